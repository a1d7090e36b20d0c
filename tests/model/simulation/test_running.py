"""Errors, the stop rule, repeatability, limits, progress and the cache of compiled code."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cockpit
from cockpit.core.book import ROW
from cockpit.core.compute import compute
from cockpit.demo import demo_book
from cockpit.errors import InputError
from cockpit.model.simulation import Settings, simulate
from tests.helpers.books import benchmark, portfolio, three_segments

SEEDS = 60


def lumpy_book():
    random = np.random.default_rng(1)
    return portfolio(
        random.lognormal(0, 1.8, 60), 0.01, lgd_volatility=0.2, sector=np.arange(60) % 3, correlation=-0.3
    )


@pytest.mark.parametrize(
    ("book", "settings"),
    [
        (three_segments(pooled=True), Settings(scenarios=8192)),
        (three_segments(pooled=True), Settings((0.99,), sampling="plain", scenarios=8192)),
        (benchmark(2000), Settings(copula="t", scenarios=4096)),
        (lumpy_book(), Settings(scenarios=8192)),
    ],
    ids=["pools", "plain", "t-copula", "lumpy"],
)
def test_standard_errors_match_the_scatter_between_seeds(book, settings):
    runs = (simulate(book, replace(settings, seed=seed), contributions=False) for seed in range(SEEDS))
    levels = [run.scenarios.level(settings.confidence) for run in runs]
    for measure in ("var", "es"):
        scatter = np.std([getattr(level, measure) for level in levels], ddof=1)
        stated = np.sqrt(np.mean([getattr(level, f"{measure}_error") ** 2 for level in levels]))
        # The scatter of 60 values is itself uncertain by 9%.
        assert 0.75 < stated / scatter < 1.33


def test_contributions_are_steady_for_small_clients_too():
    book = benchmark(10_000)
    runs = np.array([simulate(book, Settings(seed=seed)).es_contribution for seed in range(6)])
    scatter = runs.std(axis=0, ddof=1) / runs.mean(axis=0)
    assert np.median(scatter) < 0.02
    assert np.median(scatter[(book.exposure < 1000) & (book.pd < 0.001)]) < 0.02


def test_a_run_goes_on_until_its_target():
    book = three_segments(pooled=True)
    usual, exacting = (simulate(book, Settings(target_error=target)) for target in (0.0025, 0.0007))
    level = exacting.scenarios.level(0.999)
    assert level.var_error <= 0.0007 * level.var
    assert exacting.notices == ()
    assert exacting.scenarios.count > usual.scenarios.count
    assert np.array_equal(exacting.scenarios.loss[: usual.scenarios.count], usual.scenarios.loss)


def test_a_run_says_when_it_stops_short(monkeypatch):
    monkeypatch.setattr("cockpit.model.simulation.settings.SCENARIO_CAP", 2**16)
    found = simulate(three_segments(pooled=True), Settings(target_error=0.0001))
    assert found.scenarios.count == 2**16
    assert "stopped at its cap of 65,536 scenarios, short of the target error of 0.01%" in str(
        found.notices[0]
    )


@pytest.mark.parametrize("lgd_model", ["normal", "beta"])
def test_a_seed_gives_the_same_bits_on_any_threads(demo_run, lgd_model):
    settings = Settings(copula="t", lgd_model=lgd_model, scenarios=9000)
    one, three = (simulate(demo_run.portfolio, settings, threads=threads) for threads in (1, 3))
    assert one.scenarios.count == 9000
    np.testing.assert_equal(one.scenarios.to_arrays(), three.scenarios.to_arrays())
    np.testing.assert_equal(one.es_contribution, three.es_contribution)


def test_the_size_of_tasks_changes_nothing(demo_run, monkeypatch):
    settings = Settings(scenarios=4096)
    usual = simulate(demo_run.portfolio, settings)
    monkeypatch.setattr("cockpit.model.simulation.rounds._MOST_IN_TASK", 512)
    np.testing.assert_equal(
        simulate(demo_run.portfolio, settings).scenarios.to_arrays(), usual.scenarios.to_arrays()
    )


def test_the_order_of_rows_changes_nothing(demo_run):
    book = demo_book()
    shuffled = book.loans.sample(frac=1, random_state=1, ignore_index=True)
    shuffled[ROW] = book.loans[ROW].to_numpy()
    run = compute(replace(book, loans=shuffled), demo_run.parameters)
    assert run.results.level == demo_run.results.level
    assert (
        run.loans.set_index("transaction")["es"].to_dict()
        == demo_run.loans.set_index("transaction")["es"].to_dict()
    )


def test_another_seed_gives_other_scenarios():
    first, second = (simulate(lumpy_book(), Settings(scenarios=2048, seed=seed)).scenarios for seed in (1, 2))
    assert first.level(0.999).es != second.level(0.999).es


@pytest.mark.parametrize(
    ("settings", "threads", "message"),
    [
        (Settings(scenarios=500), 1, r"500 scenarios are too few for a confidence of 99.9%.*at least 1,000"),
        (Settings(scenarios=5000, sampling="plain"), 1, r"too few.*at least 10,000 scenarios"),
        (Settings((0.99, 0.99999), scenarios=5000), 1, r"too few for a confidence of 99.999%.*20,000"),
        (Settings(scenarios=10**9), 1, r"more than a run can keep.*at most 10,000,000"),
        (Settings((0.999999,)), 1, r"0.999999 cannot be simulated"),
        (Settings(fixed_factors={0: -11}), 1, r"factor is out of range"),
        (Settings(fixed_factors={0: -2, 1: 1}), 1, r"contradict each other"),
        (Settings(), 0, r"cannot run on 0 threads"),
    ],
)
def test_a_request_past_the_limits_is_refused(settings, threads, message):
    with pytest.raises(InputError, match=message):
        simulate(three_segments(pooled=True, correlation=1), settings, threads=threads)


def test_too_many_sectors_are_refused():
    with pytest.raises(InputError, match="at most 500 sectors, and there are 501"):
        simulate(portfolio(np.ones(501), sector=np.arange(501)), Settings())


def test_progress_rises_to_one_and_counts_scenarios():
    seen = []
    simulate(lumpy_book(), Settings(target_error=0.002), progress=lambda *report: seen.append(report))
    shares = [share for share, _ in seen]
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    assert "Simulating: 8,192 of 32,768 scenarios" in [str(step) for _, step in seen]


def test_progress_can_cancel_a_run():
    def cancel(share, _step):
        if share > 0.1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(lumpy_book(), Settings(scenarios=2**17), threads=2, progress=cancel)


_A_START = """
from numba.core.event import install_recorder
from cockpit.model.simulation import DealEffect, Settings, simulate
from tests.helpers.books import portfolio

book, settings = portfolio([*[1] * 600, 50, 900], granules=[*[1] * 601, 90]), Settings(scenarios=2048)
with install_recorder("numba:compile") as compiled:
    DealEffect(simulate(book, settings).scenarios, book, settings).of(
        sector=0, pd=0.01, exposure=5, lgd=0.5, client=600
    )
print(len(compiled.buffer))
"""


def test_a_second_start_compiles_nothing():
    root = Path(cockpit.__file__).parent.parent
    starts = [
        subprocess.check_output([sys.executable, "-c", _A_START], cwd=root, text=True) for _ in range(2)
    ]
    assert starts[1].strip() == "0"
