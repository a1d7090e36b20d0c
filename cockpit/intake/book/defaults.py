"""The user's own names for what the file calls otherwise, and their values for what it lacks."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.parameters import Parameters
from cockpit.core.ratings import is_unrated, on_scale
from cockpit.core.tables import AGENCY_SCALE, collateral_named
from cockpit.errors import InputError, name_key
from cockpit.intake.book.draft import Draft
from cockpit.intake.forms.typed import parse_field
from cockpit.intake.tabular.cells import TEXT, Flags, distinct, map_distinct
from cockpit.intake.tabular.rates import PLAUSIBLE
from cockpit.text import Message

# A default must not override what a row says in another way.
_INSTEAD = {"rating": "pd", "pd": "rating", "collateral": "lgd", "lgd": "collateral", "exposure": "drawn"}


def rename(draft: Draft, renames: dict[str, dict[str, str]], parameters: Parameters) -> None:
    for name in renames.keys() & draft.texts.keys():
        new = {name_key(old): text for old, text in renames[name].items()}
        names, index = distinct(draft.texts[name])
        if pairs := [f"{old} → {new[name_key(old)]}" for old in names if name_key(old) in new]:
            draft.texts[name] = pa.array([new.get(name_key(old), old) for old in names], TEXT).take(index)
            draft.notices.append(Message("Renamed in {field}: {pairs}.", field=name, pairs=pairs))
    if "rating" in draft:
        draft.texts["rating"] = map_distinct(
            draft.texts["rating"], lambda rating: "" if is_unrated(rating, parameters.ratings) else rating
        )
    if "defaulted" in draft:
        defaulted = draft.numbers.pop("defaulted") == 1
        if defaulted.any():
            draft.numbers["pd"] = np.where(defaulted, 1.0, draft.values("pd"))


def fill_defaults(draft: Draft, defaults: dict[str, str], parameters: Parameters) -> None:
    # Decided before any is filled in, so that the order of the defaults does not matter.
    wanting = {name: _wanting(draft, name, parameters) for name in defaults}
    for name, text in defaults.items():
        try:
            value = parse_field(name, text, as_of=draft.as_of)
        except InputError as error:
            place = {"source": "--default", "kind": f"default-{name}"}
            draft.faults += [fault.model_copy(update=place) for fault in error.faults]
            continue
        rows = wanting[name]
        if not text.strip() or not rows.any():
            continue
        if isinstance(value, str):
            draft.texts[name] = pc.if_else(
                rows, pa.scalar(value, TEXT), draft.texts.get(name, pa.scalar("", TEXT))
            )
        else:
            draft.numbers[name] = np.where(rows, value, draft.values(name))
        shown = Message("{value:percent3}", value=value) if name in PLAUSIBLE else text
        draft.notices.append(
            Message(
                "Assumed: {field} is {value} for {n:count} loans that have none.",
                field=name,
                value=shown,
                n=rows.sum(),
            )
        )


def _wanting(draft: Draft, name: str, parameters: Parameters) -> Flags:
    """Ratings or collateral give way to a default PD or LGD only if none of them can be looked up."""
    rows = draft.blank(name)
    other = _INSTEAD.get(name, "")
    if other not in draft:
        return rows
    names = distinct(draft.texts[other])[0] if other in draft.texts else []
    if name == "pd" and not any(on_scale(text, parameters.ratings or AGENCY_SCALE) for text in names):
        return rows
    if name == "lgd" and not any(collateral_named(text, parameters.collateral) for text in names):
        return rows
    return rows & draft.blank(other)
