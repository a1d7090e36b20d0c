"""The heading row: found by its words and by the table's shape, or named by the user."""

import pytest

from cockpit.errors import InputError
from cockpit.intake.tabular.sources import open_sheets
from cockpit.intake.tabular.table import table_of

KNOWN = {"client", "loan", "sector", "rating", "currency", "exposure", "pd"}


def table(tmp_path, text, header_row=None):
    path = tmp_path / "book.csv"
    path.write_text(text, encoding="utf-8")
    return table_of(open_sheets(path, "")[""](), lambda cell: cell.lower() in KNOWN, header_row)


def test_the_user_names_the_heading_row(tmp_path):
    read = table(tmp_path, "\nClient,Exposure\nx,y\n\nwho,owed\nAsh,5\nElm,7\n", 5)
    assert (read.headings, read.rows.tolist(), read.header_row) == (["who", "owed"], [6, 7], 5)


def test_a_named_row_may_lie_below_the_rows_that_are_searched(tmp_path):
    read = table(tmp_path, "remark,remark\n" * 150 + "who,owed\nAsh,5\n", 151)
    assert read.text("who") == ["Ash"]


@pytest.mark.parametrize(("row", "cause"), [(0, "no row 0"), (9, "no row 9"), (2, "Row 2 is empty")])
def test_a_heading_row_that_cannot_be_is_refused(tmp_path, row, cause):
    with pytest.raises(InputError, match=cause):
        table(tmp_path, "Title,\n\nwho,owed\nAsh,5\n", row)


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("k,kind,product,owed\n1,Client,Loan,5\n2,Client,Loan,7\n", 1),
        ("Selected,Sector,Rating\nvalue,any,any\n\nk,who,owed\n1,Ash,5\n2,Elm,7\n", 4),
        ("Sector,any\nCurrency,EUR\nRun,2026-01-31\n\nk,who,kind,owed\n1,Ash,x,5\n", 5),
        ("Client,Exposure\nAsh,5\n\ngrade,chance\nA,1%\nB,2%\n", 1),
        ("Report,for,the,board\nClient,Exposure,2025,2026\nAsh,5,6,7\n", 2),
    ],
)
def test_the_shape_tells_the_heading_row(tmp_path, text, row):
    assert table(tmp_path, text).header_row == row
