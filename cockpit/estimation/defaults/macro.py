"""Macro variables from yearly series beside a default history."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cockpit.errors import InputError
from cockpit.estimation.defaults import likelihood
from cockpit.estimation.defaults.fit import ENOUGH_YEARS, FEWEST_YEARS
from cockpit.estimation.defaults.history import DefaultHistory
from cockpit.estimation.estimate import Estimate, first_few
from cockpit.model.correlation import nearest_correlation
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

_EXACT = 1e-6  # the variance of a reading that has no noise
_MOST_EXPLAINED = 0.98  # of a factor's variance, which leaves room for rounding


@dataclass(frozen=True, eq=False)
class MacroSeries:
    """Yearly rates as fractions. Shape: (years, variables), with NaN where a year is missing."""

    years: Indices  # ascending
    names: tuple[str, ...]
    values: Floats


@dataclass(frozen=True, eq=False)
class MacroFit:
    """By variable, and by sector and variable."""

    names: tuple[str, ...]
    sectors: tuple[str, ...]
    means: Floats
    deviations: Floats
    with_each_other: Floats
    estimates: list[list[Estimate]]  # pair by pair; NaN where the data say nothing
    usual: Floats  # the mean over the sectors
    with_sectors: Floats  # complete, and consistent with `with_each_other`
    warnings: tuple[Message, ...]


def fit_macro(history: DefaultHistory, series: MacroSeries) -> MacroFit:
    """Each variable's mean and standard deviation, and its correlation with each sector's factor.

    A year's defaults are a noisy reading of the factor, and the variable is an exact reading of its own. The
    likelihood allows for that noise, which would pull a plain correlation with the default rate towards 0.
    """
    complete = ~np.isnan(series.values).any(axis=1)
    years, values = series.years[complete], series.values[complete]
    shared = len(np.intersect1d(years, history.years))
    if shared < max(FEWEST_YEARS, len(series.names) + 2):
        raise InputError(
            Message("The macro series and the default history share only {n:count} years.", n=shared),
            Message(
                "Give at least {least:count} years, better {enough:count}.",
                least=max(FEWEST_YEARS, len(series.names) + 2),
                enough=ENOUGH_YEARS,
            ),
        )
    estimates = [_of_sector(history, sector, years, values) for sector in range(len(history.sectors))]
    pairwise = np.array([[each.value for each in row] for row in estimates])
    unknown = np.isnan(pairwise).any(axis=1)
    if unknown.all():
        raise InputError(
            Message("No sector's defaults tell its good years from its bad ones."),
            Message("Give counts of obligors and defaults, or a longer history."),
        )
    own, usual = nearest_correlation(np.atleast_2d(np.corrcoef(values.T))), pairwise[~unknown].mean(axis=0)
    ties = np.vstack([np.where(np.isnan(pairwise), usual, pairwise), usual])
    explained = (ties * (ties @ np.linalg.pinv(own, hermitian=True))).sum(axis=1)
    ties *= np.sqrt(_MOST_EXPLAINED / np.maximum(explained, _MOST_EXPLAINED))[:, None]

    warnings = []
    if shared < ENOUGH_YEARS:
        warnings.append(Message("Only {n:count} years are shared. Go by the intervals.", n=shared))
    if gaps := int((~complete).sum()):
        warnings.append(Message("Years left out because a variable has no value: {n:count}.", n=gaps))
    sectors = np.array(history.sectors, dtype=object)
    if unknown.any():
        names = first_few(list(sectors[unknown]))
        warnings.append(
            Message("The data fix no correlation for {names}. The others' mean stands in.", names=names)
        )
    if (too_close := explained[:-1] > _MOST_EXPLAINED).any():
        names = first_few(list(sectors[too_close]))
        warnings.append(
            Message(
                "The correlations of {names} were scaled down, so that they can all hold at once.",
                names=names,
            )
        )
    for i, j in combinations(range(len(own)), 2):
        if abs(own[i, j]) > 0.99:
            cause = Message(
                "'{first}' and '{second}' say the same.", first=series.names[i], second=series.names[j]
            )
            raise InputError(cause, Message("Keep one."))
    means, deviations = values.mean(axis=0), values.std(axis=0, ddof=1)
    return MacroFit(
        series.names, history.sectors, means, deviations, own, estimates, ties[-1], ties[:-1], tuple(warnings)
    )


def _of_sector(history: DefaultHistory, sector: int, years: Indices, values: Floats) -> list[Estimate]:
    series = history.series(sector)
    fit = likelihood.fit_series(series)
    _, own, theirs = np.intersect1d(series.years, years, return_indices=True)
    if fit is None or not fit.sensitivity.value or len(own) < FEWEST_YEARS:
        return [Estimate(math.nan)] * values.shape[1]
    scores = (values - values.mean(axis=0)) / values.std(axis=0)
    variances = np.array([fit.factor_variance[own], np.full(len(own), _EXACT)])
    return [
        likelihood.pair_correlation(np.array([fit.factor_mean[own], score[theirs]]), variances)
        for score in scores.T
    ]
