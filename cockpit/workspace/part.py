"""The part of a run that a selection leaves. Its figures are its share of the bank's."""

import threading
from collections import OrderedDict
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from cockpit.errors import InputError, name_key, nearest
from cockpit.model.portfolio import Floats, Indices
from cockpit.presentation.measures import label_of
from cockpit.text import Message, t
from cockpit.workspace.naming import NAMING_COLUMNS
from cockpit.workspace.selection import Selection, SelectionError
from cockpit.workspace.view import CLIENT_COLUMNS, BookTotals, RunView, per_book

_KEPT_PARTS, _KEPT_LOANS = 32, 1_500_000  # what is derived from a part grows with its loans
_MOST_VALUES_NAMED = 4
_MOST_VALUES_COMPARED = 2000  # with a misspelt one
_KEEPING = threading.Lock()


class PartView(RunView):
    """`total`, `totals`, `by` and `clients` cover the selected loans, which `chosen` lists.

    `results` and all arrays by loan stay the whole book's, and shares are shares of it.
    """

    def __init__(self, whole: RunView, selection: Selection) -> None:
        super().__init__(whole.run, whole.allocation, whole.hide_names)
        self._whole, self.selection = whole, selection
        self.chosen: Indices = np.flatnonzero(np.all([self._meets(each) for each in selection.columns], 0))

    def _codes_selected(self, column: str) -> list[int]:
        """Of the values that this run has."""
        if column not in self.run.loans:
            return []
        codes = (self.code_of_key(column, key) for key in self.selection.keys_of(column))
        return sorted(code for code in codes if code is not None)

    def _meets(self, column: str) -> np.ndarray:
        if not (selected := self._codes_selected(column)):
            return np.zeros(len(self.run.loans), dtype=bool)
        codes, values = self.codes(column)
        is_selected = np.zeros(len(values), dtype=bool)
        is_selected[selected] = True
        return is_selected[codes]

    @property
    def whole(self) -> RunView:
        return self._whole

    @cached_property
    def capital(self) -> Floats:
        return self.whole.capital

    @cached_property
    def loans(self) -> pd.DataFrame:
        return self.whole.loans

    @cached_property
    def first_loan(self) -> Indices:
        return self.whole.first_loan

    @cached_property
    def columns(self) -> list[str]:
        return self.whole.columns

    @property
    def by_obligor(self) -> RunView:
        """The whole bank's, since limits, stress tests and deals are."""
        return self.whole.by_obligor

    def forget(self) -> None:
        super().forget()
        self.whole.forget()

    @cached_property
    def clients(self) -> pd.DataFrame:
        """Those with a selected loan, and the sums over their selected loans."""
        indices, codes = np.unique(self.run.client_index[self.chosen], return_inverse=True)
        described = self.loans[list(CLIENT_COLUMNS)].take(self.first_loan[indices]).reset_index(drop=True)
        return pd.concat([described, self._sums(codes, len(indices))], axis="columns").set_axis(indices)

    @cached_property
    def total(self) -> BookTotals:
        def chosen(key: str) -> Floats:
            return self.loans[key].to_numpy()[self.chosen]

        is_defaulted = chosen("pd") == 1
        is_first_loan = np.diff(self.run.client_index[self.chosen], prepend=-1) > 0
        summed = ("exposure", "expected_loss", "ul", "es", "capital")
        return BookTotals(
            loans=len(self.chosen),
            clients=round(chosen("clients")[is_first_loan].sum()),
            defaulted_exposure=float(chosen("exposure")[is_defaulted].sum()),
            defaulted_expected_loss=float(chosen("expected_loss")[is_defaulted].sum()),
            **{key: float(chosen(key).sum()) for key in summed},
        )

    @property
    def selection_label(self) -> str:
        return "; ".join(f"{label_of(each)}: {self._values_label(each)}" for each in self.selection.columns)

    def _values_label(self, column: str) -> str:
        codes = self._codes_selected(column)
        if codes and not self.naming.shows(column) and column not in NAMING_COLUMNS:
            return t("hidden")
        names = [str(self.names(column).iat[code]) for code in codes[:_MOST_VALUES_NAMED]]
        if len(codes) > len(names):
            names.append(t("{n:count} more", n=len(codes) - len(names)))
        if lacking := len(self.selection.keys_of(column)) - len(codes):
            names.append(t("{n:count} not in this run", n=lacking))
        return ", ".join(names)


def select(view: RunView, selection: Selection) -> RunView:
    """The view of the selected loans, which may be none. The latest few are kept with the run."""
    if not selection:
        return view.whole
    parts = _kept_parts(view)
    part = parts.get(selection) or PartView(view.whole, selection)
    with _KEEPING:
        part = parts.setdefault(selection, part)
        parts.move_to_end(selection)
        while len(parts) > _KEPT_PARTS or _loans_in(parts) - len(part.chosen) > _KEPT_LOANS:
            parts.popitem(last=False)
    return part


def _loans_in(parts: OrderedDict[Selection, PartView]) -> int:
    return sum(len(each.chosen) for each in parts.values())


@per_book
def _kept_parts(view: RunView) -> OrderedDict[Selection, PartView]:
    return OrderedDict()


def select_some(view: RunView, selection: Selection) -> RunView:
    """Like `select`, but refuses a selection that leaves no loan."""
    part = select(view, selection)
    if not part.total.loans:
        raise SelectionError(
            Message("No loan of this run matches the filter ({filter}).", filter=part.selection_label),
            Message("Widen it, or remove it."),
        )
    return part


def whole_bank_title(view: RunView, title: str) -> str:
    """The title of something that no selection changes, where it stands among a part's figures."""
    return t("{title} (whole bank)", title=title) if view.selection else title


def selection_of(view: RunView, conditions: Iterable[tuple[str, str]]) -> Selection:
    """From columns and values as a user types them, in any case. Several values of a column mean "or"."""
    values: dict[str, list[str]] = {}
    for heading, typed in conditions:
        column = view.find_column(heading)
        values.setdefault(column, []).extend(_values_meant(view, column, typed))
    selection = Selection()
    for column, meant in values.items():
        selection = selection.with_values(column, meant)
    return selection


def _values_meant(view: RunView, column: str, typed: str) -> list[str]:
    values, key = view.codes(column)[1].tolist(), name_key(typed)
    if column == "client" and typed in values:  # numbers that differ in case are different clients
        return [typed]
    if meant := [value for value in values if name_key(value) == key]:
        return meant
    close = nearest(typed, values) if len(values) <= _MOST_VALUES_COMPARED else ""
    raise InputError(
        Message("No loan has '{value}' in the column '{column}'.", value=typed, column=label_of(column)),
        Message("Did you mean '{name}'?", name=close) if close else Message("Check its spelling."),
    )
