"""The sheet that gives each table's source, date and approval."""

from collections.abc import Mapping
from typing import Any

from cockpit.core.parameters.provenance import SOURCED_TABLES
from cockpit.errors import InputError, name_key
from cockpit.intake.forms.typed import parse_date
from cockpit.intake.parameters.lists import ListColumn, Listing
from cockpit.intake.parameters.reading import Reading
from cockpit.intake.tabular.table import InputTable
from cockpit.text import Message, mark

SOURCES = Listing(
    "sources",
    mark("Sources"),
    "source|quelle",
    (
        ListColumn("table", mark("Table")),
        ListColumn("source", mark("Source")),
        ListColumn("date", mark("Date"), required=False),
        ListColumn("approved_by", mark("Approved by"), required=False),
        ListColumn("illustrative", mark("Illustrative"), required=False),
        ListColumn("edited", mark("Edited since"), required=False),
        ListColumn("checksum", mark("Checksum"), required=False),
    ),
)


def source_rows(sources: Mapping[str, Mapping[str, Any]]) -> list[list[Any]]:
    """A row for every table, so that the sheet serves as a template."""
    return [
        [table, *(sources.get(table, {}).get(column.key) for column in SOURCES.columns[1:])]
        for table in SOURCED_TABLES
    ]


def take_sources(table: InputTable, reading: Reading) -> bool:
    """Reads the table if it is this sheet, and says whether it is."""
    headings = {
        column.key: heading
        for column in SOURCES.columns
        for heading in table.headings
        if column.matches(heading)
    }
    if not {"table", "source"} <= headings.keys():
        return False
    names = table.text(headings.pop("table"))
    for key, heading in headings.items():
        for name, text, row in zip(names, table.text(heading), table.rows.tolist(), strict=True):
            path = ("sources", name_key(name), key)
            place = {"source": table.source, "row": row, "field": heading}
            reading.places[".".join(path)] = place
            try:
                if text:
                    reading.put(path, parse_date(text) if key == "date" else text, place)
            except InputError as error:
                reading.faults += [fault.model_copy(update=place) for fault in error.faults]
    if unused := [name for name in table.headings if not any(c.matches(name) for c in SOURCES.columns)]:
        reading.notices.append(
            Message("{source}: the columns {names} were not read.", source=table.source, names=unused)
        )
    return True
