"""Parameter files, both ways: TOML, a workbook with a sheet for each table, or one table as CSV."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from cockpit.core.parameters import Parameters
from cockpit.intake.parameters.reading import Reading
from cockpit.intake.parameters.sheets import read_sheets
from cockpit.intake.parameters.toml_file import is_toml, read_toml, take_tables, write_toml
from cockpit.intake.parameters.workbook_file import write_workbook
from cockpit.text import Message


def read_parameters(
    path: Path | str, *, name: str = "", base: Parameters | None = None, notices: list[Message] | None = None
) -> Parameters:
    """`name` is what messages call the file. `notices` receives what was inferred or left out.

    A file without `model` settings is a part: its tables replace those of `base`, and the others stay.
    """
    reading = Reading(name or Path(path).name)
    if is_toml(Path(path), reading.source):
        read_toml(Path(path), reading)
    else:
        read_sheets(Path(path), reading)
    if not reading.tables and not reading.correlations:
        reading.notices.append(Message("{source} holds no parameters.", source=reading.source))
    parameters = reading.finish(base)
    if notices is not None:
        notices += reading.notices
    return parameters


def parameters_from_tables(tables: Mapping[str, Any]) -> Parameters:
    """From a parameter file's tables as dictionaries, in which correlations may be a matrix."""
    correlation = tables.get("correlation")
    if not isinstance(correlation, Mapping) or correlation.keys().isdisjoint(("sectors", "matrix")):
        return Parameters.from_dict(tables)
    reading = Reading("parameters")
    take_tables(copy.deepcopy({**tables, "correlation": dict(correlation)}), reading)
    return reading.finish()


def write_parameters(parameters: Parameters, kind: Literal["toml", "xlsx"]) -> bytes:
    return {"toml": write_toml, "xlsx": write_workbook}[kind](parameters)
