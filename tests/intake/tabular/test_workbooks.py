"""Workbooks, read by the rules of their formats."""

import shutil
import subprocess
import tracemalloc
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from cockpit.intake.tabular.cells import Cells, column_letter
from cockpit.intake.tabular.sources import open_sheets
from cockpit.intake.tabular.sources.workbooks import xlsx_cells
from cockpit.intake.tabular.sources.workbooks.number_formats import parse_format
from cockpit.presentation.table import Column, Table
from cockpit.reports.sheets import write_tables
from tests.helpers import formats
from tests.helpers.files import faults_of, notices, read, workbook

each_workbook = pytest.mark.parametrize("write", formats.WORKBOOKS)
TWO_LOANS = [["client", "exposure", "pd"], ["Aare", 700, 0.01], ["Birs", 300, 0.02]]


def random_rows(seed):
    random = np.random.default_rng(seed)
    rows = [["client", "name", "exposure", "pd", "maturity"]]
    for number in range(random.integers(4, 30)):
        name = ["Öl & Söhne <AG>", "L'Étoile", None, "NA"][random.integers(4)]
        amount = round(float(10 ** random.uniform(2, 11)), 2)
        end = (date(2027, 1, 1) + timedelta(int(random.integers(4000))), "dd.mm.yyyy")
        pd_cell = (int(random.integers(1, 500)) / 10_000, "0.00%")
        rows.append([f"{number:04}", name, amount, pd_cell, end if number % 3 < 2 else None])
    return rows


def cells_of(path, first_rows=None):
    grid = next(iter(open_sheets(path, first_rows=first_rows).values()))()
    return [column.text.to_pylist() for column in grid.columns]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("write", formats.ALL)
def test_one_book_in_every_format(tmp_path, write, seed):
    rows = random_rows(seed)
    query = "LOANS" if write is formats.sqlite else ""
    loans = read(write(tmp_path, rows), as_of="2026-01-01", query=query).loans
    clients, names, amounts, pds, ends = zip(*rows[1:], strict=True)
    assert loans["client"].tolist() == list(clients)
    assert loans["name"].tolist() == [name or "" for name in names]
    assert loans["exposure"].tolist() == list(amounts)
    assert loans["pd"].tolist() == [value for value, _ in pds]
    years = [(end[0] - date(2026, 1, 1)).days / 365.25 if end else np.nan for end in ends]
    np.testing.assert_array_equal(loans["maturity"], years)


@pytest.mark.parametrize("write", [formats.xlsx, formats.xls, formats.xlsb])
def test_another_reader_sees_the_same_values(tmp_path, write):
    path = write(tmp_path, [*random_rows(7), ["x", "y", -12.34, 1e-7, 5]])
    rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    assert cells_of(path) == [Cells.of_values(column).text.to_pylist() for column in zip(*rows, strict=True)]


@each_workbook
def test_a_percent_cell_under_a_percent_heading(tmp_path, write):
    rows = [["exposure", "PD in %"], [100, (0.004, "0.0%")], [250, (0.03, "0.0%")]]
    assert read(write(tmp_path, rows)).loans["pd"].tolist() == [0.004, 0.03]


@each_workbook
def test_an_error_is_not_empty(tmp_path, write):
    rows = [["exposure", "pd", "lgd"], [100, 0.01, 0.3], [250, 0.01, formats.ERROR]]
    assert [(fault.row, fault.field) for fault in faults_of(write(tmp_path, rows))] == [(3, "lgd")]


@each_workbook
def test_currencies_in_the_formats(tmp_path, write):
    rows = [["exposure", "pd"], [(100, "[$CHF] #,##0"), 0.01], [(250, "[$GBP] #,##0"), 0.01]]
    assert read(write(tmp_path, rows)).loans["currency"].tolist() == ["CHF", "GBP"]


@each_workbook
def test_a_workbook_cut_off(tmp_path, write):
    path = write(tmp_path, random_rows(1))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 3])
    assert "damaged" in str(faults_of(path)[0])


@pytest.mark.parametrize("ending", ["ods", "xlsx"])
def test_as_libreoffice_saves_it(tmp_path, ending):
    if not shutil.which("localc"):
        pytest.skip("LibreOffice Calc is not installed; get it with `apt-get install libreoffice-calc`")
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet("Loans")
        sheet.write_row(0, 0, ["client", "exposure", "PD in %", "lgd", "maturity"])
        sheet.merge_range("A2:A3", "Aare")
        sheet.write_column(1, 1, [700, 700])
        sheet.write_column(1, 2, [0.004, 0.004], book.add_format({"num_format": "0.00%"}))
        sheet.write("D2", 0.5)
        sheet.write_formula("D3", "=1/0", None, "#DIV/0!")
        sheet.write_column(1, 4, [date(2030, 1, 1)] * 2, book.add_format({"num_format": 14}))
    command = ["soffice", f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--convert-to", ending]
    subprocess.run(
        [*command, "--outdir", "saved", "book.xlsx"], cwd=tmp_path, check=True, capture_output=True
    )
    (path,) = (tmp_path / "saved").iterdir()
    assert [(fault.row, fault.field) for fault in faults_of(path)] == [(3, "lgd")]
    loans = read(path, as_of="2026-01-01", columns={"lgd": ""}).loans
    assert loans[["client", "exposure", "pd", "maturity"]].values.tolist() == [["Aare", 700, 0.004, 4]] * 2


def test_the_sheets_of_our_own_report(tmp_path):
    columns = [
        Column("client", "Client"),
        Column("exposure", "Exposure", "amount0"),
        Column("pd", "PD in %", "percent3"),
    ]
    loans = pd.DataFrame({"client": ["Aare", "Birs"], "exposure": [700.0, 300.0], "pd": [0.004, 0.02]})
    with (tmp_path / "report.xlsx").open("wb") as file:
        write_tables(file, [Table("Loans", columns, loans, "CHF")], "Synthetic")
    assert read(tmp_path / "report.xlsx").loans[list(loans)].values.tolist() == loans.values.tolist()


def test_texts_in_runs_and_cells_across_blocks(tmp_path, monkeypatch):
    cells = (
        '<c t="inlineStr"><is>\n<r><t>Aare </t></r>\n<r><rPr><b/></rPr><t>AG_x005F_x000D_</t></r>'
        "<rPh><t>a</t></rPh></is></c>"
        '<c t="b"><v>1</v></c><c t="e"><f>A:A</f><v>#SPILL!</v></c><c t="d"><v>2030-01-31</v></c>'
        '<c><v> 12.5 </v></c><c><v>n/a</v></c><c t="str"><f>""</f><v/></c><c><f t="shared" si="0"/></c>'
    )
    extension = '<extLst><m:f xmlns:m="other">A1</m:f></extLst>'
    strict = "http://purl.oclc.org/ooxml/spreadsheetml/main"
    sheet = f'<worksheet xmlns="{strict}"><sheetData><row>{cells}</row></sheetData>{extension}</worksheet>'
    path = formats.rewritten(formats.xlsx(tmp_path, TWO_LOANS), lambda _: sheet)
    monkeypatch.setattr(xlsx_cells, "_BLOCK", 7)
    texts = ["Aare AG_x000D_", "True", "#SPILL!", "2030-01-31", "12.5", "n/a", "", "="]
    assert cells_of(path) == [[text] for text in texts]


@pytest.mark.parametrize("block", [60, 300, 2000])
def test_the_short_cut_gives_what_the_parser_gives(tmp_path, monkeypatch, block):
    odd = {
        9: '<row><c><v>5</v></c><c t="inlineStr"><is><t>A &lt; B</t></is></c></row>',
        20: '<row r="20"><c t="n" r="A20"><f>1+1</f><v>2</v></c></row>',
        30: '<row r="30" hidden="1"><c r="A30" s="0"/><c r="B30" t="e"><v>#N/A</v></c></row>',
        50: '<!-- </row><row r="50"><c r="A50"><v>666</v></c></row> -->',
    }
    usual = '<row r="{0}"><c r="A{0}"><v>{0}.5</v></c>'
    usual += '<c r="B{0}" t="inlineStr"><is><t>Ä &amp; {0}</t></is></c></row>'
    rows = "".join(odd.get(row, usual.format(row)) for row in range(1, 60))
    sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    path = formats.rewritten(formats.xlsx(tmp_path, TWO_LOANS), lambda _: sheet)
    by_the_parser = cells_of(path)  # so small a sheet is one piece
    monkeypatch.setattr(xlsx_cells, "_BLOCK", block)
    assert cells_of(path) == by_the_parser
    assert [column[7:9] for column in by_the_parser] == [["8.5", "5"], ["Ä & 8", "A < B"]]
    assert "hidden rows (1)" in str(open_sheets(path)["Loans"]().notices[0])


def test_the_short_cut_for_shared_texts(tmp_path, monkeypatch):
    names = [f"Söhne & Co {number}" if number % 40 else "a < b" for number in range(100)]
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        book.add_worksheet("Loans").write_column(0, 0, names)
    monkeypatch.setattr(xlsx_cells, "_BLOCK", 200)
    assert cells_of(tmp_path / "book.xlsx") == [names]


def test_only_the_first_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx_cells, "_BLOCK", 100)
    path = formats.xlsx(tmp_path, random_rows(2))
    assert cells_of(path, 3) == [column[:3] for column in cells_of(path)]
    assert open_sheets(path, first_rows=3)["Loans"]().cut


def with_cells(folder, addresses):
    with xlsxwriter.Workbook(folder / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(TWO_LOANS):
            sheet.write_row(number, 0, row)
        for address in addresses:
            sheet.write(address, "oops")
    return folder / "book.xlsx"


@pytest.mark.parametrize("addresses", [["XFD1048576"], ["B900000"], ["XFD2"], ["A5000", "ZZ5001"]])
def test_a_far_stray_cell_is_named_and_costs_no_memory(tmp_path, addresses):
    path = with_cells(tmp_path, addresses)
    assert [len(column) for column in cells_of(path)] == [3, 3, 3]
    book = read(path)
    assert book.loans["exposure"].tolist() == [700, 300]
    assert all(f"cell {address} ('oops')" in notices(book) for address in addresses)


def test_a_far_group_of_cells_is_refused_before_it_costs_memory(tmp_path):
    path = with_cells(tmp_path, ["CA999999", "CB999999", "CA1000000", "CB1000000"])
    tracemalloc.start()
    (fault,) = faults_of(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "CB1000000" in str(fault)
    assert peak < 20e6  # one count for each row; the rectangle would take 640 MB


@pytest.mark.parametrize("code", ["", "yyyy-mm-dd"])
def test_days_counted_from_1904(tmp_path, code):
    days = (date(2030, 1, 1) - date(1904, 1, 1)).days
    path = workbook(tmp_path, {"Loans": [["exposure", "pd", "maturity"], [1, 0.01, (days, code)]]})
    formats.rewritten(
        path, lambda xml: xml.replace(b"<workbookPr ", b'<workbookPr date1904="true" '), "xl/workbook.xml"
    )
    book = read(path, as_of="2026-01-01")
    assert book.loans["maturity"].tolist() == [4]
    assert ("1904" in notices(book)) == (not code)


def test_a_time_of_day_is_kept(tmp_path):
    assert cells_of(formats.xlsx(tmp_path, [[datetime(2030, 1, 31, 8, 30)]])) == [["2030-01-31T08:30:00"]]


@pytest.mark.parametrize(
    ("code", "is_date"),
    [
        ("[$-F800]dddd\\,\\ mmmm\\ dd\\,\\ yyyy", True),
        ("DD.MM.YYYY hh:mm:ss.000", True),
        ("mmm-yy;@", True),
        ('0 "days"', False),
        ("#,##0 USD", False),
        ("[Red]General", False),
        ("[h]:mm", False),
    ],
)
def test_which_formats_are_dates(code, is_date):
    assert parse_format(code).is_date == is_date


def test_column_letters():
    assert [column_letter(number) for number in (1, 26, 27, 702, 16_384)] == ["A", "Z", "AA", "ZZ", "XFD"]
