"""A book with guarantees has the figures of the book with each guaranteed row split in two."""

import numpy as np
import pandas as pd
import pytest

from cockpit.core.book import Book, BookInfo
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.core.stress import StressTest
from cockpit.errors import InputError
from cockpit.features.changes.attribution import change_between
from cockpit.features.stress.outcome import stress_outcome
from cockpit.store import Store
from cockpit.store.verification import verify
from cockpit.workspace.view import RunView
from tests.helpers.guaranteed_book import PARAMETERS, books, run_of

ADDITIVE = ["exposure", "expected_loss", "ul", "ul_standalone"]


@pytest.mark.parametrize("seed", range(3))
def test_the_figures_are_those_of_the_split_book(seed):
    loans, split = books(seed)
    run, twin = run_of(loans), run_of(split)
    for name in (*ADDITIVE, "ul_exact", "sector_ul"):
        assert getattr(run.results, name) == pytest.approx(getattr(twin.results, name))
    assert run.results.level.var == pytest.approx(twin.results.level.var)
    assert (run.results.loans, run.results.clients) == (len(loans), loans["client"].nunique())

    def sums(frame, by):
        return frame.groupby(by)[ADDITIVE].sum().to_numpy()

    assert sums(run.loans, "transaction") == pytest.approx(sums(twin.loans, "transaction"))
    assert sums(run.by_obligor.loans, "client") == pytest.approx(sums(twin.loans, "client"))
    assert run_of(loans[::-1]).loans["ul"].tolist() == pytest.approx(run.loans["ul"].tolist())


def test_a_simulated_run_is_stored_and_verifies(tmp_path):
    loans, split = books(0)
    simulated = PARAMETERS.with_model(method="simulation", scenarios=16384)
    run, twin = run_of(loans, simulated), run_of(split, simulated)
    one, other = run.results.level, twin.results.level
    assert abs(one.es - other.es) <= 5 * np.hypot(one.es_error, other.es_error)
    assert run.loans["es"].sum() == pytest.approx(one.es)
    with Store.open(tmp_path / "store.db") as store:
        assert verify(store, store.runs.save(run, "test"), "test").differences == []


def test_a_guarantor_defaults_with_all_that_it_covers():
    loans, split = books(1)
    test = StressTest.from_dict({"shocks": [{"column": "client", "values": "State fund", "default": True}]})
    outcome, twin = (stress_outcome(RunView(run_of(each)), test) for each in (loans, split))
    assert outcome.stressed.expected_loss == pytest.approx(twin.stressed.expected_loss)
    assert outcome.defaulted_exposure == pytest.approx(
        split.query("client == 'State fund'")["exposure"].sum()
    )


def test_a_new_guarantee_is_no_new_loan():
    loans = books(2)[0]
    before, after = RunView(run_of(loans.assign(guarantor=""))), RunView(run_of(loans))
    change = change_between(before, after)
    assert (change.repaid, change.new) == (0, 0)
    assert change.steps["expected_loss"].sum() == pytest.approx(
        after.results.expected_loss - before.results.expected_loss
    )


def two_loans(info=None, **fields):
    loans = {
        "client": ["a", "b"],
        "name": ["Ash AG", "Beech AG"],
        "sector": "Trade",
        "exposure": 100.0,
        "lgd": 0.5,
    }
    book = Book(pd.DataFrame(loans | {"pd": [0.04, 0.01]} | fields), info or BookInfo())
    return compute(book, Parameters.from_dict({"model": {"method": "gamma"}}))


@pytest.mark.parametrize(
    ("fields", "loss", "says"),
    [
        ({"guarantor": ["beech ag", ""]}, 1, "covers all"),
        ({"guarantor": ["", "a"]}, 2.5, "no lower"),
        ({"guarantor": ["Fund", ""]}, 2.5, "no rating or PD"),
        ({"guaranteed": [0.5, np.nan]}, 2.5, "names no guarantor"),
        ({"guarantor": "Fund", "guarantor_rating": ["Baa2", ""], "guaranteed": 1.0}, 0.25, ""),
    ],
)
def test_what_counts_and_what_is_left_out(fields, loss, says):
    run = two_loans(**fields, **({"rating": ["B", "BB"], "pd": np.nan} if not says else {}))
    assert run.results.expected_loss == pytest.approx(loss)
    assert says in "".join(map(str, run.results.notices))


def test_a_guarantor_has_one_pd():
    fields = {"guarantor": ["Fund", "fund"], "guarantor_pd": [0.001, 0.002]}
    with pytest.raises(InputError, match="higher PD in another row"):
        two_loans(**fields)
    assert two_loans(BookInfo(resolve_conflicts=True), **fields).results.expected_loss == pytest.approx(0.2)
