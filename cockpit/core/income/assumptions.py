"""What the statement over the term takes from a run, prepared once."""

from functools import cached_property, lru_cache

import numpy as np

from cockpit.core.compute import simulation_settings
from cockpit.core.loan_arrays import LoanArrays
from cockpit.core.parameters.by_years import by_number
from cockpit.core.regulatory import binding_rwa
from cockpit.core.regulatory.facts import RegulatoryFacts, looks_like_millions
from cockpit.core.regulatory.regulation import Regulation
from cockpit.core.regulatory.weights import Weights
from cockpit.core.run import Run
from cockpit.core.term_structure import TermStructure, TermYears
from cockpit.model.moments import share
from cockpit.model.normal import default_threshold, normal_density
from cockpit.model.portfolio import Floats, Portfolio
from cockpit.model.repayment import FundingCurve
from cockpit.model.simulation import expected_loss


class IncomeAssumptions:
    def __init__(self, run: Run) -> None:
        self._run, parameters, tables = run, run.parameters, run.results.tables
        self.hurdle_rate, self.tax_rate = parameters.hurdle_rate, parameters.pricing.tax_rate
        points = by_number(parameters.pricing.funding_curve)
        self.curve = FundingCurve(np.array(list(points)), np.array(list(points.values()))) if points else None
        self.terms = TermStructure.of(parameters, tables)
        self.regulation = Regulation(parameters, tables)
        self._settings, self._sensitivities = simulation_settings(parameters), tables.sectors
        self._years_of_one = lru_cache(1024)(
            lambda pd, maturity: self.terms.years(np.array([pd]), np.array([maturity]))
        )

    def years(self, pd: Floats, maturity: Floats) -> TermYears:
        """Those of a single loan are kept, since a deal is priced again at every keystroke."""
        if len(pd) == 1:
            return self._years_of_one(pd.item(), maturity.item())
        return self.terms.years(pd, maturity)

    def sensitivity(self, loans: LoanArrays, field: str) -> Floats:
        """That of the sector in this field; NaN for a sector that the run lacks."""
        return loans.names(field).look_up(lambda name: self._sensitivities.get(name, np.nan))

    def lgd_in_default(self, loans: LoanArrays, pd: Floats, sensitivity: Floats) -> Floats:
        """Expected loss / (PD · exposure). It is above an LGD that rises in years of many defaults."""
        lgd, volatility, cycle = (
            loans.numbers(name) for name in ("lgd", "lgd_volatility", "lgd_sensitivity")
        )
        if (self._settings.copula, self._settings.lgd_model) == ("gauss", "normal"):
            if not np.count_nonzero(cyclical := volatility * cycle):
                return lgd
            return lgd + share(cyclical * sensitivity * normal_density(default_threshold(pd)), pd)
        distinct, sector = np.unique(sensitivity, return_inverse=True)
        one, each = np.ones(len(pd)), np.arange(len(pd))
        book = Portfolio(each, one, lgd, volatility, cycle, sector, pd, one, distinct, np.eye(len(distinct)))
        return share(expected_loss(book, self._settings), pd)

    @cached_property
    def turnover_in_millions(self) -> bool:
        """Whether the book gives turnover in millions. One client's figure is too little to tell."""
        return looks_like_millions(self._run.loans["turnover"].to_numpy())

    @cached_property
    def book_rwa(self) -> tuple[float, float]:
        """By IRB, and standardised."""
        loans = self._run.loans
        return float(loans["irb_rwa"].sum()), float(loans["standardised_rwa"].sum())

    def binding_rwa(self, facts: RegulatoryFacts) -> Floats:
        """By loan, under the approach that sets the book's capital."""
        weights, settings = Weights(facts, self.regulation), self.regulation.settings
        irb_binds = settings.uses_irb and binding_rwa(*self.book_rwa, settings) == self.book_rwa[0]
        return weights.irb_rwa if irb_binds else weights.standardised_rwa
