"""Settings that are typed. They go into the URL together, at the press of a button or of Enter."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from dash import ALL, Input, State, ctx, html

from cockpit.errors import InputError
from cockpit.intake.typed import parse_number
from cockpit.text import Message, show, t
from cockpit.web import components as ui
from cockpit.web.pages.calibration.page import PAGE, QUERY, Query, address
from cockpit.web.visit import Visit


@dataclass(frozen=True)
class Number:
    """`label` and `help` are marked for translation."""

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


def _id(kind: str, name: Any, default: Any) -> dict[str, Any]:
    return {"calibration": kind, "name": name, "default": default}


def _encoded(text: str) -> str:
    """Dash cannot take every character in an id, and these hold the users' names."""
    return text.encode().hex()


def number_field(visit: Visit, setting: Number) -> html.Label:
    default, unit = show(setting.default, setting.unit).rstrip("%"), "%" * (setting.unit == "level")
    help = setting.help and t(setting.help)
    return text_field(visit, setting.name, t(setting.label), default, unit=unit, help=help)


def text_field(visit: Visit, name: str, label: str, default: str = "", **props: Any) -> html.Label:
    value = visit.query.get(name, default).strip()
    return ui.text_field(label, _id("text", _encoded(name), _encoded(default)), value, **props)


def select_field(
    visit: Visit, name: str, label: str, options: Mapping[str, str], default: str, **props: Any
) -> html.Label:
    value = visit.query[name] if visit.query.get(name) in options else default
    return ui.select_field(label, _id("select", _encoded(name), _encoded(default)), options, value, **props)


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
    Input(_id("text", ALL, ALL), "n_submit"),
    State(_id("text", ALL, ALL), "value"),
    State(_id("select", ALL, ALL), "value"),
    State(QUERY, "data"),
    prevent_initial_call=True,
)
def apply(
    visit: Visit, clicks: list[int], enters: list[int], _texts: Any, _selects: Any, query: Query
) -> None:
    if not any(clicks + enters):
        return
    changes: dict[str, str | None] = {}
    for field in ctx.states_list[0] + ctx.states_list[1]:
        name, default = (bytes.fromhex(field["id"][part]).decode() for part in ("name", "default"))
        value = (field.get("value") or "").strip()
        # An address drops what is empty, so a space stands for a default that was cleared.
        changes[name] = None if value == default else value or " "
    ui.go_to(address(visit, query, changes))
