"""The parameter tables in force for one book: the user's, with defaults where they gave none."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from cockpit.core.parameters import DEFAULT_LGD, Collateral, Parameters
from cockpit.errors import Fault, InputError, name_key, nearest
from cockpit.model.correlation import is_valid, nearest_correlation, repair_notice
from cockpit.model.portfolio import Floats
from cockpit.text import Message

# Illustrative one-year PDs, smoothed from long-run corporate default rates.
AGENCY_SCALE = {
    "AAA": 0.0001, "AA+": 0.00015, "AA": 0.0002, "AA-": 0.0003, "A+": 0.0005, "A": 0.0008, "A-": 0.0011,
    "BBB+": 0.0016, "BBB": 0.0025, "BBB-": 0.004, "BB+": 0.006, "BB": 0.0095, "BB-": 0.016,
    "B+": 0.027, "B": 0.047, "B-": 0.085, "CCC+": 0.17, "CCC": 0.27, "CCC-": 0.35, "CC": 0.45, "C": 0.6,
    "D": 1.0,
}  # fmt: skip
# The supervisory LGDs and haircuts of the foundation IRB approach (Basel, CRE32.6–11).
STANDARD_COLLATERAL = {
    "unsecured": Collateral(lgd=DEFAULT_LGD),
    "subordinated": Collateral(lgd=0.75),
    "cash": Collateral(lgd=0, haircut=0, secured_lgd=0),
    # The highest haircut of a bond, and the lowest of a share.
    "securities": Collateral(lgd=0, haircut=0.2, secured_lgd=0),
    "residential property": Collateral(lgd=0.20, haircut=0.4, secured_lgd=0.20),
    "commercial property": Collateral(lgd=0.20, haircut=0.4, secured_lgd=0.20),
    "real estate": Collateral(lgd=0.20, haircut=0.4, secured_lgd=0.20),
    "receivables": Collateral(lgd=0.20, haircut=0.4, secured_lgd=0.20),
    "other physical": Collateral(lgd=0.25, haircut=0.4, secured_lgd=0.25),
}
_COLLATERAL_WORDS = {
    "unsecured": ("blanko", "unbesichert", "ungedeckt", "keine", "none", "senior unsecured"),
    "subordinated": ("nachrangig", "nachrang"),
    "cash": ("cash deposit", "bardeckung", "barguthaben", "kontoguthaben"),
    "securities": ("wertschriften", "wertpapiere"),
    "residential property": ("residential real estate", "wohnimmobilie", "wohnliegenschaft"),
    "commercial property": ("commercial real estate", "gewerbeimmobilie", "gewerbeliegenschaft"),
    "real estate": ("immobilie", "immobilien", "grundpfand", "grundschuld"),
    "receivables": ("forderungen", "zession"),
}


def collateral_named(name: str, table: Iterable[str]) -> str:
    """The table's name for a kind of collateral, also from another usual word for it, or ""."""
    listed, key = {name_key(known): known for known in table}, name_key(name)
    standard = next((kind for kind, words in _COLLATERAL_WORDS.items() if key in words), "")
    return listed.get(key) or listed.get(standard, "")


def unsecured_kind(table: Iterable[str]) -> str:
    """The table's name for a loan without collateral, such as `Unsecured` or `Blanko`, or ""."""
    listed = {name_key(known): known for known in table}
    return next(
        (listed[word] for word in ("unsecured", *_COLLATERAL_WORDS["unsecured"]) if word in listed), ""
    )


def counts_as_unsecured(names: Iterable[str]) -> Message:
    return Message(
        "Unknown collateral counts as none: {names}. List it in the parameters to give it an LGD.",
        names=some(names),
    )


def value_does_not_count(names: Iterable[str]) -> Message:
    return Message(
        "The collateral's value does not count for {names}: its kind must have a haircut in the parameters.",
        names=some(name or "–" for name in names),
    )


def some(names: Iterable[object], most: int = 6) -> list[object]:
    """The first few, for a message."""
    listed = list(names)
    return [*listed[:most], "…"] if len(listed) > most else listed


class ResolvedRegions(BaseModel, frozen=True):
    column: str  # of the loans
    names: tuple[str, ...]  # includes the parameters' regions that the book lacks
    correlation: tuple[tuple[float, ...], ...]  # repaired, in the order of `names`
    default: float  # for a deal in any other region


class ResolvedParameters(BaseModel, frozen=True):
    currency: str
    ratings: dict[str, float]  # one-year PDs, best first
    collateral: dict[str, Collateral]
    sectors: dict[str, float]  # sorted by name; includes the parameters' sectors that the book lacks
    correlation: tuple[tuple[float, ...], ...]  # repaired, in the order of `sectors`
    regions: ResolvedRegions | None = None  # None unless regions are factors


def unknown_name(kind: str, name: str, known: Iterable[str], /, **place: object) -> Fault:
    """The fault for a rating, sector or collateral that the parameters do not list."""
    known = list(known)
    close = nearest(name, known)
    remedy = (
        Message("Did you mean '{name}'? If not, add it to the parameters.", name=close)
        if close
        else Message("Use one of {names}, or add it to the parameters.", names=some(known, 12))
    )
    causes = {
        "rating": Message("The rating '{name}' is unknown.", name=name),
        "sector": Message("The sector '{name}' is unknown.", name=name),
        "collateral": Message("The collateral '{name}' is unknown.", name=name),
    }
    details = {"kind": f"unknown-{kind}", "value": name, "suggestion": close, "field": kind} | place
    return Fault.model_validate({"cause": causes[kind], "remedy": remedy, **details})


class Repair(NamedTuple):
    first: str
    second: str
    given: float
    used: float


def correlation_matrix(parameters: Parameters, sectors: list[str]) -> tuple[Floats, list[Message]]:
    """The valid matrix for these sectors, and notices on what was assumed or repaired."""
    matrix, notices = given_correlations(parameters, sectors)
    if is_valid(matrix):
        return matrix, notices
    repaired = nearest_correlation(matrix)
    return repaired, [*notices, repair_notice(matrix, repaired, sectors)]


def matrix_of_pairs(
    pairs: Iterable[tuple[str, str, float]], names: list[str], field: str
) -> tuple[Floats, list[Fault]]:
    """NaN where no pair is given. Pairs of other names are passed over."""
    position = {name_key(name): index for index, name in enumerate(names)}
    matrix = np.full((len(names), len(names)), np.nan)
    np.fill_diagonal(matrix, 1.0)
    faults = []
    for first, second, value in pairs:
        i, j = position.get(name_key(first)), position.get(name_key(second))
        if i is None or j is None:
            continue
        if not np.isnan(matrix[i, j]) and matrix[i, j] != value:
            cause = Message(
                "'{first}' and '{second}' have two correlations, {one} and {other}.",
                first=first,
                second=second,
                one=float(matrix[i, j]),
                other=value,
            )
            faults.append(Fault(cause=cause, remedy=Message("Keep one."), field=field))
        matrix[i, j] = matrix[j, i] = value
    return matrix, faults


def given_correlations(parameters: Parameters, sectors: list[str]) -> tuple[Floats, list[Message]]:
    """The matrix as the parameters give it, which need not be a valid one."""
    given = parameters.correlation
    position = {name_key(name): index for index, name in enumerate(sectors)}
    named = {name_key(name): name for pair in given.pairs for name in pair[:2]}
    surplus = [name for key, name in named.items() if key not in position]
    matrix, faults = matrix_of_pairs(given.pairs, sectors, "correlation.pairs")
    # Only where every pair of the book is given is a further name surely no misspelling.
    if np.isnan(matrix).any() or not position.keys() <= named.keys():
        faults += [
            unknown_name("sector", name, sectors, field="correlation.pairs", kind="") for name in surplus
        ]
    if faults:
        raise InputError(faults)

    notices = []
    if surplus:
        notices.append(
            Message("The book has no loans in {names}. Their correlations are not used.", names=surplus)
        )
    if np.isnan(matrix).any() and "default" not in given.model_fields_set:
        notices.append(
            Message("Assumed: a correlation of {value:number} between sectors.", value=given.default)
        )
    matrix[np.isnan(matrix)] = given.default
    return matrix, notices


def largest_repairs(given: Floats, repaired: Floats, sectors: list[str], count: int) -> list[Repair]:
    rows, columns = np.triu_indices(len(sectors), 1)
    largest = np.argsort(-np.abs(repaired - given)[rows, columns], kind="stable")[:count]
    return [
        Repair(sectors[i], sectors[j], float(given[i, j]), float(repaired[i, j]))
        for i, j in zip(rows[largest], columns[largest], strict=True)
    ]
