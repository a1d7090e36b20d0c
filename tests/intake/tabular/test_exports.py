"""Web pages, JSON and packed files."""

import base64
import gzip
import json
from datetime import date

import pytest

from cockpit.intake.tabular.sources import packed
from tests.helpers.files import faults_of, notices, read, text_file
from tests.helpers.formats import archive

LOANS = "client,exposure,pd\nAare,700,0.01\nBirs,300,0.02\n"
HEADINGS = "<tr><th>Client<th>Exposure<th>PD"
PAGE = f"<html><table>{HEADINGS}<tr><td>Łódź<td>700<td>1%</table>"


def loans_of(path, **chosen):
    return read(path, **chosen).loans[["client", "exposure"]].values.tolist()


def test_a_page_with_a_title_layout_tables_and_merged_cells(tmp_path):
    page = f"""<!DOCTYPE html><title>1.1.2001</title><script>let cell = "<td>9"</script>
    <table><tr><td>Amounts in CHF thousands<tr><td>As of 30.06.2026<tr><td>
      <table>{HEADINGS}
        <tr><td rowspan=2>Aare<br>AG<td><table><tr><td><b>7</b>00</table><td rowspan=2>1%
        <tr><td>200</table>
      <table>{HEADINGS}<tr><td>Birs<td>100<td>2%<tr><td>Total<td>1000<td></table>
    </table>"""
    assert "CHF thousands" in str(faults_of(text_file(tmp_path, page))[0])
    book = read(text_file(tmp_path, page, "list.xls"), answers={"amounts": "thousands"})
    expected = [["Aare AG", 700_000, 0.01], ["Aare AG", 200_000, 0.01], ["Birs", 100_000, 0.02]]
    assert book.loans[["client", "exposure", "pd"]].values.tolist() == expected
    assert book.info.as_of == date(2026, 6, 30)


@pytest.mark.parametrize(
    ("rows", "row"),
    [("<tr><td>A<td rowspan=2>7'000<td>1%<tr><td>B<td>2%", 3), ("<tr><td>A<td>70<sup>1</sup><td>1%", 2)],
)
def test_a_page_makes_no_amount_larger(tmp_path, rows, row):
    assert [fault.row for fault in faults_of(text_file(tmp_path, f"<table>{HEADINGS}{rows}</table>"))] == [
        row
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "windows-1250"])
def test_a_pages_encoding(tmp_path, encoding):
    path = text_file(tmp_path, f'<meta charset="{encoding}">{PAGE}', encoding=encoding)
    assert loans_of(path) == [["Łódź", 700]]


def test_a_web_archive(tmp_path):
    head = "MIME-Version: 1.0\nContent-Type: text/html\nContent-Transfer-Encoding: base64\n\n"
    assert loans_of(text_file(tmp_path, head + base64.b64encode(PAGE.encode()).decode())) == [["Łódź", 700]]


def test_records_within_an_object(tmp_path):
    records = [{"client": {"name": "Aare"}, "exposure": 7, "pd": 0.01}, {"pd": 0.02, "exposure": 3, "x": [1]}]
    path = text_file(tmp_path, json.dumps({"page": "1 of 2", "data": {"loans": records}}))
    book = read(path)
    assert book.loans[["name", "exposure", "pd"]].values.tolist() == [["Aare", 7, 0.01], ["", 3, 0.02]]
    assert "page = 1 of 2" in notices(book)


def test_a_single_record(tmp_path):
    assert loans_of(text_file(tmp_path, '{"client": "Aare", "exposure": 7, "pd": 0.01}')) == [["Aare", 7]]


@pytest.mark.parametrize("first", ["[client]", "<client>", "{client}"])
def test_a_csv_may_start_with_a_bracket(tmp_path, first):
    assert read(text_file(tmp_path, LOANS.replace("client", first))).loans["exposure"].sum() == 1000


def test_two_books_in_an_archive_are_a_question(tmp_path):
    files = {"may.csv": LOANS, "june.csv": LOANS.replace("700", "650"), "about.pdf": "%PDF"}
    path = archive(tmp_path / "books.zip", files)
    assert [fault.kind for fault in faults_of(path)] == ["sheet"]
    assert loans_of(path, sheet="june.csv") == [["Aare", 650], ["Birs", 300]]
    assert "about.pdf" in notices(read(path, sheet="june.csv"))


def test_an_archives_names_are_no_paths(tmp_path):
    assert len(loans_of(archive(tmp_path / "book.zip", {str(tmp_path / "out.csv"): LOANS}))) == 2
    assert not (tmp_path / "out.csv").exists()


def test_the_limit_on_the_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(packed, "MOST_UNPACKED_BYTES", 2_000_000)
    (tmp_path / "book.gz").write_bytes(gzip.compress(bytes(2_000_001)))
    together = archive(tmp_path / "book.zip", dict.fromkeys("ab", bytes(1_000_001)))
    for path in (tmp_path / "book.gz", together):
        assert "larger than 2 MB" in str(faults_of(path)[0])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PAGE.removesuffix("</table>").encode(), "middle of its table"),
        (b"<html><p>Please log in", "not a table"),
        (b'<?xml version="1.0"?><loans/>', "not a table"),
        (b'[{"exposure": 1},\n{"exposure": ', "row 2"),
        (b'[{"exposure": 1, "exposure": 2}]', "twice"),
        (b"[[1, 2]]", "no list of records"),
        (b'{"exposure": [1, 2]}', "no list of records"),
        (b"[]", "no list of records"),
        (gzip.compress(LOANS.encode(), mtime=0)[:-9], "damaged"),
        (gzip.compress(gzip.compress(LOANS.encode(), mtime=0), mtime=0), "another archive"),
    ],
)
def test_what_cannot_be_read(tmp_path, content, cause):
    (tmp_path / "book").write_bytes(content)
    assert cause in str(faults_of(tmp_path / "book")[0])
