"""A chain of ratings from counts of clients that are seen only on some dates, at uneven intervals."""

from collections.abc import Mapping

import numpy as np
from scipy.linalg import expm

from cockpit.model.portfolio import Floats

_MOST_STEPS = 500
_TOLERANCE = 1e-8


def fit_intensities(counts: Mapping[float, Floats]) -> Floats:
    """The generator Q, a year, that maximises Σ N_ij·ln exp(Q·Δ)_ij, by expectation and maximisation.

    `counts` has a square matrix N for each interval Δ in years: the clients in state i at its start and in j
    at its end. A state that nobody starts from is absorbing. A move that was never seen keeps intensity 0.

    Bladt and Sørensen (2005), Statistical Inference for Discretely Observed Markov Jump Processes, JRSS B.
    """
    size = len(next(iter(counts.values())))
    years_in_state = np.sum([years * moved.sum(axis=1) for years, moved in counts.items()], axis=0)
    generator = _generator(np.sum(list(counts.values()), axis=0), years_in_state)
    for _ in range(_MOST_STEPS):
        # ∫ exp(Qᵀs)·W·exp(Qᵀ(Δ−s)) ds holds the expected years in each state on its diagonal. Times Q, the
        # rest is the expected number of jumps. It is a corner of a block matrix's exponential (Van Loan).
        integral = np.zeros((size, size))
        for years, moved in counts.items():
            weights = np.divide(moved, expm(generator * years), out=np.zeros((size, size)), where=moved > 0)
            scale = max(weights.max(), 1.0)
            block = np.block([[generator.T, weights / scale], [np.zeros((size, size)), generator.T]])
            integral += scale * expm(block * years)[:size, size:]
        previous, generator = generator, _generator(generator * integral, np.diag(integral))
        if np.abs(generator - previous).max() < _TOLERANCE:
            break
    return generator


def one_year_matrix(generator: Floats) -> Floats:
    """exp(Q) for clients that stay. The generator's last state, which is dropped, is leaving the bank.

    Leaving competes with the other moves, so it is taken to say nothing about where a client was heading.
    """
    staying = generator[:-1, :-1]
    return np.maximum(expm(_generator(staying, np.ones(len(staying)))), 0)


def _generator(jumps: Floats, years_in_state: Floats) -> Floats:
    years = years_in_state[:, None]
    rates = np.divide(jumps, years, out=np.zeros(jumps.shape), where=years > 0)
    np.fill_diagonal(rates, 0)
    return rates - np.diag(rates.sum(axis=1))
