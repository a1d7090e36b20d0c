"""The Calibration page: the model's parameters, estimated from the bank's own data."""

from typing import Any

from dash import dcc

from cockpit.core.remedies import without_option
from cockpit.errors import Fault, InputError
from cockpit.text import mark, t
from cockpit.web import components as ui
from cockpit.web.pages.calibration import defaults, macro, markets, published, shares, workouts
from cockpit.web.pages.calibration.page import PAGE, QUERY
from cockpit.web.visit import Visit

__all__ = ["PAGE"]

_PARTS = {
    "defaults": (mark("Default history"), defaults.layout),
    "macro": (mark("Macro variables"), macro.layout),
    "shares": (mark("Share prices"), shares.layout),
    "lgd": (mark("LGD from workouts"), workouts.layout),
    "published": (mark("Backtest and transitions"), published.layout),
    "markets": (mark("Market scenarios"), markets.layout),
}


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    part = visit.choice("part", _PARTS)
    tabs = ui.tabs(
        "part", {key: t(label) for key, (label, _) in _PARTS.items()}, part, clears=("method", "end")
    )
    shown = [tabs, dcc.Store(QUERY, data=dict(visit.query))]
    # A part yields its uploads and forms before it uses them, so they are there to mend a fault with.
    try:
        for piece in _PARTS[part][1](visit):
            shown.append(piece)
    except InputError as error:
        shown.append(ui.faults(_without_options(error)))
    return shown


def _without_options(error: InputError) -> list[Fault]:
    return [
        fault.model_copy(update={"remedy": fault.remedy and without_option(fault.remedy)})
        for fault in error.faults
    ]
