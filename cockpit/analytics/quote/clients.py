"""The clients that a deal may be for: found by number, by a loan's number, or by part of the name."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from cockpit.analytics.view import RunView, per_view
from cockpit.errors import InputError, name_key
from cockpit.model.portfolio import Severity
from cockpit.text import Message

Loan = dict[str, Any]  # a row of the view's loans, with its position under `index`


@dataclass(frozen=True, eq=False)
class Client:
    index: int
    loans: pd.DataFrame
    largest: Loan
    group: str
    totals: dict[str, float]  # exposure, expected loss and capital
    _severity: Severity  # by loan

    def severity(self, without: Collection[int] = ()) -> Severity:
        """The sums over its loans, but for those at these positions of the book."""
        kept = ~self.loans.index.isin(without) if without else slice(None)
        own = self._severity
        return Severity(*(part[kept].sum(keepdims=True) for part in (own.mean, own.cyclical, own.variance)))

    def loan(self, index: int) -> Loan:
        return {**self.loans.loc[index].to_dict(), "index": index}


def client_numbered(view: RunView, number: str) -> Client | None:
    positions = _positions(view, "client", number)
    return _client_of_loan(view, int(positions[0]), "client") if len(positions) else None


def loan_numbered(view: RunView, number: str, client: Client | None) -> tuple[Client, Loan] | None:
    """With a client, only among its loans."""
    positions = _positions(view, "transaction", number)
    if not len(positions):
        return None
    if client is not None:
        positions = positions[np.isin(positions, client.loans.index)]
    if len(positions) != 1:
        cause = (
            Message("Several loans have the number '{number}'.", number=number)
            if len(positions)
            else Message("The loan '{number}' is another client's.", number=number)
        )
        raise InputError(cause, Message("Correct it, or leave it out for a new loan."), field="transaction")
    owner = _client_of_loan(view, int(positions[0]), "transaction")
    return owner, owner.loan(int(positions[0]))


def search_clients(view: RunView, text: str, most: int = 6) -> tuple[pd.DataFrame, int]:
    """The largest clients whose name or number holds every word, and how many do. Pools are left out."""
    found = _search_texts(view)
    for word in name_key(text).split():
        found = found[found.str.contains(word, regex=False)]
    return view.clients.loc[found.index[:most]], len(found)


def client_named(view: RunView, name: str) -> str:
    """The number of a client of this name, or ""."""
    hashes, order = _name_index(view)
    key = name_key(name)
    (wanted,) = _hashes([key])
    at = int(np.searchsorted(hashes, wanted))
    return str(view.clients["client"].iat[order[at]]) if at < len(hashes) and hashes[at] == wanted else ""


def _hashes(texts: Any) -> np.ndarray:
    """Sorted hashes index a million names in a fraction of a dictionary's memory."""
    return np.fromiter(map(hash, texts), np.int64, len(texts))


def _sorted(hashes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(hashes, kind="stable")
    return hashes[order], order


@per_view
def _name_index(view: RunView) -> tuple[np.ndarray, np.ndarray]:
    return _sorted(_hashes([name_key(name) for name in view.clients["name"].tolist()]))


@per_view
def _index(view: RunView, column: str) -> tuple[np.ndarray, np.ndarray]:
    return _sorted(_hashes(view.run.loans[column].tolist()))


def _positions(view: RunView, column: str, value: str) -> np.ndarray:
    (hashes, order), wanted = _index(view, column), hash(value)
    return order[np.searchsorted(hashes, wanted) : np.searchsorted(hashes, wanted, "right")]


@per_view
def _search_texts(view: RunView) -> pd.Series:
    clients = view.clients.loc[view.clients["clients"] == 1, ["name", "client", "exposure"]]
    clients = clients.sort_values("exposure", ascending=False, kind="stable")
    return (clients["name"] + " " + clients["client"]).str.lower().str.replace("ß", "ss")


def _client_of_loan(view: RunView, position: int, field: str) -> Client:
    client = _clients(view)(int(view.run.portfolio.client[position]))
    if client.largest["clients"] > 1:
        raise InputError(
            Message("'{name}' is a pool of clients.", name=client.largest[field]),
            Message("Leave it out, and price the deal as one for a new client."),
            field=field,
        )
    return client


@per_view
def _clients(view: RunView) -> Callable[[int], Client]:
    portfolio, starts = view.run.portfolio, np.append(view.first_loan, view.results.loans)

    @lru_cache(256)
    def client(index: int) -> Client:
        loans = view.loans.iloc[starts[index] : starts[index + 1]]
        largest = int(loans["exposure"].idxmax())
        return Client(
            index=index,
            loans=loans,
            largest={**loans.loc[largest].to_dict(), "index": largest},
            group=next(filter(None, loans["group"]), ""),
            totals={key: float(loans[key].sum()) for key in ("exposure", "expected_loss", "capital")},
            _severity=portfolio.loan_severity.take(loans.index.to_numpy()),
        )

    return client
