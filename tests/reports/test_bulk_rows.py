"""Rows written in bulk read back exactly as those written cell by cell."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cockpit.presentation.table import STATUS, Column, Table
from cockpit.reports import sheets
from tests.helpers.report_reading import all_xml

COLUMNS = [
    Column("name", "Name"),
    Column("amount", "Amount", "amount0"),
    Column("count", "Count", "count"),
    Column("light", "Status", STATUS),
]


def written(names):
    rows = pd.DataFrame(
        {
            "name": pd.array(np.resize(np.array(names, object), 350), dtype="str"),
            "amount": np.resize([1.5, np.nan, -2e21, np.inf, 3e-9, 0, 1234567.891], 350),
            "count": np.arange(350),
            "light": np.resize(["green", "", "red"], 350),
        }
    )
    sheets.write_tables(file := io.BytesIO(), [Table("Rows", COLUMNS, rows, total={"count": 7})], "Stamp")
    return file.getvalue()


def cells(content):
    sheet = openpyxl.load_workbook(io.BytesIO(content)).active
    return [[(cell.value, cell.data_type, cell.number_format) for cell in row] for row in sheet]


@pytest.mark.parametrize(
    ("names", "in_bulk"),
    [(["=1+1", "", None, " A & <B> ", "Müller", "007"], True), (["bell\x07", "_x0041_"], False)],
)
def test_bulk_equals_cell_by_cell(monkeypatch, names, in_bulk):
    monkeypatch.setattr(sheets, "_CHUNK", 150)
    quick = written(names)
    monkeypatch.setattr(sheets, "_BULK_FROM", 1000)
    assert ("<c/>" in all_xml(quick)) == in_bulk
    assert cells(quick) == cells(written(names))
