"""One run as a reader sees it, with whatever has been derived from it kept."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import numpy as np
import pandas as pd

from cockpit.core.book import EXTRA
from cockpit.core.groups import first_given
from cockpit.core.guarantees import GUARANTOR_INDEX
from cockpit.core.run import Run
from cockpit.errors import InputError, name_key, nearest
from cockpit.model.moments import share
from cockpit.model.portfolio import Floats, Indices, sum_by
from cockpit.model.pricing import ratio
from cockpit.presentation.measures import METHODS, TEXT_COLUMNS, label_of
from cockpit.text import Message, money, t
from cockpit.workspace.footprint import return_memory
from cockpit.workspace.naming import NAMING_COLUMNS, Naming, ranks_of, stand_ins
from cockpit.workspace.selection import WHOLE_BANK
from cockpit.workspace.value_keys import KeyIndex

ADDITIVE = (
    "exposure",
    "expected_loss",
    "ul",
    "ul_systematic",
    "ul_unsystematic",
    "ul_standalone",
    "es",
    "capital",
    "irb_rwa",
    "standardised_rwa",
    "regulatory_capital",
)
CLIENT_COLUMNS = ("client", "name", "sector", "rating", "pd", "clients", "granules", "group")
_NOT_TO_GROUP_BY = ("name", "transaction", "guarantor_rating", "guarantor_sector", "guarantor_class")
_KEPT_ANSWERS = 96
_LARGE_BOOK = 100_000  # loans
_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


def per_view(
    function: Callable[Concatenate["RunView", _Arguments], _Answer],
) -> Callable[Concatenate["RunView", _Arguments], _Answer]:
    """Keep the answer with the view. Arguments must be hashable, and the answer free of translations."""

    @wraps(function)
    def cached(view: "RunView", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Answer:
        key = (function, args, tuple(sorted(kwargs.items())))
        return cast(_Answer, view.remember(key, lambda: function(view, *args, **kwargs)))

    return cached


def per_book(
    function: Callable[Concatenate["RunView", _Arguments], _Answer],
) -> Callable[Concatenate["RunView", _Arguments], _Answer]:
    """Like `per_view`, for what no selection changes. The function is given the view of the whole book."""
    kept = per_view(function)

    @wraps(function)
    def shared(view: "RunView", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Answer:
        return kept(view.whole, *args, **kwargs)

    return shared


@dataclass(frozen=True)
class BookTotals:
    """Of the book or a part of it. A part's UL, ES and capital are its contributions to the bank's."""

    loans: int
    clients: int  # counting those in pools
    exposure: float
    expected_loss: float
    ul: float
    es: float
    capital: float
    defaulted_exposure: float
    defaulted_expected_loss: float


class RunView:
    """Capital is allocated by `allocation`. With `hide_names`, show only what `naming` and `names` give.

    This is the whole book. `workspace.part.select` gives the view of a selection.
    """

    selection = WHOLE_BANK
    chosen: Indices | slice = slice(None)  # the selected loans, to index any array by loan with

    def __init__(self, run: Run, allocation: str = "", hide_names: bool = False) -> None:
        self.run, self.naming = run, Naming(hide_names)
        self.results, self.parameters, self.tables = run.results, run.parameters, run.results.tables
        self.allocation = allocation or run.parameters.model.allocation
        self.currency = self.tables.currency
        self._answers: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = threading.Lock()

    def remember(self, key: Hashable, answer: Callable[[], Any]) -> Any:
        with self._lock:
            if key in self._answers:
                self._answers.move_to_end(key)
                return self._answers[key]
        value = answer()  # outside the lock, so that a slow answer holds up no other
        with self._lock:
            self._answers[key] = value
            if len(self._answers) > _KEPT_ANSWERS:
                self._answers.popitem(last=False)
        return value

    def forget(self) -> None:
        """Free what has been derived, for one who asks many things once each of a large book."""
        with self._lock:
            self._answers.clear()
        vars(self).pop("clients", None)
        vars(self).pop("_split_view", None)
        vars(self.run).pop("portfolio", None)
        if len(self.run.loans) >= _LARGE_BOOK:
            return_memory()

    @property
    def hide_names(self) -> bool:
        return self.naming.hidden

    @property
    def whole(self) -> "RunView":
        return self

    @property
    def with_names(self) -> "RunView":
        """The whole book under its real names, to find what a user typed. Nothing of it may be shown."""
        return self._named_twin() if self.hide_names else self.whole

    @per_book
    def _named_twin(self) -> "RunView":
        return RunView(self.run, self.allocation)

    @property
    def selection_label(self) -> str:
        """`Region: Bern, Zurich; Rating: R7`, and empty for the whole bank."""
        return ""

    @cached_property
    def total(self) -> BookTotals:
        same: dict[str, Any] = {key: getattr(self.results, key, None) for key in BookTotals.__annotations__}
        same.update(es=self.results.level.es, capital=self.results.risk_capital)
        return BookTotals(**same)

    def money(self, value: float | None, unit: str = "short") -> str:
        return money(value, self.currency, unit)

    @property
    def stamp(self) -> str:
        """Book, date, run, method, confidence and selection: what every export carries."""
        info = self.run.book.info
        parts = [
            info.name,
            t("as of {day:date}", day=info.as_of)
            if info.as_of
            else t("computed {day:date}", day=self.run.created.date()),
            t("run {id}", id=self.run.id),
            t(METHODS[self.parameters.model.method]),
            t("{level:level} confidence", level=self.results.level.confidence),
            self.horizon_label,
            self.selection_label,
        ]
        return " · ".join(filter(None, parts))

    @property
    def horizon_label(self) -> str:
        """Empty for the usual single year."""
        years = self.parameters.model.horizon
        return "" if years == 1 else t("horizon {years} years", years=f"{years:g}")

    @cached_property
    def capital(self) -> Floats:
        """By loan, adding up to the risk capital: in proportion to UL, or to ES less EL."""
        loans = self.run.loans
        basis = (loans["es"] - loans["expected_loss"] if self.allocation == "es" else loans["ul"]).to_numpy()
        return self.results.risk_capital * share(basis, float(basis.sum()))

    @cached_property
    def loans(self) -> pd.DataFrame:
        """The run's loans with `capital`, and with the client's `group` and its `name` to show."""
        names = self._client_names.take(self.run.client_index)
        return self.run.loans.assign(capital=self.capital, name=names, group=self._groups)

    @cached_property
    def first_loan(self) -> Indices:
        """The position of each client's first loan."""
        return np.flatnonzero(np.diff(self.run.client_index, prepend=-1))

    @cached_property
    def clients(self) -> pd.DataFrame:
        """A row for each client or pool, indexed by `client_index`; `clients` is above 1 for a pool."""
        frame = self.loans[list(CLIENT_COLUMNS)].take(self.first_loan).reset_index(drop=True)
        return pd.concat([frame, self.totals(self.run.client_index, len(frame))], axis="columns")

    @cached_property
    def _groups(self) -> pd.Series:
        """By loan, the name of its client's group."""
        return pd.Series(self.run.groups.client_names.take(self.run.client_index), self.run.loans.index)

    @cached_property
    def _client_names(self) -> pd.api.extensions.ExtensionArray:
        if self.hide_names:
            return stand_ins("client", self._client_ranks).array
        names, ids = first_given(self.run.loans, "name"), self.run.loans["client"].take(self.first_loan)
        return names.mask(names == "", ids.reset_index(drop=True)).array

    @cached_property
    def _client_ranks(self) -> Indices:
        """The numbers that stand in for hidden names."""
        return ranks_of(sum_by(self.run.client_index, self.capital, len(self.first_loan)))

    @property
    def by_obligor(self) -> "RunView":
        """A view of `Run.by_obligor`, for limits, stress tests and a deal's risk."""
        return self if self.run.by_obligor is self.run else self._split_view

    @cached_property
    def _split_view(self) -> "RunView":
        view = RunView(self.run.by_obligor, self.allocation, self.hide_names)
        if self.hide_names:  # a client has one number in both views, and outside guarantors come last
            outside = np.arange(len(self.first_loan), len(view.first_loan)) + 1
            view._client_ranks = np.concatenate([self._client_ranks, outside])
        return view

    @cached_property
    def columns(self) -> list[str]:
        """The text columns that the book fills, to group or filter by. Further columns may hold names."""
        loans = self.run.loans
        own = [name for name in TEXT_COLUMNS if name not in _NOT_TO_GROUP_BY and (loans[name] != "").any()]
        return own + [name for name in loans.columns if name.startswith(EXTRA) and self.naming.shows(name)]

    def find_column(self, name: str) -> str:
        """The column that a user means by a field's name or by a heading of their file."""
        headings = {
            heading: field for field, heading in self.run.book.info.headings.items() if field in TEXT_COLUMNS
        }
        spellings = {each.removeprefix(EXTRA): each for each in self.columns} | headings
        spellings |= {each: each for each in (*TEXT_COLUMNS, *self.columns)}
        if column := {name_key(spelling): each for spelling, each in spellings.items()}.get(name_key(name)):
            return column
        choices = [each.removeprefix(EXTRA) for each in self.columns]
        raise InputError(
            Message("The book has no text column '{name}'.", name=name),
            Message("Did you mean '{name}'?", name=close)
            if (close := nearest(name, choices))
            else Message("Choose {choices}.", choices=choices),
        )

    @per_book
    def codes(self, column: str) -> tuple[Indices, pd.Index]:
        """Each loan's position among the column's values. Ratings keep their order, empty ones included."""
        values = self._groups if column == "group" else self.run.loans[column]
        if column == "rating":
            codes, given = pd.factorize(values)
            names = pd.Index(list(self.tables.ratings), dtype="str")
            names = names.append(given.difference(names))
            return names.get_indexer(given).astype(np.int64)[codes], names
        codes, names = pd.factorize(values, sort=True)
        return codes.astype(np.int64), names

    def code_of_key(self, column: str, key: str) -> int | None:
        """The position in `codes` of the value with this key, or None if this run lacks it."""
        return self._key_index(column).position(key)

    @per_book
    def _key_index(self, column: str) -> KeyIndex:
        return KeyIndex(column, self.codes(column)[1])

    def totals(self, codes: Indices, size: int) -> pd.DataFrame:
        """The ADDITIVE measures summed by each loan's code, with `loans`, shares and relative risk."""
        return self._sums(codes[self.chosen], size)

    def _sums(self, codes: Indices, size: int) -> pd.DataFrame:
        """`codes` are those of the selected loans."""
        sums = {key: sum_by(codes, self.loans[key].to_numpy()[self.chosen], size) for key in ADDITIVE}
        exposure_share = share(sums["exposure"], self.results.exposure)
        risk_share = share(sums["capital"], self.results.risk_capital)
        has_risk = 1.0 if self.results.risk_capital else np.nan
        return pd.DataFrame(
            {
                "loans": np.bincount(codes, minlength=size),
                **sums,
                "exposure_share": exposure_share,
                "risk_share": risk_share,
                "relative_risk": has_risk * ratio(risk_share, exposure_share) - 1,
            },
            copy=False,
        )

    @per_view
    def by(self, column: str) -> pd.DataFrame:
        """`totals` by a column, indexed by code, with the columns of `described`; most capital first."""
        codes, values = self.codes(column)
        frame = pd.concat([self.described(column), self.totals(codes, len(values))], axis="columns")
        if column == "rating":
            return frame
        return frame[frame["loans"] > 0].sort_values("capital", ascending=False, kind="stable")

    @per_book
    def described(self, column: str) -> pd.DataFrame:
        """By code, the raw `value`, the `name` to show, and any `client` or `group` that it links to."""
        codes, values = self.codes(column)
        frame = pd.DataFrame({"value": values, "name": values}, dtype="str")
        a_loan = np.zeros(len(values), dtype=np.int64)
        a_loan[codes] = np.arange(len(codes))
        if column in ("client", "name"):
            frame[["name", "client"]] = self.loans[["name", "client"]].take(a_loan).reset_index(drop=True)
        elif column == "guarantor":  # as the client that it is, or that it stands in for
            index = np.full(len(values), -1)
            if GUARANTOR_INDEX in self.run.loans:
                np.maximum.at(index, codes, self.run.loans[GUARANTOR_INDEX].to_numpy())
            known = self.by_obligor.clients[["name", "client"]].reindex(index).reset_index(drop=True)
            frame["name"] = known["name"].fillna(label_of(column) if self.hide_names else frame["name"])
            frame["client"] = known["client"].fillna("")
        elif not self.naming.shows(column):
            frame["name"] = stand_ins(column, ranks_of(sum_by(codes, self.capital, len(values))))
        if column == "group":
            frame["group"] = frame["value"]
        return frame.assign(name=frame["name"].mask(frame["value"] == "", "–"))

    def names(self, column: str) -> pd.Series:
        """By code, what to show for a column's values."""
        return self.described(column)["name"]

    def label(self, column: str, value: str) -> str:
        """What to show for one value of a column: a client's name, or a stand-in while names are hidden."""
        if column != "client" and self.naming.shows(column):
            return value
        if column in NAMING_COLUMNS and value in (values := self.codes(column)[1]):
            return str(self.names(column).at[values.get_loc(value)])
        return self.naming.text(value, instead=label_of(column))
