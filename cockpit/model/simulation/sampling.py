"""Draws of the systematic factors from a mixture of shifted normal distributions.

Scenarios come in rows of SLOTS. Each slot belongs to a component of the mixture, and rows are dealt in turn
to REPLICATES independent scrambles. A scenario depends only on the key and its number, and the first n
scenarios of a long run are a balanced run of their own.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cockpit.model.portfolio import Floats, Indices
from cockpit.model.rounding import snapped
from cockpit.model.simulation.compiled import kernel
from cockpit.model.simulation.draws import Key, gaussians, subkey, uniform
from cockpit.model.simulation.factor_space import ChainedSpace, FactorSpace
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

    factors: np.ndarray  # by factor, in single precision: what is stored is exactly what was used
    scale: np.ndarray  # single precision
    component: Indices
    log_ratio: Floats  # by component: the log of its density over the model's
    spare: Floats  # uniforms from further Sobol dimensions


@dataclass(frozen=True)
class FactorSampler:
    """Draws y from Σ share·N(shift, I), and turns it into factors."""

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
        space, shifts = space.turned(shifts)
        return cls(space, np.round(shifts, 6), slots, key, sobol=True)

    @property
    def shares(self) -> Floats:
        """Each component's share of the scenarios; they add up to 1."""
        return np.bincount(self.slots, minlength=len(self.shifts)) / SLOTS

    def draw(self, first: int, count: int, spare: int = 0) -> Draw:
        """`count` scenarios from number `first`, with `spare` further uniforms each.

        The log of a component's density over the model's is shift·y − |shift|²/2.
        """
        space, offsets = self.space, -(self.shifts**2).sum(axis=1) / 2
        normals = np.empty((space.dimensions, _BATCH))
        if isinstance(space, ChainedSpace):
            values: np.ndarray = np.empty((len(space.mean), count), np.float32)
            log_ratio, uniforms = np.empty((len(offsets), count)), np.empty((spare, count))
            for start in range(0, count, _BATCH):
                size, batch = min(_BATCH, count - start), slice(start, start + _BATCH)
                log_ratio[:, batch], uniforms[:, batch] = self._sums(
                    first + start, size, spare, self.shifts, offsets, normals
                )
                values[:, batch] = space.rows_of(normals[:, :size])
        else:
            rows = np.vstack([snapped(space.loadings), self.shifts])
            sums, uniforms = self._sums(first, count, spare, rows, np.append(space.mean, offsets), normals)
            values, log_ratio = np.split(sums, [len(space.mean)])
        return Draw(
            factors=values[:-1].astype(np.float32, copy=False),
            scale=space.copula.scale(values[-1]).astype(np.float32),
            component=self.slots[np.arange(first, first + count) % SLOTS],
            log_ratio=log_ratio,
            spare=uniforms,
        )

    def _sums(
        self, first: int, count: int, spare: int, rows: Floats, offsets: Floats, normals: Floats
    ) -> tuple[Floats, Floats]:
        """offsets + rows·y, and the spare uniforms. `normals` is left holding the last batch's y."""
        values, uniforms = np.empty((len(rows), count)), np.empty((spare, count))
        _draw(
            sobol_table(),
            self.sobol,
            self.key,
            first,
            self.slots,
            self._rank,
            np.bincount(self.slots),
            self.shifts,
            rows,
            offsets,
            normals,
            _ByLane(np.empty(_BATCH, np.uint64), np.empty(_BATCH, np.int64), np.empty(_BATCH)),
            values,
            uniforms,
        )
        return values, uniforms

    @cached_property
    def _rank(self) -> Indices:
        """By slot, how many before it have the same component."""
        return np.tril(self.slots[:, None] == self.slots, -1).sum(axis=1)

    def weights(self, log_ratio: Floats) -> Floats:
        """The model's density over the mixture's: 1 on average, and at most 1/(the unshifted share)."""
        return 1 / (self.shares[:, None] * np.exp(np.minimum(log_ratio, 600))).sum(axis=0)


class _ByLane(NamedTuple):
    """By lane."""

    keys: np.ndarray
    component: Indices
    uniforms: Floats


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
    scratch: _ByLane,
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
            scratch.keys[lane], scratch.component[lane] = scenario_key, component
            for axis in range(even):
                u = sobol_point(table, axis, index, subkey(scramble, axis))
                normals[axis, lane] = normal_quantile(u) + shifts[component, axis]
            for axis in range(len(spare)):
                if sobol:
                    u = sobol_point(table, even + axis, index, subkey(scramble, even + axis))
                else:
                    u = uniform(scenario_key, dimensions + axis)
                spare[axis, start + lane] = u
        for axis in range(even, dimensions):
            source = normals[axis][:size]
            gaussians(scratch.keys, axis, scratch.uniforms, source)
            for component in range(len(shifts)):
                if shifts[component, axis] != 0:
                    for lane in range(size):
                        source[lane] += (
                            shifts[component, axis] if scratch.component[lane] == component else 0.0
                        )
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
