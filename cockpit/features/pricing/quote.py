"""One deal's price and traffic lights. Each figure is computed when it is first asked for."""

import math
from dataclasses import dataclass
from typing import Any

from cockpit.core.lights import COLOURS, ceiling_light, raroc_light, worst_light
from cockpit.core.parameters.steering import Policy
from cockpit.features.limits import Touched
from cockpit.features.pricing.booking import limits_after
from cockpit.features.pricing.clients import search_clients
from cockpit.features.pricing.deal import Fields
from cockpit.features.pricing.multiplier import multiplier_warning
from cockpit.features.pricing.reading import read_deal
from cockpit.features.pricing.risk import DealRisk
from cockpit.lazy import lazy
from cockpit.model.pricing import Margins, margins
from cockpit.presentation.jsonable import jsonable
from cockpit.text import Message
from cockpit.workspace.policy import policy_of_run
from cockpit.workspace.view import RunView


@dataclass(frozen=True, eq=False)
class Quote(DealRisk):
    """A deal's risk, with what it earns in a year and how the bank's policy judges it."""

    policy: Policy
    basis: str  # the capital that the price rests on: "economic" or "regulatory"

    def capital_on(self, basis: str) -> float:
        return self.regulatory.regulatory_capital if basis == "regulatory" else self.marginal_capital

    @property
    def capital(self) -> float:
        return self.capital_on(self.basis)

    @property
    def lacks_capital(self) -> bool:
        """Whether the deal has a risk that the run cannot price, having no capital to scale it by."""
        return (
            self.basis == "economic" and self.view.results.capital_multiplier <= 0 and self.marginal_ul != 0
        )

    def margins_on(self, basis: str, above_hurdle: float = 0.0) -> Margins:
        parameters = self.view.parameters
        hurdle, tax = parameters.hurdle_rate + above_hurdle, parameters.pricing.tax_rate
        return margins(self.exposure, self.priced_loss, self.capital_on(basis), self.deal.terms, hurdle, tax)

    @lazy
    def margins(self) -> Margins:
        return self.margins_on(self.basis)

    @lazy
    def limits(self) -> Touched:
        return limits_after(self.view, self.policy, [[self]])

    @lazy
    def lights(self) -> dict[str, str]:
        """The colour of each measure that can be had. That of `limits` is the fullest limit's."""
        bands, lights = self.policy.benchmarks, {}
        if not math.isnan(earned := self.margins.margin_one - self.margins.tax) and self.exposure:
            hurdle = self.view.parameters.hurdle_rate
            light = raroc_light(
                earned, self.capital, self.exposure, hurdle, bands.raroc, lacks_capital=self.lacks_capital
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
        return multiplier_warning(self)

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
        if self.warning:
            warnings.append(self.warning)
        return warnings

    @property
    def notices(self) -> list[Message]:
        """Every assumption behind the figures."""
        notices = list(self.deal.notices)
        if math.isnan(self.margins.required_rate) and self.exposure:
            notices.append(Message("Without a funding rate and an operating cost there is no price."))
        if self.lifetime is None:
            notices.append(Message("Assumed: a term of one year."))
        elif self.context.terms.chain is None:
            notices += self.context.terms.notices
        if self.context.effect is None:
            notices.append(
                Message("The run has no scenarios, so the effects on ES and VaR are multiples of UL.")
            )
        if (years := self.view.parameters.model.horizon) != 1:
            notices.append(Message("Capital covers the run's horizon of {years:number} years.", years=years))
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
                "required_rate": self.margins.required_rate,
                "economic_profit": self.margins.economic_profit,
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
    price(view, fields, policy).to_json()
    search_clients(view, "-")
