"""The clients that a deal may be for: found by number, by a loan's number, or by part of the name."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from cockpit.core.book import EXTRA, ROW
from cockpit.core.schema import SCHEMA, Loan
from cockpit.errors import InputError, name_key
from cockpit.model.portfolio import Severity
from cockpit.text import Message
from cockpit.workspace.view import RunView, per_view


@dataclass(frozen=True, kw_only=True)
class BookedLoan(Loan):
    """A loan of the run. Its `name` is the client's name to show."""

    position: int  # among the run's loans
    rated: bool
    cover: float = math.nan
    horizon_pd: float
    irb_rwa: float
    standardised_rwa: float


_BOOKED_FIELDS = (*SCHEMA, "rated", "cover", "horizon_pd", "irb_rwa", "standardised_rwa")


class Client:
    """A client of the book, read from the view's arrays: slicing its frame is too slow for a quote."""

    def __init__(self, view: RunView, index: int) -> None:
        self._view, self._columns, self.index = view, _columns(view), index
        self.positions = np.arange(*np.searchsorted(view.run.client_index, [index, index + 1]))
        self.largest = self.loan(int(self.positions[self._columns["exposure"][self.positions].argmax()]))
        self.group: str = view.clients["group"].iat[index]
        summed = ("exposure", "expected_loss", "capital")
        self.totals = {key: float(self._columns[key][self.positions].sum()) for key in summed}

    @property
    def loans(self) -> pd.DataFrame:
        return self._view.loans.iloc[self.positions[0] : self.positions[-1] + 1]

    def severity(self, without: Collection[int] = ()) -> Severity:
        """The sums over its loans, but for those at these positions. The view must be one by obligor."""
        kept = np.setdiff1d(self.positions, list(without)) if without else self.positions
        own = self._view.run.portfolio.loan_severity.take(kept)
        return Severity(*(part.sum(keepdims=True) for part in (own.mean, own.cyclical, own.variance)))

    def loan(self, position: int) -> BookedLoan:
        columns = self._columns
        fields = {name: _cell(columns[name], position) for name in _BOOKED_FIELDS if name in columns}
        further = {name: _cell(cells, position) for name, cells in columns.items() if name.startswith(EXTRA)}
        return BookedLoan(**fields, further=further, position=position)


def own_fields(view: RunView, loan: BookedLoan, fields: Collection[str]) -> list[str]:
    """Those of the fields that the book gave for this loan, and no rule filled in."""
    row = _columns(view)[ROW][loan.position]
    return [field for field in fields if row in _rows_with(view, field)]


@per_view
def _rows_with(view: RunView, field: str) -> pd.Index:
    loans = view.run.book.loans
    rows = pd.Index(loans[ROW] if ROW in loans else np.arange(1, len(loans) + 1))
    return rows[loans[field].notna().to_numpy()] if field in loans else rows[:0]


@per_view
def _columns(view: RunView) -> dict[str, Any]:
    """Texts stay in Arrow's arrays, whose cells are read many times faster without pandas."""
    return {
        name: pa.array(values.array) if values.dtype == "str" else values.to_numpy()
        for name, values in view.loans.items()
    }


def _cell(column: Any, position: int) -> Any:
    return column.item(position) if isinstance(column, np.ndarray) else column[position].as_py()


def client_numbered(view: RunView, number: str) -> Client | None:
    positions = positions_of(view, "client", number)
    return _client_of_loan(view, int(positions[0]), "client") if len(positions) else None


def has_loan(view: RunView, number: str) -> bool:
    return len(positions_of(view, "transaction", number)) > 0


def loan_numbered(view: RunView, number: str, client: Client | None) -> tuple[Client, BookedLoan] | None:
    """The loan of this number, and its client. If `client` is given, the loan must be one of its own."""
    positions = positions_of(view, "transaction", number)
    if not len(positions):
        return None
    if client is not None:
        positions = positions[np.isin(positions, client.positions)]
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
    matching = _search_texts(view)
    for word in name_key(text).split():
        matching = matching[matching.str.contains(word, regex=False)]
    return view.clients.loc[matching.index[:most]], len(matching)


def clients_named(view: RunView, name: str) -> list[int]:
    """The indices of the clients of this name."""
    (hashes, order), (wanted,) = _name_index(view), _hashes([name_key(name)])
    return order[np.searchsorted(hashes, wanted) : np.searchsorted(hashes, wanted, "right")].tolist()


def client_named(view: RunView, name: str) -> str:
    """The number of a client of this name, or ""."""
    named = clients_named(view, name)
    return str(view.clients["client"].iat[named[0]]) if named else ""


def client_at(view: RunView, index: int) -> Client:
    return _clients(view)(index)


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


def positions_of(view: RunView, column: str, value: str) -> np.ndarray:
    (hashes, order), wanted = _index(view, column), hash(value)
    return order[np.searchsorted(hashes, wanted) : np.searchsorted(hashes, wanted, "right")]


@per_view
def _search_texts(view: RunView) -> pd.Series:
    clients = view.clients.loc[view.clients["clients"] == 1, ["name", "client", "exposure"]]
    clients = clients.sort_values("exposure", ascending=False, kind="stable")
    return (clients["name"] + " " + clients["client"]).str.lower().str.replace("ß", "ss")


def _client_of_loan(view: RunView, position: int, field: str) -> Client:
    client = client_at(view, int(view.run.client_index[position]))
    if client.largest.clients > 1:
        raise InputError(
            Message("'{name}' is a pool of clients.", name=getattr(client.largest, field)),
            Message("Leave it out, and price the deal as one for a new client."),
            field=field,
        )
    return client


@per_view
def _clients(view: RunView) -> Callable[[int], Client]:
    return lru_cache(256)(partial(Client, view))
