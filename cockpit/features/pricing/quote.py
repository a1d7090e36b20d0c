"""One deal's price and traffic lights. Each figure is computed when it is first asked for."""

import math
from dataclasses import dataclass
from typing import Any

from cockpit.core.lights import COLOURS, ceiling_light, raroc_light, worst_light
from cockpit.core.parameters.steering import Policy
from cockpit.features.limits import Touched
from cockpit.features.pricing.booking import capital_once_booked, limits_after
from cockpit.features.pricing.clients import search_clients
from cockpit.features.pricing.deal import Fields
from cockpit.features.pricing.income import DealIncome
from cockpit.features.pricing.multiplier import multiplier_warning, rate_warning
from cockpit.features.pricing.reading import read_deal
from cockpit.features.pricing.risk import DealRisk
from cockpit.lazy import lazy
from cockpit.model.pricing import Margins
from cockpit.presentation.jsonable import jsonable
from cockpit.text import Message
from cockpit.workspace.one_year import over_one_year
from cockpit.workspace.policy import policy_of_run
from cockpit.workspace.view import RunView

# Once booked, a deal counts as large from this gap in RAROC, and from this share of its RAROC.
_RAROC_GAP, _RAROC_GAP_SHARE = 0.005, 0.03


@dataclass(frozen=True, eq=False)
class Quote(DealRisk):
    """A deal's risk, with what it earns over its term and how the bank's policy judges it."""

    policy: Policy
    basis: str  # the capital that the price rests on: "economic" or "regulatory"

    @lazy
    def over_one_year(self) -> DealRisk:
        """The risk that the price rests on, whatever the run's horizon."""
        view = over_one_year(self.view)
        return self if view is self.view else DealRisk(view, read_deal(view, self.deal.given))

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
        return float(self.income.with_capital(capital_once_booked(self.over_one_year)).raroc)

    @lazy
    def limits(self) -> Touched:
        return limits_after(self.view, self.policy, [self])

    @lazy
    def lights(self) -> dict[str, str]:
        """The colour of each measure that can be had. That of `limits` is the fullest limit's."""
        bands = self.policy.benchmarks
        lights: dict[str, str] = {}
        size = self.exposure or self.income.mean.undrawn
        if not size:
            return lights
        if not math.isnan(earned := self.margins.margin_one - self.margins.tax):
            hurdle = self.view.parameters.hurdle_rate
            light = raroc_light(
                earned, self.capital, size, hurdle, bands.raroc, lacks_capital=self.lacks_capital
            )
            lights["raroc"] = COLOURS[int(light)]
        measures = {
            "expected_loss": self.expected_loss / self.exposure if self.exposure else math.nan,
            "concentration_indicator": self.concentration_indicator,
            "segment_risk": self.segment_risk,
        }
        for key, value in measures.items():
            if not math.isnan(value):
                lights[key] = ceiling_light(value, getattr(bands, key))
        if self.limits.limits:
            lights["limits"] = self.limits.limits[0].status
        return lights

    @property
    def verdict(self) -> str:
        return worst_light(self.lights)

    @lazy
    def warning(self) -> Message | None:
        return rate_warning(self.income) or multiplier_warning(self.over_one_year)

    @property
    def booking_warning(self) -> Message | None:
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
                "notices": [*self.warnings, *self.notices, *self.limits.notices],
            }
        )
        return figures


def price(
    view: RunView, fields: Fields, policy: Policy | None = None, *, basis: str = "", percent: bool = False
) -> Quote:
    """Without `policy` and `basis`, those of the run's parameters apply."""
    deal = read_deal(view, fields, percent=percent)
    return Quote(view, deal, policy or policy_of_run(view), basis or view.parameters.pricing.capital_basis)


def warm_up(view: RunView, policy: Policy | None = None) -> None:
    """Do now what the first quote and the first search would do."""
    sector, rating = next(iter(view.tables.sectors)), next(iter(view.tables.ratings))
    fields: Fields = {"client": "-", "sector": sector, "rating": rating, "exposure": 1.0}
    fields = {**fields, "repayment": "annuity", "maturity": 2.0}  # loads the compiled code
    price(view, fields, policy).to_json()
    search_clients(view, "-")
