"""Parameters as a workbook. Empty tables keep their sheets, so that any download serves as a template."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

from cockpit.core.parameters import Parameters
from cockpit.intake.parameters import lists
from cockpit.intake.parameters.matrix import lower_triangle
from cockpit.intake.parameters.settings_sheet import settings_of
from cockpit.intake.parameters.sources_sheet import SOURCES, source_rows
from cockpit.intake.parameters.toml_file import inline
from cockpit.text import t

_EXACT_IN_EXCEL = 10**15
_PERCENT = "0.00##%"
_FORMATS = {
    "pd": _PERCENT,
    "lgd": "0.0#%",
    "lgd_volatility": "0.0#%",
    "amount": "#,##0",
    "ccf": "0.0#%",
    "funding_rate": _PERCENT,
    "rate": _PERCENT,
}


def write_workbook(parameters: Parameters) -> bytes:
    rest = parameters.to_dict()
    for row, limit in zip(rest.get("limits", ()), parameters.limits, strict=True):
        row["where"] = limit.where_text or None
    listings = (*lists.LISTINGS[1:], lists.cumulative_pds(parameters.cumulative_pds.values()))
    rows = {listing: _rows(listing, lists.taken_out(listing, rest)) for listing in listings}
    rows[SOURCES] = [*source_rows(rest.pop("sources", {}))]
    rest.get("correlation", {}).pop("pairs", None)
    if regions := parameters.regions:
        rest["regions"]["column"] = regions.column  # so that the table has a row, also if all is left out
        rest["regions"].pop("pairs", None)
    transitions = rest.get("migration", {}).pop("matrix", {})
    import xlsxwriter  # slow to import, and most commands only read

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        for listing, body in ({lists.SETTINGS: list(settings_of(rest))} | rows).items():
            headings = [t(column.label) for column in listing.columns]
            formats = [_FORMATS.get(column.kind, "General") for column in listing.columns]
            _add_sheet(workbook, t(listing.title), headings, body, formats)
            if listing is lists.SECTORS:
                names, triangle = lower_triangle(parameters.correlation.pairs, parameters.sectors)
                _add_matrix(workbook, t("Correlations"), names, zip(names, triangle, strict=True))
        if regions and regions.pairs:
            names, triangle = lower_triangle(regions.pairs, ())
            _add_matrix(workbook, t("Region correlations"), names, zip(names, triangle, strict=True))
        if transitions:
            ends = list(dict.fromkeys(end for line in (transitions, *transitions.values()) for end in line))
            ends = [end for end in ends if any(end in line for line in transitions.values())]
            lines = ((start, [line.get(end) for end in ends]) for start, line in transitions.items())
            _add_matrix(workbook, "Migration", ends, lines)
    return output.getvalue()


def _rows(listing: lists.Listing, table: Any) -> list[Sequence[Any]]:
    if isinstance(table, dict) and len(listing.columns) > 2:
        table = [{"name": name, **values} for name, values in table.items()]
    if isinstance(table, dict):
        return list(table.items())
    return [[row.get(column.key) for column in listing.columns] for row in table]


def _add_matrix(workbook: Any, title: str, names: list[str], lines: Iterable[tuple[str, list[Any]]]) -> None:
    rows = [[name, *values] for name, values in lines]
    _add_sheet(workbook, title, [None, *names], rows, ["General"] * (len(names) + 1))


def _add_sheet(
    workbook: Any,
    title: str,
    headings: Sequence[str | None],
    rows: Sequence[Sequence[Any]],
    formats: list[str],
) -> None:
    sheet = workbook.add_worksheet(title)
    bold = workbook.add_format({"bold": True, "bottom": 1, "text_wrap": True})
    styles = {code: workbook.add_format({"num_format": code}) for code in {*formats, "@"}}
    for column, code in enumerate(formats):
        # Names stay text, also those typed in later: a rating 01 is not the number 1.
        sheet.set_column(column, column, 17 if column else 40, styles[code if column else "@"])
    sheet.freeze_panes(1, 1)
    for row, values in enumerate([headings, *rows]):
        for column, value in enumerate(values):
            if isinstance(value, bool | list):
                value = inline(value) if isinstance(value, list) else str(value).lower()
            if isinstance(value, str) or (isinstance(value, int) and abs(value) >= _EXACT_IN_EXCEL):
                sheet.write_string(row, column, str(value), None if row else bold)  # never a formula
            elif value is not None:
                sheet.write_number(row, column, value, styles[formats[column]])
