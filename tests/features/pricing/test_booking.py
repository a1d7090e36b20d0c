"""What a quote says of the time after the deal, against a run that has the deal in its book."""

import pytest

from cockpit.core.parameters.steering import Policy
from cockpit.features.limits.use import limit_use
from cockpit.features.pricing import explain, price, tables
from cockpit.features.pricing.booking import claims_of, limits_after
from cockpit.features.pricing.joint import joint_effect
from cockpit.workspace.view import RunView
from tests.helpers.steering_books import RATES, mixed_rows, view_of

SCALE = {"good": 0.002, "fair": 0.01, "poor": 0.1}
ROWS = [
    row
    | {"transaction": f"T{number}", "collateral": "real estate", "lgd_sensitivity": 0.4}
    | {"rating": "good" if row["pd"] < 0.01 else "fair", "group": "G" * (row["client"] == "C9")}
    for number, row in enumerate(mixed_rows(60))
]
POOR = {"rating": "poor", "pd": 0.1}
NEW = {"client": "N", "sector": "B", "rating": "fair", "pd": 0.01, "exposure": 600.0, "lgd": 0.5}
FURTHER = {key: ROWS[0][key] for key in ("client", "sector", "rating", "pd")} | {"exposure": 50.0, "lgd": 0.5}
RELEASED = {"collateral": "unsecured", "lgd": 0.6, "exposure": 90.0}


def _changed(change):
    return [row | change if row["client"] == "C0" else row for row in [*ROWS, FURTHER]]


CASES = {
    "new client": (NEW, [*ROWS, NEW]),
    "further loan": (FURTHER, [*ROWS, FURTHER]),
    "downgrade": (FURTHER | POOR, _changed(POOR)),
    "other sector": (FURTHER | {"sector": "C"}, _changed({"sector": "C"})),
    "joins a group": (FURTHER | {"group": "G"}, _changed({"group": "G"})),
    "collateral released": (
        {"transaction": "T0"} | RELEASED,
        [ROWS[0] | RELEASED | {"lgd_volatility": 0.0, "lgd_sensitivity": 0.0}, *ROWS[1:]],
    ),
}


def _view(rows, **model):
    return view_of(rows, model={"method": "gamma", **model}, ratings=SCALE)


def _policy(measure, *columns, **rest):
    limits = [{"column": column, "measure": measure, "amount": 1e-3} for column in columns]
    return Policy.from_dict({"limits": limits, **rest})


@pytest.mark.parametrize("horizon", [1, 3])
@pytest.mark.parametrize("case", CASES)
def test_the_clients_total_is_that_of_the_next_run(case, horizon):
    deal, rows = CASES[case]
    view = _view(ROWS, horizon=horizon)
    quote = price(view, deal, _policy("capital", "client"))
    booked = _view(rows, horizon=horizon).clients.set_index("client").loc[quote.deal.loan.client]
    capital = view.results.capital_multiplier * booked["ul"]
    assert [after for _, _, after in tables.client_lines(quote)] == pytest.approx(
        [booked["exposure"], booked["expected_loss"], capital]
    )
    assert quote.limits.limits[0].after == pytest.approx(capital)


@pytest.mark.parametrize("case", CASES)
def test_limits_count_the_loans_that_a_deal_takes_along(case):
    deal, rows = CASES[case]
    policy = _policy("exposure", "sector", "rating", "group", "collateral", tier1=1e-3)
    used = limit_use(_view(rows), policy).set_index(["column", "name"])["used"]
    touches = price(_view(ROWS), deal, policy).limits.limits
    # A deal without collateral is unsecured, where a row of the book is only blank.
    touches = [each for each in touches if each.column != "collateral" or "collateral" in deal]
    assert len(touches) >= 3
    for touch in touches:
        assert touch.after == pytest.approx(used[touch.column, touch.name])


def test_limits_on_capital_ignore_the_readers_switch_and_es_sees_a_downgrade():
    view, policy = _view(ROWS, method="simulation", scenarios=16384), _policy("capital", "client")
    by_ul, by_es = (price(RunView(view.run, each), FURTHER | POOR, policy) for each in ("ul", "es"))
    assert by_es.limits.limits[0].after == by_ul.limits.limits[0].after

    after = _view(_changed(POOR), method="simulation", scenarios=16384).results
    beyond = [each.level.es - each.expected_loss for each in (view.results, after)]
    _, before, then = tables.client_lines(by_es)[2]
    assert then - before == pytest.approx(view.results.risk_capital * (beyond[1] / beyond[0] - 1), rel=0.15)


def test_in_the_pipeline_every_figure_takes_a_clients_worst_pd():
    view, policy = _view(ROWS), _policy("capital", "client")
    quotes = [price(view, NEW), price(view, NEW | POOR)]
    effect = joint_effect(view, quotes)
    rerun = _view([*ROWS, NEW | POOR, NEW | POOR])
    multiplier = view.results.capital_multiplier
    assert effect.expected_loss == pytest.approx(1200 * 0.5 * 0.1)
    assert effect.capital == pytest.approx(multiplier * (rerun.results.ul - view.results.ul))
    assert effect.regulatory_capital == pytest.approx(
        rerun.loans["regulatory_capital"].sum() - view.loans["regulatory_capital"].sum()
    )
    assert limits_after(view, policy, claims_of(policy, quotes)).limits[0].after == pytest.approx(
        multiplier * rerun.clients.set_index("client").at["N", "ul"]
    )


@pytest.mark.parametrize("turnovers", [(20, 30, 15_000), (2e7, 3e7, 9_000)])
def test_a_clients_turnover_is_read_in_the_books_unit(turnovers):
    view = view_of([{"client": f"K{n}", "turnover": float(each)} for n, each in enumerate(turnovers)])
    quote = price(view, {"client": "K2", "exposure": 100, "lgd": 0.5})
    assert quote.regulatory.irb_rwa == pytest.approx(view.loans["irb_rwa"].iat[2])


def test_a_pd_of_the_deals_own_leaves_the_client_its_agency_rating():
    view = view_of([{"client": "K", "rating": "AA", "pd": 0.0003}])
    quote = price(view, {"client": "K", "exposure": 100, "pd": 0.0004})
    assert quote.regulatory.standardised_rwa == pytest.approx(20)


@pytest.mark.parametrize("pd", [0.0, 0.0005])
def test_a_run_without_risk_capital_gives_a_risky_deal_no_green_return(pd):
    view = view_of([{"pd": pd}], model={"method": "simulation", "scenarios": 4096})
    deal = RATES | {"pd": 0.002, "exposure": 10, "interest_rate": 0.1}
    quote = price(view, deal)
    assert quote.lights["raroc"] == "amber"
    assert "no risk capital" in explain.lights(quote)[0].reason
    assert any("means little" in str(each) for each in quote.warnings)
    assert price(view, deal, basis="regulatory").lights["raroc"] == "green"
