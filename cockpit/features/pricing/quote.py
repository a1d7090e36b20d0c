"""One deal's price and traffic lights. Each figure is computed when it is first asked for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from cockpit.core.lights import COLOURS, ceiling_light, raroc_light, worst_light
from cockpit.core.parameters.steering import Policy
from cockpit.features.limits import Touched
from cockpit.features.limits.rules import Place
from cockpit.features.pricing.booking import claims_of
from cockpit.features.pricing.clients import search_clients
from cockpit.features.pricing.deal import Fields
from cockpit.features.pricing.income import DealIncome
from cockpit.features.pricing.multiplier import multiplier_warning, rate_warning
from cockpit.features.pricing.reading import read_deal
from cockpit.features.pricing.relationship import relationship_of
from cockpit.features.pricing.risk import DealRisk
from cockpit.features.pricing.stacking import StackedRisk
from cockpit.features.pricing.unbooked import FacilityId, Stack, Unbooked, limits_on_top
from cockpit.features.profitability.loans import loan_earnings
from cockpit.lazy import lazy
from cockpit.model.pricing import Margins, ratio
from cockpit.presentation.jsonable import jsonable
from cockpit.text import Message
from cockpit.workspace.one_year import over_one_year
from cockpit.workspace.policy import policy_of_run
from cockpit.workspace.view import RunView

# Once booked, a deal counts as large from this gap in RAROC, and from this share of its RAROC.
_RAROC_GAP, _RAROC_GAP_SHARE = 0.005, 0.03


@dataclass(frozen=True, eq=False)
class Quote(StackedRisk):
    """A deal's risk, with what it earns over its term and how the bank's policy judges it."""

    policy: Policy
    basis: str  # the capital that the price rests on: "economic" or "regulatory"
    pipeline_use: Mapping[Place, float]  # of each limit, by deals that are not in the book yet
    under: tuple[Stack, ...]  # such deals with its client, its guarantors and their groups

    @property
    def facilities_ahead(self) -> list[FacilityId]:
        return list(dict.fromkeys(each for stack in self.under for each in stack.facilities))

    @property
    def quotes_ahead(self) -> list[str]:
        return list(dict.fromkeys(quote_id for quote_id, _ in self.facilities_ahead))

    @lazy
    def over_one_year(self) -> StackedRisk:
        """The risk that the price rests on, whatever the run's horizon."""
        view = over_one_year(self.view)
        return self if view is self.view else self.in_view(view)

    def income_on(self, basis: str) -> DealIncome:
        return DealIncome(self.over_one_year, basis)

    @lazy
    def income(self) -> DealIncome:
        return self.income_on(self.basis)

    @property
    def margins(self) -> Margins:
        """The statement over the term."""
        return self.income.margins

    @property
    def required_rate(self) -> float:
        return self.income.required_rate

    @property
    def capital(self) -> float:
        """The mean over the term, on which RAROC is earned."""
        return float(self.income.mean.capital)

    @property
    def earned(self) -> float:
        """The risk-adjusted return a year, after tax."""
        return float(self.margins.margin_one - self.margins.tax)

    @property
    def has_price(self) -> bool:
        """Whether its costs are known."""
        return not math.isnan(self.margins.required_interest)

    @property
    def lacks_capital(self) -> bool:
        """Whether the deal has a risk that the run cannot price, having no capital to scale it by."""
        risk = self.over_one_year
        return (
            self.basis == "economic" and risk.view.results.capital_multiplier <= 0 and risk.marginal_ul != 0
        )

    @lazy
    def raroc_once_booked(self) -> float:
        """What the Profitability page will show, which allocates more capital than a large deal adds."""
        if self.basis == "regulatory":
            return float(self.margins.raroc)
        return float(self.income.with_capital(self.over_one_year.capital_once_booked).raroc)

    @lazy
    def limits(self) -> Touched:
        """With all the quote's facilities, on top of the pipeline."""
        claims = claims_of(self.policy, [self.alone, *self.siblings])
        return limits_on_top(self.view, self.policy, claims, self.under).behind(self.pipeline_use)

    @lazy
    def lights(self) -> dict[str, str]:
        """The colour of each measure that can be had. That of `limits` is the fullest limit's."""
        lights = benchmark_lights([self])
        return lights and lights | limit_light(self.limits)

    @property
    def advisory(self) -> tuple[str, ...]:
        return self.policy.benchmarks.advisory

    @property
    def verdict(self) -> str:
        return worst_light(self.lights, self.advisory)

    @lazy
    def warning(self) -> Message | None:
        return rate_warning(self.income) or multiplier_warning(self.over_one_year)

    @property
    def booking_warning(self) -> Message | None:
        if self.is_stacked:
            return None
        quoted, booked = self.margins.raroc, self.raroc_once_booked
        if not abs(booked - quoted) >= max(_RAROC_GAP, _RAROC_GAP_SHARE * abs(quoted)):
            return None
        return Message(
            "Once booked, the deal will show a RAROC of about {booked:percent1}, not {quoted:percent1}: "
            "a large loan is allocated more capital than it adds.",
            booked=booked,
            quoted=quoted,
        )

    @property
    def warnings(self) -> list[Message]:
        """What must be seen with the price."""
        warnings = list(self.deal.doubts)
        if self.basis == "regulatory":
            warnings += self.regulatory.doubts
        if self.lacks_capital:
            warnings.append(
                Message("The book's VaR is not above its expected loss, so this price means little.")
            )
        return [*warnings, *filter(None, (self.warning, self.booking_warning))]

    @property
    def notices(self) -> list[Message]:
        """Every assumption behind the figures."""
        notices = list(self.deal.notices)
        if not self.has_price and self.exposure:
            notices.append(Message("Without a funding rate and an operating cost there is no price."))
        if not self.deal.loan.maturity > 0:
            notices.append(Message("Assumed: a term of one year."))
        elif self.context.terms.curves is None:
            notices += self.context.terms.notices
        if self.context.effect is None:
            notices.append(
                Message("The run has no scenarios, so the effects on ES and VaR are multiples of UL.")
            )
        if (years := self.view.parameters.model.horizon) != 1:
            notices.append(
                Message(
                    "The marginal figures cover the run's horizon of {years:number} years. "
                    "The price rests on one year's capital.",
                    years=years,
                )
            )
        if self.basis != "regulatory":
            notices += self.regulatory.doubts
        return [*notices, *self.regulatory.notices]

    def to_json(self) -> dict[str, Any]:
        """What `cockpit price --json` prints. Scripts rely on these keys."""
        relationship = None if self.siblings else relationship_of([self])
        figures: dict[str, Any] = jsonable(
            {
                "exposure": self.exposure,
                "expected_loss": self.expected_loss,
                "marginal_ul": self.marginal_ul,
                "marginal_capital": self.marginal_capital,
                "marginal_es": self.tail.es,
                "marginal_var": self.tail.var,
                "regulatory_capital": self.regulatory.regulatory_capital,
                "concentration_indicator": self.concentration_indicator,
                "segment_risk": self.segment_risk,
                "raroc": self.margins.raroc,
                "required_rate": self.required_rate,
                "required_commitment_fee": self.income.required_commitment_fee,
                "economic_profit": self.margins.economic_profit,
                "lgd": self.deal.loan.lgd,
                "term": self.income.to_json(),
                "lights": self.lights,
                "verdict": self.verdict or None,
                "advisory": self.advisory,
                "relationship": relationship and asdict(relationship),
                "pipeline": {"quotes": self.quotes_ahead, "surcharge": self.surcharge},
                "notices": [*self.warnings, *self.notices, *self.limits.notices],
            }
        )
        return figures


def measures_of(facilities: Sequence[Quote]) -> dict[str, float]:
    """What the lights other than RAROC and limits judge, for one client's facilities together."""
    first, exposure = facilities[0], sum(each.exposure for each in facilities)
    concentration = first.concentration_indicator
    if len(facilities) > 1:
        sizes = {each: sum(part.standalone_risk.standalone_ul for part in each.parts) for each in facilities}
        weighted = sum(size * each.concentration_indicator for each, size in sizes.items() if size)
        concentration = ratio(float(weighted), float(sum(sizes.values())))
    return {
        "expected_loss": sum(each.expected_loss for each in facilities) / exposure if exposure else math.nan,
        "concentration_indicator": concentration,
        "segment_risk": max(facilities, key=lambda each: each.exposure).segment_risk,
    }


def benchmark_lights(facilities: Sequence[Quote]) -> dict[str, str]:
    """All lights but that of the limits. The return is judged on the facilities that have their rates."""
    first, lights = facilities[0], {}
    bands = first.policy.benchmarks
    if not (size := sum(each.exposure or each.income.mean.undrawn for each in facilities)):
        return {}
    if rated := [each for each in facilities if not math.isnan(each.earned)]:
        light = raroc_light(
            sum(each.earned for each in rated),
            sum(each.capital for each in rated),
            size,
            first.view.parameters.hurdle_rate,
            bands.raroc,
            lacks_capital=any(each.lacks_capital for each in rated),
        )
        lights["raroc"] = COLOURS[int(light)]
    for key, value in measures_of(facilities).items():
        if not math.isnan(value):
            lights[key] = ceiling_light(value, getattr(bands, key))
    return lights


def limit_light(touched: Touched) -> dict[str, str]:
    return {"limits": touched.limits[0].status} if touched.limits else {}


def quote_of(facilities: Sequence[DealRisk], policy: Policy, basis: str, unbooked: Unbooked) -> Quote:
    """The first of a quote's facilities, on top of these deals. `Package` gives the others."""
    view, under = facilities[0].view, unbooked.near(facilities)
    quote = Quote(
        view,
        facilities[0].deal,
        policy,
        basis or view.parameters.pricing.capital_basis,
        unbooked.use,
        under,
        ahead=tuple(claim.part for stack in under for claim in stack.claims),
        siblings=tuple(facilities[1:]),
    )
    vars(quote)["alone"] = facilities[0]  # with all that has been worked out for it
    return quote


def price(
    view: RunView, fields: Fields, policy: Policy | None = None, *, basis: str = "", percent: bool = False
) -> Quote:
    """Against the book alone; `Pipeline.price` counts the open quotes too.

    Without `policy` and `basis`, those of the run's parameters apply.
    """
    risk = DealRisk(view, read_deal(view, fields, percent=percent))
    return quote_of([risk], policy or policy_of_run(view), basis, Unbooked())


def warm_up(view: RunView, policy: Policy | None = None) -> None:
    """Do now what the first quote and the first search would do."""
    sector, rating = next(iter(view.tables.sectors)), next(iter(view.tables.ratings))
    fields: Fields = {"client": "-", "sector": sector, "rating": rating, "exposure": 1.0}
    fields = {**fields, "repayment": "annuity", "maturity": 2.0}  # loads the compiled code
    price(view, fields, policy).to_json()
    search_clients(view, "-")
    loan_earnings(view, view.parameters.pricing.capital_basis)  # for a relationship's RAROC
