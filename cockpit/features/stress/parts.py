"""The part of the book that a shock hits."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cockpit.core.loan_arrays import Mask
from cockpit.core.stress import Shock
from cockpit.errors import Fault, InputError
from cockpit.features.stress.economy import absent, position_of
from cockpit.model.portfolio import sum_by
from cockpit.text import Message
from cockpit.workspace.view import RunView

_MOST_CHOICES = 60


def part_choices(view: RunView, column: str, search: str, chosen: Sequence[str]) -> dict[str, str]:
    """Values of a column with their labels: those chosen, then the riskiest that match the search."""
    choices = {value: value for value in chosen}
    if column not in view.columns:
        return choices
    rows = view.by(column)
    rows = rows.loc[rows["value"] != "", ["value", "name"]]
    is_named = column == "client" and view.naming.shows(column)
    matches = rows["name"].str.contains(search, case=False, regex=False)
    if is_named:
        matches |= rows["value"].str.contains(search, case=False, regex=False)
    offered = pd.concat([rows[rows["value"].isin(chosen)], rows[matches].head(_MOST_CHOICES)])
    return choices | {
        value: f"{name} ({value})" if is_named and name != value else name
        for value, name in offered.itertuples(index=False)
    }


def shocked_loans(view: RunView, shock: Shock, notices: list[Message]) -> Mask:
    """Among the loans of a view by obligor."""
    portfolio = view.run.portfolio
    loans = _named(view, shock) if shock.column else np.ones(len(view.run.loans), dtype=bool)
    if (count := shock.largest or shock.largest_groups) is None:
        return loans
    exposure = portfolio.by_client(portfolio.exposure * loans)
    single = view.run.loans["clients"].to_numpy()[view.first_loan] == 1
    candidates = np.flatnonzero(
        (exposure > 0) & single & (view.run.loans["pd"].to_numpy()[view.first_loan] < 1)
    )
    if not len(candidates):
        raise InputError(
            Message("There is no single performing client here, so none is the largest."),
            Message("Pools do not count. Choose another part of the book."),
        )
    unit = np.arange(len(exposure))
    if shock.largest_groups:
        group = view.run.groups.index
        unit = np.where(group < 0, unit, len(unit) + group)
    exposure = sum_by(unit[candidates], exposure[candidates], unit.max() + 1)
    if (available := np.count_nonzero(exposure)) < count:
        notices.append(
            Message("There are only {n:count} groups and single clients to take.", n=available)
            if shock.largest_groups
            else Message("There are only {n:count} single clients to take.", n=available)
        )
    largest = np.argsort(-exposure, kind="stable")[: min(count, available)]
    is_taken = np.isin(unit, largest)[portfolio.client]
    return is_taken if shock.largest_groups else loans & is_taken


def _named(view: RunView, shock: Shock) -> Mask:
    """A client may be given by number or by name. A name must be one client's."""
    column, loans, faults = view.find_column(shock.column), np.zeros(len(view.run.loans), dtype=bool), []
    for typed in shock.values:
        value = (view.run.groups.name_of(typed) if column == "group" else "") or typed
        for searched in (column, "name") if column == "client" else (column,):
            codes, known = view.codes(searched)
            if (is_named := np.isin(codes, position_of(value, known))).any():
                break
        else:
            if column != "rating" or not len(position_of(value, known)):  # a rating may well be empty
                faults.append(absent(column, value, known.union(view.codes(column)[1])))
            continue
        if searched != column:
            owners = view.run.loans.loc[is_named, "client"].unique()
            if len(owners) > 1:
                cause = Message("{n:count} clients are named '{name}'.", n=len(owners), name=value)
                remedy = Message("Give the client's number: {choices}.", choices=list(owners[:6]))
                faults.append(Fault(cause=cause, remedy=remedy))
            is_named = np.isin(view.run.client_index, view.run.client_index[is_named])
        loans |= is_named
    if not faults and not loans.any():
        faults.append(absent(column, shock.values[0], pd.Index([])))
    if faults:
        raise InputError(faults)
    return loans
