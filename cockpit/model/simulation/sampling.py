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
from cockpit.model.simulation.compiled import aligned_empty, kernel
from cockpit.model.simulation.draws import Key, subkey
from cockpit.model.simulation.factor_space import FactorSpace
from cockpit.model.simulation.normal import normal_quantiles
from cockpit.model.simulation.sobol import SOBOL_BITS, SOBOL_DIMENSIONS, scrambled, sobol_digits, sobol_table
from cockpit.model.simulation.vectors import WIDTH, converted, filled, load, store

SLOTS = 32
REPLICATES = 32
_SOBOL_FACTORS = 32  # further principal components are drawn at random
SPARE_DIMENSIONS = SOBOL_DIMENSIONS - _SOBOL_FACTORS
_BATCH_VALUES = 2**17  # scenarios × dimensions at a time, so that they stay in the cache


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
        # On this grid rounding errors vanish, and single precision holds the shifts exactly.
        return cls(space, np.round(shifts * 2**16) / 2**16, slots, key, sobol=True)

    @property
    def shares(self) -> Floats:
        """Each component's share of the scenarios; they add up to 1."""
        return np.bincount(self.slots, minlength=len(self.shifts)) / SLOTS

    def draw(self, first: int, count: int, spare: int = 0) -> Draw:
        """`count` scenarios from number `first`, a multiple of SLOTS, with `spare` further uniforms each."""
        space = self.space
        rows = aligned_empty((len(space.mean), count), np.float32)
        log_ratio, uniforms = np.empty((len(self.shifts), count)), np.empty((spare, count))
        batch = WIDTH * max(_BATCH_VALUES // (WIDTH * space.dimensions), 1)
        scratch = _ByLane(*np.empty((2, WIDTH), np.uint64), *np.empty((2, WIDTH), np.uint32))
        for start in range(0, count, batch):
            y = aligned_empty((space.dimensions, min(batch, count - start)), np.float32)
            _draw(sobol_table(), self.sobol, self.key, first, start, self._lanes, scratch, y, uniforms)
            _log_ratios(self.shifts, y, log_ratio, start)
            space.fill_rows(y, rows, start)
        return Draw(
            factors=rows[:-1],
            scale=space.copula.scale(rows[-1]).astype(np.float32),
            component=np.tile(self.slots, -(-count // SLOTS))[:count],
            log_ratio=log_ratio,
            spare=uniforms,
        )

    @cached_property
    def _lanes(self) -> "_Slots":
        component = np.resize(self.slots, WIDTH)
        rank = np.tril(self.slots[:, None] == self.slots, -1).sum(axis=1)
        shift = np.ascontiguousarray(self.shifts[component].T, np.float32)
        return _Slots(component, np.resize(rank, WIDTH), np.bincount(self.slots)[component], shift)

    def weights(self, log_ratio: Floats) -> Floats:
        """The model's density over the mixture's: 1 on average, and at most 1/(the unshifted share)."""
        return 1 / (self.shares[:, None] * np.exp(np.minimum(log_ratio, 600))).sum(axis=0)


class _Slots(NamedTuple):
    """By lane of a vector, which holds whole rows of slots."""

    component: Indices
    rank: Indices  # how many slots before it in the row have the same component
    per_row: Indices  # how many have it in all
    shift: np.ndarray  # by dimension and lane


class _ByLane(NamedTuple):
    """Working memory, by lane."""

    scramble: np.ndarray  # a key for each sequence of Sobol points
    own_key: np.ndarray  # and one for each scenario
    point: np.ndarray  # its number in the sequence
    digits: np.ndarray


@kernel
def _draw(
    table: np.ndarray,
    sobol: bool,
    key: Key,
    first: int,
    start: int,
    slots: _Slots,
    scratch: _ByLane,
    y: np.ndarray,
    spare: Floats,
) -> None:
    """Fills `y`, and as much of `spare` from `start`, for the scenarios from number `first + start`."""
    dimensions = len(y)
    even = min(dimensions, _SOBOL_FACTORS) if sobol else 0
    for at in range(0, y.shape[1], WIDTH):
        for lane in range(WIDTH):
            row = (first + start + at + lane) // SLOTS
            index = row // REPLICATES * slots.per_row[lane] + slots.rank[lane]
            scramble = subkey(
                subkey(subkey(key, row % REPLICATES), slots.component[lane]), index >> SOBOL_BITS
            )
            scratch.scramble[lane], scratch.point[lane] = scramble, index
            scratch.own_key[lane] = subkey(scramble, SOBOL_DIMENSIONS + index)
        for axis in range(dimensions + len(spare)):
            is_spare = axis >= dimensions
            if axis < even or (sobol and is_spare):
                dimension = even + axis - dimensions if is_spare else axis
                for lane in range(WIDTH):
                    scratch.digits[lane] = sobol_digits(table, dimension, scratch.point[lane])
                bits = scrambled(load(scratch.digits, 0), subkey(load(scratch.scramble, 0), dimension))
            else:
                bits = converted(subkey(load(scratch.own_key, 0), axis) >> 32, np.uint32)
            u = (converted(bits, np.float64) + 0.5) * 2.0**-32
            if is_spare:
                store(spare[axis - dimensions], start + at, u)
            else:
                store(y[axis], at, normal_quantiles(u) + load(slots.shift[axis], 0))


@kernel
def _log_ratios(shifts: Floats, y: np.ndarray, log_ratio: Floats, start: int) -> None:
    """The log of a component's density over the model's is shift·y − |shift|²/2."""
    for component, shift in enumerate(shifts):
        for at in range(0, y.shape[1], WIDTH):
            total = filled(0.0)
            for axis, step in enumerate(shift):
                if step != 0:
                    total += step * (converted(load(y[axis], at), np.float64) - step / 2)
            store(log_ratio[component], start + at, total)
