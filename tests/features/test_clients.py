"""One client's figures against the book's tables, a published statement and sums by hand."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from cockpit.core.parameters.steering import Benchmarks
from cockpit.errors import InputError
from cockpit.features import limits
from cockpit.features.changes.attribution import change_between
from cockpit.features.changes.client_moves import MEASURES
from cockpit.features.changes.history import visible_runs
from cockpit.features.clients import directory, past, security, tables
from cockpit.features.clients.earnings import earnings_of
from cockpit.features.clients.relationship import find_relationship
from cockpit.features.clients.summary import client_json
from cockpit.features.profitability.earnings import profit_by
from cockpit.store import Store, client_index, schema
from cockpit.workspace.part import select, selection_of
from cockpit.workspace.policy import policy_of_run
from cockpit.workspace.value_keys import value_keys
from cockpit.workspace.view import RunView
from tests.helpers.steering_books import RATES, publish, view_of

ROWS = [
    {"client": "1", "name": "Müller AG", "group": "Alp", "transaction": "a", "exposure": 300.0, **RATES},
    {"client": "1", "name": "Müller AG", "transaction": "b"},
    {"client": "2", "name": "Birke", "group": "ALP", "pd": 0.001, **RATES},
    {"client": "3", "name": "Eibe", "pd": 0.05, "guarantor": "Birke", "guaranteed": 0.6, **RATES},
    {"client": "4", "name": "Föhre", "guarantor": "State fund", "guarantor_pd": 0.0005, "exposure": 50.0},
    {"client": "P", "name": "Cards", "clients": 40.0, "exposure": 900.0, **RATES},
]
LIMITS = [{"column": "client", "amount": 200}, {"column": "group", "amount": 1000}]


@pytest.fixture(scope="module")
def view():
    return view_of(ROWS, limits=LIMITS)


def json_of(view, kind, given):
    return client_json(earnings_of(find_relationship(view, kind, given)))


@pytest.mark.parametrize("basis", ["economic", "regulatory"])
def test_clients_and_groups_earn_what_the_profitability_page_says(demo_view, basis):
    for kind in ("client", "group"):
        rows = profit_by(demo_view, kind, basis, Benchmarks().raroc).query("value != ''")
        for row in rows.iloc[:: len(rows) // 6].itertuples():
            earnings = earnings_of(find_relationship(demo_view, kind, row.value), basis)
            margins = earnings.margins
            assert (margins.raroc, margins.economic_profit) == pytest.approx(
                (row.raroc, row.economic_profit), nan_ok=True
            )
            assert earnings.light(Benchmarks().raroc) == row.status


def test_the_statement_is_the_sum_of_its_lines_by_hand(view):
    earnings = earnings_of(find_relationship(view, "client", "1"))
    table, capital = tables.margin_table(earnings), view.loans.set_index("transaction").at["a", "capital"]
    lines = [9.0, -0.01 * (300 - capital), -1.5, -1.5]
    cost = view.parameters.hurdle_rate * capital
    assert table.rows["amount"].tolist() == pytest.approx([*lines, sum(lines), -cost, sum(lines) - cost])
    assert table.rows["share"].iat[0] == pytest.approx(0.03)
    assert "(loans: 1)" in table.note


def test_a_group_has_every_loan_of_its_members_whatever_its_spelling(view):
    group = json_of(view, "group", " alp")
    assert [(each["client"], each["exposure"]) for each in group["members"]] == [("1", 400), ("2", 100)]
    assert (group["exposure"], len(group["loans"]), group["guarantees_given"]) == (500, 3, 60)
    assert group["risk_capital"] == pytest.approx(view.loans.query("client in ['1', '2']")["capital"].sum())
    assert find_relationship(view, "group", "") is find_relationship(view, "client", "5") is None


def test_guarantees_show_on_both_sides(view):
    borrower, guarantor = (find_relationship(view, "client", number) for number in ("3", "2"))
    assert security.security_table(borrower).rows[["client", "value"]].values.tolist() == [["2", 60]]
    assert security.guarantees_table(guarantor).rows[["name", "covered"]].values.tolist() == [["Eibe", 60]]
    outside = json_of(view, "client", "State fund")
    assert (outside["exposure"], outside["loans"], outside["guarantees_given"]) == (0, [], 50)
    assert np.isnan(outside["raroc"])
    linked = view.by("guarantor").set_index("value")["client"].to_dict()
    assert linked == {"": "", "Birke": "2", "State fund": "State fund"}


def test_limits_are_those_of_the_limits_page(view):
    def uses(kind, given):
        return (
            tables.limits_table(find_relationship(view, kind, given), policy_of_run(view))
            .rows["use"]
            .tolist()
        )

    assert uses("client", "2") == pytest.approx([160 / 200, 560 / 1000])
    assert uses("group", "Alp") == pytest.approx([2, 0.8, 0.56])
    assert uses("client", "P") == []
    rows = limits.limit_table(view, policy_of_run(view)).rows
    assert {2, 0.8, 0.56} <= set(rows["use"].round(9))


def test_the_search_knows_no_accents_and_no_hidden_name(view):
    def names(of, text):
        return directory.search(of, text)["name"].tolist()

    assert names(view, "ag MULLER") == names(view, "1") == ["Müller AG"]
    assert (names(view, "fund"), names(view, "cards"), names(view, "alp")) == (
        ["State fund"],
        ["Cards"],
        ["ALP"],
    )
    hidden = RunView(view.run, hide_names=True)
    assert names(hidden, "müller") == names(hidden, "fund") == []
    assert names(hidden, "3") == [hidden.label("client", "3")]
    with pytest.raises(InputError, match=r"Did you mean 3 \(Eibe\)"):
        directory.existing_relationship(view, "client", "eibe")


def dated(rows, month):
    run = view_of(rows).run
    return RunView(
        replace(
            run,
            book=replace(run.book, info=run.book.info.model_copy(update={"as_of": date(2025, month, 28)})),
        )
    )


@pytest.mark.parametrize("stored_with_index", [True, False])
def test_the_past_loads_no_run(tmp_path, monkeypatch, stored_with_index):
    monkeypatch.setattr(client_index, "_LOANS_A_BUCKET", 2)
    with Store.open(tmp_path / "store.db") as store:
        publish(store, dated(ROWS[2:], 3))
        publish(store, dated([ROWS[0] | {"pd": 0.2}, *ROWS[2:]], 6))
        store.runs.save(dated(ROWS[:1], 7).run, "a draft")
        publish(store, dated(ROWS, 9))
        if not stored_with_index:
            with store.database.write() as connection:
                connection.execute(schema.run_chunks.delete().filter_by(part=client_index.PART))
        monkeypatch.delattr(type(store.runs), "load")
        line = past.runs_followed(visible_runs(store, drafts=True), store.runs.published())
        client, group = (
            past.past_table(store, line, kind, value_keys(kind, [value])[0]).rows
            for kind, value in (("client", "1"), ("group", "alp"))
        )
    assert client["exposure"].tolist() == pytest.approx([np.nan, 300, 400], nan_ok=True)
    assert client["pd"].tolist()[1:] == pytest.approx([0.2, 0.01])
    assert client["rating"].iat[0] == "Not in the book" and client["rating"].nunique() == 3
    assert group["exposure"].tolist() == [100, 400, 500]
    assert group["pd"].iat[1] == pytest.approx((300 * 0.2 + 100 * 0.001) / 400)


def test_a_group_has_its_parent_and_its_subgroups_on_the_page_and_in_the_past():
    chain = view_of([{"client": "top"}, {"client": "mid", "group": "top"}, {"client": "low", "group": "mid"}])
    group = find_relationship(chain, "group", "mid")
    (bucket,) = client_index.buckets_of(chain.run.loans[client_index.LOAN_COLUMNS])
    assert group.totals["exposure"] == client_index.entry_in(bucket, int(group.key, 16)).exposure == 300


def test_a_row_number_is_not_followed_from_run_to_run():
    loans = view_of([{}, {"transaction": "7"}]).run.loans
    (bucket,) = client_index.buckets_of(loans)
    keys = value_keys("client", loans.sort_values("transaction")["client"])
    assert [client_index.entry_in(bucket, int(key, 16)) is not None for key in keys] == [False, True]


def test_the_change_in_a_part_adds_up_by_its_own_steps():
    def book(*loans):
        return view_of(
            [dict(zip(("client", "region", "exposure", "pd"), loan, strict=True)) for loan in loans]
        )

    earlier = book(("a", "N", 100, 0.01), ("b", "N", 200, 0.01), ("c", "S", 400, 0.01), ("d", "S", 9, 0.01))
    later = book(("b", "N", 300, 0.03), ("c", "N", 400, 0.01), ("d", "S", 90, 0.01), ("e", "N", 50, 0.02))
    part = select(later, selection_of(later, [("region", "N")]))
    change = change_between(earlier, part)

    steps = {"repaid": -0.5, "moved": 2, "amounts": 0.5, "pds": 3, "others": 0, "new": 0.5}
    assert change.steps["expected_loss"].to_dict() == pytest.approx(steps)
    differences = pd.Series(change.after) - pd.Series(change.before)
    assert change.steps.sum().tolist() == pytest.approx(differences[list(MEASURES)].tolist())
    moves = change.movers.set_index("client").eval("exposure_after - exposure_before")
    assert moves.to_dict() == {"a": -100, "b": 100, "c": 400, "d": 0, "e": 50}
