"""The import job, and the Data page's form read back into its next order."""

import sqlite3
from contextlib import closing

import pytest

from cockpit.core.parameters import Parameters
from cockpit.errors import InputError
from cockpit.intake.book.templates import csv_template, workbook_template
from cockpit.jobs import run_pending
from cockpit.shipped_files import DATA
from cockpit.store import Store
from cockpit.web.pages.data.form import id_of, revised
from cockpit.workspace.uploads.checking import BOOK_DATABASE
from cockpit.workspace.uploads.order import Check, Order, Upload
from cockpit.workspace.uploads.tables import first_of_each_kind
from cockpit.workspace.working_parameters import save_working_copy, working_copy
from tests.helpers.files import workbook


@pytest.fixture
def store(tmp_path):
    with Store.open(tmp_path / "store.db") as store:
        save_working_copy(store, Parameters().with_model(method="gamma"), 0, "me")
        yield store


def stored(store, content, name="book.csv"):
    return Upload(
        id=store.files.put(name, content if isinstance(content, bytes) else content.encode(), "me"), name=name
    )


def carried_out(store, order, compute=False):
    job = store.jobs.submit("import", {"order": order.to_dict(), "compute": compute}, "me")
    run_pending(store)
    return store.jobs.get(job)


def checked(store, content, **order):
    job = carried_out(store, Order(file=stored(store, content), recall=True, **order))
    return Check.model_validate(job.result["check"])


def computed(store, order):
    return store.runs.load(carried_out(store, order, compute=True).result["run"])


def entered(check, *entries):
    """Each entry is a control's choice, name and value."""
    entries = [("basis", "", check.basis), *entries]
    return revised(
        check, [id_of(choice, name) for choice, name, _ in entries], [entry[2] for entry in entries]
    )


@pytest.mark.parametrize("template", [csv_template, workbook_template])
def test_a_template_computes_as_it_is(store, template):
    run = computed(store, checked(store, template()).order)
    assert run.results.expected_loss == pytest.approx(
        0.0025 * (0.2 * 1.5e6 + 0.45 * 2.5e5) + 0.016 * 0.2 * 8e5
    )
    assert run.book.loans["client"].tolist() == ["0001", "0001", "0002"]
    assert run.book.loans["operating_cost"].tolist() == [0.004, 0.007, 0.005]


def test_a_fault_gives_no_run_and_saves_no_choice(store):
    order = Order(file=stored(store, "exposure,pd\n10,0.01\nten,0.01\n"))
    result = carried_out(store, order, compute=True).result
    assert [(fault.row, fault.field) for fault in Check.model_validate(result["check"]).preview.faults] == [
        (3, "exposure")
    ]
    assert store.runs.list() == store.documents.list("import-choices") == []


def test_next_month_recalls_the_choices_but_not_the_date_or_a_wrong_total(store):
    text = "Kunde;Wert {};Rating\na;100;A\nb;200;BB\nTotal;{};\n"
    check = checked(store, text.format("31.01.2026", 999))
    order = entered(
        check, ("field", "exposure", "1"), ("answer", "totals", "ignore"), ("as-of", "", "2026-02-02")
    )
    assert computed(store, order).results.exposure == 300
    again = checked(store, text.format("28.02.2026", 777))
    assert again.preview.headings["exposure"] == "Wert 28.02.2026"
    assert again.preview.as_of.isoformat() == "2026-02-28"
    assert [fault.kind for fault in again.preview.faults] == ["totals"]


def test_of_two_dated_columns_last_months_is_not_taken_again(store):
    text = "Kunde;Wert {};Wert {};Rating\na;100;110;BB\n"
    computed(
        store, entered(checked(store, text.format("31.12.2025", "31.01.2026")), ("field", "exposure", "2"))
    )
    again = checked(store, text.format("31.01.2026", "28.02.2026"))
    assert [fault.kind for fault in again.preview.faults] == ["column-exposure"]


def test_last_months_sheet_is_not_taken_from_a_workbook_that_has_grown(store, tmp_path):
    def file(*months):
        return workbook(tmp_path, {month: [["exposure", "pd"], [100, 0.01]] for month in months}).read_bytes()

    computed(store, entered(checked(store, file("Jan", "Feb")), ("sheet", "", "Feb")))
    assert checked(store, file("Jan", "Feb")).preview.faults == []
    assert [fault.kind for fault in checked(store, file("Jan", "Feb", "Mar")).preview.faults] == ["sheet"]


def test_last_months_second_file_is_named_and_missed_when_gone(store):
    book, clients = "client,exposure,pd\na,100,0.01\n", stored(store, "client,lgd\na,0.9\n", "clients.csv")
    computed(store, Order(file=stored(store, book), joined=(clients,)))
    assert "'clients.csv' is the file of last time" in str(checked(store, book).remarks[-1])
    store.files.delete(clients.id)
    assert [fault.source for fault in checked(store, book).preview.faults] == ["clients.csv"]


def test_the_demos_parameters_apply_only_to_its_own_file(demo_store):
    edited = working_copy(demo_store, demo=True).parameters.with_model(method="gamma")
    save_working_copy(demo_store, edited, 0, "me", demo=True)
    own = checked(demo_store, "name,sector,rating,pd,exposure\nInn,Hotels,R9,0.1,100\n")
    assert (own.parameters, own.is_demo, own.preview.faults) == (Parameters(), False, [])
    run = computed(demo_store, checked(demo_store, (DATA / "demo-book.csv").read_bytes()).order)
    assert (run.parameters, run.book.info.is_demo) == (edited, True)
    assert working_copy(demo_store).parameters == Parameters()


def test_a_default_rate_is_typed_in_percent(store):
    order = entered(checked(store, "exposure\n1000\n"), ("default", "pd", "0.5"), ("default", "lgd", "40"))
    assert computed(store, order).results.expected_loss == pytest.approx(2)


def test_columns_are_swapped_dropped_and_never_doubled(store):
    check = checked(store, "exposure,limit,pd,region,other\n1,2,0.01,N,3\n")
    order = entered(check, ("column", 0, "limit"), ("column", 1, "exposure"), ("column", 3, "-"))
    assert order.choices.columns == {"limit": "exposure", "exposure": "limit", "region": ""}
    with pytest.raises(InputError, match="Several columns"):
        entered(check, ("column", 1, "exposure"), ("column", 4, "exposure"))


def test_exchange_rates_lapse_with_their_reporting_currency(store):
    check = checked(store, "exposure,pd,currency\n100,0.01,CHF\n100,0.01,EUR\n100,0.01,USD\n", currency="CHF")
    rates = ("rate", 1, "0.9"), ("rate", 2, "0,8")
    assert computed(store, entered(check, ("currency", "", "CHF"), *rates)).results.exposure == pytest.approx(
        270
    )
    assert entered(check, ("currency", "", "EUR"), *rates).exchange_rates == {}


def test_many_faults_of_one_kind_hide_no_other(store):
    check = checked(store, "exposure,pd\n" + "-1,0.01\n" * 60 + "5,x\n")
    assert [fault.row for fault in first_of_each_kind(check.preview.faults)] == [2, 3, 4, 5, 62]


def test_only_the_configured_database_is_read_and_never_our_own(store, tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "bank.db")) as bank:
        bank.executescript("create table loans (ead, pd); insert into loans values (10, 0.01), (20, 0.02);")
    order = Order.from_dict({"choices": {"query": "loans"}})
    for address in ("", store.url):
        monkeypatch.setenv(BOOK_DATABASE, address)
        assert "No database" in str(carried_out(store, order).faults[0])
    monkeypatch.setenv(BOOK_DATABASE, f"sqlite:///{tmp_path / 'bank.db'}")
    assert computed(store, order).results.exposure == 30
