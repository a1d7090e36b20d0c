import pytest

from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.core.stress import StressTest
from cockpit.errors import InputError
from cockpit.features.stress.outcome import stress_outcome
from cockpit.store import Store
from cockpit.workspace.view import RunView
from tests.helpers.files import faults_of, notices, read, text_file, workbook

LOANS = "Kunde;Konto;EAD;PD\na;1;300;1%\na;2;100;1%\nb;3;50;1%\n"
ITEMS = (
    "Kunde;Konto;Sicherheitenart;Sicherheitenwert;Vorgang\na;1;cash;30;\na;;Grundpfand;400;40\n;9;cash;5;\n"
)
GAMMA = {"model": {"method": "gamma"}}


def run_of(book, parameters=GAMMA):
    return compute(book, Parameters.from_dict(parameters))


def losses(run):
    loans = run.loans.sort_values("row")
    return (loans["exposure"] * loans["lgd"]).tolist()


def joined(folder, items=ITEMS, loans=LOANS, **chosen):
    return read(text_file(folder, loans), joined=[text_file(folder, items, "items.csv")], **chosen)


def test_several_rows_a_loan_and_a_row_for_a_client(tmp_path):
    book = joined(tmp_path)
    assert "no loan of the book has this collateral: row 4" in notices(book)
    with Store.open(tmp_path / "store.db") as store:
        stored = store.runs.load(store.runs.save(run_of(book), "test"))
    # The property covers 400 × 60% − 40 = 200, three quarters of it for the first loan.
    right = [0.2 * 150 + 0.45 * 120, 0.2 * 50 + 0.45 * 50, 0.45 * 50]
    assert losses(stored) == losses(run_of(stored.book)) == pytest.approx(right)


def test_a_sheet_of_collateral_under_plain_headings_and_in_another_currency(tmp_path):
    sheets = {
        "Loans": [
            ["Client", "Loan", "Sector", "Rating", "Exposure", "Currency"],
            ["a", 1, "Bau", "BB", 100, "CHF"],
        ],
        "Collateral": [
            ["Loan", "Type", "Market value", "Currency"],
            [1, "Gold", 50, "EUR"],
            [1, "cash", 10, ""],
        ],
    }
    book = read(workbook(tmp_path, sheets), rename={"collateral": {"Gold": "securities"}})
    rates = {"model": {"method": "gamma", "currency": "CHF"}, "exchange_rates": {"EUR": 0.9}}
    assert losses(run_of(book, rates)) == pytest.approx([0.45 * (100 - 10 - 45 * 0.8)])
    with pytest.raises(InputError, match="no exchange rate from EUR"):
        run_of(book)


def test_a_default_lgd_leaves_the_secured_loans_alone(tmp_path):
    assert losses(run_of(joined(tmp_path, defaults={"lgd": "60%"}))) == pytest.approx([84, 32.5, 30])


def test_bad_values_are_named(tmp_path):
    items = [text_file(tmp_path, ITEMS.replace("30;", ";").replace(";40", ";-40", 2), "items.csv")]
    faults = faults_of(text_file(tmp_path, LOANS), joined=items)
    assert [(fault.source, fault.row) for fault in faults] == [("items.csv", 2)] + [("items.csv", 3)] * 2


def test_a_stress_test_cuts_values_by_kind(tmp_path):
    shock = {"collateral_cut": 0.25, "collateral_kinds": "Grundpfand"}
    outcome = stress_outcome(RunView(run_of(joined(tmp_path))), StressTest.from_dict({"shocks": [shock]}))
    twin = run_of(joined(tmp_path, ITEMS.replace("400", "300")))
    assert outcome.stressed.expected_loss == pytest.approx(twin.results.expected_loss)
    assert outcome.stressed.var == pytest.approx(twin.results.level.var)


def test_a_guarantee_as_an_amount_and_a_flag_that_is_no_guarantor(tmp_path):
    text = "Kunde;EAD;PD;Bürge;Bürgschaft\na;2000;2%;b;500\nb;700;0.1%;;\n"
    assert read(text_file(tmp_path, text)).loans["guaranteed"][0] == 0.25
    assert (
        "guarantor" not in read(text_file(tmp_path, "Kunde;EAD;PD;Guarantor\n1;10;1%;0\n2;30;2%;1\n")).loans
    )
