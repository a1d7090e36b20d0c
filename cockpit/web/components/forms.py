"""Labelled form fields. Numbers are typed as text in any usual spelling; `intake.forms.typed` reads them."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
from dash import html


def _field(label: str, control: Any, help: str, wide: bool) -> html.Label:
    parts = [html.Span(label), control, html.Small(help) if help else None]
    return html.Label(parts, className="field wide" if wide else "field")


def text_field(
    label: str, id: Any, value: str = "", *, unit: str = "", help: str = "", wide: bool = False, **props: Any
) -> html.Label:
    """A text box with its label. `unit` stands inside it, at the right. `props` go to dbc.Input."""
    box = dbc.Input(id=id, value=value, **{"type": "text", "autocomplete": "off", **props})
    control = html.Span([box, html.Span(unit, className="unit")], className="with-unit") if unit else box
    return _field(label, control, help, wide)


def select_field(
    label: str,
    id: Any,
    options: Mapping[str, str],
    value: str = "",
    *,
    help: str = "",
    wide: bool = False,
    **props: Any,
) -> html.Label:
    choices = [{"label": text, "value": key} for key, text in options.items()]
    props.setdefault("placeholder", options.get(""))  # it is shown in place of the empty option
    return _field(label, dbc.Select(id=id, options=choices, value=value, **props), help, wide)


def form_grid(*fields: Any, columns: int = 2) -> html.Div:
    style = {"gridTemplateColumns": f"repeat({columns}, minmax(0, 1fr))"}
    return html.Div(list(fields), className="form-grid", style=style)
