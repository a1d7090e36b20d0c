"""The user's values for what the file lacks."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.parameters import Parameters
from cockpit.core.ratings import on_scale
from cockpit.core.tables import AGENCY_SCALE, collateral_named
from cockpit.errors import InputError
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.forms.typed import parse_field
from cockpit.intake.tabular.cells import TEXT, Flags, distinct, flags
from cockpit.intake.tabular.rates import PLAUSIBLE
from cockpit.text import Message

# A default must not override what a row says in another way.
_INSTEAD = {"rating": "pd", "pd": "rating", "collateral": "lgd", "lgd": "collateral", "exposure": "drawn"}


def fill_defaults(draft: BookDraft, parameters: Parameters) -> None:
    defaults = draft.choices.defaults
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


def _wanting(draft: BookDraft, name: str, parameters: Parameters) -> Flags:
    """Ratings or collateral give way to a default PD or LGD only if none of them can be looked up."""
    rows = draft.blank(name)
    if name == "lgd" and (items := draft.collateral) is not None:
        for key in {"transaction", "client"} & draft.texts.keys():
            owners = items[key] if key == "transaction" else items.loc[items["transaction"] == "", key]
            rows &= ~flags(pc.is_in(draft.texts[key], pa.array(owners[owners != ""], TEXT)))
    other = _INSTEAD.get(name, "")
    if other not in draft:
        return rows
    names = distinct(draft.texts[other])[0] if other in draft.texts else []
    if name == "pd" and not any(on_scale(text, parameters.ratings or AGENCY_SCALE) for text in names):
        return rows
    if name == "lgd" and not any(collateral_named(text, parameters.collateral) for text in names):
        return rows
    return rows & (draft.blank(other) | (draft.marked("off scale") if name == "pd" else False))
