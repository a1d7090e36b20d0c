import json

import numpy as np
import pandas as pd
import pytest

from cockpit.cli import main
from cockpit.demo.histories import MARKETS
from cockpit.demo.profile import COLLATERAL, SECTORS
from cockpit.features.calibration.sources import SAMPLES
from cockpit.model.correlation import is_valid
from tests.helpers import published

SHARES = ("shares", SAMPLES["share-prices"], "--firms", SAMPLES["share-firms"])


@pytest.fixture
def calibrate(capsys):
    def run(*arguments):
        assert main(["calibrate", *map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def covered(found, truths):
    return [low <= truths[name] <= high for name, (low, high) in found["intervals"].items()]


@pytest.mark.parametrize("method", ["likelihood", "moments"])
def test_the_sample_history_gives_the_sensitivities_it_was_made_with(calibrate, method):
    found = calibrate("defaults", SAMPLES["defaults"], "--method", method)
    assert sum(covered(found, {name: sector.sensitivity for name, sector in SECTORS.items()})) >= 7
    matrix = pd.DataFrame(found["correlation"])
    assert list(matrix) == list(matrix.index) == list(found["sectors"])
    assert is_valid(matrix.to_numpy())


def test_a_summary_gives_the_published_sensitivities_and_no_intervals(calibrate, tmp_path):
    table = pd.DataFrame(published.SECTORS, index=["mean", "volatility", "published"]).T.rename_axis("sector")
    table.to_csv(tmp_path / "summary.csv")
    pd.DataFrame(published.RATE_CORRELATIONS, table.index, list(table.index)).to_csv(tmp_path / "rates.csv")
    found = calibrate("defaults", tmp_path / "summary.csv", "--correlations", tmp_path / "rates.csv")
    assert found["sectors"] == pytest.approx(table["published"].to_dict(), abs=0.002)
    assert found["intervals"]["Utility"] == [None, None]
    assert any("repaired" in notice for notice in found["notices"])


def test_shares_move_together_more_in_the_crisis_by_any_classification(calibrate):
    calm = calibrate(*SHARES, "--by", "division", "--before", "2020-01-01")
    crisis = calibrate(*SHARES, "--by", "division", "--from", "2020-01-01", "--before", "2022-01-01")
    assert list(calm["sectors"]) == ["Building", "Industry", "Services", "Trade"]
    assert all(crisis["sectors"][name] > high for name, (_, high) in calm["intervals"].items())
    assert "much higher correlations" in calm["notices"][0]


def test_workouts_give_their_lgds_and_a_higher_rate_raises_them(calibrate):
    found = calibrate("workouts", SAMPLES["workouts"])
    assert sum(covered(found, {name: values[0] for name, values in COLLATERAL.items()})) >= 5
    dearer = calibrate("workouts", SAMPLES["workouts"], "--discount-rate", "10%")
    assert dearer["collateral"]["Unsecured"]["lgd"] > found["collateral"]["Unsecured"]["lgd"]


def test_the_market_sample_gives_the_model_it_was_made_with(calibrate):
    assert sum(covered(calibrate("markets", SAMPLES["markets"], "--model", "cir"), vars(MARKETS))) >= 5


@pytest.mark.parametrize(
    ("arguments", "heading"),
    [
        (("defaults", SAMPLES["defaults"]), "Backtest"),
        (SHARES, "Random effects"),
        (("markets", SAMPLES["markets"]), "Vasicek"),
    ],
)
def test_people_get_tables(capsys, arguments, heading):
    assert main(["calibrate", *map(str, arguments)]) == 0
    assert heading in capsys.readouterr().out


def test_bad_input_exits_with_its_cause(capsys, tmp_path):
    pd.read_csv(SAMPLES["defaults"]).query("year < 1999").to_csv(tmp_path / "short.csv", index=False)
    series = pd.read_csv(SAMPLES["markets"])
    series["rate_pct"] = np.where(series["date"] == "2020-03-31", -0.25, series["rate_pct"])
    series.to_csv(tmp_path / "negative.csv", index=False)
    cases = {
        "too short": ("defaults", tmp_path / "short.csv"),
        "−0.25% on 2020-03-31": ("markets", tmp_path / "negative.csv", "--model", "cir"),
        "no classification 'NACE'": (*SHARES, "--by", "NACE"),
        "Returns in it: 0": (*SHARES, "--from", "2031-01-01"),
        "500% is out of range": ("workouts", SAMPLES["workouts"], "--discount-rate", "5"),
        "missing.csv": ("defaults", tmp_path / "missing.csv"),
    }
    for cause, arguments in cases.items():
        assert main(["calibrate", *map(str, arguments)]) == 2
        assert cause in capsys.readouterr().err
