import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from cockpit.model.correlation import is_valid, nearest_correlation, square_root
from tests.helpers.books import equicorrelation


@pytest.mark.parametrize("correlation", [1, 0.75, 0, -0.25])
def test_valid_matrices_stay_and_factorise_even_if_singular(correlation):
    matrix = equicorrelation(5, correlation)
    assert (nearest_correlation(matrix) == matrix).all()
    assert square_root(matrix) @ square_root(matrix).T == approx(matrix, abs=1e-12)


def test_too_negative_a_correlation_rises_to_the_least_valid_one():
    assert not is_valid(equicorrelation(5, -0.6))
    assert nearest_correlation(equicorrelation(5, -0.6)) == approx(equicorrelation(5, -0.25), abs=1e-8)


def test_the_repair_is_the_nearest_matrix_that_an_optimiser_finds():
    upper = np.triu(np.random.default_rng(1).uniform(-0.9, 0.9, (6, 6)), 1)
    matrix = upper + upper.T + np.eye(6)

    def valid(entries):
        rows = entries.reshape(6, 6) / np.linalg.norm(entries.reshape(6, 6), axis=1, keepdims=True)
        return rows @ rows.T

    best = minimize(lambda entries: ((valid(entries) - matrix) ** 2).sum(), np.eye(6).ravel())
    repaired = nearest_correlation(matrix)
    assert not is_valid(matrix) and is_valid(repaired)
    assert (repaired == repaired.T).all() and (np.diag(repaired) == 1).all()
    assert repaired == approx(valid(best.x), abs=1e-4)
