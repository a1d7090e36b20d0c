"""A small synthetic book with the usual columns, for a bank to fill with its own loans."""

import csv
import io

from xlsxwriter import Workbook

from cockpit.text import mark, t

# Heading, its meaning, and three loans.
_COLUMNS: tuple[tuple[str, str, tuple[str | float, ...]], ...] = (
    ("client", mark("The client's number. All its loans default together."), ("0001", "0001", "0002")),
    ("transaction", mark("The loan's number."), ("L1", "L2", "L3")),
    ("name", mark("The client's name."), ("Synthetic Builders", "Synthetic Builders", "Synthetic Hotel")),
    ("group", mark("The group that the client belongs to, if any."), ("", "", "G1")),
    ("sector", mark("A name, or a NACE or NOGA code."), ("Construction", "Construction", "Hotels")),
    ("rating", mark("On your scale or an agency's. Or add a column 'pd'."), ("BBB", "BBB", "BB-")),
    ("exposure", mark("Exposure at default. Or add 'drawn', 'limit' and 'ccf'."), (1500000, 250000, 800000)),
    ("currency", mark("Several need exchange rates in the parameters."), ("CHF", "CHF", "CHF")),
    ("collateral", mark("Its kind. Or add a column 'lgd'."), ("real estate", "unsecured", "real estate")),
    ("maturity", mark("Years to run, or a date."), (5, 1, 8)),
    ("interest_rate", mark("A year, on the exposure."), (0.021, 0.038, 0.029)),
    ("funding_rate", mark("A year, on the exposure."), (0.01, 0.008, 0.012)),
    ("operating_cost", mark("A year, on the exposure."), (0.004, 0.007, 0.005)),
    ("business_unit", mark("To group by, like any further column."), ("Corporate", "Corporate", "Business")),
    ("region", mark("To group by, like any further column."), ("North", "North", "South")),
)
_RATES = ("interest_rate", "funding_rate", "operating_cost")


def csv_template() -> bytes:
    text = io.StringIO()
    columns = [
        [heading, *(f"{value:.2%}" if heading in _RATES else value for value in values)]
        for heading, _, values in _COLUMNS
    ]
    csv.writer(text).writerows(zip(*columns, strict=True))
    return text.getvalue().encode("utf-8-sig")


def workbook_template() -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        sheet, bold = workbook.add_worksheet(t("Loans")), workbook.add_format({"bold": True, "bottom": 1})
        for position, (heading, meaning, values) in enumerate(_COLUMNS):
            # Text columns keep leading zeros.
            code = "0.00%" if heading in _RATES else "@" if isinstance(values[0], str) else "General"
            style = workbook.add_format({"num_format": code})
            sheet.set_column(position, position, 19 if heading == "name" else 15, style)
            sheet.write_string(0, position, heading, bold)
            sheet.write_comment(0, position, t(meaning))
            sheet.write_column(1, position, values, style)
        sheet.freeze_panes(1, 0)
    return content.getvalue()
