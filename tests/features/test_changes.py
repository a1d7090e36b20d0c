"""The waterfall adds up, and a change of one kind lands in its own step alone."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from cockpit.core.book import Book, BookInfo
from cockpit.core.compute import compute
from cockpit.demo import demo_book, demo_parameters
from cockpit.errors import InputError
from cockpit.features.changes import history, tables
from cockpit.features.changes.attribution import change_between
from cockpit.features.changes.client_moves import MEASURES
from cockpit.store import Store
from cockpit.workspace.view import RunView
from tests.helpers.steering_books import view_of

TABLES = {
    "ratings": {"1": 0.002, "2": 0.01, "3": 0.04, "D": 1.0},
    "collateral": {
        "none": {"lgd": 0.5, "volatility": 0.2},
        "house": {"lgd": 0.2, "volatility": 0.1, "sensitivity": 0.5},
    },
    "sectors": {"A": 0.3, "B": 0.45},
    "exchange_rates": {"EUR": 0.9},
}
ROWS = [
    {
        "client": f"C{n // 2}",
        "transaction": f"T{n}",
        "sector": "AB"[n // 2 % 2],
        "rating": "12"[n // 4 % 2],
        "collateral": ("none", "house")[n % 2],
        "exposure": 100.0 + 7 * n,
        "currency": "CHF" if n % 5 else "EUR",
        "pd": np.nan,
        "lgd": np.nan,
    }
    for n in range(60)
]


def run(rows=ROWS, model=(), without=(), **tables):
    rows = [{name: value for name, value in row.items() if name not in without} for row in rows]
    return view_of(rows, model={"method": "gamma"} | dict(model), **TABLES | tables)


def edited(client, **fields):
    return [row | fields if row["client"] == client else row for row in ROWS]


def checked(earlier, later):
    change = change_between(earlier, later)
    for measure in MEASURES:
        assert change.before[measure] + change.steps[measure].sum() == pytest.approx(
            change.after[measure], rel=1e-10
        )
        assert change.sectors[f"{measure}_before"].sum() == pytest.approx(change.before[measure])
    return change


def moved(change):
    return set(change.steps.index[change.steps.any(axis="columns")])


CHANGES = {
    "a loan repaid": ("repaid", {"rows": ROWS[1:]}),
    "a new client": ("new", {"rows": [*ROWS, ROWS[3] | {"client": "N", "transaction": "N1"}]}),
    "a further loan": ("new", {"rows": [*ROWS, ROWS[3] | {"transaction": "N1", "exposure": 900.0}]}),
    "a larger loan": ("exposure", {"rows": [ROWS[0] | {"exposure": 900.0}, *ROWS[1:]]}),
    "a downgrade": ("rating", {"rows": edited("C3", rating="3")}),
    "an own PD": ("rating", {"rows": edited("C3", pd=0.03)}),
    "a default": ("default", {"rows": edited("C3", rating="D")}),
    "other collateral": ("collateral", {"rows": edited("C3", collateral="house")}),
    "an own LGD": ("collateral", {"rows": edited("C3", lgd=0.7)}),
    "another sector": ("sector", {"rows": edited("C3", sector="A")}),
    "an exchange rate": ("currency", {"exchange_rates": {"EUR": 1.1}}),
    "a rating's PD": ("parameters", {"ratings": TABLES["ratings"] | {"2": 0.02}}),
    "a collateral's LGD": ("parameters", {"collateral": TABLES["collateral"] | {"house": {"lgd": 0.3}}}),
    "a correlation": ("parameters", {"correlation": {"default": 0.2}}),
    "the confidence": ("parameters", {"model": {"confidence": 0.99}}),
    "the horizon": ("parameters", {"model": {"horizon": 2}}),
    "the copula": ("parameters", {"model": {"method": "simulation", "scenarios": 2048, "copula": "t"}}),
}


@pytest.mark.parametrize("without", [(), ("transaction",)], ids=["numbered", "unnumbered"])
@pytest.mark.parametrize("name", CHANGES)
def test_a_change_of_one_kind_lands_in_its_own_step(name, without):
    step, later = CHANGES[name]
    assert moved(checked(run(without=without), run(without=without, **later))) == {step}


@pytest.mark.parametrize("without", [(), ("transaction",), ("client",), ("client", "transaction")])
def test_the_same_book_in_another_order_has_not_changed(without):
    change = checked(run(without=without), run(ROWS[::-1], without=without))
    assert (moved(change), change.continuing) == (set(), len(ROWS))
    rescaled = run(ROWS[::-1], without=without, ratings=TABLES["ratings"] | {"1": 0.02})
    assert moved(checked(run(without=without), rescaled)) == {"parameters"}


def test_numbers_in_one_book_only_are_not_needed():
    change = checked(run(), run(without=["transaction"]))
    assert moved(change) == set()
    assert "60 loans without a transaction number" in str(change.notices[0])


def test_joint_changes_are_taken_in_turn():
    loan = ROWS[2] | {"exposure": 100.0}
    later = run(
        [loan | {"exposure": 150.0, "rating": "2", "lgd": 0.6}, ROWS[4] | {"exposure": 10.0}],
        ratings=TABLES["ratings"] | {"2": 0.02},
    )
    steps = checked(run([loan, ROWS[8] | {"exposure": 40.0}]), later).steps["expected_loss"]
    assert steps[steps != 0].to_dict() == pytest.approx(
        {
            "repaid": -40 * 0.5 * 0.002,
            "exposure": 50 * 0.5 * 0.002,
            "rating": 150 * 0.5 * 0.008,
            "collateral": 150 * 0.1 * 0.01,
            "parameters": 150 * 0.6 * 0.01,
            "new": 10 * 0.5 * 0.02,
        }
    )


def test_capital_steps_are_near_those_of_full_runs():
    """The estimate, against computing the book in between."""

    def pooled(rows, **tables):
        return run([row | {"clients": 50.0} for row in rows], {"method": "semi-analytic"}, **tables)

    downgraded = [row | {"rating": "3"} if row["sector"] == "A" else row for row in ROWS]
    views = pooled(ROWS), pooled(downgraded), pooled(downgraded, sectors={"A": 0.4, "B": 0.5})
    steps = checked(views[0], views[2]).steps["capital"]
    exact = np.diff([view.results.risk_capital for view in views])
    assert steps[["rating", "parameters"]].tolist() == pytest.approx(exact, rel=0.1)


def test_a_run_in_another_currency_is_converted_or_refused():
    in_euros = run(model={"currency": "EUR"}, exchange_rates={"CHF": 1 / 0.9})
    change = checked(run(), in_euros)
    assert change.before == pytest.approx(change.after)
    assert change.steps.abs().max().max() < 1e-6
    with pytest.raises(InputError, match="neither has the exchange rate"):
        change_between(view_of([{}]), view_of([{}], model={"currency": "USD"}))


def test_books_with_other_sectors_or_nothing_in_common_add_up():
    renamed = run([row | {"sector": row["sector"] * 2} for row in ROWS], sectors={"AA": 0.3, "BB": 0.5})
    assert moved(checked(run(), renamed)) == {"parameters"}
    change = checked(run(), view_of([{"client": "Z", "sector": "Z"}]))
    assert change.steps["exposure"][["repaid", "new"]].tolist() == pytest.approx(
        [-change.before["exposure"], 100]
    )
    assert any("no loan in common" in str(notice) for notice in change.notices)


def test_movers_name_the_client_and_the_cause():
    later = run([row for row in edited("C3", rating="3") if row["client"] != "C29"])
    change = checked(run(), later)
    rows = tables.movers_table(later, change, "expected_loss").rows
    assert rows[["name", "rating", "reason"]].values.tolist() == [
        ["C3", "2 → 3", "Rating"],
        ["C29", "1", "Repaid or written off"],
    ]
    assert rows["change"].sum() == pytest.approx(change.steps["expected_loss"].sum())
    hidden = RunView(later.run, hide_names=True)
    assert not tables.movers_table(hidden, change_between(run(), hidden)).rows["name"].str.contains("C").any()


def test_the_demos_year_adds_up_and_has_every_kind_of_change(demo_view):
    earlier = RunView(compute(demo_book(4), demo_parameters(4).with_model(scenarios=8192)))
    change = checked(earlier, demo_view)
    assert moved(change) >= {"repaid", "exposure", "rating", "default", "collateral", "parameters", "new"}
    fresh = ~demo_view.loans["transaction"].isin(earlier.loans["transaction"])
    assert change.steps.at["new", "expected_loss"] == pytest.approx(
        demo_view.loans["expected_loss"][fresh].sum()
    )


def test_history_and_the_natural_comparison_keep_drafts_from_viewers(tmp_path):
    base = view_of([{}]).run
    with Store.open(tmp_path / "store.db") as store:
        for name, month, published in (("q1", 3, True), ("q2", 6, False), ("q3", 9, True), ("try", 9, False)):
            book = Book(base.book.loans, BookInfo(as_of=date(2026, month, 30)))
            store.runs.save(
                replace(base, id=name, book=book, created=base.created.replace(month=len(name))), "test"
            )
            if published:
                store.runs.publish(name, "test")
        every, public = (history.visible_runs(store, drafts=drafts) for drafts in (True, False))
    named = {each.id: each for each in every}
    assert [each.id for each in history.history(public, named["q3"])] == ["q1", "q3"]
    assert [each.id for each in history.history(every, named["try"])] == ["q1", "q3"]
    assert history.last_published(every, named["q3"]).id == "q1"
    assert history.last_published(every, named["try"]).id == "q3"
    assert history.natural_earlier(public, named["q3"]).id == "q1"
    assert history.natural_earlier(every, named["q3"]).id == "q2"
    assert history.natural_earlier(every, named["try"]).id == "q3"
    assert history.natural_earlier(every, named["q1"]) is None
