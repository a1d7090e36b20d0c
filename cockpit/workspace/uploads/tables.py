"""A file's faults and its reconciliation, as tables."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from cockpit.core.book import ReconciliationLine
from cockpit.core.remedies import without_option
from cockpit.errors import Fault
from cockpit.presentation.table import Column, Table
from cockpit.text import Message, t
from cockpit.workspace.view import RunView


def first_of_each_kind(faults: Sequence[Fault], each: int = 4, most: int = 40) -> list[Fault]:
    """A thousand faults of one kind must not hide the one of another."""
    seen: Counter[tuple[str, str, str]] = Counter()
    first = []
    for fault in faults:
        kind = (fault.source, fault.field, fault.cause.template)
        seen[kind] += 1
        if seen[kind] <= each:
            first.append(fault)
    return first[:most]


def fault_table(faults: Sequence[Fault]) -> Table:
    columns = [
        Column("source", t("File and sheet")),
        Column("row", t("Row"), "count"),
        Column("field", t("Column")),
        Column("cause", t("Fault")),
        Column("remedy", t("Remedy")),
    ]
    rows = [
        (
            t("Default value") if fault.kind.startswith("default-") else fault.source,
            fault.row or float("nan"),
            fault.field,
            str(fault.cause),
            str(without_option(fault.remedy)) if fault.remedy else "",
        )
        for fault in faults
    ]
    return Table(t("Faults"), columns, pd.DataFrame(rows, columns=[each.key for each in columns]))


def reconciliation_table(lines: Sequence[ReconciliationLine]) -> Table:
    columns = [
        Column("label", ""),
        Column("rows", t("Rows"), "count"),
        Column(
            "exposure", t("Amount"), "amount2", t("The exposure, or else the drawn amount, as in the file.")
        ),
    ]
    rows = pd.DataFrame([(str(line.label), line.rows, line.exposure) for line in lines])
    rows = rows.reindex(columns=range(3)).set_axis([each.key for each in columns], axis=1)
    return Table(t("Reconciliation"), columns, rows.astype({"exposure": float}))


def run_reconciliation(view: RunView) -> Table:
    """From the file's rows to the run's exposure, which is converted and counts undrawn limits."""
    results = view.results
    label = (
        Message("Exposure at default in the run, in {currency}", currency=view.currency)
        if view.currency
        else Message("Exposure at default in the run")
    )
    lines = [
        *view.run.book.info.reconciliation,
        ReconciliationLine(label=label, rows=results.loans, exposure=results.exposure),
    ]
    if defaulted := int((view.run.loans["pd"] >= 1).sum()):
        label = Message("of which in default")
        lines.append(ReconciliationLine(label=label, rows=defaulted, exposure=results.defaulted_exposure))
    return reconciliation_table(lines)
