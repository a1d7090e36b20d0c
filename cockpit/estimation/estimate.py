"""What every estimator returns: a value with its 95% interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit
from scipy.stats import trim_mean

from cockpit.model.correlation import is_valid, nearest_correlation, repair_notice
from cockpit.model.portfolio import Floats
from cockpit.text import Message

TAIL = 0.025  # of probability, beyond each end of an interval
HIGHEST_SENSITIVITY = 0.99


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval. An end that the data do not fix is NaN."""

    value: float
    low: float = math.nan
    high: float = math.nan

    def covers(self, truth: float) -> bool:
        """Whether the interval holds this value. An unknown end excludes nothing."""
        return not (truth < self.low or truth > self.high)


def student_quantile(freedom: float) -> float:
    """The 97.5% quantile of Student's t: how many standard errors an interval reaches to each side."""
    return float(stdtrit(freedom, 1 - TAIL))


def volatility_estimate(deviations: Floats, *, fitted: int = 1) -> Estimate:
    """The standard deviation √(Σ deviation²/(n − fitted)), with an interval that allows for fat tails.

    `fitted` parameters were estimated from the same data. Bonett (2006), Approximate Confidence Interval for
    Standard Deviation of Nonnormal Distributions.
    """
    count = len(deviations)
    variance = float(deviations @ deviations) / (count - fitted)
    if deviations.var() < 1e-24:
        return Estimate(math.sqrt(variance))
    # A sample tends to understate its kurtosis; the trimmed centre and the factor make up for that.
    centre = trim_mean(deviations, 0.5 / math.sqrt(count - 4))
    kurtosis = float(np.mean((deviations - centre) ** 4) / deviations.var() ** 2)
    quantile = student_quantile(count - fitted)
    factor = count / (count - quantile)
    reach = quantile * factor * math.sqrt((kurtosis - (count - 3) / count) / (count - 1))
    low, high = (math.sqrt(factor * variance * math.exp(end)) for end in (-reach, reach))
    return Estimate(math.sqrt(variance), min(low, math.sqrt(variance)), high)


def invert_test(grid: Floats, simulated: Floats, observed: float) -> tuple[float, float]:
    """Neyman's interval: the values on `grid` under which `observed` is in neither tail.

    `simulated` has a row of statistics for each value on the grid; the statistic rises with the value.
    """
    lower, upper = np.maximum.accumulate(np.quantile(simulated, [TAIL, 1 - TAIL], axis=1), axis=1)
    return float(np.interp(observed, upper, grid)), float(np.interp(observed, lower, grid))


@dataclass(frozen=True, eq=False)
class SectorFit:
    """Sensitivities w (not the asset correlations w²) and the sector factors' correlations."""

    sectors: tuple[str, ...]
    sensitivities: tuple[Estimate, ...]
    pairwise: Floats  # as estimated pair by pair; NaN where the data say nothing
    low: Floats
    high: Floats
    correlation: Floats  # complete and valid
    notices: tuple[Message, ...]

    @classmethod
    def of(
        cls,
        sectors: Sequence[str],
        sensitivities: Sequence[Estimate],
        pairwise: Floats,
        low: Floats,
        high: Floats,
    ) -> "SectorFit":
        """Complete and repair the pairwise estimates, and say what that changed."""
        pairwise, low, high = (_with_unit_diagonal(matrix) for matrix in (pairwise, low, high))
        complete, notices = _completed(sectors, pairwise)
        correlation = nearest_correlation(complete)
        if not is_valid(complete):
            notices.append(repair_notice(complete, correlation, sectors))
        return cls(tuple(sectors), tuple(sensitivities), pairwise, low, high, correlation, tuple(notices))

    def pair(self, first: int, second: int) -> Estimate:
        """The correlation of two sectors with its interval, before any repair of the matrix."""
        return Estimate(*(float(matrix[first, second]) for matrix in (self.pairwise, self.low, self.high)))


def _with_unit_diagonal(matrix: Floats) -> Floats:
    clipped = np.clip(matrix, -1, 1)
    np.fill_diagonal(clipped, 1.0)
    return clipped


def _completed(sectors: Sequence[str], pairwise: Floats) -> tuple[Floats, list[Message]]:
    rows, columns = np.triu_indices(len(sectors), 1)
    unknown = np.isnan(pairwise[rows, columns])
    if not unknown.any():
        return pairwise, []
    if unknown.all():
        cause = Message("The data fix no correlation between sectors. The prudent value of 1 stands in.")
        return np.ones_like(pairwise), [cause]
    mean = float(np.nanmean(pairwise[rows, columns]))
    names = [f"{sectors[i]} / {sectors[j]}" for i, j in zip(rows[unknown], columns[unknown], strict=True)]
    cause = Message(
        "The data fix no correlation for {pairs}: a sensitivity is zero, or the two share too little "
        "history. The mean of the other pairs, {mean:number}, stands in.",
        pairs=first_few(names),
        mean=mean,
    )
    return np.where(np.isnan(pairwise), mean, pairwise), [cause]


def first_few(names: Sequence[str], most: int = 8) -> list[str]:
    """Names for a notice: the first few, and how many more there are."""
    return [*names[:most], f"… (+{len(names) - most})"] if len(names) > most else list(names)


def names_where(names: Sequence[str], chosen: ArrayLike) -> list[str]:
    """For a notice, the first few of the names at which `chosen` is true."""
    return first_few([names[index] for index in np.flatnonzero(chosen).tolist()])
