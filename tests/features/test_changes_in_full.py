"""Each step of a change computed in full, against runs of the books between."""

import numpy as np
import pandas as pd
from pytest import approx

from cockpit.core.parameters import Parameters
from cockpit.features.changes.attribution import change_between
from cockpit.features.changes.in_full import steps_in_full, with_full_steps
from cockpit.features.losses import groups
from cockpit.model.portfolio import no_progress
from cockpit.workspace.view import RunView
from tests.helpers.connected_book import PARAMETERS, connected_loans, run_of

SIMULATED = Parameters.from_dict({"model": {"scenarios": 16384}})


def view_of(loans, parameters=SIMULATED):
    return RunView(run_of(loans, parameters))


def pools_and_a_client(exposure):
    return pd.DataFrame(
        {
            "client": ["large", "pool", "other pool"],
            "sector": ["Trade", "Trade", "Hotels"],
            "exposure": [exposure, 1000.0, 500.0],
            "pd": [0.0015, 0.005, 0.01],
            "clients": [1, 2000, 2000],
            "lgd": 0.45,
        }
    )


def test_a_large_client_repays_while_a_pool_is_downgraded():
    before = pools_and_a_client(250.0)
    books = before, before[1:], before[1:].assign(pd=[0.02, 0.01])
    earlier, between, later = map(view_of, books)
    exact = np.diff([view.results.risk_capital for view in (earlier, between, later)])
    estimate = change_between(earlier, later)
    assert estimate.steps["capital"]["repaid"] != approx(exact[0], rel=0.1)
    assert "rough: single clients" in str(estimate.doubt)

    full = with_full_steps(estimate, steps_in_full(earlier, later))
    assert full.steps["capital"][["repaid", "rating"]].tolist() == approx(exact)
    assert full.steps["capital"].sum() == approx(exact.sum())
    assert full.doubt is None


def test_a_fine_book_and_a_single_step_are_not_called_rough():
    fine, lumpy = pools_and_a_client(0.0)[1:], pools_and_a_client(250.0)
    later = fine.assign(pd=[0.006, 0.01], exposure=[1000.0, 600.0])
    assert change_between(view_of(fine), view_of(later)).doubt is None
    assert change_between(view_of(lumpy), view_of(lumpy[1:])).doubt is None


def test_a_move_of_region_and_a_new_member_of_a_group_are_steps_of_their_own():
    before = connected_loans()
    moved = before.assign(**{"extra:Country": before["extra:Country"].replace("DE", "CH")})
    joined = moved.assign(group=moved["group"].replace("Beta", "Alpha"))
    views = [view_of(loans, PARAMETERS) for loans in (before, moved, joined)]
    steps = steps_in_full(views[0], views[2])["capital"]
    assert list(steps) == ["region", "group"]
    assert list(steps.values()) == approx(np.diff([view.results.risk_capital for view in views]))


def test_the_cost_of_groups_is_the_difference_of_two_runs_seen_from_either():
    parameters = PARAMETERS.with_model(method="simulation", scenarios=8192)
    views = [
        view_of(connected_loans(), parameters.with_model(groups=how)) for how in ("independent", "together")
    ]
    for view in views:
        cost = groups.group_cost(view, groups.STUDY.compute(view, {}, no_progress))
        assert cost.capital == approx([each.results.risk_capital for each in views])
        assert cost.ul == approx([each.results.ul for each in views])
    assert not groups.has_groups(view_of(connected_loans().assign(group=""), PARAMETERS))
