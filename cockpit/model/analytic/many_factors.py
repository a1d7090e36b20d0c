"""The semi-analytic method's scenarios for sectors by regions, which are too many for one matrix."""

import numpy as np

from cockpit.model.analytic.conditional import FACTOR_STEP, FACTORS
from cockpit.model.portfolio import Floats
from cockpit.model.simulation.compiled import kernel
from cockpit.model.simulation.draws import Stream, stream_key
from cockpit.model.simulation.factor_space import FactorSpace
from cockpit.model.simulation.sampling import SLOTS, FactorSampler

_AT_ONCE = 512
_LOWEST = float(FACTORS[0])


def chained_losses(
    means: Floats, space: FactorSpace, shifts: Floats, shares: Floats, shape: tuple[int, int], seed: int
) -> tuple[Floats, Floats]:
    """Σ g(X) and likelihood ratios, by independent batch and scenario, for a mixture around the `shifts`."""
    slots = np.repeat(np.arange(len(shifts)), np.rint(shares * SLOTS).astype(np.int64))
    sampler = FactorSampler.shifted(space, shifts, slots, stream_key(seed, Stream.FACTORS))
    losses, weights = np.zeros((2, shape[0] * shape[1]))
    for first in range(0, len(losses), _AT_ONCE):
        draw = sampler.draw(first, _AT_ONCE)
        _add_means(means, draw.factors, losses[first : first + _AT_ONCE])
        weights[first : first + _AT_ONCE] = sampler.weights(draw.log_ratio)

    def by_batch(values: Floats) -> Floats:
        """Rows of slots are dealt to the sampler's scrambles in turn, and so to the batches."""
        return values.reshape(-1, shape[0], SLOTS).swapaxes(0, 1).reshape(shape)

    return by_batch(losses), by_batch(weights)


@kernel
def _add_means(means: Floats, factors: np.ndarray, loss: Floats) -> None:
    last = means.shape[1] - 1
    for factor in range(len(means)):
        table, x = means[factor], factors[factor]
        for lane in range(len(loss)):
            position = min(max((x[lane] - _LOWEST) * (1 / FACTOR_STEP), 0.0), last - 1e-9)
            left = np.uint32(position)
            loss[lane] += table[left] + (position - left) * (table[np.uint32(left + 1)] - table[left])
