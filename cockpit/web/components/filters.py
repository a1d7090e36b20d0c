"""Controls that write to the URL, so that a view can be sent to a colleague. They need no callback."""

from collections.abc import Mapping
from typing import Any

from dash import html

from cockpit.text import t
from cockpit.web.components.tags import attributes
from cockpit.web.visit import Visit


def labelled_group(label: str, control: Any) -> html.Div:
    return html.Div(
        [html.Span(label), control], className="filter", role="group", **attributes(aria_label=label)
    )


def filter_attributes(name: str, clears: tuple[str, ...]) -> dict[str, Any]:
    return {"data-filter": name, "data-clears": " ".join(clears)}


def _buttons(
    name: str, options: Mapping[str, str], chosen: str, clears: tuple[str, ...]
) -> list[html.Button]:
    return [
        html.Button(
            text,
            **filter_attributes(name, clears),
            **attributes(data_value=value, aria_pressed=str(value == chosen).lower()),
        )
        for value, text in options.items()
    ]


def filter_select(
    name: str, label: str, options: Mapping[str, str], chosen: str, clears: tuple[str, ...] = ()
) -> html.Label:
    """A drop-down of `options`, from value to text. A change also empties the filters in `clears`."""
    items = [html.Option(text, value=value, selected=value == chosen) for value, text in options.items()]
    select = html.Select(
        items, className="form-select", **filter_attributes(name, clears), **attributes(data_chosen=chosen)
    )
    return html.Label([html.Span(label), select], className="filter")


def filter_segments(
    name: str, label: str, options: Mapping[str, str], chosen: str, clears: tuple[str, ...] = ()
) -> html.Div:
    """A row of buttons, for two to four short options."""
    return labelled_group(label, html.Div(_buttons(name, options, chosen, clears), className="segments"))


def tabs(name: str, options: Mapping[str, str], chosen: str, clears: tuple[str, ...] = ()) -> html.Div:
    return html.Div(_buttons(name, options, chosen, clears), className="tabs")


def allocation_switch(visit: Visit) -> html.Div:
    return filter_segments("allocation", t("Capital by"), {"ul": "UL", "es": "ES"}, visit.view.allocation)


def names_switch(visit: Visit) -> html.Div:
    options = {"": t("Shown"), "hidden": t("Hidden")}
    return filter_segments("names", t("Client names"), options, visit.choice("names", options))
