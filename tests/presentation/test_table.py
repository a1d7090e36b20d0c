import io

import openpyxl
import pandas as pd
import pytest

from cockpit.presentation.table import Table, column
from cockpit.reports.sheets import write_tables


def capitals(*amounts, title=""):
    return Table(title, [column("capital")], pd.DataFrame({"capital": amounts}), "CHF")


@pytest.mark.parametrize(
    ("smallest", "unit", "shown"),
    [
        (2_345_678, "CHF m", "2.3"),
        (23_456, "CHF m", "0.02"),
        (2_345, "CHF thousand", "2"),
        (-234, "CHF", "−234"),
        (0, "CHF m", "0.0"),
    ],
)
def test_no_amount_is_rounded_to_nothing(smallest, unit, shown):
    table = capitals(80e6, 40e6, 30e6, smallest).rounded()
    assert (table.currency, table.cells()[-1]) == (unit, [shown])


def test_a_sheets_name_is_cut_after_a_word():
    titles = ["Clients below the hurdle rate, by loss"] * 2 + ["x" * 40]
    write_tables(file := io.BytesIO(), [capitals(1, title=title) for title in titles], "")
    assert openpyxl.load_workbook(file).sheetnames == [
        "Clients below the hurdle rate…",
        "Clients below the hurdle… (2)",
        "x" * 30 + "…",
    ]
