"""Small files for the tests of the intake."""

import pytest
import xlsxwriter

from cockpit.core.parameters import Parameters
from cockpit.errors import InputError
from cockpit.intake.book.reading import read_book


def text_file(folder, text, name="book.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def workbook(folder, sheets, name="book.xlsx"):
    """A cell is a value, or a value with its number format."""
    path = folder / name
    with xlsxwriter.Workbook(path, {"default_date_format": "dd.mm.yyyy"}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, tuple):
                        sheet.write(row, column, cell[0], book.add_format({"num_format": cell[1]}))
                    else:
                        sheet.write(row, column, cell)
    return path


def read(path, parameters=None, **chosen):
    return read_book(path, Parameters.from_dict(parameters or {}), **chosen)


def faults_of(path, parameters=None, **chosen):
    with pytest.raises(InputError) as caught:
        read(path, parameters, **chosen)
    return caught.value.faults


def notices(book):
    return "\n".join(map(str, [*book.info.cautions, *book.info.notices]))


def reconciliation(book):
    return {str(line.label): (line.rows, line.exposure) for line in book.info.reconciliation}
