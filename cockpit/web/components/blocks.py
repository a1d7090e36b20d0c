"""Cards, key figures, buttons and the grid that holds them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from dash import html

from cockpit.presentation.measures import MEASURES, STATUSES
from cockpit.text import money, show, t
from cockpit.web.components import tags
from cockpit.web.components.tags import attributes

# An amount stays on one line with its currency and its scale.
_AMOUNT = re.compile(r"\b([A-Z]{3}(?= [−\d])|\d+(?= (?:m|bn|Mio|Mrd)\b)) ")
_STATUS_ICONS = {"green": "check-circle-fill", "amber": "exclamation-triangle-fill", "red": "x-octagon-fill"}


def icon(name: str) -> Any:
    return tags.I(className=f"bi bi-{name}", **attributes(aria_hidden="true"))


_icon = icon  # for functions with an argument of that name


def card(title: str, *children: Any, help: str = "", actions: Sequence[Any] = (), **props: Any) -> Any:
    """A titled box. `actions` stand at the right of the title: filters, a download."""
    heading = tags.Div([tags.H2(title), tags.P(help, className="help") if help else None])
    head = tags.Div([heading, tags.Div(list(actions), className="actions")], className="box-head")
    return tags.Section([head if title else None, *children], className="box", **props)


def columns(*children: Any, widths: Sequence[float] = ()) -> Any:
    """The children side by side, and stacked on a narrow screen. A list makes one column."""
    cells = [tags.Div(child, className="stack") if isinstance(child, list) else child for child in children]
    template = " ".join(f"minmax(0, {width}fr)" for width in widths or [1] * len(cells))
    return tags.Div(cells, className="columns", style={"gridTemplateColumns": template})


def row(*children: Any) -> Any:
    """Filters or buttons in a line."""
    return tags.Div(list(children), className="line")


def kpi(label: str, value: str, detail: Any = "", help: str = "", light: str = "", change: str = "") -> Any:
    parts = [
        tags.Div(label, className="label"),
        tags.Div(value, className="value"),
        tags.Div(change, className="change") if change else None,
        tags.Div([status(light) if light else None, detail], className="detail"),
    ]
    return tags.Div([*parts, tags.Div(help, className="help") if help else None], className="kpi")


def measure_kpi(
    key: str, value: float | None, currency: str = "", detail: Any = "", light: str = "", change: str = ""
) -> Any:
    """A key figure with its label, unit and help from the catalogue."""
    measure = MEASURES[key]
    text = money(value, currency) if measure.unit == "amount" else show(value, measure.unit)
    return kpi(measure.label, text, detail, measure.help, light, change)


def kpis(*cards: Any) -> Any:
    return tags.Div(list(cards), className="kpis")


def status(light: str, word: str = "") -> Any:
    """Green, amber or red, always with an icon and a word."""
    return tags.Span([icon(_STATUS_ICONS[light]), word or t(STATUSES[light])], className=f"status {light}")


def sentences(texts: Iterable[object]) -> Any:
    return tags.Ul([tags.Li(_AMOUNT.sub("\\1\u00a0", str(text))) for text in texts], className="sentences")


def fold(title: str, *children: Any, open: bool = False) -> Any:
    """A section that opens on a click, for what only some readers need."""
    return tags.Details(
        [tags.Summary(title), tags.Div(list(children), className="stack")], open=open, className="fold"
    )


def button(
    label: str, id: Any, *, primary: bool = False, icon: str = "", ask: str = "", **props: Any
) -> html.Button:
    """A button that destroys something has a question to `ask`. It acts only if the user agrees."""
    if ask:
        props |= attributes(data_ask=ask)
    return html.Button(
        _icon_and_label(label, icon), id=id, type="button", className=_button_class(primary), **props
    )


def link_button(label: str, href: str, *, primary: bool = False, icon: str = "", file: bool = False) -> Any:
    """A link that looks like a button. `file` is for a download, or any address outside the pages."""
    look = _button_class(primary)
    return html.A(_icon_and_label(label, icon), href=href, className=look if file else f"{look} in-app")


def _icon_and_label(label: str, name: str) -> list[Any]:
    return [icon(name), label] if name else [label]


def _button_class(primary: bool) -> str:
    return "button primary" if primary else "button"


def empty_state(text: str, *, action: Any = None, icon: str = "inbox") -> Any:
    return tags.Div([_icon(icon), tags.P(text), action], className="empty")
