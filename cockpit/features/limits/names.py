"""What the value of a limit means, and the values that there are to pick from."""

import numpy as np
import pandas as pd

from cockpit.errors import name_key, nearest
from cockpit.text import Message, t
from cockpit.workspace.view import RunView, per_view

MOST_SUGGESTED = 50
_NAMESAKES_LISTED = 10


@per_view
def _clients(view: RunView) -> pd.DataFrame:
    """Borrowers and guarantors under their real names, the largest first. A pool is no client."""
    clients = view.with_names.by_obligor.clients
    clients = clients.loc[clients["clients"] == 1, ["client", "name", "exposure"]]
    clients = clients.sort_values("exposure", ascending=False, kind="stable")
    return clients.assign(number_key=_keys(clients["client"]), name_key=_keys(clients["name"]))


def _keys(texts: pd.Series) -> pd.api.extensions.ExtensionArray:
    return pd.array([name_key(text) for text in texts.tolist()], dtype="str")


def _labels(clients: pd.DataFrame) -> list[str]:
    pairs = zip(clients["name"], clients["client"], strict=True)
    return [number if name == number else f"{name} ({number})" for name, number in pairs]


def clients_meant(view: RunView, typed: str) -> dict[str, str]:
    """By number, the labels of the clients with this number, this name, or this "name (number)"."""
    clients, key = _clients(view), name_key(typed)
    _, bracket, picked = typed.strip().rpartition(" (")
    readings = [("client", typed.strip()), ("number_key", key), ("name_key", key)]
    if bracket and picked.endswith(")"):
        readings += [("client", picked[:-1]), ("number_key", name_key(picked[:-1]))]
    for column, wanted in readings:
        if len(meant := clients[clients[column] == wanted]):
            return dict(zip(meant["client"], _labels(meant), strict=True))
    return {}


@per_view
def _values(view: RunView, column: str) -> pd.Series:
    """A column's values, the largest first, indexed by their keys."""
    codes, values = view.codes(column)
    exposure = np.bincount(codes, view.run.loans["exposure"], len(values))
    ordered = pd.Series(values.take(np.argsort(-exposure, kind="stable")))
    ordered = ordered[ordered != ""]
    return ordered.set_axis(_keys(ordered))


def suggested_values(view: RunView, column: str, typed: str = "") -> list[str]:
    """The largest of a column's values that contain what has been typed."""
    key = name_key(typed)
    if column == "rating":
        ratings = list(view.tables.ratings)
        ranges = [t("{rating} or worse", rating=rating) for rating in ratings[1:-1]]
        return [each for each in (*ratings, *ranges) if key in name_key(each)]
    if column != "client":
        values = _values(view, column)
        return sorted(values[values.index.str.contains(key, regex=False)].head(MOST_SUGGESTED))
    clients = _clients(view)
    by_name, by_number = (clients[part].str.contains(key, regex=False) for part in ("name_key", "number_key"))
    return _labels(clients[by_name | by_number].head(MOST_SUGGESTED))


def shared_name(name: str, clients: dict[str, str]) -> Message:
    return Message(
        "{n:count} clients are called '{name}': {clients}.",
        n=len(clients),
        name=name,
        clients=list(clients.values())[:_NAMESAKES_LISTED],
    )


def ambiguous_name(name: str, clients: dict[str, str]) -> Message:
    return Message(
        "{problem} Until one is picked, the limit holds for each, unless the general one is lower.",
        problem=shared_name(name, clients),
    )


def absent_value(names: pd.api.extensions.ExtensionArray, value: str) -> Message:
    absent = Message("No loan counts towards the limit on '{name}'. It holds for new deals.", name=value)
    close = nearest(value, names) if len(names) <= 2000 else ""
    return Message("{problem} Did you mean '{name}'?", problem=absent, name=close) if close else absent
