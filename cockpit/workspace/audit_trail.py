"""The audit trail in the reader's words, and the search in those words."""

from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any

import pandas as pd

from cockpit.errors import name_key
from cockpit.presentation.measures import MEASURES, label_of
from cockpit.presentation.table import Column, Table
from cockpit.store import Store
from cockpit.store.audit import AuditEntry
from cockpit.text import MISSING, mark, show, t
from cockpit.workspace.parameter_differences import described

ACTIONS = {
    "run.save": mark("Computed a run"),
    "run.publish": mark("Published a run"),
    "run.verify": mark("Verified a run"),
    "run.delete": mark("Deleted a run"),
    "file.save": mark("Stored a file"),
    "parameters.save": mark("Changed the parameters"),
    "policy.save": mark("Changed the limits"),
    "policy.delete": mark("Reset the limits"),
    "stress-test.save": mark("Saved a stress test"),
    "stress-test.delete": mark("Deleted a stress test"),
    "report-template.save": mark("Saved the report template"),
    "report-template.delete": mark("Removed the report template"),
    "import-choices.save": mark("Saved how a file is read"),
    "book-figures.save": mark("Noted a book's totals"),
    "quote.save": mark("Saved a quote"),
    "quote.requested": mark("Requested approval of a quote"),
    "quote.approved": mark("Approved a quote"),
    "quote.declined": mark("Declined a quote"),
    "quote.booked": mark("Marked a quote as booked"),
    "quote.lost": mark("Marked a quote as lost"),
    "quote.expired": mark("Ended or replaced a quote"),
    "quote.open": mark("Put a quote back into the pipeline"),
    "quote.api": mark("Quoted through the API"),
    "trades.save": mark("Saved a list of trades"),
    "trades.delete": mark("Deleted a list of trades"),
    "watch.save": mark("Flagged for the watch list"),
    "watch.delete": mark("Removed a flag"),
    "job.cancel": mark("Cancelled a job"),
    "login.succeed": mark("Signed in"),
    "login.fail": mark("Failed to sign in"),
    "login.other-identity": mark("Signed on with another identity, and was refused"),
    "account.link": mark("Linked an account anew"),
    "account.add": mark("Added an account"),
    "account.role": mark("Changed a role"),
    "account.password": mark("Changed a password"),
    "account.disable": mark("Disabled an account"),
    "account.enable": mark("Enabled an account"),
    "token.create": mark("Created a token"),
    "token.revoke": mark("Revoked a token"),
    "store.backup": mark("Made a backup"),
    "store.restore": mark("Restored a backup"),
}
_LABELS = {
    "version": mark("Version"),
    "run": mark("Run"),
    "book": mark("Book"),
    "source": mark("Source"),
    "replaces": mark("In place of"),
    "role": mark("Role"),
    "was": mark("Before"),
    "reason": mark("Reason"),
    "note": mark("Note"),
    "deal": mark("Deal"),
    "further facilities": mark("Further facilities"),
    "replaced_by": mark("Replaced by"),
}
_WITHOUT_CLIENTS = ("run", "job", "login", "account", "token", "store")
_CHANGES_SHOWN = 12


def audit_table(
    store: Store,
    *,
    kind: str = "",
    search: str = "",
    until: datetime | None = None,
    most: int | None = None,
    hide_names: bool = False,
) -> Table:
    """Newest first. `kind` starts an action's key. With `most`, long lists of changes are cut short too."""
    columns = [
        Column("at", t("When"), "date"),
        Column("user", t("Who")),
        Column("action", t("What")),
        Column("subject", t("Subject")),
        Column("details", t("Details")),
    ]
    entries = store.audit.list(action=kind, until=until, limit=None if search else most)
    rows = islice(_rows(entries, name_key(search), hide_names, is_short=most is not None), most)
    return Table(t("Audit trail"), columns, pd.DataFrame(rows, columns=[each.key for each in columns]))


def _rows(
    entries: list[AuditEntry], wanted: str, hide_names: bool, *, is_short: bool
) -> Iterator[dict[str, Any]]:
    for entry in entries:
        action, subject = _action(entry.action), entry.subject
        lines, facts = _changes(entry.details or {}), _facts(entry.details or {})
        if hide_names and entry.action.partition(".")[0] not in _WITHOUT_CLIENTS:
            subject, lines, facts = t("Hidden"), [], ""
        if wanted and not any(
            wanted in name_key(text) for text in (entry.user, action, entry.action, subject, facts, *lines)
        ):
            continue
        if is_short and len(lines) > _CHANGES_SHOWN + 1:
            lines.sort(key=lambda line: wanted not in name_key(line))
            lines[_CHANGES_SHOWN:] = [t("… and {n:count} more.", n=len(lines) - _CHANGES_SHOWN)]
        details = "\n".join([*lines, facts]).strip()
        yield {"at": entry.at, "user": entry.user, "action": action, "subject": subject, "details": details}


def _action(key: str) -> str:
    if key in ACTIONS:
        return t(ACTIONS[key])
    kind, _, verb = key.rpartition(".")
    return {"save": t("Saved: {kind}", kind=kind), "delete": t("Deleted: {kind}", kind=kind)}.get(verb, key)


def _changes(details: dict[str, Any]) -> list[str]:
    if "changes" not in details:
        return []
    return [_change(*change) for change in details["changes"]] or [t("No value changed.")]


def _facts(details: dict[str, Any]) -> str:
    return "; ".join(
        _fact(key, value) for key, value in details.items() if key != "changes" and value not in ("", [])
    )


def _fact(key: str, value: Any) -> str:
    label = t(_LABELS[key]) if key in _LABELS else label_of(key)
    if key in ("deal", "further facilities"):
        deals = value if isinstance(value, list) else [value]
        return f"{label}: " + ", ".join(f"({_facts(fields)})" for fields in deals)
    if key in MEASURES and isinstance(value, float):
        unit = MEASURES[key].unit  # a rate keeps the digits that were entered
        return f"{label}: {show(value, 'level' if unit.startswith('percent') else unit)}"
    return f"{label}: {_text(value)}"


def _change(place: str | list[str], old: Any, new: Any) -> str:
    if isinstance(place, list):  # a path in the parameters
        return str(described(tuple(place), old, new))
    values = f"{_text(old)} → {_text(new)}"
    return f"{place}: {values}" if place else values


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "(" + ", ".join(f"{key}: {_text(part)}" for key, part in value.items()) + ")"
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return MISSING if value is None else str(value)
