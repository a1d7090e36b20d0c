"""What ties a deal's client to the book: its region's factor, and its group."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cockpit.core.book import EXTRA
from cockpit.core.schema import Loan
from cockpit.core.tables import ResolvedRegions
from cockpit.errors import InputError, name_key
from cockpit.features.pricing.clients import Client, client_at
from cockpit.features.pricing.guarantor import find_guarantor
from cockpit.model.marginal import GroupKey, Location, Obligor
from cockpit.text import Message
from cockpit.workspace.view import RunView, per_view


@dataclass
class Connections:
    """A deal's group and region as the book spells them, and what its user is told about them."""

    fields: dict[str, str] = field(default_factory=dict)
    notices: list[Message] = field(default_factory=list)
    doubts: list[Message] = field(default_factory=list)

    @classmethod
    def of(cls, view: RunView, entries: Mapping[str, Any], client: Client | None) -> "Connections":
        connections = cls()
        connections._place_group(view, entries, client)
        if regions := view.tables.regions:
            connections._place_region(view, regions, entries.get(regions.column, ""), client)
        return connections

    def _place_group(self, view: RunView, entries: Mapping[str, Any], client: Client | None) -> None:
        groups, typed = view.run.by_obligor.groups, entries.get("group", "")
        if not typed and client is None:  # the book's clients may name a new one as their parent
            number = "" if groups.coincidences else entries.get("client", "")
            typed = groups.name_of(number) or groups.name_of(entries.get("name", ""))
        if not typed:
            return
        relative, is_together = relative_named(view, typed), view.parameters.model.groups == "together"
        is_named = relative is not None and groups.index[relative] >= 0
        self.fields["group"] = groups.names[groups.index[relative]] if is_named else typed
        if relative is None:
            if is_together:
                self.doubts.append(
                    Message("The book has no such group, so the client is priced as standing alone.")
                )
        elif not is_together:
            self.notices.append(
                Message(
                    "In this run a group's members default independently, so the price leaves the group out."
                )
            )
        elif client and not client.group:
            self.doubts.append(
                Message(
                    "The book has this client in no group. All its loans are taken in this one here, "
                    "and the deal is not charged for that change."
                )
            )
        else:
            self.notices.append(
                Message("The client's group defaults together, and the price allows for that.")
            )

    def _place_region(
        self, view: RunView, regions: ResolvedRegions, typed: str, client: Client | None
    ) -> None:
        known = region_positions(view).get(name_key(typed))
        if client:
            own = int(view.run.portfolio.client_region[client.index])
            if typed and known != own:
                self.notices.append(
                    Message(
                        "The client stays in the region of its largest exposure, {name}.",
                        name=regions.names[own],
                    )
                )
            self.fields[regions.column] = typed or regions.names[own]
        elif not typed:
            self.doubts.append(
                Message(
                    "No region is given, so the deal is priced in the book's largest, {name}.",
                    name=regions.names[largest_region(view)],
                )
            )
        elif known is None:
            self.doubts.append(
                Message(
                    "The region '{name}' is new. It correlates with all others by {value:number}.",
                    name=typed,
                    value=regions.default,
                )
            )
        else:
            self.fields[regions.column] = regions.names[known]


def booked_obligor(view: RunView, client: int) -> Obligor:
    """A client of `view.by_obligor`, as the run has it."""
    book = view.run.portfolio
    location = Location(int(book.sector[client]), int(book.client_region[client]))
    is_together = view.parameters.model.groups == "together"
    return Obligor(location, float(book.pd[client]), int(book.group_of(client)[0]) if is_together else None)


def location_of(view: RunView, loan: Loan, client: Client | None, sector: int) -> Location:
    """A client of the book stays in its region."""
    if (regions := view.tables.regions) is None:
        return Location(sector)
    if client:
        return Location(sector, int(view.run.portfolio.client_region[client.index]))
    column = regions.column
    key = name_key(loan.further.get(column, "") if column.startswith(EXTRA) else getattr(loan, column))
    known = region_positions(view).get(key) if key else largest_region(view)
    return Location(sector, len(regions.names), key) if known is None else Location(sector, known)


@per_view
def region_positions(view: RunView) -> dict[str, int]:
    """By the key of each region's name."""
    return {
        name_key(name): at for at, name in enumerate(view.tables.regions.names if view.tables.regions else ())
    }


@per_view
def largest_region(view: RunView) -> int:
    book = view.run.portfolio
    return int(np.bincount(book.client_region[book.client], book.exposure).argmax())


def group_key(view: RunView, loan: Loan, client: Client | None) -> GroupKey | None:
    """The group with which the loan's client defaults. One that stands alone may yet be another's parent."""
    if view.parameters.model.groups != "together":
        return None
    group = loan.group or ("" if client else view.run.by_obligor.groups.name_of(loan.name))
    if group and (relative := relative_named(view, group)) is not None:
        return booked_obligor(view, relative).group
    if client and not loan.group:
        return booked_obligor(view, client.index).group
    return name_key(loan.group or loan.client or loan.name) or None


def relative_named(view: RunView, group: str) -> int | None:
    """A client of `view.by_obligor` who is in the group of this name, or is the parent that it means."""
    if (index := view.run.by_obligor.groups.by_key.get(name_key(group))) is not None:
        return int(_a_member_of_each(view)[index])
    with suppress(InputError):  # a pool or a name of several is nobody's parent
        if parent := find_guarantor(view, group):
            return parent.index
    return None


def lone_parent(view: RunView, group: str) -> str:
    """The number of the client that `group` names, if the book has that client in no group; else ""."""
    relative = relative_named(view, group) if group else None
    if relative is None or view.run.by_obligor.groups.index[relative] >= 0:
        return ""
    return client_at(view.by_obligor, relative).largest.client


@per_view
def _a_member_of_each(view: RunView) -> np.ndarray:
    index = view.run.by_obligor.groups.index
    members, grouped = np.zeros(index.max() + 1, np.int64), np.flatnonzero(index >= 0)
    members[index[grouped]] = grouped
    return members
