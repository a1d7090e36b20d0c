"""Tables of what the store keeps: runs, accounts and tokens."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from cockpit.presentation.measures import METHODS, label_of
from cockpit.presentation.table import Column, Table, column
from cockpit.store import Role, RunSummary, Store
from cockpit.text import mark, money, show, t
from cockpit.workspace.publishing import state_of

ROLES = {
    Role.VIEWER: mark("Viewer"),
    Role.OFFICER: mark("Loan officer"),
    Role.MANAGER: mark("Portfolio manager"),
    Role.ADMINISTRATOR: mark("Administrator"),
}
COMPARED = ("loans", "exposure", "expected_loss", "ul", "var", "es")


def _table(title: str, columns: Sequence[Column], rows: list[dict[str, Any]], currency: str = "") -> Table:
    return Table(title, columns, pd.DataFrame(rows, columns=[each.key for each in columns]), currency)


def runs_table(store: Store) -> Table:
    """The stored runs: the latest book first, and of one day's runs the newest."""
    runs = store.runs.list()
    runs.sort(key=lambda run: run.as_of or run.created.date(), reverse=True)
    currencies = {run.currency for run in runs}
    columns = [
        Column("id", t("Run")),
        Column("state", t("State")),
        Column("book_name", t("Book")),
        Column("as_of", t("As of"), "date"),
        Column("created", t("Computed"), "date"),
        Column("created_by", t("By")),
        *([column("currency")] if len(currencies) > 1 else []),
        *(column(key, unit="short") for key in ("exposure", "expected_loss", "var")),
        Column("confidence", t("Confidence"), "level"),
    ]
    rows = [asdict(run) | {"state": state_of(run)} for run in runs]
    return _table(t("Stored runs"), columns, rows, currencies.pop() if len(currencies) == 1 else "")


def change_of(key: str, run: RunSummary, published: RunSummary) -> float | None:
    """A figure's relative change from the published run; None if currency or confidence differ."""
    if key != "loans" and run.currency != published.currency:
        return None
    if key in ("var", "es") and run.confidence != published.confidence:
        return None
    before = getattr(published, key)
    return getattr(run, key) / before - 1 if before else None


def comparison_lines(run: RunSummary, published: RunSummary) -> list[tuple[str, str, str, float | None]]:
    """For each figure: its label, the published run's text, the other's, and the relative change."""

    def texts(of: RunSummary) -> dict[str, str]:
        method = f"{t(METHODS.get(of.method, of.method))}, {show(of.confidence, 'level')}"
        return {t("As of"): show(of.as_of, "date"), t("Method"): method} | {
            label_of(key): show(of.loans, "count") if key == "loans" else money(getattr(of, key), of.currency)
            for key in COMPARED
        }

    changes = {label_of(key): change_of(key, run, published) for key in COMPARED}
    new = texts(run)
    return [(label, old, new[label], changes.get(label)) for label, old in texts(published).items()]


def accounts_table(store: Store) -> Table:
    columns = [
        Column("name", t("User name")),
        Column("role", t("Role")),
        Column("kind", t("Signs in by")),
        Column("state", t("State")),
        Column("created", t("Created"), "date"),
    ]
    states = dict.fromkeys(store.accounts.locked(), t("Locked"))
    states |= dict.fromkeys(store.accounts.refused_identities(), t("Another identity was refused"))
    rows = [
        {
            "name": account.name,
            "role": t(ROLES[account.role]),
            "kind": t("Single sign-on") if account.single_sign_on else t("Password"),
            "state": t("Disabled") if account.disabled else states.get(account.name, t("Active")),
            "created": account.created.date(),
        }
        for account in store.accounts.list()
    ]
    return _table(t("Accounts"), columns, rows)


def tokens_table(store: Store) -> Table:
    columns = [
        Column("id", t("Token")),
        Column("label", t("Purpose")),
        Column("account", t("Account")),
        Column("created", t("Created"), "date"),
        Column("expires", t("Expires"), "date"),
    ]
    rows = [asdict(token) | {"created": token.created.date()} for token in store.tokens.list()]
    return _table(t("API tokens"), columns, rows)
