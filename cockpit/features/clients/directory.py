"""The lists of clients and groups, and the search among them."""

import pandas as pd

from cockpit.errors import InputError
from cockpit.features.clients.relationship import Relationship, find_relationship
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table, column
from cockpit.text import Message, t
from cockpit.workspace.view import RunView, per_book, per_view

_ACCENTS = "[\u0300-\u036f]"
_FIGURES = ("loans", "exposure", "expected_loss", "capital")
_MOST_SUGGESTED = 3


@per_view
def _largest_first(view: RunView, kind: str) -> pd.DataFrame:
    rows = view.clients if kind == "client" else view.by("group").query("value != ''")
    return rows.sort_values("exposure", ascending=False, kind="stable")


@per_view
def _sums(view: RunView, kind: str) -> dict[str, float]:
    return {key: _largest_first(view, kind)[key].sum() for key in _FIGURES}


def directory_table(view: RunView, kind: str) -> Table:
    """The selected clients and pools, or groups, the largest exposure first."""
    described = [column("name", kind)]
    if kind == "client":
        described += [column("client", label=t("Client number")), column("sector"), column("rating")]
    columns = view.naming.columns([*described, *map(column, _FIGURES)])
    title = t("Clients") if kind == "client" else t("Groups")
    return Table(
        title, columns, _largest_first(view, kind), view.currency, {"name": t("Total"), **_sums(view, kind)}
    )


def _plain(texts: pd.Series) -> pd.Series:
    """Without case and accents."""
    return texts.str.casefold().str.normalize("NFKD").str.replace(_ACCENTS, "", regex=True)


@per_book
def _searched(view: RunView) -> pd.DataFrame:
    """Clients, pools, outside guarantors and groups, the largest first. Hidden names are not searched."""
    keys = ["name", "client", "sector", "rating", "exposure"]
    outside = view.by_obligor.clients[keys].iloc[len(view.clients) :]
    rows = pd.concat(
        [
            view.clients[keys].assign(kind="client"),
            outside.assign(kind="guarantor"),
            _largest_first(view, "group")[["name", "group", "exposure"]].assign(kind="group"),
        ],
        ignore_index=True,
    )
    rows = rows.fillna(dict.fromkeys(["client", "group", "sector", "rating"], ""))
    texts = rows["name"] + " " + rows["client"] if view.naming.shows("client") else rows["name"]
    return rows.assign(text=_plain(texts)).sort_values("exposure", ascending=False, kind="stable")


def search(view: RunView, typed: str) -> pd.DataFrame:
    """Those of the whole bank whose name or number holds every word. One of this very number comes alone."""
    rows = _searched(view)
    for number in dict.fromkeys((typed.strip(), typed.strip().upper())):
        if number and len(exact := rows[rows["client"] == number]):
            return exact.head(1)
    for word in _plain(pd.Series([typed], dtype="str")).iat[0].split():
        rows = rows[rows["text"].str.contains(word, regex=False)]
    return rows


def kind_label(kind: str) -> str:
    return t("Guarantor outside the book") if kind == "guarantor" else label_of(kind)


def search_table(view: RunView, typed: str) -> Table:
    rows = search(view, typed)
    rows = rows.assign(what=rows["kind"].map({kind: kind_label(kind) for kind in rows["kind"].unique()}))
    columns = [
        column("name"),
        Column("what", t("Kind")),
        column("client", label=t("Client number")),
        *map(column, ("sector", "rating", "exposure")),
    ]
    return Table(t("Matches for '{text}'", text=typed), view.naming.columns(columns), rows, view.currency)


def existing_relationship(view: RunView, kind: str, given: str, field: str = "") -> Relationship:
    """For a command: the error names those that may be meant."""
    if relationship := find_relationship(view, kind, given):
        return relationship
    similar = search(view, given) if given.strip() else _searched(view).head(0)
    similar = similar[similar[kind] != ""].head(_MOST_SUGGESTED)
    names = similar["group"] if kind == "group" else similar["client"] + " (" + similar["name"] + ")"
    remedy = (
        Message("Did you mean {names}?", names=list(names)) if len(names) else Message("Check its spelling.")
    )
    raise InputError(no_such(kind, given), remedy, field=field)


def no_such(kind: str, given: str) -> Message:
    if kind == "group":
        return Message("The book has no group '{name}'.", name=given)
    return Message("The book has no client with the number '{number}'.", number=given)
