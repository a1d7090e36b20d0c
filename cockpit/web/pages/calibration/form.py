"""Settings that are typed. They go into the URL together, at the press of a button or of Enter."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from dash import ALL, Input, State, ctx, html

from cockpit.errors import InputError
from cockpit.intake.forms.typed import parse_number
from cockpit.text import Message, show, t
from cockpit.web import components as ui
from cockpit.web.pages.calibration.page import PAGE, QUERY, Query, address
from cockpit.web.visit import Visit

_TEXTS, _SELECTS = ({"calibration": kind, "field": ALL} for kind in ("text", "select"))
FIELDS = State(_TEXTS, "value"), State(_SELECTS, "value")


@dataclass(frozen=True)
class Number:
    """A numeric setting with its range. `label` and `help` are marked for translation."""

    name: str
    label: str
    default: float
    least: float
    most: float
    unit: str = "level"  # of cockpit.text.numbers; a level is typed in percent
    help: str = ""

    def value(self, query: Query) -> float:
        if not (text := query.get(self.name, "").strip()):
            return self.default
        percent = self.unit == "level"
        value = parse_number(text, field=t(self.label), percent=percent, small=self.unit != "count")
        if not self.least <= value <= self.most:
            least, most = show(self.least, self.unit), show(self.most, self.unit)
            raise InputError(
                Message("{value} is out of range.", value=text),
                Message("Enter {least} to {most}.", least=least, most=most),
                field=t(self.label),
            )
        return value


def _id(kind: str, name: str, default: str, shown: str) -> dict[str, Any]:
    # In hexadecimal, because Dash cannot take every character in an id and these hold users' names.
    return {"calibration": kind, "field": json.dumps([name, default, shown]).encode().hex()}


def _typed() -> Iterator[tuple[str, str, str, str]]:
    """In a callback whose states begin with FIELDS: each one's name, default, first and present value."""
    for field in ctx.states_list[0] + ctx.states_list[1]:
        name, default, shown = json.loads(bytes.fromhex(field["id"]["field"]))
        yield name, default, shown, (field.get("value") or "").strip()


def require_applied() -> None:
    """Raises InputError if a field differs from the URL, since what is saved comes from the URL."""
    if any(value != shown for _, _, shown, value in _typed()):
        raise InputError(
            Message("Nothing was saved: a setting has changed since these figures were computed."),
            Message("Press Apply first."),
        )


def number_field(visit: Visit, setting: Number) -> html.Label:
    default = show(setting.default, setting.unit).rstrip("%")
    unit = "%" if setting.unit == "level" else ""
    help = setting.help and t(setting.help)
    return text_field(visit, setting.name, t(setting.label), default, unit=unit, help=help)


def text_field(visit: Visit, name: str, label: str, default: str = "", **props: Any) -> html.Label:
    value = visit.query.get(name, default).strip()
    return ui.text_field(label, _id("text", name, default, value), value, **props)


def select_field(
    visit: Visit, name: str, label: str, options: Mapping[str, str], default: str, **props: Any
) -> html.Label:
    value = visit.query[name] if visit.query.get(name) in options else default
    return ui.select_field(label, _id("select", name, default, value), options, value, **props)


def apply_button(form: str) -> html.Button:
    return ui.button(t("Apply"), {"calibration-apply": form})


def line(form: str, *fields: Any) -> html.Div:
    """A few fields and their button, side by side."""
    return html.Div([*fields, apply_button(form)], className="calibration-form")


def guarded(build: Callable[[], list[Any]]) -> list[Any]:
    """What `build` gives, or its faults in that place, next to the form that caused them."""
    try:
        return build()
    except InputError as error:
        return [ui.faults(error)]


@PAGE.callback(
    Input({"calibration-apply": ALL}, "n_clicks"),
    Input(_TEXTS, "n_submit"),
    *FIELDS,
    State(QUERY, "data"),
    prevent_initial_call=True,
)
def apply(
    visit: Visit, clicks: list[int], enters: list[int], _texts: Any, _selects: Any, query: Query
) -> None:
    if not any(clicks + enters):
        return
    # An address drops what is empty, so a space stands for a default that was cleared.
    changes = {name: None if value == default else value or " " for name, default, _, value in _typed()}
    ui.go_to(address(visit, query, changes))
