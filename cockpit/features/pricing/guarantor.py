"""A deal's guarantor: one that the book knows, or a new one with a rating of its own."""

from typing import Any

from cockpit.core.ratings import is_unrated, on_scale
from cockpit.core.tables import unknown_name
from cockpit.errors import Fault, InputError, name_key
from cockpit.features.pricing.clients import Client, client_at, client_numbered, clients_named
from cockpit.features.pricing.deal import MISSING
from cockpit.text import Message
from cockpit.workspace.view import RunView

GUARANTEE_FIELDS = (
    "guarantor",
    "guaranteed",
    "guarantee_fee",
    "guarantor_rating",
    "guarantor_pd",
    "guarantor_sector",
    "guarantor_class",
)


def find_guarantor(view: RunView, typed: str) -> Client | None:
    """Among those of `view.by_obligor`: the book's clients, and those who already guarantee for one."""
    try:
        if client := client_numbered(view.by_obligor, typed):
            return client
    except InputError as error:
        raise InputError(fault.model_copy(update={"field": "guarantor"}) for fault in error.faults) from None
    named = clients_named(view.with_names.by_obligor, typed)
    if len(named) > 1:
        cause = Message("Several clients are named '{name}'.", name=typed)
        raise InputError(cause, Message("Give the guarantor's client number."), field="guarantor")
    return client_at(view.by_obligor, named[0]) if named else None


def fields_of_booked(guarantor: Client) -> dict[str, Any]:
    largest = guarantor.largest
    return {
        "guarantor_pd": largest.pd,
        "guarantor_rating": largest.rating if largest.rated else "",
        "guarantor_sector": largest.sector,
        "guarantor_class": largest.asset_class,
    }


def fields_of_new(view: RunView, row: dict[str, Any]) -> dict[str, Any]:
    """Its rating and sector, as the run spells them."""
    scale, sectors, faults = view.tables.ratings, view.tables.sectors, []
    typed = row.get("guarantor_rating", "")
    rating = "" if is_unrated(typed, scale) else on_scale(typed, scale)
    if typed and not rating and "guarantor_pd" not in row and not is_unrated(typed, scale):
        faults.append(unknown_name("rating", typed, scale, field="guarantor_rating"))
    elif not rating and "guarantor_pd" not in row:
        cause = Message(
            "The book has no client '{number}', and a new one needs this value.", number=row["guarantor"]
        )
        remedy = Message("Choose a rating, or enter a PD.")
        faults.append(Fault(cause=cause, remedy=remedy, field="guarantor_rating", kind=MISSING))
    typed = row.get("guarantor_sector", "")
    sector = {name_key(name): name for name in sectors}.get(name_key(typed), "")
    if typed and not sector:
        faults.append(unknown_name("sector", typed, sectors, field="guarantor_sector"))
    if faults:
        raise InputError(faults)
    return {
        "guarantor_rating": rating,
        "guarantor_sector": sector or row.get("sector", ""),
        "guarantor_class": row.get("guarantor_class", "corporate"),
    }
