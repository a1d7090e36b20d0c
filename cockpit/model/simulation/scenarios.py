"""Weighted scenarios, and what can be read off them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cockpit.model.level import Level
from cockpit.model.portfolio import Floats, Indices
from cockpit.model.simulation.compiled import kernel
from cockpit.model.simulation.sampling import REPLICATES, SLOTS
from cockpit.model.simulation.settings import LEAST_TAIL_SCENARIOS

# Losses this close, relatively, are one atom: sums of the same amounts differ by rounding.
_TIE = 1e-11
# VaR's error is read off the distribution, this many standard errors of probability to either side.
_ERROR_REACH = 2.0


@dataclass(frozen=True)
class Tail:
    """The worst (1 − confidence) of the probability: all above `var`, and `atom_share` of what is at it."""

    var: float
    tolerance: float
    atom_share: float
    above: int  # scenarios beyond VaR
    reached: int  # scenarios at or beyond VaR

    def share(self, loss: Floats) -> Floats:
        """For each loss, the share of its probability that lies in the tail: 1, `atom_share` or 0."""
        at_least = np.where(loss >= self.var - self.tolerance, self.atom_share, 0.0)
        return np.where(loss > self.var + self.tolerance, 1.0, at_least)


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Simulated losses in currency, in the order in which they were drawn.

    Use every figure with its weight: bad years are oversampled.
    """

    loss: Floats
    weight: Floats  # probabilities, adding up to 1
    factors: np.ndarray  # by factor, then scenario; negative is bad
    scale: np.ndarray  # the t-copula's; 1 under the Gaussian
    details: dict[str, np.ndarray] = field(default_factory=dict)  # whatever else the model keeps

    @property
    def count(self) -> int:
        """The number of scenarios."""
        return len(self.loss)

    def to_arrays(self) -> dict[str, np.ndarray]:
        """All arrays by name, for storing."""
        return {
            "loss": self.loss,
            "weight": self.weight,
            "factors": self.factors,
            "scale": self.scale,
            **self.details,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Scenarios":
        """The inverse of `to_arrays`."""
        # Read-only or strided arrays would have the kernels compiled a second time.
        rest = {name: np.require(values, requirements=("C", "W")) for name, values in arrays.items()}
        return cls(rest.pop("loss"), rest.pop("weight"), rest.pop("factors"), rest.pop("scale"), rest)

    @cached_property
    def order(self) -> Indices:
        """Scenario numbers, the worst first, and equal losses in the order drawn."""
        order = np.argsort(-self.loss)
        ranked = self.loss[order]
        # A stable sort is several times slower, and only ties need it.
        tied = np.flatnonzero(ranked[1:] == ranked[:-1])
        if len(tied) > self.count // 8:
            return np.argsort(-self.loss, kind="stable")
        tied = np.union1d(tied, tied + 1)
        order[tied] = order[tied][np.lexsort((order[tied], -ranked[tied]))]
        return order

    @cached_property
    def _gain(self) -> Floats:
        """Losses negated, ascending."""
        return -self.loss[self.order]

    @cached_property
    def _probability(self) -> Floats:
        """The total probability of the worst 0, 1, 2, … scenarios."""
        return np.append(0.0, np.cumsum(self.weight[self.order]))

    def exceedance(self, grid: Floats) -> Floats:
        """P(L > x) for each x."""
        losses = np.asarray(grid, float)
        return np.minimum(self._probability[np.searchsorted(self._gain, -losses - _TIE * np.abs(losses))], 1)

    def loss_exceeded_with(self, probability: float) -> float:
        """The least loss that is exceeded with at most this probability."""
        rank = np.searchsorted(self._probability, probability * (1 + 1e-9), "right") - 1
        return float(-self._gain[min(max(int(rank), 0), self.count - 1)]) + 0.0

    def tail(self, confidence: float) -> Tail:
        """VaR at this confidence, and which scenarios lie beyond it."""
        var = self.loss_exceeded_with(1 - confidence)
        tolerance = _TIE * abs(var)
        above = int(np.searchsorted(self._gain, -var - tolerance, "left"))
        reached = int(np.searchsorted(self._gain, -var + tolerance, "right"))
        atom = self._probability[reached] - self._probability[above]
        share = (1 - confidence - self._probability[above]) / atom if atom > 0 else 0.0
        return Tail(var, tolerance, float(np.clip(share, 0, 1)), above, reached)

    def count_above(self, loss: Floats | float) -> Indices:
        """How many scenarios lose at least this much."""
        return np.asarray(np.searchsorted(self._gain, -loss, "right"))

    def supports(self, confidence: float) -> bool:
        """Whether enough scenarios reach VaR for it and its error to mean something."""
        return self.tail(confidence).reached >= LEAST_TAIL_SCENARIOS

    def level(self, confidence: float) -> Level:
        """VaR and ES, with standard errors from the scatter between the independent replicates."""
        tail, rest = self.tail(confidence), 1 - confidence
        sums, squares = np.zeros((5, REPLICATES)), np.zeros((5, REPLICATES))
        _replicate_sums(self.loss, self.weight, tail.var, tail.tolerance, sums, squares)
        size, mass, figures = sums[0], sums[1], sums[2:]
        # Weights were made to add up to 1, which takes this much of their noise out of each figure.
        control = squares[2:].sum(axis=1, keepdims=True) / squares[1].sum()
        residuals = figures - control * mass
        residuals -= residuals.sum(axis=1, keepdims=True) * size / self.count
        used = max(int((size > 0).sum()), 2)
        above, reached, excess = np.sqrt((residuals**2).sum(axis=1) * used / (used - 1))
        high = self.loss_exceeded_with(rest - _ERROR_REACH * above)
        low = self.loss_exceeded_with(rest + _ERROR_REACH * reached)
        return Level(
            confidence,
            var=tail.var,
            es=tail.var + float(figures[2].sum()) / rest,
            var_error=(high - low) / (2 * _ERROR_REACH) if high - low > 2 * tail.tolerance else 0.0,
            es_error=float(excess) / rest,
        )


def probabilities(weight: Floats) -> Floats:
    """Sampling weights made to add up to 1. The heavy ones take the correction, which spares the tail."""
    share = weight / len(weight)
    squared = share * share
    return share + squared * ((1 - share.sum()) / squared.sum())


@kernel
def _replicate_sums(
    loss: Floats, weight: Floats, var: float, tolerance: float, sums: Floats, squares: Floats
) -> None:
    """Rows: scenarios, weight, P(L > VaR), P(L ≥ VaR), E[(L − VaR)⁺]. `squares` weighs them twice."""
    for scenario in range(len(loss)):
        replicate, w, excess = scenario // SLOTS % REPLICATES, weight[scenario], loss[scenario] - var
        above = w * (excess > tolerance)
        sums[0, replicate] += 1
        for row, value in enumerate((w, above, w * (excess >= -tolerance), above * excess)):
            sums[row + 1, replicate] += value
            squares[row + 1, replicate] += value * w
