"""How many defaults the PDs of successive books allow, given that clients default together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cockpit.model.moments import conditional_pd
from cockpit.model.portfolio import Floats, Indices

DRAWS = 20_000
_FACTORS = np.linspace(-5, 5, 201)


@dataclass(frozen=True)
class Cohort:
    """The performing clients of one book, in cells of like ones, watched until the next book."""

    start: float  # in years from the first book
    end: float
    # By cell.
    grade: Indices
    sector: Indices
    pd: Floats  # over one year
    clients: Floats  # one who left during the interval counts as a half
    # By sector.
    sector_names: Sequence[str]
    sensitivity: Floats
    correlation: Floats


def default_draws(cohorts: Sequence[Cohort], grades: int) -> Indices:
    """DRAWS × grades: the number of defaults over all cohorts, if their PDs are right.

    Each year from the first book has its own sector factors X, which all intervals in that year share. Given
    them, a client survives a part Δ of the year with (1 − p(X))^Δ. The count is binomial at the grade's mean
    rate, which errs a little on the wide side. The draws are the same at every call.
    """
    random = np.random.default_rng(1)
    shocks: dict[tuple[int, str], Floats] = {}
    means, trials = np.zeros((DRAWS, grades)), np.zeros(grades)
    for cohort in cohorts:
        trials += np.bincount(cohort.grade, cohort.clients, grades)
        # The symmetric root gives a sector the same factor in books that list their sectors differently.
        values, vectors = np.linalg.eigh(cohort.correlation)
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        for year in range(math.floor(cohort.start), math.ceil(cohort.end)):
            for name in cohort.sector_names:
                if (year, name) not in shocks:
                    shocks[year, name] = random.standard_normal(DRAWS)
            factors = root @ np.array([shocks[year, name] for name in cohort.sector_names])
            means += _mean_defaults(
                cohort, max(year, cohort.start), min(year + 1, cohort.end), factors, grades
            )
        shocks = {key: drawn for key, drawn in shocks.items() if key[0] + 1 > cohort.end}
    whole = np.ceil(trials).astype(np.int64)
    return random.binomial(whole, np.minimum(means / np.maximum(whole, 1), 1))


def _mean_defaults(cohort: Cohort, start: float, end: float, factors: Floats, grades: int) -> Floats:
    """By draw and grade, in a stretch within one year. `factors` is sectors × draws."""
    means = np.zeros((DRAWS, grades))
    nearest = np.rint(np.interp(factors, _FACTORS, np.arange(len(_FACTORS)))).astype(np.int64)
    alive = cohort.clients * (1 - cohort.pd) ** (start - cohort.start)
    for sector in np.unique(cohort.sector):
        cells = cohort.sector == sector
        pd = conditional_pd(cohort.pd[cells], cohort.sensitivity[sector], _FACTORS[:, None])
        defaults = alive[cells] * (1 - (1 - pd) ** (end - start))
        means += (defaults @ np.eye(grades)[cohort.grade[cells]])[nearest[sector]]
    return means
