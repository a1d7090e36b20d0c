"""A report that cannot be written leaves nothing behind."""

import gc
import io

import pandas as pd
import pytest

from cockpit.cli.commands.report import _replacing
from cockpit.errors import InputError
from cockpit.presentation.table import Column, Table
from cockpit.reports.sheets import write_tables
from tests.helpers.full_disk import no_file_above

pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")


def clients(count):
    rows = pd.DataFrame({"name": [f"Client {number}" for number in range(count)]})
    return Table("Clients", [Column("name", "Name")], rows)


@pytest.mark.parametrize(
    "tables", [[clients(5000)], [clients(20)] * 40], ids=["in a sheet's file", "in the workbook"]
)
def test_a_full_disk_is_named(tables, temporary_folder):
    output = temporary_folder / "report.xlsx"
    with no_file_above(20_000):
        with pytest.raises(InputError, match="cannot be written"), _replacing(output) as file:
            write_tables(file, tables, "")
        gc.collect(1)  # an archive that was left open would complain now
    assert list(temporary_folder.iterdir()) == []


def test_sheets_go_when_the_workbook_cannot_be_written(temporary_folder):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError("No space left on device")

    with pytest.raises(OSError, match="No space"):
        write_tables(Full(), [clients(20)] * 3, "")
    assert list(temporary_folder.iterdir()) == []
