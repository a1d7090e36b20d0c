"""The bank's regulatory settings. The defaults are those of the Basel framework in force since 2023."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cockpit.core.parameters.base import Fraction, Positive, Section
from cockpit.errors import InputError
from cockpit.text import Message

AssetClass = Literal["corporate", "bank", "sovereign", "financial", "mortgage", "revolving", "retail"]
CollateralKind = Literal[
    "unsecured",
    "subordinated",
    "cash",
    "financial",
    "receivables",
    "other physical",
    "real estate",
    "commercial property",
    "residential property",
]
AgencyGrade = Literal["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "unrated"]

AssetCorrelation = Annotated[float, Field(ge=0, le=0.6)]
Weight = Annotated[float, Field(ge=0, le=12.5)]
Years = Annotated[float, Field(gt=0, le=30)]


class Irb(Section):
    confidence: Annotated[float, Field(ge=0.9, le=0.99999)] = 0.999
    scaling: Annotated[float, Field(gt=0, le=3)] = 1.0  # 1.06 under Basel II
    corporate_correlation_low: AssetCorrelation = 0.12
    corporate_correlation_high: AssetCorrelation = 0.24
    corporate_decay: Positive = 50
    retail_correlation_low: AssetCorrelation = 0.03
    retail_correlation_high: AssetCorrelation = 0.16
    retail_decay: Positive = 35
    mortgage_correlation: AssetCorrelation = 0.15
    revolving_correlation: AssetCorrelation = 0.04
    financial_multiplier: Annotated[float, Field(gt=0, le=1.6)] = 1.25
    sme_relief: AssetCorrelation = 0.04
    sme_least_turnover: Positive = 5e6  # in euros
    sme_most_turnover: Positive = 50e6
    default_maturity: Years = 2.5
    least_maturity: Annotated[float, Field(ge=1, le=30)] = 1
    most_maturity: Years = 5
    # The bounds keep the adjustment's pole away from every PD.
    maturity_intercept: Annotated[float, Field(ge=0, le=0.15)] = 0.11852
    maturity_slope: Annotated[float, Field(ge=0, le=0.06)] = 0.05478
    ccf_floor: Fraction = 0.5  # on an own CCF, as a share of the standardised one

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.sme_least_turnover >= self.sme_most_turnover or self.least_maturity > self.most_maturity:
            raise InputError(Message("A lower bound lies above its upper bound."), Message("Swap them."))
        return self


class Foundation(Section):
    """The IRB approach with the supervisor's LGDs, CCFs and maturity. Retail has none."""

    compulsory_for_financials: bool = True  # banks and financial firms
    compulsory_above_turnover: Positive = 500e6  # in euros
    maturity: Annotated[float, Field(ge=1, le=30)] = 2.5
    own_maturity: bool = False  # some supervisors ask for the loan's own
    corporate_lgd: Fraction = 0.4
    other_lgd: Fraction = 0.45  # sovereigns, banks and financial firms
    subordinated_lgd: Fraction = 0.75
    financial_collateral_lgd: Fraction = 0
    receivables_lgd: Fraction = 0.2
    real_estate_lgd: Fraction = 0.2
    other_physical_lgd: Fraction = 0.25


class Haircuts(Section):
    cash: Fraction = 0
    securities: Fraction = 0.2  # the highest of a bond, and the lowest of a share
    receivables: Fraction = 0.4
    real_estate: Fraction = 0.4
    other_physical: Fraction = 0.4


class Retail(Section):
    """Amounts are in euros, for all of a client's loans."""

    most_total: Positive = 1e6  # for a small business
    most_revolving: Positive = 1e5
    read_legal_forms: bool = True  # a name that ends in AG, GmbH, Ltd or the like is a company's


class PdFloors(Section):
    corporate: Fraction = 0.0005
    bank: Fraction = 0.0005
    sovereign: Fraction = 0
    financial: Fraction = 0.0005
    mortgage: Fraction = 0.0005
    revolving: Fraction = 0.001
    retail: Fraction = 0.0005


class LgdFloors(Section):
    """By class. Collateral has its own floors, which sovereign, mortgage and revolving loans ignore."""

    corporate: Fraction = 0.25
    bank: Fraction = 0.25
    sovereign: Fraction = 0
    financial: Fraction = 0.25
    mortgage: Fraction = 0.05
    revolving: Fraction = 0.5
    retail: Fraction = 0.3
    financial_collateral: Fraction = 0
    receivables: Fraction = 0.1
    real_estate: Fraction = 0.1
    other_physical: Fraction = 0.15


# AAA to AA−, A, BBB, BB, B, below.
ByGrade = tuple[Weight, Weight, Weight, Weight, Weight, Weight]


class Standardised(Section):
    sovereign: ByGrade = (0, 0.2, 0.5, 1, 1, 1.5)
    bank: ByGrade = (0.2, 0.3, 0.5, 1, 1, 1.5)
    corporate: ByGrade = (0.2, 0.5, 0.75, 1, 1.5, 1.5)
    unrated_sovereign: Weight = 1
    unrated_bank: tuple[Weight, Weight, Weight] = (0.4, 0.75, 1.5)  # grades A, B and C
    unrated_corporate: Weight = 1
    unrated_sme: Weight = 0.85
    retail: Weight = 0.75
    mortgage_ltv: tuple[Positive, ...] = (0.5, 0.6, 0.8, 0.9, 1)  # upper ends, inclusive
    mortgage: tuple[Weight, ...] = (0.2, 0.25, 0.3, 0.4, 0.5, 0.7)
    income_housing: tuple[Weight, ...] = (0.3, 0.35, 0.45, 0.6, 0.75, 1.05)
    income_housing_ltv: tuple[Positive, ...] = (0.5, 0.6, 0.8, 0.9, 1)
    commercial: Weight = 0.6  # or the client's weight, if that is lower
    commercial_ltv: Positive = 0.6  # above it, the client's weight
    income_commercial: tuple[Weight, ...] = (0.7, 0.9, 1.1)
    income_commercial_ltv: tuple[Positive, ...] = (0.6, 0.8)
    subordinated: Weight = 1.5
    defaulted_home_loan: Weight = 1
    default_ltv: Positive = 0.8
    defaulted: Weight = 1.5
    defaulted_provisioned: Weight = 1
    provisioned_from: Fraction = 0.2
    provisions: Fraction = 0  # the bank's, as a share of each defaulted exposure
    commitment_ccf: Fraction = 0.4
    cancellable_ccf: Fraction = 0.1

    @model_validator(mode="after")
    def _a_weight_for_each_band(self) -> Self:
        for name in ("mortgage", "income_housing", "income_commercial"):
            weights, bands = getattr(self, name), getattr(self, f"{name}_ltv")
            if len(weights) != len(bands) + 1 or any(low >= high for low, high in pairwise(bands)):
                raise InputError(
                    Message("The mortgage weights do not fit the loan-to-value bands."),
                    Message("Give the bands in rising order, and one weight more than there are bands."),
                    field=name,
                )
        return self


class LargeExposures(Section):
    """Shares of Tier 1."""

    reportable: Annotated[float, Field(gt=0, le=1)] = 0.10
    limit: Annotated[float, Field(gt=0, le=1)] = 0.25
    exempt_sovereigns: bool = True


class Regulatory(Section):
    tier1: Positive | None = None
    other_rwa: Annotated[float, Field(ge=0)] = 0  # for market and operational risk; not floored
    tier1_requirement: Annotated[float, Field(gt=0, le=1)] = 0.085  # 6% and the conservation buffer
    approach: Literal["irb", "foundation", "standardised"] = "irb"
    capital_ratio: Annotated[float, Field(gt=0, le=1)] = 0.08
    output_floor: Fraction = 0.725
    default_asset_class: AssetClass = "corporate"
    internal_ratings: Literal["by-pd", "unrated"] = "by-pd"  # in the standardised approach
    turnover_unit: Positive | None = None  # 1e6 if the book gives millions; left out, the values tell
    # The book's own words, and what they mean to the regulator.
    asset_classes: dict[str, AssetClass] = Field(default_factory=dict)
    collateral_kinds: dict[str, CollateralKind] = Field(default_factory=dict)
    agency_grades: dict[str, AgencyGrade] = Field(default_factory=dict)
    irb: Irb = Irb()
    foundation: Foundation = Foundation()
    haircuts: Haircuts = Haircuts()
    retail: Retail = Retail()
    pd_floors: PdFloors = PdFloors()
    lgd_floors: LgdFloors = LgdFloors()
    standardised: Standardised = Standardised()
    large_exposures: LargeExposures = LargeExposures()

    @property
    def uses_irb(self) -> bool:
        """Advanced or foundation."""
        return self.approach != "standardised"
