"""The systematic part of a scenario: factors X and, for the t-copula, a common scale.

A client defaults with probability Φ((T·scale − w·X)/√(1−w²)). Under the Gaussian copula T = Φ⁻¹(p) and the
scale is 1. Under Student's, T is the t quantile of p and the scale is √(χ²/dof).

McNeil, Frey and Embrechts (2005), Quantitative Risk Management.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr, ndtri, stdtrit

from cockpit.errors import InputError
from cockpit.model.portfolio import Factors, Floats, Indices
from cockpit.model.simulation.settings import Settings
from cockpit.text import Message

# Stands in for the infinite thresholds of PD 0 and 1, whatever the scale.
_FAR = 1e15
_SCORES = np.linspace(-10, 10, 4001)
SINGULAR = 1e-9
MOST_DEVIATIONS = 10


@dataclass(frozen=True)
class Copula:
    """The Gaussian copula, or Student's with `dof` degrees of freedom."""

    dof: float | None = None  # None is the Gaussian copula

    @classmethod
    def of(cls, settings: Settings) -> "Copula":
        """The copula that the settings ask for."""
        return cls(float(settings.dof) if settings.copula == "t" else None)

    def threshold(self, pd: Floats) -> Floats:
        """The default threshold T of each PD: its normal or t quantile, kept finite at 0 and 1."""
        if self.dof is None:
            return np.clip(ndtri(pd), -_FAR, _FAR)
        distinct, position = np.unique(pd, return_inverse=True)
        inner = stdtrit(self.dof, np.clip(distinct, 1e-40, 1 - 1e-16))
        return np.where(distinct <= 0, -_FAR, np.where(distinct >= 1, _FAR, inner))[position]

    def scale(self, score: Floats) -> Floats:
        """The scale at the quantile Φ(score), so that it can be sampled like one more factor."""
        if self.dof is None:
            return np.ones_like(score)
        return np.exp(np.interp(score, _SCORES, _log_scales(self.dof)))

    def quadrature(self) -> tuple[Floats, Floats]:
        """Scales and their probabilities, for taking a mean."""
        if self.dof is None:
            return np.ones(1), np.ones(1)
        scores = np.arange(-7, 5.5, 0.35)
        density = np.exp(-(scores**2) / 2)
        return self.scale(scores), density / density.sum()


@lru_cache(maxsize=8)
def _log_scales(dof: float) -> Floats:
    tail = ndtr(-np.abs(_SCORES))
    half_chi_squared = np.where(_SCORES < 0, gammaincinv(dof / 2, tail), gammainccinv(dof / 2, tail))
    return np.log(2 * half_chi_squared / dof) / 2


def conditional_factors(correlation: Floats, fixed: Mapping[int, float]) -> tuple[Floats, Floats]:
    """The mean and covariance of the sector factors, given that those of some sectors F are fixed.

    With x the fixed values in standard deviations, the mean is ρ[:,F]·ρ[F,F]⁺·x and the covariance is ρ −
    ρ[:,F]·ρ[F,F]⁺·ρ[F,:], where ⁺ is the pseudo-inverse.
    """
    if not fixed:
        return np.zeros(len(correlation)), correlation
    index = np.array(sorted(fixed))
    values = np.array([fixed[sector] for sector in index], dtype=float)
    if not (np.abs(values) <= MOST_DEVIATIONS).all():
        raise InputError(
            Message("A sector factor is out of range."),
            Message("Give it in standard deviations, from −{most} to {most}.", most=MOST_DEVIATIONS),
            field="factor",
        )
    regression = _regression(correlation, index)
    mean = regression @ values
    if np.abs(mean[index] - values).max() > 1e-4 or np.abs(mean).max() > 2 * MOST_DEVIATIONS:
        raise InputError(
            Message("The fixed sector factors contradict each other: the correlations tie these sectors."),
            Message("Fix fewer sectors, or give values that agree with their correlations."),
            field="factor",
        )
    covariance = correlation - regression @ correlation[index]
    mean[index], covariance[index], covariance[:, index] = values, 0, 0
    return mean, covariance


def _regression(correlation: Floats, index: Indices) -> Floats:
    inverse = np.linalg.pinv(correlation[np.ix_(index, index)], rcond=SINGULAR, hermitian=True)
    return correlation[:, index] @ inverse


@dataclass(frozen=True)
class FactorLaw:
    """The distribution of the factors, given that some sectors and regions are fixed.

    Whole sectors and whole regions are fixed, so the covariance stays a product of the two conditional ones.
    """

    mean: Floats  # by sector and region
    is_fixed: np.ndarray  # likewise
    sectors: Floats  # covariances
    regions: Floats

    @classmethod
    def of(cls, factors: Factors, settings: Settings) -> "FactorLaw":
        """Raises InputError if the fixed values are out of range or contradict each other."""
        by_sector, sectors = conditional_factors(factors.sector_correlation, settings.fixed_factors)
        by_region, regions = conditional_factors(factors.region_correlation, settings.fixed_regions)
        rows, columns = (
            np.array(sorted(fixed), np.int64) for fixed in (settings.fixed_factors, settings.fixed_regions)
        )
        mean = by_sector[:, None] + by_region
        if len(rows) and len(columns):
            # Each regression is on whole rows or columns, so their crossing would count twice.
            down, across = (
                _regression(factors.sector_correlation, rows),
                _regression(factors.region_correlation, columns),
            )
            given = np.full(mean.shape, np.inf)
            given[rows] = by_sector[rows, None]
            given[:, columns] = np.minimum(given[:, columns], by_region[columns])
            mean = down @ given[rows] + (given[:, columns] - down @ given[np.ix_(rows, columns)]) @ across.T
            mean = np.where(np.isfinite(given), given, mean)
        is_fixed = np.zeros(mean.shape, bool)
        is_fixed[rows] = is_fixed[:, columns] = True
        return cls(mean, is_fixed, sectors, regions)

    @property
    def variance(self) -> Floats:
        """By sector and region."""
        return np.clip(np.outer(np.diag(self.sectors), np.diag(self.regions)), 0, 1)
