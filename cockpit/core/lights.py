"""Traffic lights, for a deal and for the book alike."""

from collections.abc import Container, Mapping

import numpy as np

from cockpit.core.parameters.steering import Band
from cockpit.model.portfolio import Floats, Indices

COLOURS = ("green", "amber", "red")
GREEN, AMBER, RED = range(3)
_ROUNDING = 1e-12  # so that a loan priced at its required rate is green


def raroc_light(
    earned: Floats | float,
    capital: Floats | float,
    exposure: Floats | float,
    hurdle_rate: float,
    band: Band,
    *,
    lacks_capital: bool,
) -> Indices:
    """Positions in COLOURS. `earned` is the risk-adjusted return a year after tax; all three are amounts.

    The return is compared with threshold × capital, which also judges a loan that needs no capital.
    With `lacks_capital` the run has no capital to judge a risk by, so nothing is green.
    """
    earned = earned + _ROUNDING * exposure
    meets_green = earned >= (hurdle_rate + band.green) * capital
    meets_amber = earned >= (hurdle_rate + band.red) * capital
    return np.where(meets_green & (not lacks_capital), GREEN, np.where(meets_amber, AMBER, RED))


def ceiling_light(value: float, band: Band) -> str:
    """The colour of a measure of which less is better."""
    if value <= band.green + _ROUNDING:
        return "green"
    return "amber" if value <= band.red + _ROUNDING else "red"


def worst_light(lights: Mapping[str, str], advisory: Container[str] = ()) -> str:
    """The worst colour of the lights that are not advisory, or "" if there are no lights."""
    colours = ("green" if measure in advisory else colour for measure, colour in lights.items())
    return max(colours, key=COLOURS.index, default="")
