"""Trends, warning signs and the overview's changes, on three small books whose differences are known."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from cockpit.core.book import Book, BookInfo
from cockpit.errors import InputError
from cockpit.features.changes import trends, watch_list
from cockpit.features.changes.attribution import change_between
from cockpit.features.changes.history import history
from cockpit.features.changes.tables import movers_table, signed
from cockpit.features.overview.attention import matters
from cockpit.features.overview.since import headline_changes, since_in_words, why_not_comparable
from cockpit.presentation.parties import Party
from cockpit.store import Conflict, Role, Store, User
from cockpit.workspace.part import select, selection_of
from cockpit.workspace.run_cache import RunCache
from cockpit.workspace.view import RunView
from tests.helpers.steering_books import view_of

SCALE = {"1": 0.002, "2": 0.01, "3": 0.04, "D": 1.0}
CHANGES = {
    1: {"rating": "3"},
    2: {"rating": "D"},
    3: {"exposure": 125.0},
    4: {"exposure": 124.0},
    5: {"rating": "1"},
}


def book(month, changes=(), clients=range(8), ratings=SCALE, region=True):
    rows = [
        {"client": f"C{n}", "sector": "AB"[n % 2], "rating": "2", "exposure": 100.0, "pd": np.nan}
        | ({"region": "North" if n < 4 else "South"} if region else {})
        | dict(changes).get(n, {})
        for n in clients
    ]
    run = view_of(rows, model={"method": "gamma"}, ratings=ratings, sectors={"A": 0.3, "B": 0.4}).run
    return RunView(replace(run, book=Book(run.book.loans, BookInfo(as_of=date(2026, month, 30)))))


@pytest.fixture
def store(tmp_path):
    with Store.open(tmp_path / "store.db") as store:
        yield store


def signs(store, view, earlier):
    rows = watch_list.watch_rows(store, view, earlier)
    return {sign: list(rows.loc[rows[sign], "client"]) for sign in watch_list.SIGNS}


def test_each_sign_finds_its_client_and_new_pds_for_the_ratings_downgrade_nobody(store):
    dearer = SCALE | {"1": 0.012, "2": 0.03}
    earlier, later = book(6), book(9, CHANGES, range(1, 9), dearer)
    assert signs(store, later, earlier) == {
        "defaulted": ["C2"],
        "downgraded": ["C1"],
        "grew": ["C3"],
        "flagged": [],
    }
    in_a = select(later, selection_of(later, [("sector", "A")]))
    assert signs(store, in_a, earlier) == {"defaulted": ["C2"], "downgraded": [], "grew": [], "flagged": []}
    table = watch_list.watch_table(watch_list.watch_rows(store, later, earlier), "CHF").rows.set_index(
        "client"
    )
    assert (table.at["C1", "rating"], table.at["C3", "growth"]) == ("2 → 3", 0.25)


def test_a_flag_outlasts_its_client_and_no_colleagues_note_is_overwritten(store):
    earlier, later = book(6), book(9, CHANGES, range(1, 9))
    for number in ("C0", "C1", "C7"):
        watch_list.set_flag(store, earlier, Party("client", number), f"About {number}", 0, "manager")
    with pytest.raises(Conflict):
        watch_list.set_flag(store, later, Party("client", "C1"), "Another note", 0, "colleague")
    with pytest.raises(InputError, match="empty"):
        watch_list.set_flag(store, later, Party("client", "C2"), " ", 0, "manager")
    rows = watch_list.watch_table(watch_list.watch_rows(store, later, earlier), "CHF").rows.set_index(
        "client"
    )
    assert rows.at["C1", "reason"] == "Downgraded, Flagged"
    assert (rows.at["C0", "name"], rows.at["C7", "exposure"]) == ("C0 (not in this run)", 100)
    assert rows.at["C7", "growth"] == 0
    hidden = watch_list.watch_rows(store, RunView(later.run, hide_names=True), None)
    assert not hidden[["name", "note"]].stack().str.contains("C[0-9]").any()
    watch_list.remove_flag(store, later, Party("client", "C1"), 1, "manager")
    assert sorted(signs(store, later, None)["flagged"]) == ["C0", "C7"]


def test_a_trend_follows_the_published_runs_and_its_rows_add_up(store):
    first, draft, last = book(3, region=False), book(6, clients=range(2)), book(9, CHANGES, range(1, 9))
    for view in (first, draft, last):
        store.runs.save(view.run, "manager")
    for view in (first, last):
        store.runs.publish(view.run.id, "manager")
    line, load = history(store.runs.list(), store.runs.published()), RunCache(store).view
    by_sector = trends.trend_table(trends.trend(last, line, load, "sector"), "exposure", "CHF")
    assert sorted(by_sector.rows.iloc[:, :3].values.tolist()) == [["A", 400, 424], ["B", 400, 425]]
    assert list(by_sector.total.values()) == ["Total", 800, 849]
    by_client = trends.trend(last, line, load, "client")
    assert by_client.figures[:, :-1].sum(axis=1) == pytest.approx(by_client.figures[:, -1])
    assert by_client.figures[:, -1, 0] == pytest.approx([each.results.risk_capital for each in (first, last)])

    north = selection_of(last, [("region", "North")])
    exposure = trends.trend(select(last, north), line, load).figures[:, -1, 2]
    np.testing.assert_array_equal(exposure, [np.nan, 325])  # the first book has no regions
    assert "lacks a column" in why_not_comparable(select(last, north), select(first, north))


def test_the_overview_calls_another_seeds_var_noise_and_a_doubled_books_a_change(store):
    def simulated(seed, exposure):
        rows = [{"exposure": exposure * (1 + n / 100)} for n in range(100)]
        return view_of(rows, model={"method": "simulation", "scenarios": 4096, "seed": seed})

    earlier = simulated(1, 100.0)
    run = store.runs.summary(store.runs.save(earlier.run, "test"))
    assert "noise" in since_in_words(simulated(2, 100.0), earlier, run)
    assert "noise" not in since_in_words(simulated(2, 200.0), earlier, run)


def test_the_overview_agrees_with_what_changed(store):
    earlier, later = book(6), book(9, CHANGES | {8: {"exposure": 300.0}}, range(1, 9))
    assert headline_changes(later, earlier)["exposure"] == "+249 (+31.1%)"
    assert set(headline_changes(later, later).values()) == {"unchanged"}
    listed = movers_table(later, change_between(earlier, later)).rows
    shown = matters(store, later, earlier, User("board", Role.VIEWER))
    assert [each.figure for each in shown[0].names] == [signed(each) for each in listed["change"].head(3)]
    assert [each.subject for each in shown] == [
        "Largest movers in capital",
        "Watch list",
    ]
