"""Defaults and rating moves in a year whose factor is normal with mean μ and variance v.

Belkin, Suchower and Forest (1998), A One-Parameter Representation of Credit Risk and Transition Matrices.
"""

import numpy as np
from scipy.special import ndtr

from cockpit.model.portfolio import Floats
from cockpit.model.simulation.copula import Copula


def probability_given(plain: Floats, w: Floats, mean: Floats, variance: Floats, copula: Copula) -> Floats:
    """Φ((Φ⁻¹(C) − w·μ)/√(1 − w²·(1 − v))), for a move to a rating or worse whose plain probability is C.

    The arrays broadcast. Under the t-copula it is the mean over the common scale.
    """
    if not mean.any() and (variance == 1).all():
        return plain + np.zeros(w.shape)
    threshold, deviation = copula.threshold(plain), np.sqrt(1 - w**2 * (1 - variance))
    terms = (
        chance * ndtr((threshold * scale - w * mean) / deviation)
        for scale, chance in zip(*copula.quadrature(), strict=True)
    )
    return np.minimum(sum(terms), 1)


def survivor_moves(matrix: Floats, w: Floats, mean: Floats, variance: Floats, copula: Copula) -> Floats:
    """The probability of each new rating, given survival. Shape: (rating, new rating, kinds of client).

    `matrix` is the one-year transition matrix with default last. The other arrays are by kind of client.
    """
    or_worse = np.clip(np.cumsum(matrix[:-1, ::-1], axis=1)[:, ::-1], 0, 1)
    or_worse[np.cumsum(matrix[:-1], axis=1) == matrix[:-1]] = 1  # exactly, where no better rating is reached
    moves = np.maximum(
        -np.diff(probability_given(or_worse[:, :, None], w, mean, variance, copula), axis=1), 0
    )
    surviving = moves.sum(axis=1, keepdims=True)
    staying = np.eye(len(moves))[:, :, None] + np.zeros(moves.shape)
    return np.divide(moves, surviving, out=staying, where=surviving > 0)
