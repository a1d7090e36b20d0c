"""Risk weights by the bank's settings. A book and a single deal go through the same arrays."""

from dataclasses import dataclass

import numpy as np

from cockpit.core.loan_arrays import Mask
from cockpit.core.regulatory import names
from cockpit.core.regulatory.regulation import Regulation
from cockpit.lazy import lazy
from cockpit.model.portfolio import Floats, Indices
from cockpit.model.regulatory import (
    RWA_PER_CAPITAL,
    blended_correlation,
    maturity_adjustment,
    size_discount,
    unexpected_default_rate,
)
from cockpit.text import Message

# No borrower's yearly sales are this small, so such figures are millions.
_MILLIONS_BELOW = 10_000


@dataclass(frozen=True)
class RegulatoryFacts:
    """What the book says of each loan: NaN, NOT_GIVEN or UNKNOWN where it says nothing usable."""

    asset_class: Indices
    collateral_kind: Indices
    grade: Indices
    exposure: Floats
    pd: Floats  # over one year
    lgd: Floats
    maturity: Floats
    turnover: Floats
    ltv: Floats
    drawn: Floats
    limit: Floats


def looks_like_millions(turnover: Floats) -> bool:
    given = turnover[turnover > 0]
    return bool(2 * (given < _MILLIONS_BELOW).sum() > len(given))


class Weights:
    """Both approaches for some loans, with the steps between, and what had to be assumed."""

    def __init__(
        self, facts: RegulatoryFacts, regulation: Regulation, in_millions: bool | None = None
    ) -> None:
        self.facts, self.regulation, self.settings = facts, regulation, regulation.settings
        default_class = names.ASSET_CLASSES.index(self.settings.default_asset_class)
        self.asset_class = np.where(facts.asset_class < 0, default_class, facts.asset_class)
        self.defaulted = facts.pd >= 1
        self.wholesale = self.asset_class < names.MORTGAGE
        if in_millions is None:
            in_millions = looks_like_millions(facts.turnover)
        self._in_millions = self.settings.turnover_unit is None and in_millions

    @lazy
    def _sme_turnover(self) -> Floats:
        """In euros, for corporates only. A turnover of 0 is how many books say that it is unknown."""
        unit = self.settings.turnover_unit or (1e6 if self._in_millions else 1)
        known = (self.asset_class == names.CORPORATE) & (self.facts.turnover > 0)
        return np.where(known, self.facts.turnover * unit / (self.regulation.euro or 1), np.nan)

    @lazy
    def pd(self) -> Floats:
        """The one-year PD, at least its floor."""
        return np.maximum(self.facts.pd, self.regulation.pd_floor[self.asset_class])

    @lazy
    def _collateral_counts(self) -> Mask:
        return self.regulation.collateral_counts[self.asset_class]

    @lazy
    def lgd(self) -> Floats:
        """The LGD, at least the floor of the collateral or else of the asset class."""
        kind = self.facts.collateral_kind
        floor = np.where(
            self._collateral_counts & (kind > names.UNSECURED),
            self.regulation.lgd_floor_by_collateral[kind],
            self.regulation.unsecured_lgd_floor[self.asset_class],
        )
        return np.maximum(self.facts.lgd, floor)

    @lazy
    def asset_correlation(self) -> Floats:
        """R of Basel's CRE31, less the relief for a small company."""
        irb = self.settings.irb
        low, high, decay = self.regulation.correlation.take(self.asset_class, axis=1)
        discount = size_discount(self._sme_turnover, irb.sme_least_turnover, irb.sme_most_turnover)
        return np.maximum(blended_correlation(self.pd, low, high, decay) - irb.sme_relief * discount, 0)

    @lazy
    def maturity_adjustment(self) -> Floats:
        irb, given = self.settings.irb, self.facts.maturity
        bounded = np.minimum(np.maximum(given, irb.least_maturity), irb.most_maturity)
        maturity = np.where(np.isnan(given), irb.default_maturity, bounded)
        adjustment = maturity_adjustment(self.pd, maturity, irb.maturity_intercept, irb.maturity_slope)
        return np.where(self.wholesale & ~self.defaulted, adjustment, 1.0)

    @lazy
    def irb(self) -> Floats:
        """The IRB risk weight 12.5·K, with K = LGD · unexpected default rate · maturity adjustment (CRE31).

        A defaulted loan's own LGD is its best estimate of EL, so only a floor leaves a K.
        """
        irb = self.settings.irb
        rate = unexpected_default_rate(self.pd, self.asset_correlation, irb.confidence)
        performing = self.lgd * rate * self.maturity_adjustment
        return RWA_PER_CAPITAL * irb.scaling * np.where(self.defaulted, self.lgd - self.facts.lgd, performing)

    @lazy
    def _grade_by_pd(self) -> Indices:
        return names.GRADE_PD_BOUNDS.searchsorted(self.facts.pd)

    @lazy
    def _grade(self) -> Indices:
        internal = self._grade_by_pd if self.settings.internal_ratings == "by-pd" else names.UNRATED
        return np.where(self.facts.grade == names.UNKNOWN, internal, self.facts.grade)

    @lazy
    def standardised(self) -> Floats:
        """The risk weight of the standardised approach (CRE20)."""
        table, classes = self.settings.standardised, self.asset_class
        weight = self.regulation.weight_by_class_and_grade[classes, self._grade]
        if np.count_nonzero(unrated := self._grade == names.UNRATED):
            small = self._sme_turnover <= self.settings.irb.sme_most_turnover
            weight[unrated & small] = table.unrated_sme
            # Grade A spans the agencies' first three grades, B the next two, and C the last.
            banks = unrated & (classes == names.BANK)
            weight[banks] = np.repeat(table.unrated_bank, (3, 2, 1))[self._grade_by_pd[banks]]
        if np.count_nonzero(mortgages := classes == names.MORTGAGE):
            ltv = self.facts.ltv[mortgages]
            ltv[np.isnan(ltv)] = table.default_ltv
            # Rounded, so that an 80% that arrives as 0.8000000000000002 stays in its band.
            weight[mortgages] = np.array(table.mortgage)[np.searchsorted(table.mortgage_ltv, ltv.round(12))]
        provisioned = table.provisions >= table.provisioned_from
        weight[self.defaulted] = table.defaulted_provisioned if provisioned else table.defaulted
        return weight

    @lazy
    def exposure_value(self) -> Floats:
        """Undrawn amounts at the regulator's conversion factors, whatever the bank's own are."""
        table, facts = self.settings.standardised, self.facts
        factor = np.where(self.asset_class == names.REVOLVING, table.cancellable_ccf, table.commitment_ccf)
        drawn = np.where(np.isnan(facts.drawn), facts.exposure, facts.drawn)
        converted = drawn + factor * np.maximum(facts.limit - drawn, 0)
        return np.where(np.isnan(converted), facts.exposure, converted)

    @lazy
    def large_exposure(self) -> Floats:
        """What counts towards the limit on large exposures."""
        exempt = (self.asset_class == names.SOVEREIGN) & self.settings.large_exposures.exempt_sovereigns
        return np.where(exempt, 0.0, self.exposure_value)

    @lazy
    def standardised_exposure(self) -> Floats:
        """Defaulted loans count net of provisions."""
        provisions = self.settings.standardised.provisions * self.defaulted
        converted = np.where(np.isnan(self.facts.drawn), self.facts.exposure, self.exposure_value)
        return converted * (1 - provisions)

    def assumptions(self) -> list[tuple[Message, int]]:
        """Each assumption that touched a loan, with the number of loans."""
        facts, settings, performing = self.facts, self.settings, ~self.defaulted
        rated, has_turnover = self.wholesale & performing, ~np.isnan(self._sme_turnover)
        floored = self._collateral_counts & (self.lgd > facts.lgd)
        assumed: list[tuple[Message, Mask]] = [
            (
                Message(
                    "without an asset class a loan counts as '{name}'", name=settings.default_asset_class
                ),
                (facts.asset_class == names.NOT_GIVEN)
                & ("default_asset_class" not in settings.model_fields_set),
            ),
            (
                Message("a missing maturity is {years:number1} years", years=settings.irb.default_maturity),
                rated & np.isnan(facts.maturity),
            ),
            (Message("turnover is given in millions"), has_turnover & self._in_millions),
            (
                Message("turnover counts as euros, since the exchange rates have none for EUR"),
                has_turnover & (self.regulation.euro is None),
            ),
            (
                Message("collateral of no known kind has the LGD floor of an unsecured loan"),
                floored & (facts.collateral_kind == names.UNKNOWN),
            ),
            (
                Message("in the standardised approach an internal rating is the agency grade of its PD"),
                rated & (facts.grade == names.UNKNOWN) & (settings.internal_ratings == "by-pd"),
            ),
            (
                Message("an unrated bank's grade follows its PD"),
                rated & (self._grade == names.UNRATED) & (self.asset_class == names.BANK),
            ),
            (
                Message("a missing loan-to-value is {ltv:percent0}", ltv=settings.standardised.default_ltv),
                performing & (self.asset_class == names.MORTGAGE) & np.isnan(facts.ltv),
            ),
            (
                Message("only revolving limits can be cancelled at any time"),
                facts.limit > facts.drawn,
            ),
            (
                Message("defaulted loans have no provisions, and their LGD is the best estimate of the loss"),
                self.defaulted & ("provisions" not in settings.standardised.model_fields_set),
            ),
        ]
        return [(message, count) for message, loans in assumed if (count := int(np.count_nonzero(loans)))]
