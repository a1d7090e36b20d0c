"""Cumulative default hazards by rating, and between the ratings for any one-year PD. Time is in years."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cockpit.model.portfolio import Floats, Indices

STEPS_A_YEAR = 24
TABULATED_YEARS = 60  # later years repeat the last hazard
_ALMOST_CERTAIN = 1 - 1e-15  # keeps cumulative hazards finite


def cumulative_hazard(pd: ArrayLike) -> Floats:
    """The cumulative hazard H = −ln(1 − PD), kept finite at a PD of 1."""
    return -np.log1p(-np.minimum(pd, _ALMOST_CERTAIN))


@dataclass(frozen=True, eq=False)
class PdCurves:
    """Each rating's cumulative hazard H(t), so that its PD up to t years is 1 − exp(−H(t))."""

    one_year_pd: Floats  # by rating; not all 0
    hazards: Floats  # cumulative, by rating and step

    @classmethod
    def of_table(cls, table: Sequence[Mapping[float, float]]) -> Self:
        """From each rating's cumulative PDs by year, the first year's among them.

        The hazard is constant between two years of the table, and stays at its last value after them.
        """
        steps = np.arange(STEPS_A_YEAR * TABULATED_YEARS + 1) / STEPS_A_YEAR
        curves = []
        for pds in table:
            years = [0.0, *sorted(pds)]
            hazard = cumulative_hazard([pds.get(year, 0.0) for year in years])
            last_slope = (hazard[-1] - hazard[-2]) / (years[-1] - years[-2])
            curves.append(np.interp(steps, years, hazard) + last_slope * np.maximum(steps - years[-1], 0))
        # Of ratings with one first year, the worst must come last.
        order = np.argsort([curve[5 * STEPS_A_YEAR] for curve in curves], kind="stable")
        return cls(np.array([pds[1] for pds in table])[order], np.array(curves)[order])

    def rating_pd(self, years: ArrayLike) -> Floats:
        """Cumulative PDs by rating (rows) and term (columns)."""
        return -np.expm1(-_at_each(self.hazards, np.atleast_1d(np.asarray(years, dtype=float))))

    def hazard(self, one_year_pd: Floats, years: Floats) -> Floats:
        """The cumulative hazard for any PD: linear between those of the two ratings nearest in PD."""
        (below, weight), curves = self._between(one_year_pd), self._anchors[1]
        return (1 - weight) * _look_up(curves, below, years) + weight * _look_up(curves, below + 1, years)

    def hazard_table(self, one_year_pd: Floats, years: Floats) -> Floats:
        """`hazard` with a row for each PD and a column for each term."""
        (below, weight), curves = self._between(one_year_pd), _at_each(self._anchors[1], years)
        return (1 - weight)[:, None] * curves[below] + weight[:, None] * curves[below + 1]

    @cached_property
    def _anchors(self) -> tuple[Floats, Floats]:
        """Distinct one-year hazards, ascending from 0, and their curves. Of equals the worse counts."""
        by_hazard = {0.0: np.zeros(self.hazards.shape[1])}
        by_hazard |= dict(zip(cumulative_hazard(self.one_year_pd), self.hazards, strict=True))
        hazards = sorted(by_hazard)
        curves = [by_hazard[hazard] for hazard in hazards]
        # Interpolating towards this last anchor scales the worst rating's curve in proportion.
        top = 2 * float(cumulative_hazard(1.0))
        return np.array([*hazards, top]), np.array([*curves, curves[-1] * top / hazards[-1]])

    def _between(self, one_year_pd: Floats) -> tuple[Indices, Floats]:
        """The anchor below each PD, and the weight of the one above."""
        anchors, own = self._anchors[0], cumulative_hazard(one_year_pd)
        below = np.clip(np.searchsorted(anchors, own, side="right") - 1, 0, len(anchors) - 2)
        return below, (own - anchors[below]) / (anchors[below + 1] - anchors[below])


def _at_each(curves: Floats, years: Floats) -> Floats:
    return _look_up(curves, np.arange(len(curves))[:, None], years)


def _look_up(curves: Floats, rows: ArrayLike, years: Floats) -> Floats:
    position = years * STEPS_A_YEAR
    step = np.clip(np.nan_to_num(position), 0, curves.shape[1] - 2).astype(np.int64)
    index = np.asarray(rows)
    return curves[index, step] + (position - step) * (curves[index, step + 1] - curves[index, step])
