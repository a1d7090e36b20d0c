"""What a shock z to the index means for a book whose sector factors are X = c·z + √(1−c²)·ε."""

import numpy as np

from cockpit.model.analytic.conditional import FACTORS
from cockpit.model.normal import normal_density
from cockpit.model.portfolio import Floats

_WEIGHTS = normal_density(FACTORS) / normal_density(FACTORS).sum()


def equivalent_factor(losses: Floats, shock: float, correlation: float) -> tuple[float, float]:
    """The one value of X at which the book loses E[L | z], and that loss. `losses` is E[L | x] at FACTORS.

    Losses are convex in X, so fixing X at its mean c·z would understate them: with c = 0 a crash of the
    index would lower the expected loss.
    """
    mean = correlation * shock
    loss = float(_WEIGHTS @ np.interp(mean + np.sqrt(1 - correlation**2) * FACTORS, FACTORS, losses))
    if np.ptp(losses) <= 1e-12 * abs(loss):
        return mean, loss
    excess = losses - loss
    before = np.flatnonzero((excess[:-1] > 0) != (excess[1:] > 0))
    if not len(before):
        return mean, loss
    roots = FACTORS[before] + np.diff(FACTORS)[before] * excess[before] / -np.diff(excess)[before]
    return float(roots[np.abs(roots - mean).argmin()]), loss
