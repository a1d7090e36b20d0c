import json

import numpy as np
import pandas as pd
import pytest

from cockpit.core.book import Book
from cockpit.core.compute import compute
from cockpit.core.migration_mode import moves_of
from cockpit.core.parameters import Parameters
from cockpit.errors import InputError
from cockpit.features.migration.study import STUDY
from cockpit.features.migration.tables import contribution_table, level_of
from cockpit.model.portfolio import no_progress
from cockpit.workspace.view import RunView
from tests.helpers.matrices import RATINGS, standard_and_poors

SPREADS = dict(zip(RATINGS, [0.003, 0.004, 0.006, 0.012, 0.03, 0.05, 0.11], strict=True))
ROWS = np.array([list(line.values()) for line in standard_and_poors().values()]) / 100


def view_of(loans, spreads=SPREADS, hide_names=False, **model):
    tables = {
        "model": {"scenarios": 2**14, "confidence": 0.99} | model,
        "ratings": {"BBB": 0.0018, "BB": 0.0106, "own": 0.05},
        "migration": {"matrix": standard_and_poors(), "spreads": spreads, "discount_rate": 0.02},
    }
    book = Book(pd.DataFrame({"exposure": 100.0, "lgd": 0.5} | loans))
    return RunView(compute(book, Parameters.from_dict(tables)), hide_names=hide_names)


def studied(view, copula="gauss"):
    return json.loads(json.dumps(STUDY.compute(view, {"copula": copula}, no_progress), allow_nan=False))


def many(count=60):
    return {"client": [f"c{n}" for n in range(count)], "rating": "BB", "maturity": 5.0}


@pytest.mark.parametrize("horizon", [1, 3])
def test_one_loan_has_its_closed_form_at_any_horizon(horizon):
    view = view_of({"client": ["a"], "rating": "BBB", "maturity": 5.0}, horizon=horizon, scenarios=2**16)
    chances = np.linalg.matrix_power(np.vstack([ROWS, np.eye(8)[-1]]), horizon)[3]
    spreads, left = np.array(list(SPREADS.values())), 5 - horizon
    losses = np.append(
        100 * (spreads - 0.012) * (1 - np.exp(-(0.02 + spreads) * left)) / (0.02 + spreads), 50
    )
    result = studied(view)
    level = level_of(result, "migration")
    assert level["expected_loss"] == pytest.approx(chances @ losses, rel=1e-4)
    assert level["var"] == pytest.approx(losses[np.searchsorted(np.cumsum(chances), 0.99)])
    assert result["default"]["expected_loss"] == pytest.approx(50 * chances[-1], rel=1e-4)
    assert ("horizon 3 years" in view.stamp) == (horizon == 3)


def test_equal_spreads_give_the_runs_own_figures():
    view = view_of(many(), dict.fromkeys(RATINGS, 0.01))
    result = studied(view)
    assert result["migration"] == result["default"]
    assert level_of(result, "migration")["es"] == view.results.level.es


@pytest.mark.parametrize(("model", "copula"), [({}, "t"), ({"method": "gamma"}, "gauss")])
def test_default_mode_is_simulated_where_the_run_is_another_model(model, copula):
    result = studied(view_of(many(), **model), copula)
    assert level_of(result, "default")["es"] == pytest.approx(view_of(many(), copula=copula).results.level.es)


def test_contributions_add_up_beyond_the_stored_rows_and_hide_names():
    view = view_of(many(520), hide_names=True)
    result = studied(view)
    table = contribution_table(view, result, "client")
    for mode in ("default", "migration"):
        assert table.rows[f"{mode}_es"].sum() == pytest.approx(level_of(result, mode)["es"])
    assert table.rows["name"].iloc[-1] == "20 others"
    assert table.rows["name"].iloc[:-1].str.startswith("#").all()
    assert table.total["change"] > 0


def test_what_is_missing_is_assumed_and_said():
    run = view_of({"client": ["a", "b"], "rating": ["BB", "own"]}, spreads={}).run
    moves, notices = moves_of(run)
    assert [RATINGS[at] for at in moves.rating] == ["BB", "B"]
    assert (np.diff(moves.loss) > 0).all()
    for words in ("spreads that pay", "2.5 years", "nearest in PD (1 of them)"):
        assert words in " ".join(map(str, notices))


def test_without_a_matrix_it_says_so():
    book = Book(pd.DataFrame({"client": ["a"], "pd": 0.01, "exposure": 1.0}))
    with pytest.raises(InputError, match="no transition matrix"):
        moves_of(compute(book, Parameters().with_model(method="gamma")))
