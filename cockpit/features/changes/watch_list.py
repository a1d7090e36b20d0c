"""The clients to watch: those with a warning sign since the last published run, and those flagged."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from cockpit.errors import InputError
from cockpit.features.changes.client_moves import FAST_GROWTH, warning_signs
from cockpit.model.pricing import ratio
from cockpit.presentation.parties import Party
from cockpit.presentation.table import Column, Table, column
from cockpit.store import Document, Store
from cockpit.text import Message, mark, t
from cockpit.workspace.value_keys import value_keys
from cockpit.workspace.view import RunView

KIND = "watch"
LONGEST_NOTE = 500
SIGNS = {
    "defaulted": mark("Newly in default"),
    "downgraded": mark("Downgraded"),
    "grew": mark("Grew fast"),
    "flagged": mark("Flagged"),
}


@dataclass(frozen=True)
class Flag:
    party: Party
    note: str
    user: str
    when: datetime
    version: int

    @classmethod
    def of(cls, document: Document) -> "Flag":
        body = document.body
        party = Party(body["kind"], body["value"])
        return cls(party, body["note"], document.updated_by, document.updated, document.version)


def _owner(view: RunView) -> str:
    return "demo " if view.run.book.info.is_demo else "bank "


def _key(party: Party) -> str:
    return value_keys(party.kind, [party.value])[0]


def flag_of(store: Store, view: RunView, party: Party) -> Flag | None:
    return flag_of_key(store, view, _key(party))


def flag_of_key(store: Store, view: RunView, key: str) -> Flag | None:
    document = store.documents.get(KIND, _owner(view) + key)
    return Flag.of(document) if document else None


def flags(store: Store, view: RunView) -> list[Flag]:
    """They outlast the runs. The demo bank's never reach another book."""
    return [Flag.of(each) for each in store.documents.list(KIND) if each.name.startswith(_owner(view))]


def set_flag(store: Store, view: RunView, party: Party, note: str, seen_version: int, user: str) -> None:
    """Raises Conflict if a colleague has changed the flag since `seen_version`, which is 0 for none."""
    if not 0 < len(note := note.strip()) <= LONGEST_NOTE:
        raise InputError(
            Message("The note is empty or too long."),
            Message("Enter 1 to {n:count} characters.", n=LONGEST_NOTE),
        )
    body = {"kind": party.kind, "value": party.value, "note": note}
    audited = {party.kind: party.value, "note": note}
    store.documents.put(KIND, _owner(view) + _key(party), body, seen_version, user, audited=audited)


def remove_flag(store: Store, view: RunView, party: Party, seen_version: int, user: str) -> None:
    audited = {party.kind: party.value}
    store.documents.delete(KIND, _owner(view) + _key(party), seen_version, user, audited=audited)


def _with_signs(view: RunView, earlier: RunView) -> pd.DataFrame:
    signs = warning_signs(earlier, view)
    if view.selection:
        signs = signs[signs.index.isin(view.clients.index)]
    return view.whole.clients[["client", "name", "sector", "rating", "exposure", "capital"]].join(
        signs, how="right"
    )


def watched_clients(view: RunView, earlier: RunView | None) -> pd.DataFrame:
    """Those with a sign. With a selection, those among them that have a selected loan."""
    if earlier is None:
        return pd.DataFrame({"client": pd.Series(dtype="str")})
    rows: pd.DataFrame = view.remember(("watched", earlier.run.id), lambda: _with_signs(view, earlier))
    return rows


def _flagged(view: RunView, earlier: RunView | None, flag: Flag) -> dict[str, object] | None:
    """The flag's row, or None if the selection leaves its client or group out."""
    kind, whole = flag.party.kind, view.whole
    code = whole.code_of_key(kind, _key(flag.party))
    if view.selection and (code is None or code not in view.by(kind).index):
        return None
    row: dict[str, object] = {
        "flagged": True,
        "note": view.naming.text(t("{note} ({user}, {when:date})", **vars(flag)), t("Hidden")),
        "name": t("{name} (not in this run)", name=view.naming.text(flag.party.value, "–")),
        kind: flag.party.value,
    }
    if code is not None:
        row |= whole.by(kind).loc[code, ["name", "exposure", "capital"]].to_dict()
    if code is not None and kind == "client":
        loan = int(np.argmax(whole.codes(kind)[0] == code))
        row |= {key: whole.loans[key].iat[loan] for key in ("sector", "rating")}
    if earlier and (then := earlier.code_of_key(kind, _key(flag.party))) is not None:
        row["exposure_before"] = earlier.run.loans["exposure"][earlier.codes(kind)[0] == then].sum()
    return row


def watch_rows(store: Store, view: RunView, earlier: RunView | None) -> pd.DataFrame:
    """A row for each client or group, with a column for each of SIGNS. The gravest and largest come first."""
    texts = ["client", "group", "name", "sector", "rating", "rating_before", "note"]
    amounts = ["exposure", "capital", "exposure_before"]
    signs = watched_clients(view, earlier)
    flagged = pd.DataFrame(filter(None, (_flagged(view, earlier, flag) for flag in flags(store, view))))
    rows = signs
    if len(flagged):
        flagged = flagged.reindex(columns=flagged.columns.union(["client"])).fillna({"client": ""})
        flagged = flagged.astype({"client": "str"})
        noted = signs.merge(flagged[["client", "flagged", "note"]], "left", "client")
        rows = pd.concat([noted, flagged[~flagged["client"].isin(signs["client"])]], ignore_index=True)
    rows = rows.reindex(columns=[*texts, *amounts, *SIGNS])
    rows = rows.assign(
        **{key: rows[key].astype("str").fillna("") for key in texts},
        **{key: rows[key].astype(float) for key in amounts},
        **{key: rows[key].eq(True) for key in SIGNS},
    )
    order = ["flagged", "defaulted", "downgraded", "exposure"]
    return rows.sort_values(order, ascending=False, kind="stable", ignore_index=True)


def watch_table(rows: pd.DataFrame, currency: str) -> Table:
    reasons = pd.Series("", rows.index, dtype="str")
    for sign, label in SIGNS.items():
        reasons = reasons.mask(rows[sign], reasons + ", " + t(label))
    old, new = rows["rating_before"], rows["rating"]
    rows = rows.assign(
        reason=reasons.str.removeprefix(", "),
        rating=new.mask((old != "") & (old != new), old + " → " + new),
        growth=ratio(rows["exposure"].to_numpy(), rows["exposure_before"].to_numpy()) - 1,
    )
    columns = [
        Column("name", t("Client or group")),
        Column("reason", t("Why")),
        column("sector"),
        column("rating"),
        column("exposure"),
        Column("growth", t("Change in exposure"), "change1"),
        column("capital"),
    ]
    if rows["flagged"].any():
        columns.append(Column("note", t("Note")))
    note = t(
        "Fast growth is {share:percent0} or more. Figures cover all of a client's loans. New clients and "
        "pools have no signs. A portfolio manager flags a client or group on its page.",
        share=FAST_GROWTH,
    )
    return Table(t("Watch list"), columns, rows, currency, note=note)
