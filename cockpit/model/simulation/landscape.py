"""The book's mean loss as a function of the factors, and the directions in which it rises fastest."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from cockpit.model.normal import normal_density
from cockpit.model.portfolio import Floats, Indices, sum_by
from cockpit.model.rounding import ranking, snapped
from cockpit.model.simulation.factor_space import FactorSpace, loadings_of

_MOST_STARTS = 12
_MOST_DIRECTIONS = 8
_CLIMBS = 12


@dataclass(frozen=True)
class Landscape:
    """The mean loss at a point y of the factor space, where each term is a client or a node of a cell.

    It is Σ (mean − cyclical·x)·Φ(threshold·scale − loading·x).
    """

    space: FactorSpace
    factor: Indices
    threshold: Floats
    loading: Floats
    mean: Floats
    cyclical: Floats

    def pd(self, point: Floats) -> Floats:
        """Each term's PD, given the factors at this point."""
        return ndtr(self._state(point)[0])

    def loss(self, point: Floats) -> float:
        """The mean loss in currency, given the factors at this point."""
        distance, x, _ = self._state(point)
        return float(((self.mean - self.cyclical * x) * ndtr(distance)).sum())

    def gradient(self, point: Floats, emphasis: Floats | float = 1.0) -> Floats:
        """The gradient of the mean loss in y, with each term taken `emphasis` times."""
        distance, x, scale_slope = self._state(point)
        rise = emphasis * (self.mean - self.cyclical * x) * normal_density(distance)
        by_factor = -rise * self.loading - emphasis * self.cyclical * ndtr(distance)
        by_row = sum_by(self.factor, by_factor, len(self.space.mean))
        by_row[-1] = (rise * self.threshold).sum() * scale_slope
        return self.space.gradient(by_row)

    def _state(self, point: Floats) -> tuple[Floats, Floats, float]:
        rows = self.space.rows_at(point)
        scale, nudged = self.space.copula.scale(rows[-1] + np.array([0, 0.01]))
        x = rows[self.factor]
        return self.threshold * scale - self.loading * x, x, (nudged - scale) / 0.01

    def bad_directions(self, radius: float) -> list[Floats]:
        """Unit vectors to the peaks of the mean loss at this distance, highest first.

        With negative or low correlations there are several: no one bad year hits every sector.
        """
        origin = np.zeros(self.space.dimensions)
        stake = sum_by(self.factor, self.mean * np.sqrt(self.pd(origin)), len(self.space.mean))
        starts = [self.gradient(origin)]
        starts += [-loadings_of(self.space, row) for row in ranking(stake)[:_MOST_STARTS]]
        peaks: list[Floats] = []
        for start in starts:
            direction = unit(start)
            for _ in range(_CLIMBS):
                if not direction.any() or any(direction @ peak > 0.9 for peak in peaks):
                    break
                before, direction = direction, unit(unit(self.gradient(radius * direction)) + 0.2 * direction)
                if before @ direction > 0.9999:
                    break
            if direction.any() and all(direction @ peak <= 0.9 for peak in peaks):
                peaks.append(direction)
        peaks = [peaks[at] for at in ranking(np.array([self.loss(radius * peak) for peak in peaks]))]
        if not peaks or self.loss(radius * peaks[0]) <= self.loss(origin):
            return []
        # A peak that needs a much rarer year to do the same harm adds nothing to the tail.
        bar = self.loss(radius * peaks[0])
        return [peaks[0], *(p for p in peaks[1:] if self.loss((radius + 1.5) * p) >= bar)][:_MOST_DIRECTIONS]


def unit(vector: Floats) -> Floats:
    """The vector scaled to length 1; 0 stays 0.

    It is snapped to a grid, since a climb that starts on a ridge between like sectors magnifies rounding
    errors.
    """
    length = np.sqrt((vector * vector).sum())
    return snapped(vector / length) if length > 0 else vector
