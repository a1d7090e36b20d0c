"""The list of a file's faults as its user gets it: no echoes, each with a way on, and no kind hidden."""

from collections import Counter

from cockpit.core.remedies import with_option
from cockpit.errors import MOST_FAULTS_IN_TEXT, Fault
from cockpit.intake.book.rows import NEEDS, is_of_one_row
from cockpit.intake.tabular.table import InputTable


def follows(fault: Fault, of_the_file: list[Fault], headings: dict[str, str]) -> bool:
    """A value is also missing where its cell could not be read, or its column is still to be chosen."""
    if fault.kind == "unknown-rating":  # a loan with a PD of its own may have any rating
        return any(own.kind in ("scale", "column-pd", "pd") for own in of_the_file)
    if not fault.kind.startswith("missing-"):
        return False
    name = fault.kind.removeprefix("missing-")
    names = NEEDS.get(name, (name,))
    if name != "currency" and any(name in headings for name in names):
        return bool(of_the_file)
    return any(own.kind.partition("-")[2] in names for own in of_the_file)


def with_way_on(fault: Fault, table: InputTable) -> Fault:
    if fault.remedy is None or "option" in fault.remedy.values or not is_of_one_row(fault, table):
        return fault
    value = fault.cause.values.get("value") if fault.kind == "unreadable" else ""
    options = [f'--empty "{fault.field}:{value}"'] if value else []
    remedy = with_option(fault.remedy, ", ".join([*options, "--choose faulty=leave-out"]))
    return fault.model_copy(update={"remedy": remedy, "kind": "faulty", "value": value or ""})


def each_kind_first(faults: list[Fault]) -> list[Fault]:
    """An error prints its first faults only, and a hundred of one kind must not hide another question."""
    if len(faults) <= MOST_FAULTS_IN_TEXT:
        return faults
    seen: Counter[tuple[str, str, str]] = Counter()
    first: list[Fault] = []
    later: list[Fault] = []
    for fault in faults:
        kind = (fault.field, fault.cause.template, fault.value if fault.kind == "unknown-status" else "")
        seen[kind] += 1
        (first if seen[kind] <= 2 else later).append(fault)
    return first + later
