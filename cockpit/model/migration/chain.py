"""A Markov chain of ratings. Rows are the rating at the start, the last state is default; time in years.

Jarrow, Lando and Turnbull (1997), A Markov Model for the Term Structure of Credit Risk Spreads.
"""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm, logm

from cockpit.model.pd_curves import STEPS_A_YEAR, TABULATED_YEARS, PdCurves, cumulative_hazard
from cockpit.model.portfolio import Floats

_ROUNDING = 1e-10


def fit_generator(matrix: Floats) -> tuple[Floats, bool]:
    """Intensities Q with exp(Q) ≈ matrix, and whether the matrix's logarithm had to be repaired.

    Negative intensities become 0, and the row's other entries pay for it in proportion to their size. Without
    a real logarithm, each rating is taken to move at most once a year.

    Israel, Rosenthal and Wei (2001), Finding Generators for Markov Chains via Empirical Transition Matrices,
    Mathematical Finance.
    """
    off_diagonal = ~np.eye(len(matrix), dtype=bool)
    values = np.linalg.eigvals(matrix)
    if np.any((np.abs(values.imag) < 1e-8) & (values.real < 1e-8)):
        moves = np.where(off_diagonal, matrix, 0)
        leaving = moves.sum(axis=1, keepdims=True)
        moves *= cumulative_hazard(np.minimum(leaving, 0.999)) / np.where(leaving > 0, leaving, 1)
        return moves - np.diag(moves.sum(axis=1)), True
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # on accuracy, which `generator_error` measures
        logarithm = np.real(logm(matrix))
    negative = off_diagonal & (logarithm < 0)
    kept = np.where(negative, 0, logarithm)
    size = np.abs(kept).sum(axis=1, keepdims=True)
    kept -= np.abs(kept) * kept.sum(axis=1, keepdims=True) / np.where(size > 0, size, 1)
    kept[-1] = 0
    return kept, bool(np.any(logarithm[negative] < -_ROUNDING))


@dataclass(frozen=True, eq=False)
class Chain:
    """A one-year transition matrix M. Whole years follow it exactly, and parts of one its generator."""

    ratings: tuple[str, ...]  # best first, without default
    matrix: Floats  # one more row and column than `ratings`

    @cached_property
    def _fit(self) -> tuple[Floats, bool]:
        return fit_generator(self.matrix)

    @property
    def generator(self) -> Floats:
        """The intensities Q, a year, with exp(Q) ≈ M. Each row adds up to 0."""
        return self._fit[0]

    @property
    def generator_repaired(self) -> bool:
        """Whether ln M was no valid generator, so that Q only approximates it."""
        return self._fit[1]

    @property
    def generator_error(self) -> float:
        """The largest gap between a one-year probability by the generator and by the matrix."""
        return float(np.abs(expm(self.generator) - self.matrix).max())

    @property
    def one_year_pd(self) -> Floats:
        """By rating, the probability of default within a year: the last column of M."""
        return self.matrix[:-1, -1]

    def transition(self, years: float) -> Floats:
        """The transition matrix over t years: M^⌊t⌋·exp(Q·(t − ⌊t⌋))."""
        whole = int(years)
        power = np.linalg.matrix_power(self.matrix, whole)
        return power if whole == years else np.maximum(power @ expm(self.generator * (years - whole)), 0)

    @cached_property
    def curves(self) -> PdCurves:
        """Each rating's cumulative hazard over time."""
        step = expm(self.generator / STEPS_A_YEAR)
        within = np.array([np.linalg.matrix_power(step, k + 1)[:-1, -1] for k in range(STEPS_A_YEAR)]).T
        alive, defaulted = np.eye(len(self.ratings)), np.zeros((len(self.ratings), 1))
        columns = [defaulted]
        even = np.tile(np.arange(1, STEPS_A_YEAR + 1) / STEPS_A_YEAR, (len(self.ratings), 1))
        for _ in range(TABULATED_YEARS):
            # The generator says when in the year defaults fall, the matrix how many there are.
            path = np.maximum(alive @ within, 0)
            timing = np.divide(path, path[:, -1:], out=even.copy(), where=path[:, -1:] > 0)
            columns.append(defaulted + (alive @ self.one_year_pd)[:, None] * timing)
            alive, defaulted = alive @ self.matrix[:-1, :-1], columns[-1][:, -1:]
        return PdCurves(self.one_year_pd, cumulative_hazard(np.hstack(columns)))

    def rating_pd(self, years: ArrayLike) -> Floats:
        """Cumulative PDs by rating (rows) and term (columns)."""
        return self.curves.rating_pd(years)
