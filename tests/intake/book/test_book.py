"""Headings, totals, joins, and the faults that a choice settles."""

from datetime import date

import pytest

from cockpit.core.parameters import Parameters
from cockpit.core.resolve import resolve
from cockpit.errors import InputError
from cockpit.intake.book.choices import Choices
from tests.helpers.files import faults_of, notices, read, reconciliation, text_file, workbook

HEAD = "client;sector;rating;exposure\n"
BAU = "A;Bau;BBB;100\nB;Bau;BB;200\n"
HOTEL = "C;Hotel;BB;400\nD;Hotel;B;800\n"


def resolved(book, parameters=None):
    return resolve(book, Parameters.from_dict(parameters or {})).loans.sort_values("row")


def test_german_headings_with_units(tmp_path):
    text = "Kunden-Nr.;Kunde;BRANCHE;Engagement (TCHF);PD in %;Verlustquote;Betreuer\n"
    text += "7;Meier;Bau;1,5;0,5;0,4;X\n"
    (loan,) = read(text_file(tmp_path, text)).loans.to_dict("records")
    assert loan == {
        "client": "7",
        "name": "Meier",
        "sector": "Bau",
        "currency": "CHF",
        "pd": 0.005,
        "exposure": 1500,
        "lgd": 0.4,
        "extra:Betreuer": "X",
        "row": 2,
    }


def test_the_field_names_of_credit_analyzer(tmp_path):
    headings = {
        "Business Unit": "business_unit",
        "Client No.": "client",
        "Transaction No.": "transaction",
        "Economic Sector": "sector",
        "Rating": "rating",
        "Exposure": "exposure",
        "Collateral Category": "collateral",
        "ΣExposure²": "sum_exposure_squared",
        "No. of Clients": "clients",
        "Interest Rate": "interest_rate",
        "Financing Costs": "funding_rate",
        "Production Costs": "operating_cost",
    }
    book = read(text_file(tmp_path, ";".join(headings) + "\nEast;1;2;Bau;R1;100;blanko;1000;10;5;3.5;0.5\n"))
    assert {heading: field for field, heading in book.info.headings.items()} == headings
    assert book.loans.loc[0, ["interest_rate", "funding_rate", "operating_cost"]].tolist() == [
        0.05,
        0.035,
        0.005,
    ]


def test_cells_must_bear_a_heading_out(tmp_path):
    text = (
        "Number;Name;Business;EAD;PD;Default;Collateral\n1;x;C;5;0,1;Poisson;50000\n2;y;A;6;0,2;Poisson;0\n"
    )
    book = read(text_file(tmp_path, text))
    assert (book.info.headings["client"], book.info.headings["sector"]) == ("Number", "Business")
    assert book.extra_columns == ["extra:Default", "extra:Collateral"]


def test_a_row_number_is_not_the_client(tmp_path):
    assert "client" not in read(text_file(tmp_path, "Number;Name;EAD\n1;x;5\n2;x;6\n")).loans


@pytest.mark.parametrize("headings", ["Market Value;Par Value", "Exposure;EAD", "exposure;exposure"])
def test_several_exposures_are_a_question(tmp_path, headings):
    path = text_file(tmp_path, f"Name;{headings}\nx;5;6\n")
    assert [fault.kind for fault in faults_of(path)] == ["column-exposure"]
    assert read(path, columns={"exposure": headings.split(";")[0]}).loans["exposure"].tolist() == [5]


def test_a_misspelt_choice(tmp_path):
    path = text_file(tmp_path, HEAD + BAU)
    assert faults_of(path, columns={"exposure": "exposur"})[0].suggestion == "exposure"
    with pytest.raises(InputError, match="Did you mean 'percent'"):
        Choices.from_dict({"answers": {"pd": "percnt"}})


def test_a_balance_beside_limit_and_ccf_is_the_drawn_part(tmp_path):
    book = read(text_file(tmp_path, "Saldo;Limite;CCF;PD\n60;100;50%;1%\n"))
    assert resolved(book)["exposure"].tolist() == [80]
    book = read(text_file(tmp_path, "drawn;undrawn;ccf;pd\n60;40;0.5;0.01\n"))
    assert resolved(book)["exposure"].tolist() == [80]


def test_titles_gaps_and_footnotes(tmp_path):
    text = (
        "Kreditportfolio\nStichtag: 31.12.2025\nErstellt am 05.01.2026\n\n;client;sector;;rating;exposure\n"
        ";;;;;in EUR\n;A;Bau;;BBB;100\n;;;;;\n;client;sector;;rating;exposure\n;B;Bau;;BB;200\n\n"
        "* vorläufig; ohne Gewähr\n;Gedruckt am;05.01.2026\n"
    )
    book = read(text_file(tmp_path, text))
    assert book.loans[["exposure", "currency", "row"]].to_numpy().tolist() == [
        [100, "EUR", 7],
        [200, "EUR", 10],
    ]
    assert book.info.as_of == date(2025, 12, 31)
    assert reconciliation(book)["Left out: notes and repeated headings"] == (3, None)


@pytest.mark.parametrize(
    ("body", "totals"),
    [
        (BAU + HOTEL + "Total;;;1500\n", 1),
        (BAU + HOTEL + ";;;1500\n", 1),
        (";;;1500\n" + BAU + HOTEL, 1),
        (BAU + HOTEL + "Alle Kunden;;;1500\n", 1),
        (BAU + HOTEL + "TOTAL;alle;alle;1500\n", 1),
        (BAU + "Total Bau;Bau;;300\n" + HOTEL + ";Hotel Ergebnis;;1200\nGesamtsumme;;;1500\n", 3),
        (BAU + ";Bau;;300\n" + HOTEL + ";Hotel;;1200\n;;;1500\n", 3),
        (";Bau;;300\n" + BAU + ";Hotel;;1200\n" + HOTEL, 2),
        (BAU + HOTEL + "\nTotal Bau;;;300\nTotal Hotel;;;1200\n", 2),
    ],
)
def test_totals_are_left_out_and_check_the_sum(tmp_path, body, totals):
    book = read(text_file(tmp_path, HEAD + body))
    assert book.loans["client"].tolist() == list("ABCD")
    assert reconciliation(book)["Left out: totals"] == (totals, None)
    assert reconciliation(book)["Loans used"] == (4, 1500)
    assert "agree with the loans" in notices(book)


def test_a_client_may_be_called_total(tmp_path):
    book = read(text_file(tmp_path, HEAD + BAU + "Total SA;Energie;A;300\nTotal;Energie;A;50\n"))
    assert book.loans["exposure"].sum() == 650


def test_a_total_that_does_not_agree(tmp_path):
    path = text_file(tmp_path, HEAD + BAU + "Total;;;700\n")
    (fault,) = faults_of(path)
    assert (fault.kind, fault.row) == ("totals", 4)
    assert "is 700, but its loans add up to 300.00" in notices(read(path, answers={"totals": "ignore"}))


def test_a_nameless_row_that_is_no_total_is_not_dropped(tmp_path):
    path = text_file(tmp_path, HEAD + BAU + ";;;777\n")
    assert {fault.row for fault in faults_of(path)} == {4}


def test_all_faults_at_once_with_sheet_row_and_column(tmp_path):
    rows = [
        ["Kunde", "Kredit-Nr", "Branche", "Rating", "EAD"],
        ["A", 1, "Bau", "BBB", "viel"],
        ["B", 2, "Bau", "BBX", 5],
        ["C", 2, "Bau", "A", -5],
        ["A", 4, "Hotl", "BBB", None],
    ]
    faults = faults_of(workbook(tmp_path, {"Q4": rows}), {"sectors": {"Bau": 0.3, "Hotel": 0.3}})
    assert {fault.source for fault in faults} == {"book.xlsx [Q4]"}
    assert {(fault.row, fault.field, fault.kind) for fault in faults} == {
        (2, "EAD", "faulty"),
        (3, "Rating", "unknown-rating"),
        (4, "EAD", "negative"),
        (4, "Kredit-Nr", "repeated"),
        (5, "EAD", "empty-exposure"),
        (5, "Branche", "unknown-sector"),
        (5, "Branche", "conflict"),
    }
    assert [fault.suggestion for fault in faults if fault.kind == "unknown-sector"] == ["Hotel"]


@pytest.mark.parametrize(
    ("row", "kind", "answers", "exposures"),
    [
        ("B;2;0.01;-5", "negative", {"negative": "zero"}, [10, 0]),
        ("B;2;0.01;-5", "negative", {"negative": "leave-out"}, [10]),
        ("B;1;0.01;5", "repeated", {"repeated": "keep"}, [10, 5]),
        ("B;1;0.01;5", "repeated", {"repeated": "first"}, [10]),
        ("B;2;-;5", "empty-pd", {"empty": "leave-out"}, [10]),
        ("B;2;0.01;", "empty-exposure", {"empty": "leave-out"}, [10]),
        ("n/a;2;0.01;5", "unnamed", {"unnamed": "own"}, [10, 5]),
        (";2;0.01;5", "unnamed", {"unnamed": "leave-out"}, [10]),
    ],
)
def test_named_faults_and_their_choices(tmp_path, row, kind, answers, exposures):
    path = text_file(tmp_path, f"client;transaction;pd;exposure\nA;1;0.01;10\n{row}\n")
    assert [(fault.kind, fault.row) for fault in faults_of(path)] == [(kind, 3)]
    book = read(path, answers=answers)
    assert book.loans["exposure"].tolist() == exposures
    lines = reconciliation(book)
    out = [line for label, line in lines.items() if label.startswith("Left out")]
    added = sum(line[1] for label, line in lines.items() if label.startswith("Added"))
    assert lines["Loans used"] == (len(exposures), sum(exposures))
    assert lines["Loans used"] == (
        2 - sum(n for n, _ in out),
        lines["Loans read"][1] - sum(x for _, x in out) + added,
    )


def test_a_default_fills_only_what_is_missing(tmp_path):
    path = text_file(tmp_path, "rating;pd;exposure\nBBB;;1\nNR;;1\n;0.5%;1\n")
    book = read(path, defaults={"pd": "2%", "sector": "Bau"})
    assert resolved(book)["pd"].tolist() == [0.0025, 0.02, 0.005]
    assert "pd is 2.000% for 1 loan that" in notices(book)
    assert faults_of(path, defaults={"pd": "many"})[0].kind == "default-pd"


def test_a_book_without_pds_names_the_remedy(tmp_path):
    with pytest.raises(InputError, match="--default pd"):
        resolved(read(text_file(tmp_path, "client;exposure\nA;1\n")))


def test_one_spelling_for_a_sector_and_the_users_own_names(tmp_path):
    path = text_file(tmp_path, "sector;exposure\nbau ;1\nBau;1\nBAU;1\nBau;1\nHotl;1\n")
    assert read(path, rename={"sector": {"hotl": "Hotel"}}).loans["sector"].tolist() == ["Bau"] * 4 + [
        "Hotel"
    ]


def test_thousands_in_a_title_are_a_question(tmp_path):
    path = text_file(tmp_path, "Beträge in Tausend CHF\n" + HEAD + BAU)
    assert [fault.kind for fault in faults_of(path)] == ["amounts"]
    assert read(path, answers={"amounts": "thousands"}).loans["exposure"].tolist() == [100_000, 200_000]


def test_a_pool_in_thousands_keeps_its_granularity(tmp_path):
    book = read(text_file(tmp_path, "Exposure in 1'000;clients;sum_exposure_squared;pd\n100;20;1000;1%\n"))
    assert resolved(book)[["exposure", "granules"]].to_numpy().tolist() == [[100_000, 10]]


def test_currencies_are_never_added_up_raw(tmp_path):
    rates = {"model": {"currency": "CHF"}, "exchange_rates": {"EUR": 0.9}}
    for text in ("pd;exposure;Währung\n1%;100;CHF\n1%;100;eur\n", "pd;exposure\n1%;Fr. 100\n1%;100 €\n"):
        book = read(text_file(tmp_path, text))
        assert resolved(book, rates)["exposure"].tolist() == [100, 90]
        assert reconciliation(book)["of which in EUR"] == (1, 100)
        with pytest.raises(InputError, match="several currencies"):
            resolved(book)


def test_converted_amounts_are_not_converted_again(tmp_path):
    book = read(text_file(tmp_path, "pd;Exposure (CHF);Currency\n1%;100;CHF\n1%;90;EUR\n"))
    assert book.loans["currency"].tolist() == ["CHF", "CHF"]
    assert book.loans["extra:Currency"].tolist() == ["CHF", "EUR"]


def test_defaulted_loans(tmp_path):
    book = read(text_file(tmp_path, "rating;exposure;Ausgefallen\nBBB;1;nein\nBBB;2;ja\nD;4;\n"))
    assert resolved(book, {"ratings": {"BBB": 0.002}})["pd"].tolist() == [0.002, 1, 1]


def test_agency_ratings_on_the_shipped_and_on_a_coarse_scale(tmp_path):
    ratings = ["Baa2", "BBB−", "A+ (sf)", "(P)Aa3", "bb+ *-", "B (low)", "Caa1", "SD"]
    book = read(text_file(tmp_path, "rating;exposure\n" + "".join(f"{rating};1\n" for rating in ratings)))
    assert resolved(book)["rating"].tolist() == ["BBB", "BBB-", "A+", "AA-", "BB+", "B-", "CCC+", "D"]
    coarse = {"AA": 0.001, "A": 0.002, "BBB": 0.003, "BB": 0.01, "B": 0.05, "CCC": 0.2}
    assert resolved(book, {"ratings": coarse})["pd"].tolist() == [
        0.003,
        0.003,
        0.002,
        0.001,
        0.01,
        0.05,
        0.2,
        1,
    ]


@pytest.mark.parametrize("rating", ["A2", "D"])
def test_a_banks_own_letters_are_no_agency_ratings(tmp_path, rating):
    book = read(text_file(tmp_path, f"rating;exposure\n{rating};1\n"), answers={"scale": "agency"})
    with pytest.raises(InputError, match="unknown"):
        resolved(book, {"ratings": {"A": 0.001, "B": 0.01, "C": 0.05}})


@pytest.mark.parametrize(
    ("heading", "codes"),
    [
        ("NOGA", ["412001", "11100", "551001"]),
        ("NACE code", ["F41.20", "1.11", "I"]),
        ("Branche", ["41.20", "01.11", "55.10"]),
    ],
)
def test_nace_and_noga_codes(tmp_path, heading, codes):
    path = text_file(tmp_path, f"{heading};exposure\n" + "".join(f"{code};1\n" for code in codes))
    assert read(path).loans["sector"].tolist() == ["Construction", "Agriculture", "Hotels and restaurants"]
    assert read(path, {"sectors": {"41": 0.3, "A": 0.2}}).loans["sector"].tolist()[:2] == ["41", "A"]


def test_a_code_of_no_division(tmp_path):
    assert faults_of(text_file(tmp_path, "nace;exposure;pd\n41.20;1;1%\n04.00;1;1%\n"))[0].row == 3


def test_client_data_and_ratings_on_further_sheets(tmp_path):
    sheets = {
        "Skala": [["Rating", "PD in %"], ["R1", 0.5], ["R2", 2]],
        "Kredite": [["Kunden-Nr", "Saldo"], ["012", 1], ["0012", 2], ["012", 4]],
        "Kunden": [
            ["Kunden-Nr", "Branche", "Rating", "Ort"],
            ["0012", "Bau", "R1", "Bern"],
            ["012", "Hotel", "r2", "Chur"],
        ],
    }
    loans = read(workbook(tmp_path, sheets)).loans
    assert loans[["sector", "pd", "extra:Ort"]].to_numpy().tolist() == [
        ["Hotel", 0.02, "Chur"],
        ["Bau", 0.005, "Bern"],
        ["Hotel", 0.02, "Chur"],
    ]


def test_the_parameters_win_over_a_scale_that_lies_in_the_workbook(tmp_path):
    path = workbook(
        tmp_path, {"Book": [["rating", "exposure"], ["R1", 1]], "Scale": [["rating", "pd"], ["R1", 0.2]]}
    )
    assert "pd" not in read(path, {"ratings": {"R1": 0.01}}).loans


def test_a_second_file(tmp_path):
    path = text_file(tmp_path, "client,rating,exposure\nA,1,10\nB,2,20\n")

    def scale(text):
        return [text_file(tmp_path, text, "scale.csv")]

    assert read(path, joined=scale("RATING,PD\n1,0.01\n2,0.02\n")).loans["pd"].tolist() == [0.01, 0.02]
    (fault,) = faults_of(path, joined=scale("RATING,PD\n1,0.01\n2,0.02\n1,0.03\n"))
    assert (fault.source, fault.row) == ("scale.csv", 4)
    assert "in common" in str(faults_of(path, joined=scale("a,b\n1,2\n"))[0])


def test_two_dates_in_one_file(tmp_path):
    path = text_file(tmp_path, "Stichtag;exposure;pd\n31.12.2025;1;1%\n31.01.2026;1;1%\n")
    assert "2 dates" in str(faults_of(path)[0])


def test_client_numbers_that_a_spreadsheet_has_rounded(tmp_path):
    assert faults_of(text_file(tmp_path, "client;exposure;pd\n1,23457E+11;1;1%\n"))[0].row == 2
