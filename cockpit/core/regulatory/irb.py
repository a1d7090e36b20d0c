"""The IRB approach, advanced and foundation (CRE30–32)."""

import numpy as np

from cockpit.core.loan_arrays import Mask
from cockpit.core.regulatory import names
from cockpit.core.regulatory.facts import Obligors, RegulatoryFacts
from cockpit.core.regulatory.regulation import Regulation
from cockpit.core.regulatory.standardised import standardised_ccf
from cockpit.lazy import lazy
from cockpit.model.portfolio import Floats
from cockpit.model.regulatory import (
    RWA_PER_CAPITAL,
    blended_correlation,
    maturity_adjustment,
    size_discount,
    unexpected_default_rate,
)


class IrbWeights:
    """For loans owed by `obligors`, who are their borrowers or their guarantors."""

    def __init__(self, facts: RegulatoryFacts, obligors: Obligors, regulation: Regulation) -> None:
        self.facts, self.obligors, self.regulation = facts, obligors, regulation
        self.settings, self.asset_class = regulation.settings, obligors.asset_class
        self.defaulted = obligors.pd >= 1
        self.wholesale = self.asset_class < names.MORTGAGE

    @lazy
    def foundation(self) -> Mask:
        """The loans that take the supervisor's LGD, CCF and maturity (CRE30.34)."""
        if self.settings.approach == "foundation":
            return self.wholesale
        rules = self.settings.foundation
        compulsory = self.obligors.turnover > rules.compulsory_above_turnover
        if rules.compulsory_for_financials:
            compulsory |= (self.asset_class == names.BANK) | (self.asset_class == names.FINANCIAL)
        return compulsory

    @lazy
    def pd(self) -> Floats:
        """The one-year PD, at least its floor."""
        return np.maximum(self.obligors.pd, self.regulation.pd_floor[self.asset_class])

    @lazy
    def exposure(self) -> Floats:
        """An own CCF has a floor, and counts for revolving lines in the advanced approach only (CRE32.36)."""
        amounts = self.facts.amounts
        converted = standardised_ccf(self.asset_class, self.regulation) * amounts.undrawn
        own = np.maximum(amounts.exposure, amounts.drawn + self.settings.irb.ccf_floor * converted)
        takes_standardised = self.foundation | (self.facts.amortises & (amounts.undrawn > 0))
        return np.where(takes_standardised, amounts.drawn + converted, own)

    @lazy
    def floored_lgd(self) -> Floats:
        """The bank's own LGD, at least the mean of the secured and the unsecured floor (CRE32.17)."""
        regulation = self.regulation
        unsecured = regulation.unsecured_lgd_floor[self.asset_class]
        blended = self.facts.security.blend(self.exposure, regulation.lgd_floor_by_collateral, unsecured)
        floor = np.where(regulation.collateral_counts[self.asset_class], blended, unsecured)
        return np.maximum(self.facts.amounts.lgd, floor)

    @lazy
    def lgd(self) -> Floats:
        if not np.count_nonzero(self.foundation):
            return self.floored_lgd
        rules, security = self.settings.foundation, self.facts.security
        senior = np.where(self.asset_class == names.CORPORATE, rules.corporate_lgd, rules.other_lgd)
        unsecured = np.where(security.kind == names.SUBORDINATED, rules.subordinated_lgd, senior)
        supervisory = security.blend(self.exposure, self.regulation.foundation_lgd_by_collateral, unsecured)
        return np.where(self.foundation, supervisory, self.floored_lgd)

    @lazy
    def asset_correlation(self) -> Floats:
        """R of CRE31, less the relief for a small company."""
        irb = self.settings.irb
        low, high, decay = self.regulation.correlation.take(self.asset_class, axis=1)
        discount = size_discount(self.obligors.turnover, irb.sme_least_turnover, irb.sme_most_turnover)
        return np.maximum(blended_correlation(self.pd, low, high, decay) - irb.sme_relief * discount, 0)

    @lazy
    def takes_own_maturity(self) -> Mask:
        return self.wholesale & (~self.foundation | self.settings.foundation.own_maturity)

    @lazy
    def maturity(self) -> Floats:
        """M, in years. Retail loans do not use it."""
        irb, given = self.settings.irb, self.facts.maturity
        bounded = np.minimum(np.maximum(given, irb.least_maturity), irb.most_maturity)
        own = np.where(np.isnan(given), irb.default_maturity, bounded)
        return np.where(self.takes_own_maturity, own, self.settings.foundation.maturity)

    @lazy
    def maturity_adjustment(self) -> Floats:
        irb = self.settings.irb
        adjustment = maturity_adjustment(self.pd, self.maturity, irb.maturity_intercept, irb.maturity_slope)
        return np.where(self.wholesale & ~self.defaulted, adjustment, 1.0)

    @lazy
    def capital_at_one_year(self) -> Floats:
        """K before the maturity adjustment: LGD · unexpected default rate (CRE31).

        A defaulted loan's own LGD is its best estimate of EL, so only a floor leaves a K. In the foundation
        approach its LGD is all expected, and leaves none.
        """
        rate = unexpected_default_rate(self.pd, self.asset_correlation, self.settings.irb.confidence)
        if not np.count_nonzero(self.defaulted):
            return self.lgd * rate
        beyond_estimate = np.where(self.foundation, 0, self.lgd - self.facts.amounts.lgd)
        return np.where(self.defaulted, beyond_estimate, self.lgd * rate)

    @lazy
    def weight(self) -> Floats:
        """12.5·K."""
        capital = self.capital_at_one_year * self.maturity_adjustment
        return RWA_PER_CAPITAL * self.settings.irb.scaling * capital
