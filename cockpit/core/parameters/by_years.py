"""Tables that give a rate for each of some terms: the funding curve, and cumulative PDs."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from cockpit.core.parameters.base import Fraction
from cockpit.errors import InputError
from cockpit.text import Message

LONGEST_TERM = 100
# The bounds catch a percentage entered as a fraction.
FundingRate = Annotated[float, Field(gt=-0.1, le=0.3)]


def by_number(table: Mapping[str, float]) -> dict[float, float]:
    """The years are stored as text, as TOML and JSON have no other keys."""
    return {float(years): rate for years, rate in table.items()}


def _by_ascending_years(table: Any) -> Any:
    if not isinstance(table, Mapping):
        return table
    points = []
    for key, value in table.items():
        if isinstance(value, Mapping):  # TOML reads the bare key 0.5 as a table 0 with a key 5
            points += [(_years(f"{key}.{decimals}"), rate) for decimals, rate in value.items()]
        else:
            points.append((_years(key), value))
    ordered = {f"{years:g}": rate for years, rate in sorted(points, key=lambda point: point[0])}
    if len(ordered) < len(points):
        raise InputError(Message("A term appears twice."), Message("Keep one."))
    return ordered


def _years(key: Any) -> float:
    try:
        years = float(key)
    except ValueError:
        years = math.nan
    if not 0 <= years <= LONGEST_TERM:
        raise InputError(
            Message("'{value}' is not a term.", value=str(key)[:60]),
            Message("Give the term in years, from 0 to {most}, such as 0.5 or 10.", most=LONGEST_TERM),
        )
    return years


def _check_cumulative(table: dict[str, float]) -> dict[str, float]:
    if "1" not in table or table.get("0"):
        raise InputError(Message("Cumulative PDs start at 0 and need the first year."), Message("Enter it."))
    pds = list(table.values())
    for years, earlier, later in zip(list(table)[1:], pds, pds[1:], strict=False):
        if later < earlier:
            raise InputError(
                Message("The PD over {years} years is below that of a shorter term.", years=years),
                Message("Enter cumulative PDs, not those of single years."),
            )
    return {years: pd for years, pd in table.items() if years != "0"}


FundingPoints = Annotated[dict[str, FundingRate], BeforeValidator(_by_ascending_years)]
CumulativePds = Annotated[
    dict[str, Fraction], BeforeValidator(_by_ascending_years), AfterValidator(_check_cumulative)
]
