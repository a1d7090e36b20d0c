"""One seed gives one result, however the processor rounds."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cockpit.core.book import Book
from cockpit.core.compute import compute, simulation_settings
from cockpit.core.migration_mode import moves_of
from cockpit.core.parameters import Parameters
from cockpit.features.stress.reverse import reverse_stress
from cockpit.model import analytic
from cockpit.model.correlation import nearest_correlation, square_root
from cockpit.model.migration.simulation import simulate_migration
from cockpit.model.moments import portfolio_moments
from cockpit.model.rounding import ranking
from cockpit.model.simulation import Settings, simulate
from cockpit.workspace.view import RunView
from tests.helpers.books import equicorrelation, portfolio, three_segments
from tests.helpers.matrices import schierenbeck

SIZES = (1e-16, 1e-15, 1e-14)
MATRICES = {
    "equal": equicorrelation(6, 0.6),
    "independent": np.eye(6),
    "one factor": equicorrelation(6, 1),
    "cancelling": equicorrelation(6, -0.2),
    "repaired": nearest_correlation(equicorrelation(6, -0.5)),
    "two opposed groups": np.kron(equicorrelation(2, -1), np.ones((3, 3))),
    "two like groups": np.kron(np.eye(2), equicorrelation(3, 0.9)),
    "nearly equal": equicorrelation(6, 0.3) + 1e-9 * (np.eye(6, k=1) + np.eye(6, k=-1)),
    "distinct": 0.7 ** np.abs(np.subtract.outer(range(6), range(6))),
}
SETTINGS = {
    "importance": {},
    "plain": {"sampling": "plain"},
    "t-copula": {"copula": "t"},
    "stressed": {"fixed_factors": {2: -2.0}},
}


def nudged(matrix, size):
    noise = np.random.default_rng(round(size * 1e16)).uniform(-size, size, matrix.shape)
    return matrix + noise + noise.T


def like_sectors(correlation, lumpy):
    """Six sectors that hold the same loans, so that every ranking of them is a tie."""
    exposure = [40.0, 40.0, *[1.0] * 60] if lumpy else [1.0] * 1000
    sector = np.repeat(range(6), len(exposure))
    return portfolio(exposure * 6, sector=sector, sensitivity=0.5, correlation=correlation)


def nudged_books(book):
    for size in SIZES:
        sensitivity = book.sensitivity + np.diag(nudged(np.zeros_like(book.correlation), size))
        yield replace(book, correlation=nudged(book.correlation, size), sensitivity=sensitivity)


def assert_same_scenarios(book, settings):
    first = simulate(book, settings)
    for other in nudged_books(book):
        again = simulate(other, settings)
        np.testing.assert_allclose(again.scenarios.factors, first.scenarios.factors, atol=1e-12)
        np.testing.assert_allclose(again.scenarios.loss, first.scenarios.loss, rtol=1e-9)
        np.testing.assert_allclose(again.scenarios.weight, first.scenarios.weight, rtol=1e-9)
        np.testing.assert_allclose(again.es_contribution, first.es_contribution, rtol=1e-9, atol=1e-12)


def test_ties_keep_their_order():
    assert ranking(np.array([1, 2 - 1e-14, 0, 2, 1 + 1e-14, 2.001, 0])).tolist() == [5, 1, 3, 0, 4, 2, 6]


@pytest.mark.parametrize(
    "matrix", [*MATRICES.values(), equicorrelation(100, 0.5)], ids=[*MATRICES, "100 sectors"]
)
def test_the_square_root_is_steady_exact_and_starts_with_the_largest_component(matrix):
    root = square_root(matrix)
    assert np.abs(root @ root.T - matrix).max() < 1e-11
    assert (root**2).sum(axis=0) == approx(np.linalg.eigvalsh(matrix)[::-1], abs=1e-8)
    for size in SIZES:
        assert np.abs(square_root(nudged(matrix, size)) - root).max() < 1e-10


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("lumpy", [False, True])
@pytest.mark.parametrize("way", SETTINGS)
def test_a_simulation_draws_the_same_scenarios(name, lumpy, way):
    settings = Settings((0.99,), scenarios=2048, **SETTINGS[way])
    assert_same_scenarios(like_sectors(MATRICES[name], lumpy), settings)


def test_the_worked_example_draws_the_same_scenarios():
    assert_same_scenarios(three_segments(), Settings(scenarios=4096))


@pytest.mark.parametrize("name", MATRICES)
def test_the_semi_analytic_method_draws_the_same_factors(name):
    def es(book):
        moments = portfolio_moments(book)
        return analytic.distribution(book, moments, "semi-analytic", seed=1).level(0.999).es

    book = like_sectors(MATRICES[name], lumpy=False)
    assert [es(other) for other in nudged_books(book)] == approx([es(book)] * len(SIZES), rel=1e-9)


@pytest.mark.parametrize("correlation", [0.0, 0.6])
def test_migration_mode_and_reverse_stress_give_the_same_figures(correlation):
    loans = pd.DataFrame({"client": [f"C{n}" for n in range(300)], "sector": list("ABC") * 100})
    book = Book(loans.assign(pd=0.01, exposure=1.0, lgd=0.5, maturity=4.0))

    def figures(size):
        tables = {
            "model": {"scenarios": 4096},
            "correlation": {"default": correlation + size},
            "migration": {"matrix": schierenbeck()},
        }
        run = compute(book, Parameters.from_dict(tables))
        migration = simulate_migration(run.portfolio, moves_of(run)[0], simulation_settings(run.parameters))
        reverse = reverse_stress(RunView(run), run.results.level.var)
        return [migration.scenarios.level(0.999).es, *(sector.factor for sector in reverse.sectors)]

    exact = figures(0.0)
    for size in SIZES:
        assert figures(size) == approx(exact, rel=1e-9)
