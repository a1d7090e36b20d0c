"""What has been read from a parameter file so far, and where each value stood."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from cockpit.core.parameters import Parameters
from cockpit.errors import Fault, InputError
from cockpit.intake.parameters.matrix import MatrixEntry, pairs_from
from cockpit.text import Message

Place = dict[str, Any]  # a Fault's source, row and field


@dataclass
class Reading:
    source: str
    tables: dict[str, Any] = field(default_factory=dict)
    correlations: list[MatrixEntry] = field(default_factory=list)
    region_correlations: list[MatrixEntry] = field(default_factory=list)
    places: dict[str, Place] = field(default_factory=dict)  # by the parameter's dotted name
    in_percent: set[str] = field(default_factory=set)  # the dotted names of values typed so
    faults: list[Fault] = field(default_factory=list)
    notices: list[Message] = field(default_factory=list)

    def refuse(self, cause: Message, remedy: Message, place: Place) -> None:
        self.faults.append(Fault(cause=cause, remedy=remedy, **{"source": self.source} | place))

    def put(self, path: tuple[str, ...], value: Any, place: Place) -> None:
        table = self.tables
        for key in path[:-1]:
            table = table.setdefault(key, {}) if isinstance(table, dict) else table
        if not isinstance(table, dict) or path[-1] in table:
            self.refuse(Message("'{name}' is given twice.", name=path[-1]), Message("Keep one."), place)
        else:
            table[path[-1]] = value
            self.places[".".join(path)] = place

    def finish(self, base: Parameters | None = None) -> Parameters:
        """The parameters, or every fault."""
        kept = base.to_dict() if base and "model" not in self.tables else {}
        tables = kept | self.tables
        if isinstance(pricing := self.tables.get("pricing"), dict) and list(pricing) == ["funding_curve"]:
            tables["pricing"] = kept.get("pricing", {}) | pricing  # the curve is a table of its own
        sources = self.tables.get("sources")
        if isinstance(sources, dict):  # each table's record stands alone
            tables["sources"] = kept.get("sources", {}) | sources
        correlation = tables.get("correlation", {})
        if self.correlations and isinstance(correlation, dict):
            try:
                # A sector whose own row is at fault must not count as unknown as well.
                pairs = pairs_from(self.correlations, [] if self.faults else _listed_sectors(tables))
                tables["correlation"] = correlation | ({"pairs": pairs} if pairs else {})
            except InputError as error:
                self.faults += error.faults
        if self.region_correlations and isinstance(regions := tables.get("regions", {}), dict):
            try:
                tables["regions"] = regions | {"pairs": pairs_from(self.region_correlations)}
            except InputError as error:
                self.faults += error.faults
        try:
            parameters = Parameters.from_dict(tables, self.source, self.in_percent)
        except InputError as error:
            placed = [fault.model_copy(update=self.places.get(fault.field, {})) for fault in error.faults]
            # A value that could not be read is missing as well.
            told = {fault.place for fault in self.faults if fault.field}
            raise InputError(
                [*self.faults, *(fault for fault in placed if fault.place not in told)]
            ) from None
        for name in _truths_taken_as_numbers(self.tables, parameters.to_dict()):
            place = self.places.get(name, {"field": name})
            self.refuse(Message("Here true or false is no answer."), Message("Enter a number."), place)
        if self.faults:
            raise InputError(self.faults)
        self.notices += [
            Message(
                "The table '{name}' has changed since it was approved, so its approval has ended. To approve "
                "the new values, give their date and approver without a checksum.",
                name=table,
            )
            for table, record in (sources or {}).items()
            if record.get("approved_by") and not parameters.sources[table].approved_by and self.source
        ]
        return parameters


def _listed_sectors(tables: dict[str, Any]) -> list[str]:
    """The only sectors that a book may have under these tables, or none if it may have any."""
    sectors, model = tables.get("sectors"), tables.get("model")
    open_ended = isinstance(model, dict) and model.get("default_sensitivity") is not None
    return list(sectors) if isinstance(sectors, dict) and not open_ended else []


def _truths_taken_as_numbers(given: Any, taken: Any, place: str = "") -> Iterator[str]:
    """Validation would read `true` as a PD of 1."""
    if isinstance(given, bool) and not isinstance(taken, bool):
        yield place.removeprefix(".")
    elif isinstance(given, dict) and isinstance(taken, dict):
        for key, value in given.items():
            yield from _truths_taken_as_numbers(value, taken.get(key), f"{place}.{key}")
    elif isinstance(given, list) and isinstance(taken, list):
        for number, values in enumerate(zip(given, taken, strict=False), 1):
            yield from _truths_taken_as_numbers(*values, f"{place}.{number}")
