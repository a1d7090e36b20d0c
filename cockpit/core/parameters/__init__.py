"""Everything a run needs besides the book. The tables mirror the parameter file, and each is optional."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from cockpit.core.parameters.base import Correlation, Fraction, Positive, Rate, Section, Sensitivity
from cockpit.core.parameters.by_years import CumulativePds, FundingPoints, FundingRate
from cockpit.core.parameters.migration import Migration
from cockpit.core.parameters.planning import MacroVariable, Planning, variable_correlations
from cockpit.core.parameters.provenance import SOURCED_TABLES, Provenance, checksum_of
from cockpit.core.parameters.regulatory import Regulatory
from cockpit.core.parameters.steering import Benchmarks, Limit, check_tier1
from cockpit.errors import InputError, name_key
from cockpit.text import Message

Method = Literal["simulation", "semi-analytic", "one-factor", "beta", "gamma", "lognormal"]
Allocation = Literal["ul", "es"]

# One less the rating's one-year default rate; AAA's is rounded up from zero.
TARGET_RATINGS = {"AAA": 0.9999, "AA": 0.9998, "A": 0.9992, "BBB": 0.9975}
DEFAULT_SENSITIVITY = 0.4
DEFAULT_LGD = 0.45


class ModelSettings(Section):
    currency: str = ""  # empty: the book's own
    confidence: Annotated[float, Field(ge=0.5, le=0.99999)] = 0.999
    target_rating: Literal["AAA", "AA", "A", "BBB"] | None = None  # instead of `confidence`
    hurdle_rate: Annotated[float, Field(ge=0, lt=1)] = 0.10
    method: Method = "simulation"
    granularity: Literal["first-order", "ul-ratio", "homogeneous"] = "first-order"  # for `one-factor`
    allocation: Allocation = "ul"
    groups: Literal["independent", "together"] = "independent"  # whether a group's members default together
    copula: Literal["gauss", "t"] = "gauss"
    dof: Annotated[float, Field(ge=3, le=1000)] = 10
    lgd_model: Literal["normal", "beta", "frye-jacobs"] = "normal"
    sampling: Literal["importance", "plain"] = "importance"
    scenarios: Annotated[int, Field(gt=0)] | None = None  # left out: until `target_error` is met
    target_error: Annotated[float, Field(ge=0.0001, le=0.2)] = 0.0025
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    horizon: Annotated[float, Field(gt=0, le=30)] = 1  # years
    default_sensitivity: Sensitivity | None = None  # for sectors that `sectors` does not list

    @model_validator(mode="after")
    def _one_confidence(self) -> Self:
        if self.target_rating and "confidence" in self.model_fields_set:
            raise InputError(
                Message("Both a confidence and a target rating are given."), Message("Keep one.")
            )
        return self


class Capm(Section):
    risk_free_rate: Rate
    market_return: Rate
    equity_beta: Annotated[float, Field(ge=0, le=10)]


class Pricing(Section):
    capital_basis: Literal["economic", "regulatory"] = "economic"
    tax_rate: Annotated[float, Field(ge=0, lt=1)] = 0  # above 0, returns and the hurdle rate are after tax
    capm: Capm | None = None  # instead of `model.hurdle_rate`
    # By years, for a book's loans and for deals that have no funding rate of their own.
    funding_curve: FundingPoints = Field(default_factory=dict)
    # For deals that give none. The book's loans never take these.
    funding_rate: FundingRate | None = None
    operating_cost: Annotated[float, Field(ge=0, le=0.19)] | None = None


class Collateral(Section):
    lgd: Fraction  # where the collateral's value is not known
    volatility: Annotated[float, Field(ge=0, le=0.5)] = 0
    sensitivity: Correlation = 0
    haircut: Fraction | None = None  # without one, a value does not count
    secured_lgd: Fraction | None = None  # on the covered part; left out, it is `lgd`


class SectorCorrelation(Section):
    default: Correlation = 0.7
    pairs: tuple[tuple[str, str, Correlation], ...] = ()


class Regions(SectorCorrelation):
    """With this table, a client's factor is that of its sector in its region."""

    column: Annotated[str, Field(min_length=1)] = "region"  # of the book: a field, or a heading of its file


class Parameters(Section):
    model: ModelSettings = ModelSettings()
    pricing: Pricing = Pricing()
    ratings: dict[str, Fraction] = Field(default_factory=dict)  # one-year PD, best rating first
    cumulative_pds: dict[str, CumulativePds] = Field(default_factory=dict)  # by rating, then by years
    ccf: dict[str, Fraction] = Field(default_factory=dict)  # by rating, for lines that have none
    collateral: dict[str, Collateral] = Field(default_factory=dict)
    sectors: dict[str, Sensitivity] = Field(default_factory=dict)  # w, not the asset correlation w²
    correlation: SectorCorrelation = SectorCorrelation()
    regions: Regions | None = None
    exchange_rates: dict[str, Positive] = Field(default_factory=dict)  # one unit, in `model.currency`
    benchmarks: Benchmarks = Benchmarks()
    limits: tuple[Limit, ...] = ()
    regulatory: Regulatory = Regulatory()
    migration: Migration | None = None
    plan: Planning = Planning()
    macro: dict[str, MacroVariable] = Field(default_factory=dict)
    sources: dict[str, Provenance] = Field(default_factory=dict)  # by table

    @model_validator(mode="after")
    def _unambiguous(self) -> Self:
        if self.pricing.capm and "hurdle_rate" in self.model.model_fields_set:
            cause = Message("The hurdle rate is given both directly and by CAPM.")
            raise InputError(cause, Message("Keep one."), field="model.hurdle_rate")
        for table in ("ratings", "cumulative_pds", "ccf", "collateral", "sectors", "exchange_rates", "macro"):
            seen: dict[str, str] = {}
            for name in getattr(self, table):
                if (twin := seen.setdefault(name_key(name), name)) != name:
                    cause = Message("'{name}' and '{twin}' are the same name.", name=name, twin=twin)
                    raise InputError(cause, Message("Keep one."), field=table)
        variable_correlations(self.macro)
        return self

    @model_validator(mode="after")
    def _limits_measurable(self) -> Self:
        check_tier1(self.limits, self.regulatory.tier1)
        return self

    @model_validator(mode="after")
    def _tables_by_rating(self) -> Self:
        if self.cumulative_pds and not any(pds["1"] for pds in self.cumulative_pds.values()):
            cause = Message("No rating has a PD in the first year.")
            raise InputError(cause, Message("Enter it."), field="cumulative_pds")
        known = {name_key(name) for name in self.ratings}
        if known and (unknown := [name for name in self.ccf if name_key(name) not in known]):
            cause = Message("The rating '{name}' is unknown.", name=unknown[0])
            raise InputError(cause, Message("Choose {choices}.", choices=list(self.ratings)), field="ccf")
        return self

    @model_validator(mode="after")
    def _sources_fit_their_tables(self) -> Self:
        """However a table was changed, no parameters come to hold an approval of other values."""
        tables = self.model_dump(mode="json", exclude_defaults=True) if self.sources else {}
        for table, record in self.sources.items():
            if table not in SOURCED_TABLES:
                cause = Message("There is no table '{name}' that has a source.", name=table)
                raise InputError(cause, Message("Choose {choices}.", choices=SOURCED_TABLES), field="sources")
            self.sources[table] = record.about(checksum_of(table, tables))
        return self

    @property
    def confidence(self) -> float:
        return TARGET_RATINGS[self.model.target_rating] if self.model.target_rating else self.model.confidence

    @property
    def hurdle_rate(self) -> float:
        if (capm := self.pricing.capm) is None:
            return self.model.hurdle_rate
        return capm.risk_free_rate + capm.equity_beta * (capm.market_return - capm.risk_free_rate)

    def with_model(self, **changes: Any) -> Self:
        """A copy with some of the `model` table changed. A confidence replaces a target rating, and back."""
        settings = self.model.to_dict()
        if changes.get("confidence") or changes.get("target_rating"):
            settings = {
                key: value for key, value in settings.items() if key not in ("confidence", "target_rating")
            }
        return self.replace(model=settings | changes)

    def with_sources(self, **records: dict[str, Any] | None) -> Self:
        """A copy in which these tables, as they stand, have this provenance. None removes it."""
        tables = self.to_dict()
        sources = {name: record for name, record in (tables.pop("sources", {}) | records).items() if record}
        return self.from_dict(tables | {"sources": sources} if sources else tables)
