import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from cockpit.core.parameters.steering import Policy
from cockpit.core.resolve import portfolio_of, resolve
from cockpit.errors import InputError
from cockpit.features.profitability.earnings import profitability
from cockpit.features.rebalance import (
    Bound,
    Wishes,
    frontier_table,
    moves_table,
    other_capital,
    outcome_table,
    propose,
    segments_of,
)
from cockpit.features.rebalance.segments import economics_of
from cockpit.features.rebalance.study import STUDY, rerun_request, scaled_book
from cockpit.model.moments import portfolio_moments
from cockpit.model.portfolio import no_progress
from cockpit.model.rebalance import Constraints, Economics, Optimiser
from tests.helpers.steering_books import RATES, mixed_rows, view_of

NO_LIMITS = Policy()


@pytest.fixture(scope="module")
def view():
    pool = RATES | {"exposure": 900.0, "clients": 90.0, "sum_exposure_squared": 12000.0, "region": "North"}
    unmoved = [RATES | {"pd": 1.0, "client": "D"}, RATES | {"interest_rate": np.nan, "client": "U"}]
    return view_of([*mixed_rows(), pool, *unmoved], pricing={"tax_rate": 0.2})


def limit(view, column, value, share, measure="exposure"):
    today = view.by(column).set_index("value")[measure][value]
    return {"column": column, "value": value, "measure": measure, "amount": share * today}


def test_the_optimum_is_the_closed_form_one():
    """The most of m·s for √(sᵀQs) ≤ B lies at Q⁻¹m, scaled to the budget."""
    covariance, margin = np.array([[4, 1, 0.5], [1, 3, 1], [0.5, 1, 2.0]]), np.array([3, 2.5, 2.0])
    none = np.zeros((0, 3))
    optimiser = Optimiser(
        Economics(np.ones(3), margin, 0.1, covariance, 2.0),
        Constraints(np.zeros(3), np.full(3, 9.0), none, none),
    )
    direction = np.linalg.solve(covariance, margin)
    assert optimiser.best(7.0) == pytest.approx(3.5 * direction / np.sqrt(margin @ direction), abs=1e-4)


@pytest.mark.parametrize("by", ["sector", "region"])
def test_the_ul_of_a_mix_is_that_of_the_scaled_book(view, by):
    segments = segments_of(view, by)
    scale = np.append([1.7, 0.4, 0.0][: len(segments.values)], 1)
    resolved = resolve(scaled_book(view, scale[segments.of_loan]), view.parameters)
    ul = portfolio_moments(portfolio_of(resolved.loans, resolved.tables)).ul
    assert economics_of(view, by, "economic").capital(scale) == pytest.approx(
        view.results.capital_multiplier * ul
    )


def test_the_jacobian_of_capital_growth(view):
    growth, scale = economics_of(view, "sector", "economic").capital_growth, np.array([1.2, 0.7, 0.9, 1])
    differences = [(growth(scale + step)[0] - growth(scale - step)[0]) / 2e-6 for step in 1e-6 * np.eye(4)]
    assert growth(scale)[1] == pytest.approx(np.transpose(differences), abs=1e-7)


@pytest.mark.parametrize("basis", ["economic", "regulatory"])
def test_no_room_means_today_and_a_rerun_of_today_changes_nothing(view, basis):
    proposal = propose(view, NO_LIMITS, Wishes(basis=basis, bound=Bound(0, 0)))
    today = profitability(view, basis).total["economic_profit"]
    rerun = STUDY.compute(view, rerun_request(view, NO_LIMITS, proposal), no_progress)
    assert [proposal.best.economic_profit, rerun["economic_profit"]] == pytest.approx([today, today])
    assert rerun["capital"] == pytest.approx(proposal.today.capital)


def test_no_mix_on_a_grid_beats_the_proposal(view):
    policy = Policy(limits=[limit(view, "region", "North", 1.0)])
    proposal, economics = propose(view, policy, Wishes()), economics_of(view, "sector", "economic")
    north = segments_of(view, "sector").sums(
        (view.loans["exposure"] * (view.loans["region"] == "North")).to_numpy()
    )
    mixes = [np.array([*mix, 1]) for mix in itertools.product(np.linspace(0.8, 1.2, 21), repeat=3)]
    allowed = [
        mix for mix in mixes if economics.capital(mix) <= proposal.budget and north @ mix <= north.sum()
    ]
    assert proposal.best.economic_profit >= max(map(economics.profit, allowed)) - 1e-3
    assert proposal.best.capital <= proposal.budget * (1 + 1e-6)
    assert north @ proposal.best.scale <= north.sum() * (1 + 1e-9)


def test_on_regulatory_capital_it_is_a_linear_programme(view):
    proposal = propose(view, NO_LIMITS, Wishes(basis="regulatory", keep_exposure=True))
    economics = economics_of(view, "sector", "regulatory")
    best = linprog(
        np.append(-economics.margin, economics.capital_charge),
        A_ub=np.column_stack([economics.regulatory, [-1, -1]]),
        b_ub=[0, 0],
        A_eq=[np.append(economics.exposure, 0)],
        b_eq=[view.results.exposure],
        bounds=[(0.8, 1.2)] * 3 + [(1, 1), (0, proposal.budget)],
    )
    assert proposal.best.economic_profit == pytest.approx(-best.fun)


def test_a_proposal_costs_profit_only_where_todays_mix_is_ruled_out(view):
    assert not propose(view, NO_LIMITS, Wishes(bound=Bound(0, 0))).costs_profit
    assert propose(
        view, NO_LIMITS, Wishes(bound=Bound(0, 0), own_bounds=(("C", Bound(-0.5, -0.5)),))
    ).costs_profit


def test_the_frontier_rises_ever_more_slowly(view):
    rows = frontier_table(view, propose(view, NO_LIMITS, Wishes(bound=Bound(-0.5, 1)))).rows
    slopes = np.diff(rows["economic_profit"]) / np.diff(rows["capital"])
    assert len(slopes) > 5
    assert (slopes > 0).all()
    assert (np.diff(slopes) < 1e-5).all()


def test_a_sliver_in_a_full_limit_does_not_hold_its_segment():
    loans = [("A", "North", 1000.0), ("B", "North", 1.0), ("B", "South", 1000.0)]
    view = view_of(
        [
            RATES | {"client": f"C{number}", "sector": sector, "region": region, "exposure": exposure}
            for number, (sector, region, exposure) in enumerate(loans)
        ]
    )
    policy = Policy(limits=[limit(view, "region", "North", 0.80001)])
    proposal = propose(view, policy, Wishes(budget=1e9))
    held = dict(zip(segments_of(view, "sector").values, proposal.in_full_limit, strict=False))
    assert held == {"A": True, "B": False}


def test_the_rerun_confirms_the_proposal_and_its_limits(view):
    largest = view.clients.loc[view.clients["clients"] == 1, "exposure"].max()
    policy = Policy(limits=[{"column": "client", "amount": 1.1 * largest}, limit(view, "sector", "B", 0.95)])
    proposal = propose(view, policy, Wishes(budget=1e9))
    rerun = STUDY.compute(view, rerun_request(view, policy, proposal), no_progress)
    assert len(proposal.binding) == 2
    assert moves_table(view, proposal).rows.set_index("name")["bound"]["B"] == "a limit"
    assert rerun["breached"] == 0
    assert rerun["exposure"] == pytest.approx(moves_table(view, proposal).total["proposed"])
    assert rerun["capital"] == pytest.approx(proposal.best.capital, rel=0.01)
    assert rerun["economic_profit"] == pytest.approx(
        proposal.best.economic_profit, abs=0.001 * rerun["capital"]
    )
    assert "No limit is breached" in outcome_table(view, proposal, rerun).note


def test_the_regulatory_capital_of_a_proposal_is_that_of_the_scaled_book(view):
    proposal = propose(view, NO_LIMITS, Wishes(bound=Bound(-1, 0.5)))
    assert proposal.best.scale.min() == pytest.approx(0, abs=1e-9)
    request = rerun_request(view, NO_LIMITS, proposal) | {"basis": "regulatory"}
    assert other_capital(view, proposal)[1:] == pytest.approx(
        (view.loans["regulatory_capital"].sum(), STUDY.compute(view, request, no_progress)["capital"])
    )


def test_a_limit_on_capital_holds_the_segments_capital(view):
    cap = limit(view, "sector", "C", 1.1, "capital")
    rows = moves_table(view, propose(view, Policy(limits=[cap]), Wishes(budget=1e9))).rows.set_index("name")
    assert rows["proposed_capital"]["C"] == pytest.approx(cap["amount"], rel=1e-4)


@pytest.mark.parametrize(
    ("wishes", "words"),
    [
        (Wishes(own_bounds=(("B", Bound(0.3, 0.1)),)), "B: the lower bound"),
        (Wishes(bound=Bound(-1.5, 0)), "All segments: a bound is out of range"),
        (Wishes(bound=Bound(0.1, 0.2), keep_exposure=True), "total exposure"),
        (Wishes(budget=1.0), "less capital than"),
    ],
)
def test_infeasible_bounds_are_named(view, wishes, words):
    with pytest.raises(InputError, match=words):
        propose(view, NO_LIMITS, wishes)


def test_a_limit_out_of_reach_is_named_alone_and_may_be_left_as_it_is(view):
    policy = Policy(limits=[limit(view, "sector", "C", 0.5), limit(view, "sector", "B", 0.9)])
    with pytest.raises(
        InputError, match=r"Sector 'C' cannot be kept: the nearest mix uses 160.0% .* Let C shrink"
    ) as raised:
        propose(view, policy, Wishes())
    assert len(raised.value.faults) == 1
    scales = dict(
        zip(
            segments_of(view, "sector").values,
            propose(view, policy, Wishes(cure_breaches=False)).best.scale,
            strict=False,
        )
    )
    assert scales["C"] == pytest.approx(1)


def test_a_book_without_rates_is_refused():
    with pytest.raises(InputError, match="interest rate"):
        propose(view_of([{}]), NO_LIMITS, Wishes())
