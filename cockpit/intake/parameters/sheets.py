"""Parameters from the sheets of a workbook, or from one table as CSV. Headings tell which is which."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from cockpit.errors import InputError, name_key
from cockpit.intake.book.fields import fields_of
from cockpit.intake.book.merged_cells import number_repeats
from cockpit.intake.parameters import lists
from cockpit.intake.parameters.cumulative_sheet import find_cumulative_pds, take_cumulative_pds
from cockpit.intake.parameters.lists import ASSET_CORRELATION, ListColumn, Listing
from cockpit.intake.parameters.matrix_sheets import find_matrix, take_correlations, take_migration
from cockpit.intake.parameters.reading import Reading
from cockpit.intake.parameters.settings_sheet import take_settings
from cockpit.intake.parameters.sources_sheet import SOURCES, take_sources
from cockpit.intake.tabular.cells import Grid, refusal
from cockpit.intake.tabular.headings import parse_heading, plain, scale_of
from cockpit.intake.tabular.sources import open_sheets
from cockpit.intake.tabular.table import InputTable, name_rows, table_of
from cockpit.text import Message

_MOST_ROWS = 5_000


def read_sheets(path: Path, reading: Reading) -> None:
    taken = False
    for title, read in open_sheets(path, reading.source, _MOST_ROWS, number_repeats).items():
        grid = read()
        if not any(column.filled.any() for column in grid.columns):
            continue
        try:
            if _take_sheet(grid, plain(title or Path(reading.source).stem), reading):
                taken = True
                reading.notices += grid.notices
            else:
                reading.notices.append(
                    Message("{source} is no table of parameters and was left out.", source=grid.source)
                )
        except InputError as error:
            reading.faults += error.faults
    if not taken and not reading.faults:
        remedy = Message("Download the parameters as a workbook to see the sheets and their headings.")
        raise refusal(reading.source, Message("No table of parameters was found."), remedy)


def _take_sheet(grid: Grid, title: str, reading: Reading) -> bool:
    if not grid.cut and (cumulative := find_cumulative_pds(grid, title)):
        take_cumulative_pds(cumulative, reading)
        return True
    table = table_of(grid, _is_known)
    if grid.cut or _is_book(table):
        return False
    if take_sources(table, reading):
        return True
    matrix = find_matrix(grid)
    listings = [listing for listing in lists.LISTINGS if not _missing(listing, table)]
    named_correlations = re.search("[ck]orrel", title)
    transitions = matrix.holds_transitions if matrix and matrix.is_square else None
    if matrix and transitions:
        take_migration(matrix, reading)
    elif listings and not (named_correlations and matrix and matrix.is_square):
        _take_listings(listings, table, reading)
    elif matrix and transitions is None and re.search("migra|transi|uebergang", title):
        take_migration(matrix, reading)
    elif matrix and (matrix.is_square or named_correlations):
        names_regions = re.search("region|countr|laender", title) and not re.search(
            "se[ck]tor|branche", title
        )
        take_correlations(matrix, reading, of_regions=bool(names_regions))
    else:
        for listing in lists.LISTINGS:
            if re.search(listing.hints, title):
                cause = Message("There is no column {names}.", names=_missing(listing, table))
                raise refusal(grid.source, cause, Message("Add it, or correct its heading."))
        return False
    return True


def _is_known(heading: str) -> bool:
    return any(
        column.matches(heading) for listing in (*lists.LISTINGS, SOURCES) for column in listing.columns
    )


def _is_book(table: InputTable) -> bool:
    fields = {field for heading in table.headings for field in fields_of(heading)}
    return bool(
        fields & {"exposure", "drawn"} and fields & {"client", "transaction", "rating", "pd", "sector"}
    )


def _headings(column: ListColumn, table: InputTable) -> list[str]:
    matching = [heading for heading in table.headings if column.matches(heading)]
    if column == lists.SECTORS.columns[1] and not matching:
        return [heading for heading in table.headings if ASSET_CORRELATION.matches(heading)]
    # The key `name` serves only where no heading is more telling.
    return [heading for heading in matching if plain(heading) != "name"] or matching


def _missing(listing: Listing, table: InputTable) -> list[Message]:
    return [
        Message(column.label)
        for column in listing.columns
        if column.required and not _headings(column, table)
    ]


def _take_listings(listings: list[Listing], table: InputTable, reading: Reading) -> None:
    reading.faults += table.overlong_faults()
    used = set()
    for listing in listings:
        headings = {}
        for column in listing.columns:
            matching = _headings(column, table)
            if len(matching) > 1:
                cause = Message("The columns {names} mean the same.", names=matching)
                raise refusal(table.source, cause, Message("Keep one."))
            if matching:
                headings[column] = matching[0]
        used |= set(headings.values())
        # Tables may stand side by side, with different lengths.
        own = table.take(np.any([table.columns[heading].filled for heading in headings.values()], axis=0))
        if listing is lists.SETTINGS:
            names, values = headings.values()
            take_settings(own, names, values, reading)
        else:
            _take_rows(listing, own, headings, reading)
    if unused := [heading for heading in table.headings if heading not in used]:
        reading.notices.append(
            Message("{source}: the columns {names} were not read.", source=table.source, names=unused)
        )
    if table.notes:
        rows = name_rows(sorted(table.notes))
        reading.notices.append(
            Message("{source}: left out as notes: {rows}.", source=table.source, rows=rows)
        )


def _take_rows(
    listing: Listing, table: InputTable, headings: dict[ListColumn, str], reading: Reading
) -> None:
    values = {column: _values(column, table, heading, reading) for column, heading in headings.items()}
    seen = set()
    in_months = (
        listing is lists.FUNDING_CURVE and parse_heading(headings[listing.columns[0]]).unit == "months"
    )
    months = " months" if in_months else ""
    for position, row in enumerate(table.rows.tolist()):
        places = {
            column.key: {"source": table.source, "row": row, "field": heading}
            for column, heading in headings.items()
        }
        cells = {column.key: read[position] for column, read in values.items() if read[position] is not None}
        if lacking := [column.key for column in headings if column.required and column.key not in cells]:
            for place in (places[key] for key in lacking):
                if not any(
                    (fault.source, fault.row, fault.field) == tuple(place.values())
                    for fault in reading.faults
                ):
                    reading.refuse(Message("This value is missing."), Message("Enter it."), place)
        elif listing is lists.LIMITS:
            limits = reading.tables.setdefault("limits", [])
            if "measure" in cells:
                cells["measure"] = lists.MEASURE_WORDS.get(name_key(cells["measure"]), cells["measure"])
            limits.append(cells)
            reading.places |= {f"limits.{len(limits)}.{key}": place for key, place in places.items()}
        elif name_key(name := cells.pop("name") + months) in seen:
            reading.refuse(
                Message("'{name}' is given twice.", name=name), Message("Keep one."), places["name"]
            )
        else:
            seen.add(name_key(name))
            for key, value in cells.items():
                reading.put(listing.path_of(name, key), value, places[key])


def _values(column: ListColumn, table: InputTable, heading: str, reading: Reading) -> list[Any]:
    """None where a cell is empty or cannot be read."""
    if column.kind == "text":
        return [text or None for text in table.text(heading)]
    if column.kind in ("number", "amount", "rate"):
        is_amount = column.kind == "amount"
        numbers, faults = table.read_numbers(heading, small=not is_amount, amounts=is_amount)
        values = numbers.values * scale_of(heading) if is_amount else numbers.values
    else:
        rates, faults = table.read_rates(heading, column.kind)
        values = rates.values
        if rates.inferred and rates.unit == "percent":
            reading.notices.append(
                Message("{source}: '{name}' was read as percentages.", source=table.source, name=heading)
            )
    if ASSET_CORRELATION.matches(heading):
        values = np.sign(values) * np.sqrt(np.abs(values))
        notice = Message(
            "{source}: each sensitivity is the root of '{name}'.", source=table.source, name=heading
        )
        reading.notices.append(notice)
    reading.faults += faults
    return [None if np.isnan(value) else value for value in values.tolist()]
