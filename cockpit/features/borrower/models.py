"""Runs every model that the facts allow. One that cannot run gives its fault, and holds up no other."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from cockpit.borrower import cds, checks, incomplete
from cockpit.borrower.coupon_debt import coupon_debt
from cockpit.borrower.curves import DefaultCurve, RateCurve, through_points, without_risk_premium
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
    firm: Firm | None = None  # with its debt due at the end of the term
    distance: float | None = None
    faults: list[Fault] = field(default_factory=list)
    notices: list[Message] = field(default_factory=list)

    def run(self) -> None:
        checks.between(self.years, Message("The term"), "years", 1, LONGEST_TERM)
        if "sharpe_ratio" in self.facts:
            checks.between(self._sharpe_ratio, Message("The Sharpe ratio"), "sharpe_ratio", 0, 1)
        if any(key in self.facts for key in (*_OF_SHARES, *_OF_ASSETS, "debt", "short_term_debt")):
            with self._attempt():
                self.firm = self._firms[self.years]
                self._note_unused_facts()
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

    def _add_structural(self, key: str, model: Callable[[Firm, float], DefaultCurve]) -> None:
        """Adds a model of the firm. It is given the firm and the rate that its assets earn.

        That is the risk-free rate, and in the real world Sharpe ratio × volatility more.
        """

        def curve(sharpe_ratio: float) -> DefaultCurve:
            return through_points(
                {
                    years: float(model(firm, firm.rate + sharpe_ratio * firm.volatility)(years))
                    for years, firm in self._firms.items()
                }
            )

        self._add(key, curve(0.0), curve(self._sharpe_ratio))

    @cached_property
    def _firms(self) -> dict[float, Firm]:
        """By horizon, the firm with its debt due then.

        Assets that were solved for debt due in ten years say nothing of debt due in one. So each horizon has
        its own, and the one-year PD does not depend on the term of our loan.
        """
        facts, horizons = self.facts, dict.fromkeys([*range(1, int(self.years) + 1), self.years])
        solve: Callable[..., Firm]
        if self._is_by_shares:
            solve, known = Firm.from_equity, (self._equity(), facts.value("equity_volatility"))
        else:
            solve, known = Firm.from_assets, (facts.value("assets"), facts.value("asset_volatility"))
        return {
            years: solve(*known, facts.value("debt"), years, self._rates.zero_rate(years))
            for years in horizons
        }

    @property
    def _is_by_shares(self) -> bool:
        facts = self.facts
        return "equity_volatility" in facts or (
            "asset_volatility" not in facts and any(key in facts for key in _OF_SHARES)
        )

    def _note_unused_facts(self) -> None:
        if self._is_by_shares and any(key in self.facts for key in _OF_ASSETS):
            self.notices.append(Message("The assets are solved from the shares; those entered are not used."))
        elif not self._is_by_shares and any(key in self.facts for key in _OF_SHARES):
            self.notices.append(Message("The shares are not used, as their volatility is missing."))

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
        self._add_structural("merton", lambda each, earned: replace(each, rate=earned).curve)
        self.debt_values.append(
            DebtValue("merton", False, firm.pd, firm.debt_value, firm.spread, firm.recovery)
        )
        if max(each.pd for each in self._firms.values()) > firm.pd * (1 + 1e-9):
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
            self._kmv(self._firms[1])
        self._barriers(firm)

    def _barriers(self, firm: Firm) -> None:
        facts = self.facts

        def setting(key: str, each: Firm, default: float) -> float:
            """Each horizon has its own default. That of the whole term is listed as the assumption."""
            return facts.value(key, default) if each.years == self.years else facts.numbers.get(key, default)

        def constant(each: Firm) -> FirstPassage:
            return FirstPassage(each, setting("barrier", each, min(each.riskless_debt, each.debt)))

        def growth(each: Firm) -> float:
            return setting("barrier_growth", each, each.rate)

        def lowest(each: Firm) -> float:
            return setting("lowest_assets", each, min(each.assets, each.debt))

        with self._attempt("" if "barrier" in facts else "constant_barrier"):
            self._first_passage("constant_barrier", firm, constant)
        with self._attempt("moving_barrier"):
            self._first_passage("moving_barrier", firm, lambda each: FirstPassage.moving(each, growth(each)))
        with self._attempt():
            self._add_structural(
                "unknown_barrier",
                lambda each, earned: incomplete.unknown_barrier(replace(each, rate=earned), lowest(each)),
            )
        age = facts.value("age")
        with self._attempt("unknown_value"):
            self._add_structural(
                "unknown_value",
                lambda each, earned: incomplete.unknown_value(replace(each, rate=earned), growth(each), age),
            )
        self._add_structural(
            "unknown_both",
            lambda each, earned: incomplete.unknown_value_and_barrier(replace(each, rate=earned), age),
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

    def _first_passage(self, key: str, firm: Firm, with_barrier: Callable[[Firm], FirstPassage]) -> None:
        self._add_structural(
            key, lambda each, earned: replace(with_barrier(each), firm=replace(each, rate=earned)).curve
        )
        model = with_barrier(firm)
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
