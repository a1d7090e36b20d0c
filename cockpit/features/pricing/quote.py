"""One deal's figures and traffic lights. Each is computed when it is first asked for."""

import math
from dataclasses import dataclass, replace
from typing import Any

from cockpit.core.parameters.steering import Band, Policy
from cockpit.core.regulatory import DealCapital, deal_capital
from cockpit.core.term_structure import Lifetime
from cockpit.features.limits import Touched
from cockpit.features.pricing.booking import limits_after
from cockpit.features.pricing.clients import search_clients
from cockpit.features.pricing.context import Desk, desk_of
from cockpit.features.pricing.deal import Deal, Fields, read_deal
from cockpit.features.pricing.multiplier import multiplier_warning
from cockpit.lazy import lazy
from cockpit.model.marginal import NO_LOANS, ClientRisk, loan_severity
from cockpit.model.portfolio import Severity
from cockpit.model.pricing import Margins, margins
from cockpit.model.simulation import Effect
from cockpit.presentation.jsonable import jsonable
from cockpit.text import Message
from cockpit.workspace.policy import policy_of_run
from cockpit.workspace.view import RunView

COLOURS = ("green", "amber", "red")
_ROUNDING = 1e-12  # so that a deal priced at its required rate is green


@dataclass(frozen=True, eq=False)
class Quote:
    """Amounts are in the run's currency, and flows are a year's. NaN is a figure that cannot be had."""

    view: RunView
    deal: Deal
    policy: Policy
    basis: str  # the capital that the price rests on: "economic" or "regulatory"

    @lazy
    def desk(self) -> Desk:
        return desk_of(self.view)

    @property
    def exposure(self) -> float:
        return float(self.deal["exposure"])

    @property
    def sector(self) -> int:
        return self.desk.sectors[self.deal["sector"]]

    @lazy
    def severity(self) -> Severity:
        return loan_severity(self.exposure, *self.deal.lgd)

    @lazy
    def other_loans(self) -> Severity:
        """Of the client."""
        client, loan = self.deal.client, self.deal.loan
        return client.severity([loan["index"]] if loan else []) if client else NO_LOANS

    def risk_of(self, severity: Severity) -> ClientRisk:
        """Of the deal's client, if these were its loans."""
        return self.desk.book.client(self.sector, self.desk.horizon_pd(self.deal["pd"]), severity)

    @lazy
    def booked_risk(self) -> list[ClientRisk]:
        """The client as the run has it, if it has."""
        if (client := self.deal.client) is None:
            return []
        sector, pd = self.desk.sectors[client.largest["sector"]], client.largest["horizon_pd"]
        return [self.desk.book.client(sector, pd, client.severity())]

    @property
    def rerates(self) -> bool:
        """Whether the deal gives a client of the book another PD or sector."""
        client = self.deal.client
        return client is not None and any(client.largest[key] != self.deal[key] for key in ("pd", "sector"))

    def loss_at(self, pd: float) -> float:
        return self.exposure * self.desk.loss_rate(self.sector, pd, self.deal.lgd)

    @lazy
    def expected_loss(self) -> float:
        """Within one year."""
        return self.loss_at(self.deal["pd"])

    @lazy
    def horizon_loss(self) -> float:
        """The expected loss over the run's horizon, which its VaR and ES include."""
        return self.loss_at(self.desk.horizon_pd(self.deal["pd"]))

    @lazy
    def lifetime(self) -> Lifetime | None:
        years = self.deal["maturity"]
        return None if math.isnan(years) else self.desk.lifetime(self.deal["pd"], years)

    @property
    def lifetime_loss(self) -> float:
        """Discounted, at the loss on default of the first year."""
        pd = self.deal["pd"]
        if self.lifetime is None:
            return math.nan
        return self.lifetime.discounted_pd * (
            self.expected_loss / pd if pd else self.exposure * self.deal["lgd"]
        )

    @lazy
    def priced_loss(self) -> float:
        """The expected loss of an average year of the term."""
        return self.loss_at(self.lifetime.annual_pd) if self.lifetime else self.expected_loss

    @lazy
    def marginal_ul(self) -> float:
        without = [self.risk_of(self.other_loans)] if self.deal.client else []
        with_deal = [self.risk_of(self.other_loans + self.severity)]
        return self.desk.book.marginal_ul(self.booked_risk, without, with_deal)

    @lazy
    def tail(self) -> Effect:
        """On ES and VaR. A run without scenarios has only its multiples of UL to go by."""
        deal, results = self.deal, self.view.results
        if not (self.severity.mean[0] or self.severity.cyclical[0] or self.severity.variance[0]):
            return Effect(es=0.0, var=0.0)
        if (effect := self.desk.effect) is None:
            part = self.marginal_ul / results.ul if results.ul else 0.0
            es, var = (
                part * (each - results.expected_loss) for each in (results.level.es, results.level.var)
            )
            return Effect(es=self.horizon_loss + es, var=self.horizon_loss + var)
        client: dict[str, Any] = {
            "sector": self.sector,
            "pd": self.desk.horizon_pd(deal["pd"]),
            "client": deal.client.index if deal.client else None,
            **({"instead_of": deal.loan["index"]} if deal.loan else {}),
        }
        lgd, volatility, sensitivity = deal.lgd
        found = effect.of(
            exposure=self.exposure, lgd=lgd, lgd_volatility=volatility, lgd_sensitivity=sensitivity, **client
        )
        if not self.rerates:
            return found
        rerating = effect.of(exposure=0.0, lgd=lgd, **client)
        return Effect(es=found.es - rerating.es, var=found.var - rerating.var)

    @lazy
    def marginal_capital(self) -> float:
        """On the scale of the view's allocation, so that it compares with the capital of the book's loans."""
        return self.capital_by(self.view.allocation)

    def capital_by(self, allocation: str) -> float:
        results = self.view.results
        if allocation == "es" and (beyond := results.level.es - results.expected_loss) > 0:
            return results.risk_capital * (self.tail.es - self.horizon_loss) / beyond
        return results.capital_multiplier * self.marginal_ul

    @lazy
    def concentration_indicator(self) -> float:
        return self.desk.book.concentration_indicator(self.marginal_ul, self.risk_of(self.severity))

    @property
    def opens_segment(self) -> bool:
        return (self.deal["sector"], self.deal["rating"]) not in self.desk.segments

    @lazy
    def segment_risk(self) -> float:
        """Of the deal's sector and rating. Where the book has nothing there, the deal is the segment."""
        results = self.view.results
        if self.opens_segment:
            by_es = self.view.allocation == "es"
            own, whole = (
                (self.marginal_capital, results.risk_capital) if by_es else (self.marginal_ul, results.ul)
            )
            exposure, part = self.exposure, own / whole if whole else math.nan
        else:
            exposure, part = self.desk.segments[self.deal["sector"], self.deal["rating"]]
        return float(part * results.exposure / exposure - 1) if exposure else math.nan

    @lazy
    def regulatory(self) -> DealCapital:
        deal, (irb, standardised) = self.deal, self.desk.rwa
        if deal.loan:
            irb, standardised = irb - deal.loan["irb_rwa"], standardised - deal.loan["standardised_rwa"]
        # A PD of the deal's own does not take the client's rating away.
        booked = deal.client.largest if deal.client else deal.values
        rating = next((each["rating"] for each in (deal.values, booked) if each["rated"]), "")
        in_millions = None if "turnover" in deal.given else self.desk.turnover_in_millions
        return deal_capital(
            {**deal.values, "rating": rating}, self.view.parameters, self.view.tables, irb, standardised,
            turnover_in_millions=in_millions,
        )  # fmt: skip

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
    def replaced(self) -> "Quote | None":
        """The loan that the deal replaces, at the deal's PD and sector."""
        if (loan := self.deal.loan) is None:
            return None
        terms = {field: loan[field] for field in ("exposure", "lgd", "lgd_volatility", "lgd_sensitivity")}
        return replace(self, deal=replace(self.deal, values={**self.deal.values, **terms}))

    @lazy
    def change(self) -> dict[str, float]:
        """What the book gains: the deal, less the loan that it replaces."""
        gained = {
            "exposure": self.exposure,
            "expected_loss": self.horizon_loss,
            "capital": self.marginal_capital,
        }
        if (old := self.replaced) is None:
            return gained
        lost = {"exposure": old.exposure, "expected_loss": old.horizon_loss, "capital": old.marginal_capital}
        return {key: gained[key] - lost[key] for key in gained}

    @property
    def change_in_loss_on_default(self) -> float:
        return float(self.severity.mean[0] - (self.replaced.severity.mean[0] if self.replaced else 0.0))

    @lazy
    def limits(self) -> Touched:
        return limits_after(self.view, self.policy, [[self]])

    @lazy
    def lights(self) -> dict[str, str]:
        """By measure, for those that can be had; `limits` is the fullest limit's."""
        bands, found = self.policy.benchmarks, {}
        if not math.isnan(earned := self.margins.margin_one - self.margins.tax) and self.exposure:
            # Return against threshold times capital also judges a deal that needs no capital.
            hurdle, slack = self.view.parameters.hurdle_rate, _ROUNDING * self.exposure
            met = [
                earned + slack >= (hurdle + bound) * self.capital
                for bound in (bands.raroc.green, bands.raroc.red)
            ]
            found["raroc"] = "green" if met[0] and not self.lacks_capital else "amber" if met[1] else "red"
        measures = {
            "expected_loss": self.expected_loss / self.exposure if self.exposure else math.nan,
            "concentration_indicator": self.concentration_indicator,
            "segment_risk": self.segment_risk,
        }
        found |= {
            key: _colour(value, getattr(bands, key))
            for key, value in measures.items()
            if not math.isnan(value)
        }
        return found | ({"limits": self.limits.limits[0].status} if self.limits.limits else {})

    @property
    def verdict(self) -> str:
        return worst_light(self.lights)

    @lazy
    def warning(self) -> Message | None:
        return multiplier_warning(self)

    @property
    def warnings(self) -> list[Message]:
        """What must be seen with the price."""
        unpriced = Message("The book's VaR is not above its expected loss, so this price means little.")
        return [*self.deal.doubts, *[unpriced] * self.lacks_capital, *filter(None, [self.warning])]

    @property
    def notices(self) -> list[Message]:
        """Every assumption behind the figures."""
        notices = list(self.deal.notices)
        if math.isnan(self.margins.required_rate) and self.exposure:
            notices.append(Message("Without a funding rate and an operating cost there is no price."))
        if self.lifetime is None:
            notices.append(Message("Assumed: a term of one year."))
        elif self.desk.terms.chain is None:
            notices += self.desk.terms.notices
        if self.desk.effect is None:
            notices.append(
                Message("The run has no scenarios, so the effects on ES and VaR are multiples of UL.")
            )
        if (years := self.view.parameters.model.horizon) != 1:
            notices.append(Message("Capital covers the run's horizon of {years:number} years.", years=years))
        return [*notices, *self.regulatory.notices]

    def to_json(self) -> dict[str, Any]:
        """What `cockpit price --json` prints. Scripts rely on these keys."""
        found: dict[str, Any] = jsonable(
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
        return found


def worst_light(lights: dict[str, str]) -> str:
    """Empty without any."""
    return max(lights.values(), key=COLOURS.index, default="")


def _colour(value: float, band: Band) -> str:
    return "green" if value <= band.green + _ROUNDING else "amber" if value <= band.red + _ROUNDING else "red"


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
