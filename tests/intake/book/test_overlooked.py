"""Columns that could change the result, under headings that are in no list."""

from datetime import date

import pytest

from tests.helpers.files import faults_of, notices, read, reconciliation, text_file


def kinds(path, **chosen):
    return [fault.kind for fault in faults_of(path, **chosen)]


@pytest.mark.parametrize(
    ("known", "heading", "field"),
    [
        ("Rating", "ScorecardPD", "pd"),
        ("Rating", "prob. of def.", "pd"),
        ("PD", "PD after override", "pd"),
        ("PD", "Loss severity", "lgd"),
        ("PD", "est_recovery_pct", "recovery"),
    ],
)
def test_a_second_rate_is_a_question(tmp_path, known, heading, field):
    cell = "BBB" if known == "Rating" else "1%"
    path = text_file(tmp_path, f"EAD;{known};{heading}\n100;{cell};25%\n70;{cell};12%\n")
    assert kinds(path) == [f"column-{field}"]
    loans = read(path, columns={field: heading}).loans
    assert loans["pd" if field == "pd" else "lgd"][0] == (0.75 if field == "recovery" else 0.25)


@pytest.mark.parametrize(
    "heading", ["PD at origination", "PD floor", "Lifetime PD", "Recovery costs", "PD date"]
)
def test_another_figure_is_none(tmp_path, heading):
    assert read(text_file(tmp_path, f"EAD;PD;{heading}\n100;1%;3%\n")).loans["pd"].tolist() == [0.01]


def test_a_pd_in_a_joined_file_is_asked_about_and_can_be_chosen(tmp_path):
    path = text_file(tmp_path, "client,rating,exposure\na,BBB,10\nb,BB,30\n")
    joined = [text_file(tmp_path, "client,challenger_pd\nb,4%\na,3%\n", "scores.csv")]
    assert kinds(path, joined=joined) == ["column-pd"]
    assert read(path, joined=joined, columns={"pd": "challenger_pd"}).loans["pd"].tolist() == [0.03, 0.04]
    assert "pd" not in read(path, joined=joined, columns={"pd": ""}).loans


def test_shares_that_may_be_the_assumed_lgd_stand_out(tmp_path):
    assert "x17" in str(read(text_file(tmp_path, "EAD;PD;x17\n100;1%;35%\n70;1%;60%\n")).info.cautions[0])


@pytest.mark.parametrize("heading", ["UPB", "noch offen", "c_17"])
def test_what_is_still_owed_beside_the_amount_lent(tmp_path, heading):
    path = text_file(tmp_path, f"Kreditbetrag;{heading};PD\n1000;900;1%\n500;200;1%\n700;650;1%\n")
    assert kinds(path) == ["column-exposure"]
    assert read(path, columns={"exposure": heading}).loans["exposure"].sum() == 1750
    assert read(path, columns={"exposure": "Kreditbetrag"}).loans["exposure"].sum() == 2200


@pytest.mark.parametrize("heading", ["Collateral held", "Monthly instalment", "Guaranteed"])
def test_other_amounts_beside_it_are_no_question(tmp_path, heading):
    path = text_file(tmp_path, f"Loan amount;{heading};PD\n1000;900;1%\n500;200;1%\n700;650;1%\n")
    assert read(path).loans["exposure"].sum() == 2200


@pytest.mark.parametrize(("heading", "marks"), [("Side", ("Dr", "Cr")), ("Segno", ("Dare", "Avere"))])
def test_debit_and_credit_marks_by_their_values(tmp_path, heading, marks):
    path = text_file(tmp_path, f"Saldo;{heading};PD\n100;{marks[0]};1%\n70;{marks[1]};1%\n")
    assert kinds(path) == ["negative"]
    assert read(path, answers={"negative": "leave-out"}).loans["exposure"].tolist() == [100]
    assert read(path, ignore=[heading]).loans["exposure"].tolist() == [100, 70]


@pytest.mark.parametrize("heading", ["No of facility", "LnRef", "col_a"])
def test_a_loan_that_stands_twice(tmp_path, heading):
    path = text_file(tmp_path, f"{heading};EAD;PD\nX1;100;1%\nX2;70;1%\nX3;45;1%\nX2;70;1%\n")
    assert kinds(path) == ["repeated"]
    assert read(path, answers={"repeated": "first"}).loans["exposure"].sum() == 215


def stacked(folder, heading, periods):
    rows = [
        f"{period};{name};{size + at};1%"
        for at, period in enumerate(periods)
        for name, size in (("a", 100), ("b", 310))
    ]
    return text_file(folder, "\n".join([f"{heading};Kunde;Saldo;PD", *rows]))


@pytest.mark.parametrize(
    ("heading", "periods"),
    [
        ("dt", ("31.03.2026", "28.02.2026")),
        ("Stichtag", ("2026-03-31", "2026-02-28")),
        ("Periode", ("202603", "202512")),
        ("x", ("Q1 2026", "Q4 2025")),
        ("Month", ("Oct", "Sep")),
    ],
)
def test_several_months_one_under_the_other(tmp_path, heading, periods):
    path = stacked(tmp_path, heading, periods)
    assert kinds(path) == ["periods"]
    latest = read(path, answers={"periods": "latest"})
    assert latest.loans["exposure"].tolist() == [100, 310]
    assert reconciliation(latest)["Left out: other dates"] == (2, 412)
    assert len(read(path, answers={"periods": "all"}).loans) == 4


def test_the_books_date_picks_its_month(tmp_path):
    path = stacked(tmp_path, "Stichtag", ("31.03.2026", "28.02.2026"))
    assert read(path, as_of=date(2026, 2, 28)).loans["exposure"].tolist() == [101, 311]
    assert kinds(path, as_of=date(2026, 6, 30)) == ["periods"]


def test_the_months_in_which_loans_were_made_are_no_periods(tmp_path):
    assert len(read(stacked(tmp_path, "Issue month", ("2026-03", "2026-02"))).loans) == 4


def test_a_scale_brings_its_recovery_rates_for_loans_without_collateral(tmp_path):
    path = text_file(tmp_path, "rating,exposure,collateral\nK1,10,\nK2,30,\nK2,70,real estate\n")
    scale = text_file(tmp_path, "Rating,PD,Recovery\nK1,1%,70%\nK2,3%,25%\n", "scale.csv")
    book = read(path, joined=[scale])
    assert book.loans["lgd"].fillna(-1).tolist() == [0.3, 0.75, -1]
    assert "Recovery" in notices(book)
