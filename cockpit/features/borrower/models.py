"""Runs every model that the facts allow. One that cannot run gives its fault, and holds up no other."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from cockpit.borrower import cds, checks, incomplete
from cockpit.borrower.coupon_debt import coupon_debt
from cockpit.borrower.curves import DefaultCurve, RateCurve, without_risk_premium
from cockpit.borrower.first_passage import FirstPassage
from cockpit.borrower.intensity import Hazards, StochasticIntensity, implied_by_bond
from cockpit.borrower.merton import Firm, default_point, distance_to_default, mapped_default_rate
from cockpit.core.term_structure import TermStructure
from cockpit.errors import Fault, InputError
from cockpit.features.borrower.facts import CDS_TERMS, Facts
from cockpit.text import Message, mark, t

MODELS = {
    "merton": mark("Merton"),
    "kmv": mark("KMV"),
    "cds": mark("CDS curve"),
    "bond": mark("Bond price"),
    "constant_barrier": mark("Constant barrier"),
    "moving_barrier": mark("Moving barrier"),
    "unknown_barrier": mark("Unknown barrier"),
    "unknown_value": mark("Unknown value"),
    "unknown_both": mark("Both unknown"),
    "constant_intensity": mark("Constant intensity"),
    "cir": mark("CIR intensity"),
    "cir_jumps": mark("CIR with jumps"),
}
LONGEST_TERM = 30
_OF_SHARES = ("equity", "share_price", "shares", "equity_volatility")
_OF_ASSETS = ("assets", "asset_volatility")


@dataclass(frozen=True)
class Opinion:
    key: str
    curve: DefaultCurve
    real_world: bool
    spread: float  # the fair CDS premium over the term, on the risk-neutral curve where there is one


@dataclass(frozen=True)
class DebtValue:
    """The firm's debt under one model. Its PD is risk-neutral, and over the whole term."""

    key: str
    has_coupon: bool
    pd: float
    value: float
    spread: float | None = None
    recovery: float | None = None


@dataclass
class Models:
    facts: Facts
    terms: TermStructure
    years: float
    usual_rate: float | None = None  # the bank's risk-free rate, for facts that give none
    opinions: list[Opinion] = field(default_factory=list)
    debt_values: list[DebtValue] = field(default_factory=list)
    firm: Firm | None = None
    distance: float | None = None
    faults: list[Fault] = field(default_factory=list)
    notices: list[Message] = field(default_factory=list)

    def run(self) -> None:
        checks.between(self.years, Message("The term"), "years", 1, LONGEST_TERM)
        if "sharpe_ratio" in self.facts:
            checks.between(self._sharpe_ratio, Message("The Sharpe ratio"), "sharpe_ratio", 0, 1)
        if any(key in self.facts for key in (*_OF_SHARES, *_OF_ASSETS, "debt", "short_term_debt")):
            with self._attempt():
                self.firm = self._firm()
                self._structural(self.firm)
        self._from_market()
        self.opinions.sort(key=lambda opinion: list(MODELS).index(opinion.key))

    def spread(self, curve: DefaultCurve) -> float:
        return cds.fair_spread(curve, self._rates, self.years, self._recovery, self._premiums)

    @cached_property
    def _rates(self) -> RateCurve:
        if "rate_curve" not in self.facts:
            return RateCurve.flat(self.facts.value("rate", self.usual_rate))
        if "rate" in self.facts:
            self.notices.append(Message("The zero rates by term take the place of the risk-free rate."))
        return RateCurve.of_zero_rates(self.facts.pairs["rate_curve"])

    @cached_property
    def _recovery(self) -> float:
        checks.recovery_rate(recovery := self.facts.value("recovery"))
        return recovery

    @cached_property
    def _premiums(self) -> int:
        if (count := self.facts.value("premiums")) not in (1, 2, 4, 12):
            cause = Message("'{value}' is not valid here.", value=f"{count:g}")
            raise InputError(cause, Message("Choose {choices}.", choices=[1, 2, 4, 12]), field="premiums")
        return int(count)

    @property
    def _sharpe_ratio(self) -> float:
        return self.facts.numbers.get("sharpe_ratio", 0.0)

    @contextmanager
    def _attempt(self, default_barrier_of: str = "") -> Iterator[None]:
        """Collects a model's faults. If its barrier was only a default, it is left out with a notice."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                if default_barrier_of and fault.field == "barrier":
                    name = t(MODELS[default_barrier_of])
                    self.notices.append(Message("{name} is left out. {cause}", name=name, cause=fault.cause))
                elif fault not in self.faults:
                    self.faults.append(fault)

    def _add(self, key: str, risk_neutral: DefaultCurve, real_world: DefaultCurve | None = None) -> None:
        converted = "sharpe_ratio" in self.facts
        shown = real_world or without_risk_premium(risk_neutral, self._sharpe_ratio)
        self.opinions.append(
            Opinion(key, shown if converted else risk_neutral, converted, self.spread(risk_neutral))
        )

    def _add_structural(self, key: str, firm: Firm, curve_of: Callable[[Firm], DefaultCurve]) -> None:
        """Adds a model of the firm. In the real world its assets also earn Sharpe ratio × volatility."""
        earning = replace(firm, rate=firm.rate + self._sharpe_ratio * firm.volatility)
        self._add(key, curve_of(firm), curve_of(earning))

    def _firm(self) -> Firm:
        facts, rate = self.facts, self._rates.zero_rate(self.years)
        by_shares = "equity_volatility" in facts or (
            "asset_volatility" not in facts and any(key in facts for key in _OF_SHARES)
        )
        if by_shares:
            firm = Firm.from_equity(
                self._equity(), facts.value("equity_volatility"), facts.value("debt"), self.years, rate
            )
        else:
            assets, volatility = facts.value("assets"), facts.value("asset_volatility")
            firm = Firm.from_assets(assets, volatility, facts.value("debt"), self.years, rate)
        if by_shares and any(key in facts for key in _OF_ASSETS):
            self.notices.append(Message("The assets are solved from the shares; those entered are not used."))
        elif not by_shares and any(key in facts for key in _OF_SHARES):
            self.notices.append(Message("The shares are not used, as their volatility is missing."))
        return firm

    def _equity(self) -> float:
        facts = self.facts
        if "share_price" not in facts and "shares" not in facts:
            return facts.value("equity")
        if "equity" in facts:
            self.notices.append(Message("The market value of equity takes the place of the share price."))
            return facts.value("equity")
        checks.positive(facts.value("share_price"), Message("The share price"), "share_price")
        checks.positive(facts.value("shares"), Message("The number of shares"), "shares")
        return facts.value("share_price") * facts.value("shares")

    def _structural(self, firm: Firm) -> None:
        facts = self.facts
        self._add_structural("merton", firm, lambda each: each.curve)
        self.debt_values.append(
            DebtValue("merton", False, firm.pd, firm.debt_value, firm.spread, firm.recovery)
        )
        if firm.curve(firm.years) > firm.pd * (1 + 1e-9):
            self.notices.append(
                Message(
                    "Merton's PD is higher for a shorter term than the {pd:percent} at the debt's maturity. "
                    "Its curve stays at that peak.",
                    pd=firm.pd,
                )
            )
        with self._attempt():
            if coupon := self._coupon():
                paying = coupon_debt(firm, coupon)
                self.debt_values.append(DebtValue("merton", True, paying.pd, paying.value))
        with self._attempt():
            self._kmv(firm)
        with self._attempt("" if "barrier" in facts else "constant_barrier"):
            barrier = facts.value("barrier", min(firm.riskless_debt, firm.debt))
            self._first_passage("constant_barrier", FirstPassage(firm, barrier))
        growth = facts.value("barrier_growth", firm.rate)
        with self._attempt("moving_barrier"):
            self._first_passage("moving_barrier", FirstPassage.moving(firm, growth))
        with self._attempt():
            lowest = facts.value("lowest_assets", min(firm.assets, firm.debt))
            self._add_structural(
                "unknown_barrier", firm, lambda each: incomplete.unknown_barrier(each, lowest)
            )
        age = facts.value("age")
        with self._attempt("unknown_value"):
            self._add_structural(
                "unknown_value", firm, lambda each: incomplete.unknown_value(each, growth, age)
            )
        self._add_structural(
            "unknown_both", firm, lambda each: incomplete.unknown_value_and_barrier(each, age)
        )

    def _coupon(self) -> float:
        coupon = self.facts.numbers.get("coupon", 0.0)
        checks.between(coupon, Message("The coupon"), "coupon", 0, 0.5, rate=True)
        return coupon

    def _kmv(self, firm: Firm) -> None:
        short = self.facts.value("short_term_debt", firm.debt)
        if not 0 <= short <= firm.debt:
            cause = Message("The debt due in a year is not between zero and the whole debt.")
            raise InputError(cause, Message("Enter both in the same unit."), field="short_term_debt")
        self.distance = distance_to_default(firm, default_point(short, firm.debt - short))
        if not (mapping := self.facts.pairs.get("mapping")):
            return
        pd = mapped_default_rate(self.distance, mapping)
        if not min(mapping) <= self.distance <= max(mapping):
            self.notices.append(
                Message(
                    "The distance to default lies outside the mapping, whose nearest default rate is taken."
                )
            )
        self.opinions.append(self.real_world("kmv", pd))

    def real_world(self, key: str, one_year_pd: float) -> Opinion:
        """The opinion of a one-year PD, carried on to later years by the transition matrix."""
        curve = partial(self.terms.cumulative_pd, one_year_pd)
        return Opinion(key, curve, True, self.spread(curve))

    def _first_passage(self, key: str, model: FirstPassage) -> None:
        self._add_structural(key, model.firm, lambda each: replace(model, firm=each).curve)
        self.debt_values.append(DebtValue(key, False, model.pd, model.debt_value, model.spread))
        if coupon := self._coupon():
            value = model.coupon_bond(coupon, self._recovery)
            self.debt_values.append(DebtValue(key, True, model.pd, value, recovery=self._recovery))

    def _from_market(self) -> None:
        facts = self.facts
        implied: dict[str, Hazards] = {}
        if any(key in facts for key in ("bond_price", "bond_coupon", "bond_years")):
            with self._attempt():
                price, coupon, years = map(facts.value, ("bond_price", "bond_coupon", "bond_years"))
                implied["bond"] = implied_by_bond(price, coupon, years, self._recovery, self._rates)
        if quotes := {
            float(term): facts.value(f"cds_{term}") for term in CDS_TERMS if f"cds_{term}" in facts
        }:
            with self._attempt():
                implied["cds"] = cds.bootstrap(quotes, self._rates, self._recovery, self._premiums)
        if not implied:
            return
        with self._attempt():
            for key, hazards in implied.items():
                self._add(key, hazards.curve)
            self._intensities(implied.get("cds") or implied["bond"])

    def _intensities(self, market: Hazards) -> None:
        facts = self.facts
        average = float(market.cumulative(self.years)) / self.years
        self._add("constant_intensity", Hazards((self.years,), (average,)).curve)
        jumping = "jump_rate" in facts or "jump_size" in facts
        jumps = (facts.value("jump_rate"), facts.value("jump_size")) if jumping else ()
        process = StochasticIntensity(0, 0, facts.value("speed"), facts.value("intensity_volatility"), *jumps)
        self._add("cir_jumps" if jumping else "cir", process.fitted_to(market).curve)
