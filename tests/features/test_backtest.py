"""The backtest and the transitions, on synthetic histories whose truth is known."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from scipy.stats import norm

from cockpit.core.book import ROW, Book
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.estimation.defaults.cohorts import DRAWS, Cohort, default_draws
from cockpit.estimation.transitions import fit_intensities, one_year_matrix
from cockpit.features.backtest import tables, transitions
from cockpit.features.backtest.study import STUDY
from cockpit.model.portfolio import no_progress
from cockpit.workspace.view import RunView

# Between Good, Fair, Weak and default.
GENERATOR = np.array(
    [[-0.125, 0.1, 0.02, 0.005], [0.1, -0.28, 0.15, 0.03], [0.02, 0.2, -0.37, 0.15], [0] * 4]
)
TRUTH = expm(GENERATOR)
NAMES = np.array(["Good", "Fair", "Weak", "D"])
CLIENTS = 9000


def with_leaving(rate):
    """A defaulted client stays in the book until it has been seen."""
    generator = np.pad(GENERATOR, (0, 1))
    generator[:3, 4] = rate
    generator[range(3), range(3)] -= rate
    return generator


def run_of(numbers, states, pds):
    loans = pd.DataFrame({"client": numbers, "rating": NAMES[states]}).astype("str")
    book = Book(loans.assign(exposure=1.0, lgd=0.5, **{ROW: np.arange(len(loans))}))
    ratings = dict(zip(NAMES.tolist(), [*pds, 1], strict=True))
    model = {"method": "gamma", "default_sensitivity": 0.05}
    return compute(book, Parameters.from_dict({"model": model, "ratings": ratings}))


def studied(runs, days):
    dates = [(date(2020, 1, 1) + timedelta(day)).isoformat() for day in days]
    request = {"runs": [[str(number), day] for number, day in enumerate(dates)]}
    return STUDY.compute(RunView(runs[-1]), request, no_progress, lambda key: runs[int(key)]), request


@pytest.fixture(scope="module")
def history():
    """Uneven intervals, and a fifth of the clients leave each year."""
    random, days = np.random.default_rng(3), [0, 200, 565, 900]
    numbers, states = np.arange(CLIENTS), np.arange(CLIENTS) % 3
    runs = [run_of(numbers, states, TRUTH[:3, 3])]
    for length in np.diff(days):
        chances = expm(with_leaving(0.2) * length / 365.25).cumsum(axis=1)
        states = (random.random(len(states))[:, None] > chances[states]).sum(axis=1)
        numbers, states = numbers[states < 4], states[states < 4]
        runs.append(run_of(numbers, states, TRUTH[:3, 3]))
    return runs, days


def test_expected_counts_give_the_generator_back_whatever_the_intervals_and_leavers():
    generator = with_leaving(np.array([0.4, 0.1, 0.2]))
    starts = np.array([500, 300, 100, 0, 0])[:, None]
    counts = {years: starts * expm(generator * years) for years in (0.1, 0.25, 2.0)}
    assert one_year_matrix(fit_intensities(counts)) == pytest.approx(TRUTH, abs=1e-6)


def test_the_range_is_that_of_a_slow_twin_whose_quarters_share_the_years_factors():
    pd_, w, clients, trials = 0.04, np.array([0.3, 0.5]), 400, 20_000
    correlation, dates = np.array([[1, 0.5], [0.5, 1]]), [0, 0.25, 0.5, 1, 2]
    cells = np.zeros(2, int), np.arange(2), np.full(2, pd_), np.full(2, float(clients))
    cohorts = [Cohort(*dates[at : at + 2], *cells, ["a", "b"], w, correlation) for at in range(4)]
    draws = default_draws(cohorts, 1)[:, 0]

    random = np.random.default_rng(5)
    factors = random.multivariate_normal([0, 0], correlation, (2, trials))
    yearly = norm.cdf((norm.ppf(pd_) - w * factors) / np.sqrt(1 - w**2))
    twin = sum(
        random.binomial(clients, 1 - (1 - yearly[int(cohort.start)]) ** (cohort.end - cohort.start)).sum(
            axis=1
        )
        for cohort in cohorts
    )
    for level in (0.025, 0.5, 0.975):
        count = np.quantile(twin, level)
        error = np.sqrt(level * (1 - level) * (1 / trials + 1 / DRAWS))
        assert (draws <= count).mean() == pytest.approx((twin <= count).mean(), abs=5 * error)


def test_true_pds_expect_the_defaults_and_the_matrix_is_recovered(history):
    result, request = studied(*history)
    total = result["total"]
    assert total["defaults"] == pytest.approx(total["expected"], abs=4 * np.sqrt(total["expected"]))
    assert total["left"] == CLIENTS - history[0][-1].results.clients and not tables.backtest_cautions(result)
    errors = np.sqrt(TRUTH[:3] / np.array(result["observed_years"])[:, None])
    assert (np.abs(result["matrix"] - TRUTH[:3]) < 5 * errors).all()

    run = history[0][-1]
    matrix = transitions.estimated_matrix(result, run.parameters.ratings, own_defaults=False)
    adopted = transitions.with_matrix(
        run.parameters, result, matrix, request, own_defaults=False, is_demo=False
    )
    chain, notices = adopted.migration.read()
    assert chain.ratings == ("Good", "Fair", "Weak") and not notices
    assert chain.one_year_pd == pytest.approx(TRUTH[:3, 3], abs=1e-6)
    assert "1 Jan 2020" in adopted.sources["migration"].source


def test_pds_that_are_half_the_truth_fail(history):
    runs, days = history
    halved = [
        replace(run, loans=run.loans.assign(pd=run.loans["pd"].where(lambda p: p == 1, lambda p: p / 2)))
        for run in runs
    ]
    light, finding = tables.backtest_finding(studied(halved, days)[0])
    assert light == "red" and "Fair, Weak" in finding


def test_what_hides_defaults_is_said():
    numbers, states = np.arange(900), np.arange(900) % 3
    first = run_of(numbers, states, TRUTH[:3, 3])
    renumbered, _ = studied([first, run_of(numbers + 1000, states, TRUTH[:3, 3])], [0, 90])
    assert not renumbered["grades"] and "vanished" in tables.backtest_cautions(renumbered)[0]
    stay = (states < 2) | (numbers > 200)
    cleaned, _ = studied([first, run_of(numbers[stay], states[stay], TRUTH[:3, 3])], [0, 365])
    assert "has a defaulted loan" in tables.backtest_cautions(cleaned)[0]
    assert tables.backtest_table(cleaned).rows["verdict"].isna().all()
    assert "written off" in tables.backtest_cautions(cleaned | {"shows_defaults": True})[0]
