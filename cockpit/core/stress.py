"""What a stress test assumes. The fields mirror its file, and are stored as they are."""

from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, field_validator, model_validator
from scipy.special import ndtr, ndtri

from cockpit.core.parameters.base import Section
from cockpit.errors import InputError, name_key
from cockpit.text import Message

# In standard deviations; negative is bad. Strict, so that `true` is not read as 1.
Factor = Annotated[float, Field(ge=-10, le=10, strict=True)]
Addon = Annotated[float, Field(gt=-1, lt=1, strict=True)]
MOST_YEARS = 5


def factor_of(years: float) -> float:
    """The factor of the worst year in so many: −1.75 for one in 25."""
    return float(ndtri(1 / years))


def years_of(factor: float) -> float:
    """One year in so many is as bad as this or worse. For a positive factor: as good or better."""
    return float(1 / ndtr(-abs(factor)))


class Shock(Section):
    """Changes to a part of the book: the loans with one of `values` in `column`, or else all."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    column: str = ""
    values: tuple[str, ...] = ()
    largest: Annotated[int, Field(ge=1, le=10_000, strict=True)] | None = None  # only so many clients of it
    # Likewise groups, with all their loans. A client that stands alone counts as one.
    largest_groups: Annotated[int, Field(ge=1, le=10_000, strict=True)] | None = None

    downgrade: Annotated[int, Field(ge=0, le=30, strict=True)] = 0  # notches
    pd_multiplier: Annotated[float, Field(gt=0, le=1000, strict=True)] = 1
    default: bool = False
    lgd_addon: Addon = 0
    collateral_cut: Annotated[float, Field(ge=0, le=1, strict=True)] = (
        0  # the share of its value that is lost
    )
    collateral_kinds: tuple[str, ...] = ()  # those that the cut hits; none means all
    sensitivity_addon: Addon = 0  # on w, not on the asset correlation w²
    correlation_addon: Addon = 0  # between the part's sectors

    @field_validator("values", "collateral_kinds", mode="before")
    @classmethod
    def _one_or_many(cls, values: Any) -> Any:
        return [values] if isinstance(values, str | int) else values

    @model_validator(mode="after")
    def _names_its_part(self) -> Self:
        if bool(self.column) != bool(self.values):
            raise InputError(
                Message("A part of the book needs both a column and its values."),
                Message("Give both, or neither for the whole book."),
                field="values" if self.column else "column",
            )
        if self.collateral_kinds and not self.collateral_cut:
            raise InputError(
                Message("Kinds of collateral are named, but no cut in their value."),
                Message("Enter the cut, or name none."),
                field="collateral_cut",
            )
        if self.largest and self.largest_groups:
            raise InputError(
                Message("Both the largest clients and the largest groups are asked for."),
                Message("Keep one."),
                field="largest_groups",
            )
        if self.default and not (self.column or self.largest or self.largest_groups):
            raise InputError(
                Message("This would default the whole book."),
                Message("Name the clients, or give the number of the largest."),
                field="default",
            )
        return self


class StressYear(Section):
    # Sectors and regions that none of these fixes follow through their correlations.
    factors: dict[str, Factor] = Field(
        default_factory=dict
    )  # by sector; or by region, if no sector is so named
    regions: dict[str, Factor] = Field(default_factory=dict)
    riskiest_sector: Factor | None = None  # the one with the largest UL contribution, unless it is named
    all_sectors: Factor | None = None  # every sector not fixed otherwise
    macro: dict[str, Annotated[float, Field(strict=True)]] = Field(default_factory=dict)  # by variable
    shocks: Annotated[tuple[Shock, ...], Field(max_length=50)] = ()  # applied in turn

    @model_validator(mode="after")
    def _each_sector_once(self) -> Self:
        for table in ("factors", "regions", "macro"):
            seen: dict[str, str] = {}
            for name in getattr(self, table):
                if (twin := seen.setdefault(name_key(name), name)) != name:
                    cause = Message("'{name}' and '{twin}' are the same name.", name=name, twin=twin)
                    raise InputError(cause, Message("Keep one."), field=table)
        return self


class StressTest(StressYear):
    """It has `years`, or else is itself the one year."""

    name: str = ""
    description: Annotated[str, Field(max_length=2000)] = ""
    funding_shift: Annotated[float, Field(ge=-0.25, le=0.25, strict=True)] = 0  # client rates do not follow
    years: tuple[StressYear, ...] = ()

    @model_validator(mode="after")
    def _years_alone(self) -> Self:
        if len(self.years) > MOST_YEARS:
            cause = Message("The test has {n:count} years.", n=len(self.years))
            raise InputError(cause, Message("Enter at most {bound}.", bound=MOST_YEARS), field="years")
        if self.years and (stray := [key for key in self.assumptions if key in StressYear.model_fields]):
            raise InputError(
                Message("The test has years, and this belongs to none of them."),
                Message("Move it into a year, as [years.factors] or [[years.shocks]]."),
                field=stray[0],
            )
        return self

    @property
    def each_year(self) -> tuple[StressYear, ...]:
        return self.years or (self,)

    @property
    def assumptions(self) -> dict[str, Any]:
        """All that decides the result, the same however the test is named or written."""
        return self.model_dump(mode="json", exclude={"name", "description"}, exclude_defaults=True)
