import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm, t

from cockpit.core.parameters.migration import Migration
from cockpit.model.migration.revaluation import Moves, value_lost
from cockpit.model.migration.simulation import MigrationMode, simulate_migration
from cockpit.model.simulation import Settings, simulate
from tests.helpers.books import benchmark, portfolio, three_segments
from tests.helpers.matrices import standard_and_poors

MATRIX = Migration(matrix=standard_and_poors()).read()[0].matrix
SPREADS = np.array([0.003, 0.004, 0.006, 0.012, 0.03, 0.05, 0.11])
BBB, BB = 3, 4


def moves_of(book, rating, spreads=SPREADS, years_left=4.0):
    return Moves.of(
        book,
        MATRIX,
        np.full(len(book.pd), rating),
        spreads=spreads,
        years_left=np.full(len(book.client), years_left),
        discount_rate=0.02,
    )


def run(book, moves, threads=1, **settings):
    return simulate_migration(book, moves, Settings(**{"scenarios": 2**15} | settings), threads=threads)


def assert_same_tail(first, second, confidence):
    one, other = first.level(confidence), second.level(confidence)
    assert one.var == pytest.approx(other.var, abs=4 * np.hypot(one.var_error, other.var_error))
    assert one.es == pytest.approx(other.es, abs=4 * np.hypot(one.es_error, other.es_error))
    assert one.es_error < 0.02 * one.es


@pytest.mark.parametrize("rate", [0.02, -0.012])
def test_a_revalued_loan_is_its_discounted_cash_flows(rate):
    for spread, lost in zip(
        SPREADS, value_lost(SPREADS, np.array([BB]), np.array([4.0]), rate)[0], strict=True
    ):
        interest, _ = quad(lambda s, y=rate + spread: (rate + SPREADS[BB]) * np.exp(-y * s), 0, 4)
        assert 1 - lost == pytest.approx(interest + np.exp(-4 * (rate + spread)))


def test_no_downgrade_costs_more_than_default_and_a_repaid_loan_is_not_revalued():
    moves = moves_of(portfolio([100, 100], lgd=0.1), BBB, years_left=[8, -0.5])
    assert (moves.loss[0].max(), moves.capped) == (10, 1)
    assert not moves.loss[1].any()


@pytest.mark.parametrize("copula", ["gauss", "t"])
@pytest.mark.parametrize("sampling", ["importance", "plain"])
def test_one_loans_value_has_its_row_of_the_matrix_as_distribution(copula, sampling):
    book = portfolio([100], MATRIX[BBB, -1], lgd=0.5)
    moves = moves_of(book, BBB)
    result = run(book, moves, copula=copula, sampling=sampling, confidences=(0.99,), scenarios=2**17)
    losses, chances = np.append(moves.loss[0], 50), MATRIX[BBB]
    found = [result.scenarios.weight[result.scenarios.loss == loss].sum() for loss in losses]
    assert sum(found) == pytest.approx(1)
    assert (np.abs(found - chances) < 4 * np.sqrt(4 * chances * (1 - chances) / 2**17)).all()
    level = result.scenarios.level(0.99)
    assert level.var == losses[5]  # B: the states from there down hold 1.47%
    assert level.es == pytest.approx(
        level.var + chances @ np.maximum(losses - level.var, 0) / 0.01, abs=4 * level.es_error
    )
    assert result.expected_loss[0] == pytest.approx(chances @ losses)


@pytest.mark.parametrize(
    "settings", [{}, {"copula": "t"}, {"lgd_model": "beta"}, {"lgd_model": "frye-jacobs"}], ids=str
)
@pytest.mark.parametrize("pooled", [False, True])
def test_without_spread_differences_it_is_default_mode(settings, pooled):
    book = three_segments(pooled=pooled, lgd_sensitivity=0.5)
    result = run(book, moves_of(book, BB, np.full(7, 0.01)), **settings)
    default_mode = simulate(book, Settings(scenarios=2**15, seed=2, **settings), threads=1)
    assert_same_tail(result.scenarios, default_mode.scenarios, 0.999)
    assert not result.es_by_migration.any()
    assert book.by_sector(book.by_client(result.es_by_default)) == pytest.approx(
        book.by_sector(book.by_client(default_mode.es_contribution)), rel=0.03
    )


def test_with_a_pd_for_each_client_it_is_default_mode_too():
    book = benchmark(1000, own_pds=True)
    result = run(book, moves_of(book, BB, np.zeros(7)))
    default_mode = simulate(book, Settings(scenarios=2**15, seed=2), threads=1, contributions=False)
    assert_same_tail(result.scenarios, default_mode.scenarios, 0.999)


def test_a_pool_migrates_like_its_members():
    single, pooled = (three_segments(pooled=flag) for flag in (False, True))
    assert_same_tail(*(run(book, moves_of(book, BB)).scenarios for book in (single, pooled)), 0.999)


def test_a_broken_pool_keeps_its_expected_loss():
    book = portfolio([100], 0.02, granules=2.5)
    result = run(book, moves_of(book, BB), scenarios=2**17)
    assert result.scenarios.loss @ result.scenarios.weight == pytest.approx(result.expected_loss[0], rel=0.03)


@pytest.mark.parametrize("dof", [None, 5])
def test_a_lumpy_book_matches_drawing_every_client(dof):
    random, count, w = np.random.default_rng(3), 200_000, 0.5
    pd, rating = np.append(random.uniform(0.001, 0.05, 38), [0, 1]), random.integers(1, 7, 40)
    book = portfolio(np.append(40, random.uniform(1, 5, 39)), pd, sensitivity=w)
    moves = moves_of(book, rating)
    assets = w * random.standard_normal((count, 1)) + np.sqrt(1 - w * w) * random.standard_normal((count, 40))
    assets /= np.sqrt(random.chisquare(dof, (count, 1)) / dof) if dof else 1
    losses = np.empty_like(assets)
    for client in range(40):
        row = MATRIX[rating[client], -2::-1]
        edges = np.cumsum([pd[client], *((1 - pd[client]) * row / row.sum())])[:-1].clip(0, 1)
        state = np.searchsorted(t.ppf(edges, dof) if dof else norm.ppf(edges), assets[:, client])
        losses[:, client] = np.append(book.exposure[client] / 2, moves.loss[client, ::-1])[state]
    tail = losses[np.argsort(losses.sum(axis=1))[-count // 20 :]]

    copula = {"copula": "t", "dof": dof} if dof else {}
    result = run(book, moves, confidences=(0.95,), scenarios=2**17, **copula)
    level, contributions = result.scenarios.level(0.95), result.es_by_default + result.es_by_migration
    assert level.var == pytest.approx(tail[0].sum(), rel=0.015)
    assert level.es == pytest.approx(tail.sum(axis=1).mean(), rel=0.015)
    assert contributions.sum() == pytest.approx(level.es)
    assert (np.abs(contributions - tail.mean(axis=0)) <= 5 * tail.std(axis=0) / 100 + 0.002).all()
    assert result.expected_loss.sum() == pytest.approx(losses.sum(axis=1).mean(), rel=0.015)


def test_loans_of_a_client_move_together_on_any_number_of_threads():
    whole, split = portfolio([30, 10]), portfolio([10, 20, 10], client=[0, 0, 1])
    one, two = run(whole, moves_of(whole, BB)), run(split, moves_of(split, BB), threads=2)
    assert two.scenarios.loss == pytest.approx(one.scenarios.loss)
    assert two.es_by_migration == pytest.approx(one.es_by_migration[[0, 0, 1]] * [1 / 3, 2 / 3, 1])


@pytest.mark.parametrize("copula", ["gauss", "t"])
def test_clients_end_in_the_same_states_by_assets_as_by_chances(monkeypatch, copula):
    book = benchmark(400, own_pds=True)
    moves, settings = moves_of(book, BB), Settings(copula=copula, sampling="plain")
    by_assets = MigrationMode.of(book, moves, settings)
    monkeypatch.setattr("cockpit.model.migration.simulation._LEAST_CLIENTS_BY_CHANCES", 1)
    by_chances = MigrationMode.of(book, moves, settings)
    assert by_chances.clients.by_chances.all() and not by_assets.clients.by_chances.any()
    # Each tail is good to 10⁻⁵ of itself, and a client's tails add up to about a fifth: 2 draws may differ.
    assert np.count_nonzero(by_assets(0, 2048)["loss"] != by_chances(0, 2048)["loss"]) < 15
