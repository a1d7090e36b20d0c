"""Files that look like something they are not: each is read rightly, or asked about."""

import sqlite3
from contextlib import closing
from datetime import date

import pytest
import xlsxwriter
import xlwt

from tests.helpers.files import faults_of, notices, read, text_file, workbook

BOOK = "Kunde;Branche;EAD;PD\nA;Bau;100;1%\nB;Bau;250;1%\n"


def kinds(path, **chosen):
    return [fault.kind for fault in faults_of(path, **chosen)]


@pytest.mark.parametrize(
    ("pds", "lgd", "unit", "first"),
    [
        ((0.9, 0.25, 0.08), "45%", "percent", 0.009),
        ((0.03, 0.05, 0.08), "45", "percent", 0.0003),
        ((1, 1, 1), "45%", "percent", 0.01),
        ((45, 80, 50), "45%", "bp", 0.0045),
    ],
)
def test_a_book_of_unlikely_pds_is_a_question(tmp_path, pds, lgd, unit, first):
    path = text_file(tmp_path, "EAD;PD;LGD\n" + "".join(f"100;{pd};{lgd}\n" for pd in pds))
    assert kinds(path) == ["pd"]
    assert read(path, answers={"pd": unit}).loans["pd"][0] == pytest.approx(first)


@pytest.mark.parametrize("heading", ["PD in ‰", "PD (Promille)"])
def test_per_mille(tmp_path, heading):
    assert read(text_file(tmp_path, f"EAD;{heading}\n100;12\n")).loans["pd"][0] == 0.012


def test_a_cell_that_lost_its_percent_format_is_a_question(tmp_path):
    path = workbook(tmp_path, {"K": [["EAD", "PD %"], [100, (0.012, "0.0%")], [70, 0.005]]})
    assert kinds(path) == ["pd"]


@pytest.mark.parametrize("heading", ["PD (5Y)", "PD (lifetime)"])
def test_a_pd_of_another_horizon_is_not_taken(tmp_path, heading):
    assert "pd" not in read(text_file(tmp_path, f"EAD;Rating;{heading}\n100;BB;9%\n")).loans


@pytest.mark.parametrize(
    ("field", "heading", "cells"),
    [
        ("lgd", "LGD_DT", ("0.2", "0.3")),
        ("lgd", "LGD (Mio. CHF)", ("0.2", "0.3")),
        ("pd", "PD final", ("0.02", "0.03")),
        ("currency", "ISO", ("CHF", "EUR")),
    ],
)
def test_a_likely_column_is_not_passed_over_for_a_default(tmp_path, field, heading, cells):
    path = text_file(tmp_path, f"EAD;Rating;{heading}\n100;BB;{cells[0]}\n70;BB;{cells[1]}\n")
    assert kinds(path) == [f"column-{field}"]
    assert field in read(path, columns={field: heading}).loans
    assert field not in read(path, columns={field: ""}).loans


def test_footnote_marks_and_ledger_headings(tmp_path):
    book = read(text_file(tmp_path, "Stammnummer;WHRG;EAD;PD¹;LGD 2)\n7;CHF;100;1%;20%\n"))
    assert book.loans.loc[0, ["client", "currency", "pd", "lgd"]].tolist() == ["7", "CHF", 0.01, 0.2]


@pytest.mark.parametrize(("heading", "cells"), [("IFRS 9 Stage", "23"), ("Status", ("watch", "Defaulted"))])
def test_default_by_stage_or_status(tmp_path, heading, cells):
    book = read(text_file(tmp_path, f"EAD;PD;{heading}\n100;1%;{cells[0]}\n70;1%;{cells[1]}\n"))
    assert book.loans["pd"].tolist() == [0.01, 1]
    assert heading in notices(book)


def test_a_unit_in_a_column_of_its_own(tmp_path):
    path = text_file(tmp_path, "EAD;Währung;PD\n100;TCHF;1%\n70;TCHF;1%\n")
    assert kinds(path) == ["amounts"]
    loans = read(path, answers={"amounts": "thousands"}).loans
    assert loans.loc[0, ["exposure", "currency"]].tolist() == [100_000, "CHF"]
    mixed = text_file(tmp_path, "EAD;Einheit;PD\n100;TCHF;1%\n70;CHF;1%\n")
    assert [fault.row for fault in faults_of(mixed, answers={"amounts": "thousands"})] == [3]


@pytest.mark.parametrize("title", ["Kreditbuch (Tsd.)", "Loan book ('000)"])
def test_a_unit_in_a_titles_brackets(tmp_path, title):
    assert kinds(text_file(tmp_path, f"{title}\n{BOOK}")) == ["amounts"]


def test_last_years_figure_is_not_the_exposure(tmp_path):
    book = read(text_file(tmp_path, "EAD (Vorjahr);Saldo;PD\n10;100;1%\n"))
    assert book.loans["exposure"].tolist() == [100]


def test_a_credit_balance_is_negative(tmp_path):
    path = text_file(tmp_path, "Saldo;S/H;PD\n100;S;1%\n70;H;1%\n")
    assert kinds(path) == ["negative"]
    assert read(path, answers={"negative": "leave-out"}).loans["exposure"].tolist() == [100]


def test_dito_is_no_client(tmp_path):
    assert [fault.row for fault in faults_of(text_file(tmp_path, BOOK + "dito;Bau;70;1%\n"))] == [4]


@pytest.mark.parametrize(
    "foot",
    [
        "Total Bau;Bau;350;1%\n",
        "Total Kredite;alle;350;1%\n",
        "Total;;351;\n",
        "Zwischensumme 1;Bau;350;1%\nTotal Bank;alle;350;1%\n",
        "Durchschnitt;alle;175;1%\nAnzahl;2;;\n",
        "Total;;350;\ndavon Bau;;350;\nVorjahr;;300;1%\n",
    ],
)
def test_filled_totals_and_statistics_are_no_loans(tmp_path, foot):
    assert read(text_file(tmp_path, BOOK + foot)).loans["exposure"].tolist() == [100, 250]


def test_a_subtotal_of_one_loan(tmp_path):
    text = "Kunde;EAD;PD\nA;100;1%\nA Total;100;1%\nB;70;1%\nB Total;70;1%\n"
    assert read(text_file(tmp_path, text)).loans["client"].tolist() == ["A", "B"]


def test_a_company_called_total_may_equal_the_sum(tmp_path):
    assert len(read(text_file(tmp_path, BOOK + "Total AG;Öl;350;1%\n")).loans) == 3


@pytest.mark.parametrize(
    ("text", "loans", "totals"),
    [
        ("Kunde;Konto;EAD;PD\nA;1;100;1%\nA;2;250;1%\nA;;350;1%\nB;3;70;1%\nB;;70;1%\n", 3, 2),
        ("Kunde;EAD;PD\nA;100;1%\nB;250;1%\nC;70;1%\nD;11;1%\nBank;431;1%\n", 4, 1),
        ("Kunde;EAD;PD\nA;100;1%\nB;200;1%\nC;300;\n", 2, 1),
        ("Kunde;EAD\nA;100\nB;250\nPortfolio;350\n", 2, 1),
        (BOOK + "Total Kredite;alle;999;1%\n", 2, 1),
        (BOOK + "davon Blanko;Bau;50;1%\nC;Bau;70;1%\n", 3, 1),
    ],
)
def test_a_row_that_may_be_a_loan_or_a_total_is_a_question(tmp_path, text, loans, totals):
    path, defaults = text_file(tmp_path, text), {"pd": "1%"}
    assert kinds(path, defaults=defaults) == ["sums"] * totals
    assert len(read(path, defaults=defaults, answers={"sums": "totals"}).loans) == loans
    assert len(read(path, defaults=defaults, answers={"sums": "loans"}).loans) == loans + totals


def test_headings_in_two_rows(tmp_path):
    above = text_file(tmp_path, "Kunde;;Risiko;\nNr.;Name;EAD;PD\n7;A;100;1%\n7;B;70;1%\n")
    assert read(above).loans["client"].tolist() == ["7", "7"]
    below = text_file(tmp_path, "Kunde;Exposure;;PD\n;2024;2025;\nA;100;70;1%\n")
    assert kinds(below) == ["column-exposure"]
    assert read(below, columns={"exposure": "Exposure (2025)"}).loans["exposure"].tolist() == [70]


def test_a_line_of_filters_is_not_the_headings(tmp_path):
    text = "Kunde:;alle;Branche:;alle;Rating:;alle\n\nKunde;EAD;PD\nA;100;1%\n"
    assert read(text_file(tmp_path, text)).loans["exposure"].tolist() == [100]


def test_loans_without_an_end(tmp_path):
    text = "EAD;PD;Fälligkeit\n100;1%;31.12.2060\n70;1%;b.a.w.\n11;1%;00.00.0000\n"
    assert read(text_file(tmp_path, text)).loans["maturity"].isna().tolist() == [False, True, True]


def test_currencies_in_cell_formats(tmp_path):
    rows = [["EAD", "PD"], [(100.125, "[$€-407] #,##0"), 0.01], [(70, '"CHF" #,##0'), 0.01]]
    loans = read(workbook(tmp_path, {"K": rows})).loans
    assert loans[["exposure", "currency"]].to_numpy().tolist() == [[100.125, "EUR"], [70, "CHF"]]


def test_amounts_that_a_format_shows_in_thousands(tmp_path):
    path = workbook(tmp_path, {"K": [["EAD (TCHF)", "PD"], [(120_000, "#,##0,"), 0.01]]})
    assert kinds(path) == ["amounts"]
    assert read(path, answers={"amounts": "units"}).loans["exposure"].tolist() == [120_000]


def test_merged_numbers_and_hidden_rows(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as file:
        sheet = file.add_worksheet()
        sheet.write_row("A1", ["Kunde", "PD", "EAD"])
        sheet.merge_range("A2:A3", 7)
        sheet.merge_range("B2:B3", 0.01)
        sheet.write_column("C2", [100, 70])
        sheet.set_row(2, options={"hidden": True})
    book = read(tmp_path / "book.xlsx")
    assert book.loans[["client", "pd"]].to_numpy().tolist() == [["7", 0.01]] * 2
    assert "hidden rows (1)" in notices(book)


def test_percent_formats_and_errors_in_xls(tmp_path):
    file = xlwt.Workbook()
    sheet = file.add_sheet("K")
    for column, (heading, value, form) in enumerate([("EAD", 100, "0"), ("PD in %", 0.012, "0.00%")]):
        sheet.write(0, column, heading)
        sheet.write(1, column, value, xlwt.easyxf(num_format_str=form))
    file.save(tmp_path / "book.xls")
    assert read(tmp_path / "book.xls").loans["pd"].tolist() == [0.012]
    sheet.write(0, 2, "LGD")
    sheet.row(1).set_cell_error(2, "#REF!")
    file.save(tmp_path / "book.xls")
    assert "#REF!" in str(faults_of(tmp_path / "book.xls")[0])


def test_a_formula_that_was_never_calculated_is_not_zero(tmp_path):
    path = workbook(tmp_path, {"K": [["EAD", "PD", "LGD"], [100, 0.01, "=1-0.6"]]})
    assert "'=1-0.6' is a formula without a result" in str(faults_of(path)[0])


def test_a_quoted_table_an_empty_result_and_no_query(tmp_path):
    with closing(sqlite3.connect(tmp_path / "bank.db")) as connection:
        connection.execute('CREATE TABLE "Loan Book" AS SELECT 100 AS ead, 0.01 AS pd')
    address = f"sqlite:///{tmp_path / 'bank.db'}"
    assert read(address, query='"Loan Book"').loans["exposure"].tolist() == [100]
    assert "no loans" in str(faults_of(address, query='SELECT * FROM "Loan Book" WHERE 0')[0])
    assert "No table is named" in str(faults_of(address)[0])


@pytest.mark.parametrize(
    ("sign", "decimals", "thousands"), [(".", "point", "comma"), (",", "comma", "point")]
)
def test_the_pds_do_not_give_amounts_three_decimals(tmp_path, sign, decimals, thousands):
    path = text_file(tmp_path, "EAD;PD\n120.000;0.01\n45.500;0.02\n900;0.02\n".replace(".", sign))
    assert kinds(path) == ["decimal"]
    assert read(path, answers={"decimal": decimals}).loans["exposure"].tolist() == [120, 45.5, 900]
    loans = read(path, answers={"decimal": thousands}).loans
    assert loans[["exposure", "pd"]].to_numpy().tolist() == [[120_000, 0.01], [45_500, 0.02], [900, 0.02]]


@pytest.mark.parametrize("telling", [1234.567, 0.125, 45.5])
def test_three_decimals_that_the_column_shows_itself(tmp_path, telling):
    book = read(text_file(tmp_path, f"EAD,PD\n120.125,0.01\n{telling},0.02\n"))
    assert book.loans["exposure"].tolist() == [120.125, telling]


def test_thousands_that_another_column_settles_are_named(tmp_path):
    book = read(text_file(tmp_path, "EAD;PD\n120,000;0.01\n"))
    assert book.loans["exposure"].tolist() == [120_000]
    assert "'120,000' was read with a thousands separator" in notices(book)


RATED = "Name;Kunden-Nr.;Rating;Branche;EAD\nA;1;BB;Bau;100\nB;2;B;Bau;250\n"


@pytest.mark.parametrize(
    ("foot", "exposures"),
    [
        ("Median;3;BBB;Pharma;70\n", [100, 250, 70]),
        ("Maximum;3;BB;Bau;70\nTotal;;;;420\nDurchschnitt;;;;140\n", [100, 250, 70]),
        ("Median;;;;175\nAnzahl;2;2;2;2\n", [100, 250]),
    ],
)
def test_a_client_may_be_called_median(tmp_path, foot, exposures):
    assert read(text_file(tmp_path, RATED + foot)).loans["exposure"].tolist() == exposures


def test_a_median_with_a_sector_but_no_number_is_a_question(tmp_path):
    path = text_file(tmp_path, BOOK + "Median;Pharma;70;1%\n")
    assert kinds(path) == ["sums"]
    assert [len(read(path, answers={"sums": answer}).loans) for answer in ("totals", "loans")] == [2, 3]


def test_a_downturn_lgd_serves_if_it_is_the_only_one(tmp_path):
    book = read(text_file(tmp_path, "EAD;PD;Downturn LGD\n100;1%;30%\n"))
    assert book.loans["lgd"].tolist() == [0.3]
    assert "'Downturn LGD' as lgd" in notices(book)
    both = "EAD;PD;Downturn LGD;{}\n100;1%;30%;20%\n".format
    assert read(text_file(tmp_path, both("LGD"))).loans["lgd"].tolist() == [0.2]
    assert read(text_file(tmp_path, both("Recovery"))).loans["lgd"].tolist() == [0.8]
    assert kinds(text_file(tmp_path, both("LGD_TTC"))) == ["column-lgd"]


@pytest.mark.parametrize("month", ["12/2030", "2030-12", "12.2030", "Dez 2030", "203012"])
def test_a_maturity_without_a_day(tmp_path, month):
    path = text_file(tmp_path, f"EAD;PD;Fälligkeit\n100;1%;{month}\n")
    book = read(path, as_of=date(2026, 12, 31))
    assert book.loans["maturity"].tolist() == [4]
    assert "month's last day" in notices(book)


def test_what_only_looks_like_a_month(tmp_path):
    years = text_file(tmp_path, "EAD;PD;Restlaufzeit (Jahre)\n100;1%;12.2030\n")
    assert read(years).loans["maturity"].tolist() == [12.203]
    text = "EAD;PD;Fälligkeit\n100;1%;12/2030\n70;1%;13/2030\n"
    assert [fault.row for fault in faults_of(text_file(tmp_path, text))] == [3]


@pytest.mark.parametrize("spelling", ["Bau.", "\uff22\uff41\uff55"])
def test_a_period_or_wide_letters_make_no_new_sector(tmp_path, spelling):
    assert set(read(text_file(tmp_path, BOOK + f"C;{spelling};70;1%\n")).loans["sector"]) == {"Bau"}
