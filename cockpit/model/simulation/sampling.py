"""Draws of the systematic factors from a mixture of shifted normal distributions.

Scenarios come in rows of SLOTS. Each slot belongs to a component of the mixture, and rows are dealt in turn
to REPLICATES independent scrambles. A scenario depends only on the key and its number, and the first n
scenarios of a long run are a balanced run of their own.
"""

from dataclasses import dataclass

import numpy as np

from cockpit.model.portfolio import Floats, Indices
from cockpit.model.rounding import snapped
from cockpit.model.simulation.compiled import kernel
from cockpit.model.simulation.copula import FactorSpace
from cockpit.model.simulation.draws import Key, subkey, uniform
from cockpit.model.simulation.normal import normal_quantile
from cockpit.model.simulation.sobol import SOBOL_BITS, SOBOL_DIMENSIONS, sobol_point, sobol_table

SLOTS = 32
REPLICATES = 32
_SOBOL_FACTORS = 32  # further principal components are drawn at random
SPARE_DIMENSIONS = SOBOL_DIMENSIONS - _SOBOL_FACTORS
_BATCH = 256


@dataclass(frozen=True)
class Draw:
    """The factors of a range of scenarios. The last axis of each array runs over scenarios."""

    factors: np.ndarray  # by sector, in single precision: what is stored is exactly what was used
    scale: np.ndarray  # single precision
    component: Indices
    log_ratio: Floats  # by component: the log of its density over the model's
    spare: Floats  # uniforms from further Sobol dimensions


@dataclass(frozen=True)
class FactorSampler:
    """Draws y from Σ share·N(shift, I), and turns it into sector factors."""

    space: FactorSpace
    shifts: Floats  # a row for each component, in the space's y
    slots: Indices  # the component of each slot
    key: Key
    sobol: bool

    @classmethod
    def plain(cls, space: FactorSpace, key: Key) -> "FactorSampler":
        """Plain Monte Carlo: no shift and no Sobol points, so every weight is 1."""
        return cls(space, np.zeros((1, space.dimensions)), np.zeros(SLOTS, np.int64), key, sobol=False)

    @classmethod
    def shifted(cls, space: FactorSpace, shifts: Floats, slots: Indices, key: Key) -> "FactorSampler":
        """Importance sampling. The space is turned so that Sobol's best dimensions follow the shifts."""
        turn = _axes_along(shifts)
        turned = FactorSpace(space.copula, space.mean, space.loadings @ turn)
        return cls(turned, np.round(shifts @ turn, 6), slots, key, sobol=True)

    @property
    def shares(self) -> Floats:
        """Each component's share of the scenarios; they add up to 1."""
        return np.bincount(self.slots, minlength=len(self.shifts)) / SLOTS

    def draw(self, first: int, count: int, spare: int = 0) -> Draw:
        """`count` scenarios from number `first`, with `spare` further uniforms each.

        The log of a component's density over the model's is shift·y − |shift|²/2.
        """
        space, sectors = self.space, len(self.space.mean) - 1
        rank = np.tril(self.slots[:, None] == self.slots, -1).sum(axis=1)
        rows = np.vstack([snapped(space.loadings), self.shifts])
        offsets = np.concatenate([space.mean, -(self.shifts**2).sum(axis=1) / 2])
        values, uniforms = np.empty((len(rows), count)), np.empty((spare, count))
        _draw(
            sobol_table(),
            self.sobol,
            self.key,
            first,
            self.slots,
            rank,
            np.bincount(self.slots),
            self.shifts,
            rows,
            offsets,
            np.empty((space.dimensions, _BATCH)),
            values,
            uniforms,
        )
        return Draw(
            factors=values[:sectors].astype(np.float32),
            scale=space.copula.scale(values[sectors]).astype(np.float32),
            component=self.slots[np.arange(first, first + count) % SLOTS],
            log_ratio=values[sectors + 1 :],
            spare=uniforms,
        )

    def weights(self, log_ratio: Floats) -> Floats:
        """The model's density over the mixture's: 1 on average, and at most 1/(the unshifted share)."""
        return 1 / (self.shares[:, None] * np.exp(np.minimum(log_ratio, 600))).sum(axis=0)


def _axes_along(shifts: Floats) -> Floats:
    """Orthonormal columns, by Gram–Schmidt on the shifts and then on the principal components.

    A vector that adds almost nothing is passed over. QR would let rounding choose its direction.
    """
    dimensions = shifts.shape[1]
    axes = np.zeros((0, dimensions))
    # 0.01 is below 1/√dimensions, so the components always complete the basis.
    for candidates, least_length in ((shifts, 0.1), (np.eye(dimensions), 0.01)):
        for candidate in candidates:
            rest = candidate - (axes @ candidate) @ axes
            rest -= (axes @ rest) @ axes  # a second pass removes the first one's rounding
            if (length := np.linalg.norm(rest)) > least_length:
                axes = np.vstack([axes, rest / length])
    return axes.T


@kernel
def _draw(
    table: np.ndarray,
    sobol: bool,
    key: Key,
    first: int,
    slots: Indices,
    rank: Indices,
    per_row: Indices,
    shifts: Floats,
    rows: Floats,
    offsets: Floats,
    normals: Floats,
    values: Floats,
    spare: Floats,
) -> None:
    dimensions = len(normals)
    even = min(dimensions, _SOBOL_FACTORS) if sobol else 0
    for start in range(0, values.shape[1], _BATCH):
        size = min(_BATCH, values.shape[1] - start)
        for lane in range(size):
            row, slot = divmod(first + start + lane, SLOTS)
            component = slots[slot]
            index = row // REPLICATES * per_row[component] + rank[slot]
            scramble = subkey(subkey(subkey(key, row % REPLICATES), component), index >> SOBOL_BITS)
            scenario_key = subkey(scramble, SOBOL_DIMENSIONS + index)
            for axis in range(dimensions + len(spare)):
                dimension = axis if axis < dimensions else even + axis - dimensions
                if axis < even or (sobol and axis >= dimensions):
                    u = sobol_point(table, dimension, index, subkey(scramble, dimension))
                else:
                    u = uniform(scenario_key, axis)
                if axis < dimensions:
                    normals[axis, lane] = normal_quantile(u) + shifts[component, axis]
                else:
                    spare[axis - dimensions, start + lane] = u
        # Not BLAS, whose rounding may depend on its threads and on the size of the batch.
        for target in range(len(rows)):
            total = values[target, start : start + size]
            for lane in range(size):
                total[lane] = offsets[target]
            for axis in range(dimensions):
                loading, source = rows[target, axis], normals[axis]
                if loading != 0:
                    for lane in range(size):
                        total[lane] += loading * source[lane]
