"""JSON: a list of records, a record on each line, or an object that holds such lists."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from cockpit.intake.tabular.cells import Cells, Grid, check_size, refusal
from cockpit.intake.tabular.sources.delimited import as_utf8
from cockpit.text import Message

_SPACE = re.compile(r"\s*")


def read_records(path: Path, name: str) -> list[Grid]:
    """Several lists in one object are sheets. Rows are numbered as the records are, from 1."""
    data, notices = as_utf8(path.read_bytes(), name)
    try:
        documents = list(_documents(data.decode(), name))
        lists, beside = _lists(documents)
        if not lists or not all(map(_are_records, lists.values())):
            remedy = Message("Export a list with one object for each row.")
            raise refusal(name, Message("The JSON holds no list of records."), remedy)
        grids = [
            _grid(records, f"{name} [{key}]", key) if len(lists) > 1 else _grid(records, name, "")
            for key, records in lists.items()
        ]
    except json.JSONDecodeError as error:
        cause = Message("The JSON breaks at character {position:count} of this line.", position=error.colno)
        raise refusal(name, cause, Message("Export it again."), error.lineno) from None
    except (RecursionError, OverflowError, UnicodeError):
        raise refusal(name, Message("The file is damaged."), Message("Export it again.")) from None
    # It may name a unit, or say that this is one page of many.
    if beside:
        notice = Message(
            "{source}: not read, beside the records: {entries}.", source=name, entries=beside[:20]
        )
        notices = (*notices, notice)
    return [replace(grid, notices=notices) for grid in grids]


def _lists(documents: list[Any]) -> tuple[dict[str, list[Any]], list[str]]:
    """The lists of records by their keys, and the entries that stand beside them."""
    if len(documents) == 1 and isinstance(documents[0], dict):
        content = _flat(documents[0])
        if any(isinstance(value, list) for value in content.values()):
            lists = {key: value for key, value in content.items() if _are_records(value)}
            return lists, [f"{key} = {str(value)[:40]}" for key, value in content.items() if key not in lists]
    return {"": [each for part in documents for each in (part if isinstance(part, list) else [part])]}, []


def _documents(text: str, name: str) -> Iterator[Any]:
    def unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(record := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise refusal(name, Message("A record has the key '{key}' twice.", key=key), Message("Keep one."))
        return record

    decoder, position = json.JSONDecoder(object_pairs_hook=unrepeated), 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        document, position = decoder.raw_decode(text, space.end())
        yield document


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, dict) for each in value)


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """`{"client": {"name": …}}` has the column `client.name`."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def _grid(records: list[dict[str, Any]], source: str, sheet: str) -> Grid:
    records = [_flat(record) for record in records]
    headings = list(dict.fromkeys(key for record in records for key in record))
    check_size(source, len(records), len(headings))
    columns = [Cells.of_values([record.get(heading) for record in records]) for heading in headings]
    return Grid(source, columns, sheet=sheet, headings=headings)
