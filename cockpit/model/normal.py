"""The normal distribution, as the model uses it."""

import numpy as np
from scipy.special import ndtri

from cockpit.model.portfolio import Floats

# Stands in for the infinite thresholds of PD 0 and 1: Φ and φ are exactly 0 or 1 there, and ∞·0 is avoided.
_FAR = 40.0


def normal_density(x: Floats) -> Floats:
    """φ(x) = exp(−x²/2)/√(2π)."""
    return np.exp(-0.5 * x * x) / np.sqrt(2 * np.pi)


def default_threshold(pd: Floats) -> Floats:
    """S = Φ⁻¹(p): a client defaults if its standardised assets end below it. Finite at p = 0 and 1."""
    return np.clip(ndtri(pd), -_FAR, _FAR)
