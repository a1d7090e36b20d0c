"""The same three loans in every format."""

import sqlite3
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

from cockpit.errors import InputError
from cockpit.intake.tabular import cells
from cockpit.intake.tabular.sources import delimited, workbooks
from cockpit.intake.tabular.table import read_table, sheet_names
from tests.helpers.files import faults_of, notices, read, text_file, workbook

ROWS = [
    ["client", "region", "exposure", "pd"],
    ["0012", "Zürich", 1000.5, 0.01],
    ["012", "NA", 2000, 0.02],
    ["Müller", "Genève", 3000, 0.03],
]


def lines(separator=",", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in ROWS)


def assert_three_loans(book):
    assert book.loans[ROWS[0]].to_numpy().tolist() == ROWS[1:]


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_separators_and_line_ends(tmp_path, separator, end):
    book = read(text_file(tmp_path, lines(separator, end)))
    assert_three_loans(book)
    assert book.loans["row"].tolist() == [2, 3, 4]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    book = read(text_file(tmp_path, lines(), encoding=encoding))
    assert_three_loans(book)
    assert ("Windows-1252" in notices(book)) == (encoding == "cp1252")


def test_mixed_encodings_are_refused(tmp_path):
    path = text_file(tmp_path, lines())
    path.write_bytes(path.read_bytes() + "X,Zürich,1,0.01\n".encode("cp1252"))
    assert [fault.row for fault in faults_of(path)] == [5]


def test_excels_separator_line(tmp_path):
    book = read(text_file(tmp_path, "sep=^\n" + lines("^")))
    assert_three_loans(book)
    assert book.loans["row"].tolist() == [3, 4, 5]


def test_quoted_cells_hold_separators_and_line_ends(tmp_path):
    book = read(text_file(tmp_path, 'client,name,exposure\nA,"Meier, ""Hans""\nBern",1\n="007",x;y,2\n'))
    assert book.loans["name"].tolist() == ['Meier, "Hans"\nBern', "x;y"]
    assert book.loans["client"].tolist() == ["A", "007"]


@pytest.mark.parametrize("rest", ["C,x,3\nD,y,4\n", 'C,x,3\nD,y",4\nE,z,5\n'])
def test_a_stray_quotation_mark_swallows_no_rows(tmp_path, rest):
    (fault,) = faults_of(text_file(tmp_path, 'client,name,exposure\nA,x,1\nB,"open,2\n' + rest))
    assert (fault.row, "quotation mark" in str(fault)) == (3, True)


@pytest.mark.parametrize("row", ["B,1,250.50,x", "B,1,250,"])
def test_a_stray_separator_shifts_no_cells(tmp_path, row):
    faults = faults_of(text_file(tmp_path, f"client,exposure,region\nA,1,x\n{row}\nC,3,x\n"))
    assert any(fault.row == 3 and "more cells" in str(fault) for fault in faults)


def test_a_workbook_with_the_data_on_its_second_sheet(tmp_path):
    path = workbook(tmp_path, {"Read me": [["Column", "Meaning"], ["exposure", "The amount"]], "Data": ROWS})
    assert_three_loans(read(path))
    assert sheet_names(path) == ["Read me", "Data"]
    assert read_table(path, "Read me").text("Meaning") == ["The amount"]


def test_two_sheets_of_loans_are_a_question(tmp_path):
    path = workbook(tmp_path, {"March": ROWS[:2], "June": ROWS})
    assert [fault.kind for fault in faults_of(path)] == ["sheet"]
    assert_three_loans(read(path, sheet="June"))


def test_the_old_excel_format_whatever_the_files_name(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, values in enumerate(ROWS):
        for column, value in enumerate(values):
            sheet.write(row + 2, column + 1, value)
    book.save(tmp_path / "export.csv")
    found = read(tmp_path / "export.csv")
    assert_three_loans(found)
    assert found.loans["row"].tolist() == [4, 5, 6]


def test_error_cells_and_formulas_without_a_result_are_not_empty(tmp_path):
    book = openpyxl.Workbook()
    for row in [["exposure", "rating", "pd"], [1, "A", "#N/A"], [2, "A", "=1/100"], [3, "#REF!", 0.01]]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    faults = faults_of(tmp_path / "book.xlsx")
    assert {(fault.row, fault.field) for fault in faults} == {(2, "pd"), (3, "pd"), (4, "rating")}


def test_a_client_merged_over_its_loans(tmp_path):
    book = openpyxl.Workbook()
    for row in [["client", "exposure"], ["A", 1], [None, 2], ["B", 4]]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "book.xlsx")
    assert read(tmp_path / "book.xlsx").loans["client"].tolist() == ["A", "A", "B"]


def test_parquet(tmp_path):
    table = {
        "client": pa.array(["0012", "012", "Müller"]).dictionary_encode(),
        "region": ["Zürich", "NA", "Genève"],
        "exposure": [Decimal("1000.500"), Decimal("2000.000"), Decimal("3000.000")],
        "pd": pa.array([0.01, 0.02, 0.03], pa.float32()),
        "maturity": [date(2027, 1, 1), None, date(2030, 1, 1)],
        "transaction": [12345678901.0, None, 2.0],
    }
    pq.write_table(pa.table(table), tmp_path / "book.parquet")
    book = read(tmp_path / "book.parquet", as_of="2026-01-01")
    assert_three_loans(book)
    assert book.loans["maturity"][2] == 4
    assert book.loans["transaction"].tolist() == ["12345678901", "", "2"]


@pytest.fixture
def database(tmp_path):
    connection = sqlite3.connect(tmp_path / "bank.db")
    connection.execute("create table loans (client text, region text, exposure real, pd real)")
    connection.executemany("insert into loans values (?, ?, ?, ?)", ROWS[1:])
    connection.commit()
    connection.close()
    return f"sqlite:///{tmp_path / 'bank.db'}"


@pytest.mark.parametrize("query", ["loans", "select * from loans where region <> ':x; drop';"])
def test_a_table_or_a_query(database, query):
    assert_three_loans(read(database, query=query))


@pytest.mark.parametrize(
    "query",
    [
        "delete from loans",
        "select 1; drop table loans",
        "with x as (select 1) replace into loans select * from loans",
        "nothing",
        "",
    ],
)
def test_a_query_cannot_write(database, query):
    assert len(faults_of(database, query=query)) == 1
    assert_three_loans(read(database, query="loans"))


def test_a_missing_database_is_not_created(tmp_path):
    assert "no such database" in str(faults_of(f"sqlite:///{tmp_path / 'none.db'}", query="loans")[0])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("scheme", ["nosuchdialect", "sqlite"])
def test_no_message_holds_the_password(tmp_path, scheme):
    (tmp_path / "bank.db").touch()
    (fault,) = faults_of(f"{scheme}://user:s3cret@/{tmp_path / 'bank.db'}", query="loans")
    assert "s3cret" not in fault.model_dump_json()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"client,exposure\n", "no loans"),
        (b"%PDF-1.7 ...", "not a table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"PAR1 cut off", "damaged"),
    ],
)
def test_what_is_no_book(tmp_path, content, cause):
    (tmp_path / "book.csv").write_bytes(content)
    assert cause in str(faults_of(tmp_path / "book.csv")[0])


def test_a_missing_file(tmp_path):
    assert "cannot be opened" in str(faults_of(tmp_path / "none.csv")[0])


def test_too_many_rows_are_refused_before_they_are_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_parse", None)
    path = text_file(tmp_path, "exposure\n" + "1\n" * (cells.MOST_ROWS + 2_000))
    assert "more than 5,000,000 rows" in str(faults_of(path)[0])


def test_a_workbook_that_unpacks_too_large(tmp_path, monkeypatch):
    path = workbook(tmp_path, {"Data": ROWS})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(3_000_000))
    monkeypatch.setattr(workbooks, "MOST_UNPACKED_BYTES", 2_000_000)
    assert "larger than 2 MB" in str(faults_of(path)[0])


def test_any_table_without_its_title_and_total(tmp_path):
    text = "Defaults\nAs of;31.12.2025\n\nyear;rate in %\n2023;1,5\n2024;0,5\nTotal;2\n\nSource: own count\n"
    table = read_table(text_file(tmp_path, text))
    assert table.rates(table.find("Rate"), "pd").tolist() == [0.015, 0.005]
    assert table.rows.tolist() == [5, 6]
    assert "2 rows (7, 9)" in str(table.notices[0])
    with pytest.raises(InputError, match="row 5, year"):
        table.dates("year")


def test_a_line_of_dashes_under_the_headings(tmp_path):
    book = read(text_file(tmp_path, "client|exposure|pd\n------|--------|--\na|100|0.01\n"))
    assert book.loans[["exposure", "row"]].values.tolist() == [[100, 3]]


def test_a_control_character_is_named_by_its_row(tmp_path):
    (fault,) = faults_of(text_file(tmp_path, "client,exposure,pd\na\0,100,0.01\n"))
    assert (fault.row, str(fault.cause)) == (2, "The row holds an invisible control character.")
