"""Flags, stages, statuses and days past due: each is used, or asked about."""

import pytest

from tests.helpers.files import faults_of, notices, read, reconciliation, text_file


def book(folder, columns, amounts=(110, 230, 470)):
    rows = zip(amounts, *columns.values(), strict=True)
    lines = [f"{amount};2%;" + ";".join(map(str, cells)) for amount, *cells in rows]
    return text_file(folder, "\n".join(["Balance;PD;" + ";".join(columns), *lines]))


def pds(path, **chosen):
    return read(path, **chosen).loans["pd"].tolist()


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Facility status", ("Live", "WRITE-OFF", "live")),
        ("cls_cd", ("Regular", "Non-Accrual", "")),
        ("Stato", ("in bonis", "Sofferenza", "in bonis")),
        ("Statut du prêt", ("Sain", "Douteux", "En cours")),
        ("Kontostatus", ("01 aktiv", "09 Abgeschrieben", "nicht ausgefallen")),
        ("ECL_Staging", ("S1", "S3", "S2")),
        ("ChargedOff", ("N", "Y", "N")),
        ("npe_flag", (0, 1, 0)),
        ("DPD", (90, 91, "")),
        ("Verzugstage", (0, 400, 30)),
        ("Months in arrears", (3, 4, 0)),
        ("Ageing", ("0-30", "90+", "61-90")),
        ("Bucket", ("Current", "over 180 days", "up to 30 days")),
    ],
)
def test_a_default_is_seen_under_any_heading(tmp_path, heading, cells):
    loans = read(book(tmp_path, {heading: cells}))
    assert loans.loans["pd"].tolist() == [0.02, 1, 0.02]
    assert heading in notices(loans)


@pytest.mark.parametrize(
    ("heading", "cells", "value"),
    [
        ("Contract state", ("Active", "Terminated", "Active"), "Terminated"),
        ("Status", ("ok", "Late (31-120 days)", "ok"), "Late (31-120 days)"),
        ("bad_loan", (0, 1, 0), "1"),
        ("Performing", ("yes", "no", "yes"), "no"),
        ("Arrears", (0, 140, 5), ">90"),
        ("Date of default", ("", "2025-03-01", ""), "date"),
        ("Note", ("", "fully repaid", ""), "fully repaid"),
    ],
)
def test_what_cannot_be_told_is_asked_and_each_answer_counts(tmp_path, heading, cells, value):
    path = book(tmp_path, {heading: cells})
    (fault,) = faults_of(path)
    assert (fault.kind, fault.row, fault.field, fault.value) == ("unknown-status", 3, heading, value)
    for meaning, right in (("performing", [0.02] * 3), ("defaulted", [0.02, 1, 0.02]), ("ended", [0.02] * 2)):
        assert pds(path, rename={heading: {value: meaning}}) == right
    assert pds(path, ignore=[heading]) == pds(path, columns={"defaulted": ""}) == [0.02] * 3


def test_codes_under_a_status_heading_are_each_asked(tmp_path):
    assert [fault.value for fault in faults_of(book(tmp_path, {"Loan status": "KMK"}))] == ["K", "M"]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Marital status", ("single", "married", "widowed")),
        ("State", ("OK", "TX", "CA")),
        ("Price plan", ("Default", "Premium", "Default")),
        ("Status", ("Z", "Z", "Z")),
        ("Overdue amount", (0, 1200, 35)),
        ("Months since last delinquency", (40, 7, 99)),
        ("Stage (Vorjahr)", (3, 3, 1)),
        ("Age band", ("18-30", "31-60", "90+")),
    ],
)
def test_other_columns_raise_no_question(tmp_path, heading, cells):
    assert pds(book(tmp_path, {heading: cells})) == [0.02] * 3


def test_a_value_without_an_amount_changes_nothing_and_is_not_asked(tmp_path):
    assert len(pds(book(tmp_path, {"Status": ("Open", "Closed", "Open")}, amounts=(10, 0, 30)))) == 3


def test_ended_loans_are_left_out_and_accounted_for(tmp_path):
    loans = read(book(tmp_path, {"Status": ("Paid in full", "Open", "getilgt")}))
    assert reconciliation(loans)["Left out: loans that have ended"] == (2, 580)
    assert loans.loans["exposure"].tolist() == [230]


def test_several_statuses_all_count_and_a_default_wins(tmp_path):
    path = book(tmp_path, {"Account status": ("Repaid", "Repaid", "Open"), "Class": ("Pass", "NPL", "NPL")})
    assert read(path).loans[["exposure", "pd"]].to_numpy().tolist() == [[230, 1], [470, 1]]


def test_arrears_that_the_banks_flag_contradicts_are_a_question(tmp_path):
    assert pds(book(tmp_path, {"Defaulted": (0, 1, 0), "Days overdue": (0, 200, 9)})) == [0.02, 1, 0.02]
    path = book(tmp_path, {"Defaulted": (0, 1, 0), "Days overdue": (0, 200, 120)})
    assert [(fault.row, fault.value) for fault in faults_of(path)] == [(4, ">90")]
    assert pds(path, rename={"Days overdue": {">90": "performing"}}) == [0.02, 1, 0.02]


def test_a_status_in_a_joined_file(tmp_path):
    path = text_file(tmp_path, "client,exposure,pd\na,10,1%\nb,30,1%\n")
    clients = text_file(tmp_path, "client,standing\nb,Bankrupt\na,Good\n", "clients.csv")
    loans = read(path, joined=[clients])
    assert loans.loans["pd"].tolist() == [0.01, 1]
    assert "'standing'" in notices(loans)


def test_a_mistyped_heading_or_meaning_is_refused(tmp_path):
    path = book(tmp_path, {"Status": ("Open", "NPL", "Open")})
    assert "Did you mean 'Status'" in str(faults_of(path, rename={"Staus": {"NPL": "ended"}})[0])
    assert "'gone' is not valid" in str(faults_of(path, rename={"Status": {"NPL": "gone"}})[0])
