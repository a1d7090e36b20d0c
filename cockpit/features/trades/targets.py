"""The loans of a book that a trade names."""

from dataclasses import dataclass

import numpy as np

from cockpit.core.trade import Trade
from cockpit.errors import InputError, name_key, nearest
from cockpit.features.clients.directory import existing_relationship
from cockpit.features.pricing.clients import client_at, clients_named, positions_of
from cockpit.features.trades.booked import booked_arrays
from cockpit.model.portfolio import Indices
from cockpit.presentation.measures import label_of
from cockpit.presentation.parties import Party
from cockpit.text import Message
from cockpit.workspace.view import RunView

NAMING_FIELDS = ("transaction", "client", "name", "group")  # the first that is given counts


@dataclass(frozen=True, eq=False)
class Target:
    positions: Indices
    name: str  # to show
    party: Party | None  # None for a segment


def target_of(view: RunView, trade: Trade) -> Target:
    fields = trade.fields
    if trade.segment:
        return _segment(view, trade.segment)
    if "transaction" in fields:
        return _loan(view, fields["transaction"], fields.get("client", ""))
    if "client" in fields:
        return _party(view, "client", fields["client"])
    if "name" in fields:
        return _party(view, "client", _number_of(view, fields["name"]))
    if "group" in fields:
        return _party(view, "group", fields["group"])
    raise InputError(
        Message("The trade does not say what it is for."),
        Message("Name a client, a transaction or a group."),
        field="client",
    )


def _party(view: RunView, kind: str, given: str) -> Target:
    relationship = existing_relationship(view, kind, given, field=kind)
    if not len(relationship.positions):
        cause = Message("'{name}' only guarantees, and has no loans of its own.", name=given)
        raise InputError(cause, Message("Name the borrower."), field=kind)
    return Target(relationship.positions, relationship.name, relationship.party)


def _loan(view: RunView, number: str, client: str) -> Target:
    positions = positions_of(view, "transaction", number)
    cause = Message("The book has no loan with the number '{number}'.", number=number)
    if client and len(positions):
        positions = np.intersect1d(positions, _party(view, "client", client).positions)
        cause = Message("The loan '{number}' is another client's.", number=number)
    if len(positions) > 1:
        cause = Message("Several loans have the number '{number}'.", number=number)
    if len(positions) != 1:
        raise InputError(cause, Message("Correct it, or name the client alone."), field="transaction")
    owner = client_at(view, int(view.run.client_index[positions[0]])).largest
    return Target(positions, owner.name, Party("client", owner.client))


def _number_of(view: RunView, name: str) -> str:
    named = clients_named(view.with_names, name)
    if len(named) != 1:
        cause = Message("The book has no client named '{name}'.", name=name)
        if named:
            cause = Message("Several clients are named '{name}'.", name=name)
        raise InputError(cause, Message("Give the client's number."), field="name")
    return client_at(view, named[0]).largest.client


def _segment(view: RunView, segment: str) -> Target:
    """The loans that Rebalance moves: those that perform and, in a book with rates, have them all."""
    heading, equals, value = (part.strip() for part in segment.partition("="))
    if not equals:
        cause = Message("'{value}' is not valid here.", value=segment)
        raise InputError(cause, Message("Write a segment as sector=Hotels."), field="segment")
    column = heading if heading in view.run.book.extra_columns else view.find_column(heading)
    (codes, values), booked = view.codes(column), booked_arrays(view)
    known = values.tolist()
    meant = [value] if value in known else [each for each in known if name_key(each) == name_key(value)]
    movable = booked.priced if booked.has_rates else booked.numbers("pd") < 1
    positions = np.flatnonzero(np.isin(codes, values.get_indexer(meant)) & movable)
    if not len(positions):
        close = "" if meant else nearest(value, known)
        raise InputError(
            Message("The segment '{name}' has no loans that can move.", name=segment),
            Message("Did you mean '{name}'?", name=close) if close else Message("Check its spelling."),
            field="segment",
        )
    return Target(positions, f"{label_of(column)}: {view.label(column, meant[0]) or '–'}", None)
