"""Rates by rating or collateral, from a joined table or typed for a value, put into the parameters.

The join and the mapping write such rates into the rows, and mark those rows under the field's name. Here the
marked cells are emptied again, so that the loans take the rates from the parameters.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from cockpit.core.book import BookScales
from cockpit.core.parameters import Parameters
from cockpit.core.ratings import are_agency_ratings, names_an_agency, on_scale
from cockpit.core.tables import AGENCY_SCALE, STANDARD_COLLATERAL, collateral_named, some, unsecured_kind
from cockpit.errors import InputError, name_key
from cockpit.intake.book.draft import BookDraft, FileScales, ScaleValues
from cockpit.intake.tabular.cells import Flags, distinct
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

# A loan's field → its key in a kind of collateral.
_OF_COLLATERAL = {"lgd": "lgd", "lgd_volatility": "volatility", "lgd_sensitivity": "sensitivity"}
# The fields that the parameters give by rating and by collateral. A row is of use only with the first.
_FIELDS_BY = {"rating": ("pd", "ccf"), "collateral": tuple(_OF_COLLATERAL)}


def note_scale(
    draft: BookDraft,
    by: str,
    names: Sequence[str],
    numbers: Mapping[str, Floats],
    rows: Mapping[str, Flags],
    *,
    is_wanted: bool,
) -> None:
    """Notes a table by rating or collateral. `rows` are the loans that it is about to fill, by field."""
    scales, first = draft.scales, _FIELDS_BY[by][0]
    if scales is None or first not in rows:
        return
    has_first = ~np.isnan(numbers[first])
    usable = {name_key(name) for name, is_given in zip(names, has_first, strict=True) if is_given}
    texts, index = distinct(draft.texts[by])
    is_usable = np.array([name_key(text) in usable for text in texts])[index]
    for field in _FIELDS_BY[by]:
        if field not in rows:
            continue
        values = scales.in_file.setdefault(field, {})
        for name, value in zip(names, numbers[field].tolist(), strict=True):
            if name and name_key(name) in usable and not np.isnan(value):
                values.setdefault(_spelling(name, values), value)
        draft.marks[field] = draft.marked(field) | (rows[field] & is_usable)
        if is_wanted:
            scales.joined.add(field)


def note_choices(
    draft: BookDraft, by: str, texts: list[str], index: Indices, renamed: list[str], rates: Floats
) -> None:
    """Notes the user's word on each of `texts`: another name, or a rate where `rates` has one."""
    if draft.scales is None:
        return
    field = _FIELDS_BY[by][0]
    is_typed = ~np.isnan(rates) & np.array([bool(text) for text in texts])
    draft.scales.typed[field] = {texts[at]: float(rates[at]) for at in np.flatnonzero(is_typed)}
    draft.marks[field] = draft.marked(field) | (is_typed[index] & draft.blank(field))
    # A row keeps what the file's scale gave for its old name.
    keeps_name = np.array([old == new for old, new in zip(texts, renamed, strict=True)])[index]
    for name in _FIELDS_BY[by]:
        draft.marks[name] = draft.marked(name) & keeps_name


def move_into_parameters(draft: BookDraft, parameters: Parameters) -> Parameters:
    if (scales := draft.scales) is None:
        return parameters
    tables = _values_of(parameters.to_dict())
    for field, values in tables.items():
        for name, value in (_taken(scales, field, values) | scales.typed.get(field, {})).items():
            values[_spelling(name, values)] = value
    new = book_scales(tables)
    changes: dict[str, Any] = {}
    if new.ratings != parameters.ratings:
        shipped = {} if parameters.ratings else _shipped_ratings(draft, new.ratings)
        changes["ratings"] = _in_order(shipped | new.ratings, parameters.ratings)
    if new.ccf != parameters.ccf:
        changes["ccf"] = new.ccf
    old = parameters.to_dict().get("collateral", {})
    if (kinds := {name: old.get(name, {}) | values for name, values in new.collateral.items()}) != old:
        changes["collateral"] = kinds if old else kinds | _shipped_collateral(draft, kinds)
    try:
        parameters = parameters.replace(**changes)
    except InputError as error:
        draft.faults += error.faults
        return parameters
    for field in tables:
        if draft.marked(field).any():
            draft.numbers[field] = np.where(draft.marked(field), np.nan, draft.values(field))
    if names := overruled(draft, parameters):
        draft.cautions.append(
            Message(
                "The parameters apply where the file's scale differs from them: {names}.", names=some(names)
            )
        )
    return parameters


def overruled(draft: BookDraft, parameters: Parameters) -> list[str]:
    """The ratings and kinds of collateral for which the parameters differ from the file's scale."""
    tables = _values_of(parameters.to_dict())
    names = [
        name
        for field, values in (draft.scales.in_file if draft.scales else {}).items()
        for name, value in values.items()
        if not _is_same(_value(name, tables[field]), value)
    ]
    return list(dict.fromkeys(names))


def book_scales(values: ScaleValues) -> BookScales:
    collateral = {
        name: {
            key: value
            for field, key in _OF_COLLATERAL.items()
            if (value := _value(name, values.get(field, {}))) is not None
        }
        for name in values.get("lgd", {})
    }
    return BookScales(ratings=values.get("pd", {}), ccf=values.get("ccf", {}), collateral=collateral)


def _values_of(tables: dict[str, Any]) -> ScaleValues:
    """The reverse of `book_scales`, for the tables of parameters or of a book's scales."""
    kinds = tables.get("collateral", {})
    return {"pd": dict(tables.get("ratings", {})), "ccf": dict(tables.get("ccf", {}))} | {
        field: {name: kind[key] for name, kind in kinds.items() if key in kind}
        for field, key in _OF_COLLATERAL.items()
    }


def _taken(scales: FileScales, field: str, listed: dict[str, float]) -> dict[str, float]:
    """The file's values that count: new ones, and those that it has changed since the last book.

    So a file that repeats itself undoes no edit. If no earlier file gave the value, only a table that was
    joined on purpose wins over the parameters.
    """
    last = _values_of(scales.last.model_dump())[field]

    def counts(name: str, value: float) -> bool:
        if _is_same(_value(name, listed), value):
            return False
        if scales.file_wins or _value(name, listed) is None:
            return True
        before = _value(name, last)
        return field in scales.joined if before is None else not _is_same(before, value)

    return {name: value for name, value in scales.in_file.get(field, {}).items() if counts(name, value)}


def _shipped_ratings(draft: BookDraft, own: dict[str, float]) -> dict[str, float]:
    """What loans still need of the shipped scale, which a scale in the parameters replaces."""
    relying = draft.blank("pd") & ~draft.marked("off scale")
    texts = distinct(draft.texts["rating"].filter(relying))[0]
    needed = {on_scale(text, AGENCY_SCALE) for text in texts if text and _value(text, own) is None} - {""}
    matched_to = {on_scale(name, AGENCY_SCALE) for name in draft.choices.renames_under("rating").values()}
    is_agencys = names_an_agency(draft.heading_of("rating")) or are_agency_ratings(texts)
    # Beside a lender's own A to D, the rest of the shipped scale would pass for next month's new ratings.
    if needed - matched_to and (is_agencys or draft.table.answers.get("scale")):
        needed = set(AGENCY_SCALE)
    return {name: pd for name, pd in AGENCY_SCALE.items() if name in needed and _value(name, own) is None}


def _shipped_collateral(draft: BookDraft, own: dict[str, Any]) -> dict[str, Any]:
    """The shipped kinds that the table lacks: all of them, unless the file brings a table of its own."""
    texts = distinct(draft.texts["collateral"].filter(draft.blank("lgd")))[0]
    if draft.collateral is not None:
        texts = [*texts, *draft.collateral["collateral"].unique()]
    needed = {
        collateral_named(text, STANDARD_COLLATERAL) for text in texts if not collateral_named(text, own)
    }
    if not (draft.scales and draft.scales.in_file.get("lgd")):
        needed |= set(STANDARD_COLLATERAL) - ({"unsecured"} if unsecured_kind(own) else set())
    return {
        name: kind.to_dict()
        for name, kind in STANDARD_COLLATERAL.items()
        if name in needed and _value(name, own) is None
    }


def _in_order(ratings: dict[str, float], before: dict[str, float]) -> dict[str, float]:
    """Best first. A scale that gains no rating keeps its order."""
    return (
        ratings
        if ratings.keys() == before.keys()
        else dict(sorted(ratings.items(), key=lambda item: item[1]))
    )


def _spelling(name: str, listed: Iterable[str]) -> str:
    return next((known for known in listed if name_key(known) == name_key(name)), name)


def _value(name: str, table: Mapping[str, Any]) -> Any:
    return table.get(_spelling(name, table))


def _is_same(one: float | None, other: float) -> bool:
    """But for the rounding of a percentage."""
    return one is not None and abs(one - other) < 1e-12
