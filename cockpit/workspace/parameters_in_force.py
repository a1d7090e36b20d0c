"""The values in force, the shipped ones among them, and where each came from."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import pandas as pd

from cockpit.core.book import BookScales
from cockpit.core.parameters import DEFAULT_SENSITIVITY, Parameters
from cockpit.core.run import Run
from cockpit.core.tables import AGENCY_SCALE, STANDARD_COLLATERAL, collateral_named, some
from cockpit.errors import name_key
from cockpit.text import mark, show, t

_MOST_KINDS = 200
_SHIPPED, _FILE, BANK = mark("Shipped"), mark("Book's file"), mark("Bank")


class BookNames(NamedTuple):
    """The names in a book that take a default while the parameters lack them."""

    sectors: Sequence[str] = ()
    unknown_collateral: Sequence[str] = ()  # counts as unsecured beside the shipped kinds

    @classmethod
    def of(cls, run: Run) -> Self:
        loans = run.book.loans
        kinds = loans["collateral"] if "collateral" in loans else pd.Series([], dtype="str")
        kinds = kinds[loans["lgd"].isna()] if len(kinds) and "lgd" in loans else kinds
        unknown = {
            name_key(kind): kind
            for kind in kinds.unique()
            if kind and not collateral_named(kind, STANDARD_COLLATERAL)
        }
        return cls(sorted(run.by_obligor.loans["sector"].unique()), sorted(unknown.values())[:_MOST_KINDS])


def spelled_out(parameters: Parameters, book: BookNames) -> Parameters:
    """The same values, with the defaults that apply written into their tables."""
    return parameters.replace(
        ratings=parameters.ratings or AGENCY_SCALE,
        collateral=parameters.to_dict().get("collateral") or _shipped_collateral(book),
        sectors=parameters.sectors | _unlisted_sectors(parameters, book),
    )


def without_defaults(edited: Parameters, base: Parameters, book: BookNames) -> Parameters:
    """`edited` began as `base` spelled out. What was left alone goes on following the defaults."""
    tables, shown = edited.to_dict(), spelled_out(base, book)
    for table in ("ratings", "collateral", "sectors"):
        if not getattr(base, table) and list(getattr(edited, table).items()) == list(
            getattr(shown, table).items()
        ):
            tables.pop(table, None)
    if "sectors" in tables and edited.model.default_sensitivity is not None:
        unlisted = _unlisted_sectors(base, book)
        tables["sectors"] = {name: w for name, w in edited.sectors.items() if unlisted.get(name) != w}
    return Parameters.from_dict(tables)


def _shipped_collateral(book: BookNames) -> dict[str, Any]:
    kinds = STANDARD_COLLATERAL | dict.fromkeys(book.unknown_collateral, STANDARD_COLLATERAL["unsecured"])
    return {name: kind.to_dict() for name, kind in kinds.items()}


def _unlisted_sectors(parameters: Parameters, book: BookNames) -> dict[str, float]:
    """Those that take the default sensitivity."""
    default = parameters.model.default_sensitivity
    if default is None and parameters.sectors:
        return {}
    paired = (name for pair in parameters.correlation.pairs for name in pair[:2])
    names = {name_key(name): name for name in (*book.sectors, *paired)}
    listed = set(map(name_key, parameters.sectors))
    sensitivity = DEFAULT_SENSITIVITY if default is None else default
    return {name: sensitivity for key, name in names.items() if key not in listed}


def origins(parameters: Parameters, book: BookNames, scales: BookScales) -> dict[str, dict[str, str]]:
    """By table and by each name that `spelled_out` gives it. `scales` came with the book's file."""
    tables, in_file = spelled_out(parameters, book).to_dict(), scales.model_dump()
    shipped: dict[str, dict[str, Any]] = {
        "ratings": AGENCY_SCALE,
        "ccf": {},
        "collateral": _shipped_collateral(book),
        "sectors": _unlisted_sectors(parameters, book),
    }

    def origin(table: str, name: str, value: Any) -> str:
        given = {name_key(known): each for known, each in in_file.get(table, {}).items()}.get(name_key(name))
        if given == value or (isinstance(given, dict) and given.items() <= value.items()):
            return t(_FILE)
        return t(_SHIPPED if shipped[table].get(name) == value else BANK)

    return {
        table: {name: origin(table, name, value) for name, value in tables.get(table, {}).items()}
        for table in shipped
    }


def added_names(before: Parameters, after: Parameters) -> dict[str, set[str]]:
    """By a loan's field, the keys of the names that have gained a row of the bank's own."""
    old, new = _own_names(before), _own_names(after)
    return {field: names - old[field] for field, names in new.items()}


def _own_names(parameters: Parameters) -> dict[str, set[str]]:
    """A shipped row does not count: a lender's own A is not the A of the shipped scale."""
    names = {
        "rating": [name for name, value in parameters.ratings.items() if AGENCY_SCALE.get(name) != value],
        "collateral": [
            name for name, kind in parameters.collateral.items() if STANDARD_COLLATERAL.get(name) != kind
        ],
        "sector": list(parameters.sectors),
    }
    return {field: set(map(name_key, listed)) for field, listed in names.items()}


def out_of_reach(run: Run) -> dict[str, str]:
    """By table, what the book's own rows settle whatever the parameters say."""
    loans, notes = run.book.loans, {}
    if "pd" in loans and (count := int((loans["pd"] < 1).sum())):
        notes["ratings"] = t(
            "Loans with a PD of their own, which no change here reaches: {n:count} of {all:count}.",
            n=count,
            all=len(loans),
        )
        listed = run.parameters.ratings or AGENCY_SCALE
        own = {name: pd for name, pd in run.results.tables.ratings.items() if listed.get(name) != pd}
        if own:
            pds = some((f"{name} {show(pd, 'percent3')}" for name, pd in own.items()), 30)
            notes["ratings"] += " " + t("From the book's file, for new deals: {pds}.", pds=pds)
    if "lgd" in loans and (count := int(loans["lgd"].notna().sum())):
        notes["collateral"] = t(
            "Loans with an LGD of their own, which no change here reaches: {n:count} of {all:count}.",
            n=count,
            all=len(loans),
        )
    return notes
