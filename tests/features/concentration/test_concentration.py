import numpy as np
import pytest

from cockpit.features.concentration.tables import cell_table, grid, name_concentration, top_clients_table
from cockpit.features.overview import findings, summary
from cockpit.workspace.view import RunView
from tests.helpers.steering_books import view_of


@pytest.mark.parametrize("allocation", ["ul", "es"])
def test_contributions_add_up_along_every_column(demo_run, allocation):
    view, results = RunView(demo_run, allocation), demo_run.results
    whole = [results.exposure, results.expected_loss, results.ul, results.level.es, results.risk_capital]
    for column in view.columns:
        assert view.by(column)[
            ["exposure", "expected_loss", "ul", "es", "capital"]
        ].sum().tolist() == pytest.approx(whole)


def test_the_heatmap_is_a_plain_pivot_table(demo_view):
    cells = grid(demo_view, "sector", "region")
    pivot = demo_view.loans.pivot_table("capital", "sector", "region", "sum")
    expected = pivot.loc[cells.rows.values, cells.columns.values].to_numpy()
    np.testing.assert_allclose(cells.values("capital")[:-1, :-1], expected)
    assert cells.values("capital", as_share=True)[-1, -1] == 1
    for of_clients in (True, False):
        listed = cell_table(demo_view, "sector", "region", 1, 2, of_clients)
        assert listed.rows["capital"].sum() == pytest.approx(expected[1, 2])


def test_values_past_an_axis_room_are_merged_and_never_dropped(demo_view):
    cells = grid(demo_view, "client", "group")
    assert cells.rows.labels[-1].endswith("others")
    assert cells.values("exposure")[-1, -1] == pytest.approx(demo_view.results.exposure)


def test_ratings_keep_their_order_and_empty_ones_their_place():
    view = view_of([{"rating": "low", "pd": np.nan}], ratings={"top": 0.001, "mid": 0.01, "low": 0.1})
    assert view.by("rating")["name"].tolist() == ["top", "mid", "low"]


def test_effective_names_count_clients_and_those_in_pools():
    rows = [
        {"client": "a", "exposure": 30.0},
        {"client": "a", "exposure": 20.0},
        {"client": "p", "exposure": 50.0, "clients": 5.0},
    ]
    names = name_concentration(view_of(rows))
    assert (names.clients, names.hhi) == (6, pytest.approx(0.5**2 + 5 * 0.1**2))
    assert names.effective_names == pytest.approx(1 / 0.3)


def test_findings_name_the_demos_concentrations(demo_view):
    assert "Hotels" in findings.sector_finding(demo_view)
    assert "Construction" in findings.sector_finding(demo_view)


def test_hidden_names_appear_nowhere(demo_run):
    view = RunView(demo_run, hide_names=True)
    texts = [*findings.findings(view), *np.ravel(top_clients_table(view).head(50).cells())]
    texts += [
        cell for by in ("client", "group") for cell in summary.contributions_table(view, by).rows["name"]
    ]
    assert not any(" AG" in text or text.startswith("C1") for text in texts)


def test_large_estimates_are_read_in_millions(demo_view):
    table = summary.contributions_table(demo_view, "sector")
    rounded = table.rounded()
    assert rounded.heading(rounded.columns[2]) == "Exposure (CHF m)"
    assert rounded.cells()[-1][2] == f"{demo_view.results.exposure / 1e6:,.2f}"
    assert rounded.rows["capital"].tolist() == pytest.approx((table.rows["capital"] / 1e6).tolist())
    by_client = summary.contributions_table(demo_view, "client")
    assert by_client.rounded() is by_client


_SCALE = {"B": 0.05, "A": 0.001, "BB": 0.01, "BBB": 0.003}
_RATED = [{"rating": name, "pd": pd} for name, pd in _SCALE.items()]


@pytest.mark.parametrize("ratings", [{}, _SCALE])
def test_the_weak_ratings_leave_out_defaulted_loans_on_a_scale_in_any_order(ratings):
    view = view_of([*_RATED, {"rating": "BBB", "pd": 1.0}], ratings=ratings)
    assert findings.rating_finding(view) == (
        "Loans rated B or worse are 25% of the performing exposure and bring 78% of its expected loss."
    )


def test_a_defaulted_loan_does_not_move_its_ratings_pd():
    view = view_of([*_RATED, {"rating": "BBB", "pd": 1.0}, {"rating": "D", "pd": 1.0}])
    assert view.tables.ratings == _SCALE | {"D": 1.0}


def test_the_tail_sentence_holds_where_var_is_the_most_that_can_be_lost():
    view = view_of([{}], model={"method": "simulation", "scenarios": 4096})
    assert findings.tail_finding(view).endswith("at most one year in 1,000 costs more than CHF 50.0.")
