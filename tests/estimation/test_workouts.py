import numpy as np
import pytest

from cockpit.errors import InputError
from cockpit.estimation.workouts import Workouts, fit_workouts, realised_lgds, rule_of_thumb_volatility


def workouts(**lgds):
    values = np.concatenate(list(lgds.values()))
    names = tuple(name for name, cases in lgds.items() for _ in cases)
    count = len(values)
    return Workouts(
        names, np.full(count, 100.0), np.arange(count), np.full(count, 2.0), 100 * (1 - values) * 1.05**2
    )


def test_cash_flows_are_discounted_to_the_default():
    flows = Workouts(
        ("a", "a"), np.array([100.0, 50]), np.zeros(3, int), np.array([0, 1, 2.0]), np.array([-5, 44, 60.5])
    )
    assert realised_lgds(flows, 0.1) == pytest.approx([1 - (-5 + 40 + 50) / 100, 1])


def test_the_rule_of_thumb_peaks_at_one_half():
    assert [rule_of_thumb_volatility(lgd) for lgd in (0, 0.1, 0.5, 0.9, 1.2)] == pytest.approx(
        [0, 0.15, 0.25, 0.15, 0]
    )


@pytest.mark.parametrize(("first", "second"), [(0.4, 0.6), (2, 6)])
def test_intervals_cover_the_true_mean_and_volatility(first, second):
    random, mean = np.random.default_rng(1), first / (first + second)
    volatility = np.sqrt(mean * (1 - mean) / (first + second + 1))
    fits = [fit_workouts(workouts(a=random.beta(first, second, 40))).collateral[0] for _ in range(400)]
    assert 0.92 < np.mean([fit.mean.covers(mean) for fit in fits]) < 0.98
    assert 0.92 < np.mean([fit.volatility.covers(volatility) for fit in fits]) < 0.99


def test_few_workouts_get_the_rule_a_wide_interval_or_no_estimate():
    fit = fit_workouts(workouts(few=np.full(6, 0.2), fewer=np.full(4, 0.3)))
    (few,) = fit.collateral
    assert (few.by_rule, few.volatility.value) == (True, pytest.approx(0.2))
    assert few.mean.high > 0.4
    assert "fewer than 5 closed workouts: fewer" in str(fit.warnings[0])
    with pytest.raises(InputError, match="5 closed workouts"):
        fit_workouts(workouts(fewer=np.full(4, 0.3)))


def test_losses_above_the_exposure_count_and_are_named():
    fit = fit_workouts(workouts(a=np.array([1.2, 1.1, 1.0, 1.0, 1.2])))
    assert fit.collateral[0].mean.value == pytest.approx(1.1)
    assert "outside 0% to 100%" in str(fit.warnings[-1])
    assert "above 100%: 3" in str(fit.notices[-1])
