"""Two clients defaulting together. `asset_correlation` is w² within a sector and w₁·w₂·ρ across two."""

import numpy as np
from numpy.typing import ArrayLike

from cockpit.model.normal import default_threshold
from cockpit.model.portfolio import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def default_covariance(first_pd: ArrayLike, second_pd: ArrayLike, asset_correlation: ArrayLike) -> Floats:
    """The covariance of two default indicators, Φ₂(S₁,S₂;r) − p₁·p₂, with S = Φ⁻¹(p). Arrays broadcast.

    Plackett (1954), A Reduction Formula for Normal Multivariate Integrals, Biometrika.
    """
    h, k = (default_threshold(np.asarray(pd, dtype=float))[..., None] for pd in (first_pd, second_pd))
    top = np.arcsin(np.asarray(asset_correlation, dtype=float))
    angle = top[..., None] * (_NODES + 1) / 2
    density = np.exp(-(h * h + k * k - 2 * h * k * np.sin(angle)) / (2 * np.cos(angle) ** 2))
    return density @ _WEIGHTS * top / (4 * np.pi)


def joint_default_probability(first_pd: Floats, second_pd: Floats, asset_correlation: ArrayLike) -> Floats:
    """The probability that both default: Φ₂(S₁,S₂;r), with S = Φ⁻¹(PD) and r the asset correlation."""
    return first_pd * second_pd + default_covariance(first_pd, second_pd, asset_correlation)


def default_correlation(first_pd: Floats, second_pd: Floats, asset_correlation: ArrayLike) -> Floats:
    """The correlation of the defaults: (Φ₂(S₁,S₂;r) − p₁·p₂)/√(p₁(1−p₁)·p₂(1−p₂)); 0 where a PD is 0 or 1."""
    covariance = default_covariance(first_pd, second_pd, asset_correlation)
    scale = np.sqrt(first_pd * (1 - first_pd) * second_pd * (1 - second_pd))
    return np.divide(covariance, scale, out=np.zeros_like(covariance), where=scale > 0)


def implied_asset_correlation(first_pd: ArrayLike, second_pd: ArrayLike, covariance: ArrayLike) -> Floats:
    """The r in [−1, 1] whose default covariance is the given one, or comes nearest. NaN stays NaN."""
    target = np.asarray(covariance, dtype=float)
    middle = np.zeros_like(target)
    for halving in range(1, 36):
        middle = middle + np.sign(target - default_covariance(first_pd, second_pd, middle)) / 2**halving
    return middle
