"""The standardised approach (CRE20 and 22)."""

from collections.abc import Sequence

import numpy as np

from cockpit.core.loan_arrays import Mask
from cockpit.core.regulatory import names
from cockpit.core.regulatory.facts import Obligors, RegulatoryFacts
from cockpit.core.regulatory.regulation import Regulation
from cockpit.core.regulatory.security import Property
from cockpit.lazy import lazy
from cockpit.model.portfolio import Floats, Indices


def standardised_ccf(asset_class: Indices, regulation: Regulation) -> Floats:
    table = regulation.settings.standardised
    return np.where(asset_class == names.REVOLVING, table.cancellable_ccf, table.commitment_ccf)


class StandardisedWeights:
    """For loans owed by `obligors`, who are their borrowers or their guarantors."""

    def __init__(self, facts: RegulatoryFacts, obligors: Obligors, regulation: Regulation) -> None:
        self.facts, self.obligors, self.regulation = facts, obligors, regulation
        self.table = regulation.settings.standardised

    @lazy
    def _grade_by_pd(self) -> Indices:
        return names.GRADE_PD_BOUNDS.searchsorted(self.obligors.pd)

    @lazy
    def grade(self) -> Indices:
        by_pd, own = self.regulation.settings.internal_ratings == "by-pd", self.obligors.grade
        return np.where(own == names.UNKNOWN, self._grade_by_pd if by_pd else names.UNRATED, own)

    @lazy
    def obligor_weight(self) -> Floats:
        """The weight of a senior loan without collateral."""
        classes = self.obligors.asset_class
        weight = self.regulation.weight_by_class_and_grade[classes, self.grade]
        if np.count_nonzero(unrated := self.grade == names.UNRATED):
            is_small = self.obligors.turnover <= self.regulation.settings.irb.sme_most_turnover
            weight[unrated & is_small] = self.table.unrated_sme
            # Grade A spans the agencies' first three grades, B the next two, and C the last.
            banks = unrated & (classes == names.BANK)
            weight[banks] = np.repeat(self.table.unrated_bank, (3, 2, 1))[self._grade_by_pd[banks]]
        return weight

    @lazy
    def _defaulted(self) -> Mask:
        return self.obligors.pd >= 1

    @lazy
    def weight(self) -> Floats:
        table, security = self.table, self.facts.security
        weight = self._on_property(security.real_estate) if security.real_estate else self.obligor_weight
        weight = np.where(security.kind == names.SUBORDINATED, table.subordinated, weight)
        if not np.count_nonzero(self._defaulted):
            return weight
        provisioned = table.provisions >= table.provisioned_from
        weight = np.where(
            self._defaulted, table.defaulted_provisioned if provisioned else table.defaulted, weight
        )
        if security.real_estate:
            is_home_loan = security.real_estate.is_housing & ~self.facts.income_producing
            weight = np.where(self._defaulted & is_home_loan, table.defaulted_home_loan, weight)
        return weight

    def _on_property(self, real_estate: Property) -> Floats:
        """The whole loan takes the weight of its loan-to-value (CRE20.82–87)."""
        table, amounts, own = self.table, self.facts.amounts, self.obligor_weight
        # Rounded, so that an 80% that arrives as 0.8000000000000002 stays in its band.
        ltv = real_estate.ltv_at(amounts.drawn + amounts.undrawn).round(12)

        def by_band(weights: Sequence[float], upper_ends: Sequence[float]) -> Floats:
            return np.array(weights)[np.array(upper_ends).searchsorted(ltv)]

        housing = by_band(table.mortgage, table.mortgage_ltv)
        commercial = np.where(ltv <= table.commercial_ltv, np.minimum(table.commercial, own), own)
        if np.count_nonzero(by_rents := self.facts.income_producing):
            housing = np.where(by_rents, by_band(table.income_housing, table.income_housing_ltv), housing)
            commercial = np.where(
                by_rents, by_band(table.income_commercial, table.income_commercial_ltv), commercial
            )
        return np.where(real_estate.is_housing, housing, np.where(real_estate.is_commercial, commercial, own))

    @lazy
    def exposure_value(self) -> Floats:
        """Undrawn amounts count at the regulator's conversion factors, whatever the bank's own are."""
        amounts = self.facts.amounts
        return amounts.drawn + standardised_ccf(self.obligors.asset_class, self.regulation) * amounts.undrawn

    @lazy
    def exposure(self) -> Floats:
        """Net of a defaulted loan's provisions, and of cash and securities (CRE22.46)."""
        net = self.exposure_value * (1 - self.table.provisions * self._defaulted)
        return np.maximum(net - self.facts.security.financial_cover, 0)
