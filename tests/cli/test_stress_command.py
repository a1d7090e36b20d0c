"""cockpit stress"""

import json

import numpy as np
import pytest
from scipy.stats import norm

from cockpit.cli import main


@pytest.fixture
def book(tmp_path):
    path = tmp_path / "book.csv"
    path.write_text("sector,exposure,clients,pd,lgd\nHotels,10000,200,0.01,0.5\nRetail,10000,200,0.01,0.5\n")
    return [str(path), "--scenarios", "4096"]


def answer(capsys, *arguments):
    assert main([*arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_base_is_that_of_analyse_and_a_factor_wins_over_the_file(book, tmp_path, capsys):
    scenario = tmp_path / "worse.toml"
    scenario.write_text("[factors]\nHotels = 1\n[[shocks]]\nlgd_addon = 0.1\n")
    found = answer(capsys, "stress", *book, "--scenario", str(scenario), "--factor", "hotels=-2")
    (level,) = answer(capsys, "analyse", *book)["levels"]
    assert (found["base"]["var"], found["base"]["es"]) == (level["var"], level["es"])
    loadings = np.array([0.4, 0.4 * 0.7])
    pds = norm.cdf((norm.ppf(0.01) + 2 * loadings) / np.sqrt(1 - loadings**2))
    assert found["stressed"]["expected_loss"] == pytest.approx(6000 * pds.sum())
    assert found["stressed"]["es"] > found["stressed"]["var"] > level["var"]


def test_people_get_tables_and_their_meaning(book, capsys):
    assert main(["stress", *book, "--factor", "Hotels=-1.75"]) == 0
    shown = capsys.readouterr().out
    assert "Hotels: the worst year in 25" in shown
    assert "The fixed year is taken to have happened" in shown


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--factor", "Hotel=-2"], "Did you mean 'Hotels'?"),
        (["--factor", "Hotels"], "is not NAME=VALUE"),
        (["--factor", "Hotels=bad"], "not a number"),
        (["--factor", "Hotels=-2%"], "no percentage"),
        (["--factor", "Hotels=-25"], "out of range"),
        (["--scenario", "missing.toml"], "cannot be opened"),
    ],
)
def test_bad_input_exits_with_2(book, capsys, arguments, cause):
    assert main(["stress", *book, *arguments]) == 2
    assert cause in capsys.readouterr().err
