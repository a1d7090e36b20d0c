"""Tables that give a rate for each of some terms: the funding curve, and cumulative PDs."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from cockpit.core.parameters.base import Fraction
from cockpit.errors import InputError
from cockpit.text import Message

LONGEST_TERM = 100
_TERM = re.compile(
    r"(?P<count>[0-9]+(?:[.,][0-9]+)?) *"
    r"(?:y|yrs?|years?|j|jahre?|ans?|ann[oi]|(?P<months>m|months?|monate?|mois|mesi))?",
    re.IGNORECASE,
)
# The bounds catch a percentage entered as a fraction.
FundingRate = Annotated[float, Field(gt=-0.1, le=0.3)]


def by_number(table: Mapping[str, float]) -> dict[float, float]:
    """The years are stored as text, as TOML and JSON have no other keys."""
    return {float(years): rate for years, rate in table.items()}


def years_of(term: str) -> float:
    """`5`, `0,5`, `10Y`, `3 Jahre` or `6M`; NaN for anything else, and beyond the longest term."""
    if not (parts := _TERM.fullmatch(term.strip())):
        return math.nan
    years = float(parts["count"].replace(",", ".")) / (12 if parts["months"] else 1)
    return years if years <= LONGEST_TERM else math.nan


def not_a_term(text: str) -> tuple[Message, Message]:
    """The cause and the remedy."""
    return (
        Message("'{value}' is not a term.", value=text[:60]),
        Message("Give the term in years, from 0 to {most}, such as 0.5 or 10.", most=LONGEST_TERM),
    )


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
    if math.isnan(years := years_of(str(key))):
        raise InputError(*not_a_term(str(key)))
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
