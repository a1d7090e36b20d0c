"""Where a table of the parameters comes from, and who approved it."""

import datetime
import hashlib
import json
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator

from cockpit.core.parameters.base import Section
from cockpit.errors import InputError, name_key
from cockpit.text import Message

# Limits and benchmarks are policy: the Limits page replaces them, and keeps a record of its own.
SOURCED_TABLES = (
    "ratings",
    "cumulative_pds",
    "migration",
    "collateral",
    "ccf",
    "sectors",
    "correlation",
    "regions",
    "exchange_rates",
    "model",
    "pricing",
    "regulatory",
    "plan",
    "macro",
)
# These decide how precise a simulation is, not what it estimates.
_NUMERICAL = ("seed", "scenarios", "target_error", "sampling")


class Provenance(Section):
    model_config = ConfigDict(str_strip_whitespace=True)

    source: Annotated[str, Field(min_length=1, max_length=500)]
    date: datetime.date | None = None  # of the approval, or else of the source
    approved_by: Annotated[str, Field(max_length=200)] = ""
    illustrative: bool = False
    edited: bool = False  # the values are no longer quite those of the source
    checksum: str = ""  # of the values that this record is about; left out, of those that come with it

    @model_validator(mode="after")
    def _approval_is_complete(self) -> Self:
        if self.approved_by and self.date is None:
            raise InputError(Message("An approval needs its date."), Message("Enter it."), field="date")
        if self.approved_by and self.illustrative:
            raise InputError(
                Message("A table cannot be both approved and illustrative."),
                Message("Keep one."),
                field="illustrative",
            )
        return self

    def about(self, checksum: str) -> Self:
        """The record for a table with this checksum. An edit leaves the source, but no date or approval."""
        if self.illustrative or self.checksum == checksum:
            return self
        if not self.checksum:
            return self.replace(checksum=checksum)
        return type(self)(source=self.source, edited=True, checksum=checksum)


def checksum_of(table: str, tables: dict[str, Any]) -> str:
    """`tables` are the parameters without their defaults. No way of writing the values down changes it."""
    values, model = tables.get(table, {}), tables.get("model", {})
    if table == "model":
        values = {key: model[key] for key in model.keys() - {*_NUMERICAL, "default_sensitivity"}}
    elif table == "sectors":
        values = [values, model.get("default_sensitivity")]
    elif table == "ratings":  # their order counts
        values = list(values.items())
    elif "pairs" in values and table in ("correlation", "regions"):
        pairs = {" / ".join(sorted(map(name_key, pair[:2]))): pair[2] for pair in values["pairs"]}
        values = values | {"pairs": pairs}
    elif table == "migration" and values:  # a missing cell is 0
        lines = values["matrix"].items()
        cells = {f"{start} / {end}": cell for start, line in lines for end, cell in line.items() if cell}
        values = values | {"matrix": cells}
    text = json.dumps(_normalised(values), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _normalised(value: Any) -> Any:
    if isinstance(value, dict):
        return {name_key(str(key)): _normalised(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_normalised(part) for part in value]
    # A workbook or a percentage does not give back a number's last digits.
    return f"{value + 0.0:.10g}" if type(value) in (int, float) else name_key(str(value))
