"""What each kind of trade may say, and what it means without the other trades of its list."""

import math
from dataclasses import dataclass, replace
from typing import Any

from cockpit.core.book import EXTRA
from cockpit.core.schema import SCHEMA
from cockpit.core.trade import ACTIONS, ADD, HEDGE, SELL, Trade
from cockpit.errors import InputError, name_key
from cockpit.features.pricing.clients import Client, has_loan
from cockpit.features.pricing.deal import Deal
from cockpit.features.pricing.entries import parse_entries
from cockpit.features.pricing.guarantor import (
    GUARANTEE_FIELDS,
    fields_of_booked,
    fields_of_new,
    find_guarantor,
)
from cockpit.features.pricing.reading import read_deal
from cockpit.features.rebalance.proposal import MOST_GROWTH
from cockpit.features.trades.targets import NAMING_FIELDS
from cockpit.intake.tabular.questions import require_known
from cockpit.text import Message
from cockpit.workspace.view import RunView

_HIGHEST_PRICE = 2.0
_POOL_FIELDS = ("clients", "sum_exposure_squared")


@dataclass(frozen=True, eq=False)
class Guarantee:
    fields: dict[str, Any]  # those of a loan's guarantee, but for its share
    guarantor: Client | None  # among the obligors of `view.by_obligor`, if the book has it
    doubts: tuple[Message, ...]


def share_of(trade: Trade) -> float | None:
    """Checks the share and the price. A hedge may give its share as a guarantee does."""
    require_known(trade.action, list(ACTIONS))
    shares = {trade.share, trade.fields.get("guaranteed") if trade.action == HEDGE else None} - {None}
    given = sorted(each for each in shares if each is not None)
    most = MOST_GROWTH if trade.action == ADD else 1.0
    for share in given:
        if not 0 < share <= most:
            cause = (
                Message("A share of {share:level} is above {most:level}.", share=share, most=most)
                if share > most
                else Message("A share of {share:level} trades nothing.", share=share)
            )
            remedy = Message("Enter more than 0% and up to {most:level}.", most=most)
            raise InputError(cause, remedy, field="share")
    if len(given) > 1 and given[1] < 1:
        raise InputError(
            Message("The share and the share guaranteed differ."), Message("Keep one."), field="share"
        )
    if trade.price is not None and trade.action != SELL:
        remedy = Message("Leave it out. The cost of a hedge is its guarantee fee.")
        raise InputError(Message("Only a sale has a price."), remedy, field="price")
    if trade.price is not None and not 0 <= trade.price <= _HIGHEST_PRICE:
        cause = Message("A price of {price:level} is out of range.", price=trade.price)
        remedy = Message("Give it as a share of the drawn amount, up to {most:level}.", most=_HIGHEST_PRICE)
        raise InputError(cause, remedy, field="price")
    _check_scope(trade, bool(given))
    return given[0] if given else None


def _check_scope(trade: Trade, has_share: bool) -> None:
    fields = trade.fields
    if trade.segment and (trade.action == HEDGE or not fields.keys().isdisjoint(NAMING_FIELDS)):
        cause = Message("A segment can only be sold or grown, and takes no client beside it.")
        raise InputError(cause, Message("Correct it, or leave it out."), field="segment")
    if trade.segment and not has_share:
        raise InputError(
            Message("This value is missing."), Message("A segment needs a share."), field="share"
        )
    if trade.action == ADD and not trade.segment and trade.share not in (None, 1):
        raise InputError(Message("A new loan has no share."), Message("Enter the amount."), field="share")
    if trade.action != ADD and not has_share and not fields.keys().isdisjoint(("exposure", "drawn", "limit")):
        cause = Message("A sale or a hedge takes a share, and not an amount.")
        raise InputError(cause, Message("Enter the share, also if it is 100%."), field="share")


def unused_fields(view: RunView, trade: Trade) -> list[str]:
    """Those of its fields that mean nothing for this kind of trade."""
    if trade.action == ADD and not trade.segment:
        further = set(map(name_key, view.run.book.extra_columns))
        return [name for name in trade.fields if name not in SCHEMA and name_key(name) not in further]
    used = (*NAMING_FIELDS, *(GUARANTEE_FIELDS if trade.action == HEDGE else ()))
    return [name for name in trade.fields if name not in used]


def guarantee_of(view: RunView, trade: Trade) -> Guarantee:
    """Hedges that name no guarantor share one for each rating or PD."""
    typed = {name: value for name, value in trade.fields.items() if name in GUARANTEE_FIELDS}
    given: dict[str, Any] = parse_entries(view, typed, percent=False)
    doubts = []
    if "guarantor" not in given:
        if not (quality := given.get("guarantor_rating") or given.get("guarantor_pd")) and quality != 0:
            remedy = Message("Name a client of the book, or give a guarantor's rating or PD.")
            raise InputError(Message("The hedge has no guarantor."), remedy, field="guarantor")
        given["guarantor"] = f"Guarantor {quality}"
    if guarantor := find_guarantor(view, given["guarantor"]):
        fields = fields_of_booked(guarantor)
        if any(given.get(name, value) != value for name, value in fields.items()):
            doubts.append(
                Message("The book knows this guarantor, so its rating, sector and class there count.")
            )
        fields["guarantor"] = guarantor.largest.client
    else:
        fields = fields_of_new(view, given) | {"guarantor": given["guarantor"]}
        fields["guarantor_pd"] = given.get(
            "guarantor_pd", view.run.rulebook.pd_of(fields["guarantor_rating"])
        )
    if "guarantee_fee" not in given:
        doubts.append(Message("The hedge has no fee, so it counts as free."))
    return Guarantee(fields | {"guarantee_fee": given.get("guarantee_fee", 0.0)}, guarantor, tuple(doubts))


def new_loan(view: RunView, trade: Trade, number: int) -> Deal:
    """A new client without a number gets one: from its name, or else from the trade's `number`."""
    unused = unused_fields(view, trade)
    fields = {name: value for name, value in trade.fields.items() if name not in (*unused, *_POOL_FIELDS)}
    if "transaction" in fields and has_loan(view, fields["transaction"]):
        cause = Message("The book has a loan '{number}' already.", number=fields["transaction"])
        raise InputError(cause, Message("Correct it, or leave it out for a new loan."), field="transaction")
    deal = read_deal(view, {name: value for name, value in fields.items() if name != "transaction"})
    loan = deal.loan
    if deal.client and (loan.pd, loan.sector) != (deal.client.largest.pd, deal.client.largest.sector):
        raise InputError(
            Message(
                "This client is in '{sector}' at a PD of {pd:percent2}, and a client has one of each.",
                sector=deal.client.largest.sector,
                pd=deal.client.largest.pd,
            ),
            Message("Leave out the rating, the PD and the sector."),
            field="client",
        )
    if deal.client and not deal.client.group and loan.group:
        cause = Message("The book has this client in no group.")
        raise InputError(cause, Message("Correct it, or leave it out."), field="group")
    client = loan.client or f"new {name_key(loan.name) or number}"
    pool = _pool(view, trade, deal)
    return replace(deal, loan=replace(loan, client=client, transaction=fields.get("transaction", ""), **pool))


def _pool(view: RunView, trade: Trade, deal: Deal) -> dict[str, Any]:
    clients, squares = (trade.fields.get(name, math.nan) for name in _POOL_FIELDS)
    if not clients > 1 and math.isnan(squares):
        return {"clients": 1.0}
    squares *= view.run.rulebook.exchange_rate(deal.loan.currency) ** 2
    least, most = deal.loan.exposure**2 / (1.01 * max(clients, 1)), deal.loan.exposure**2 / 0.99
    if deal.client or deal.loan.group or clients % 1 != 0 or squares < least or squares > most:
        raise InputError(
            Message("This is no valid pool."),
            Message(
                "Give it a whole number of clients, a sum of squares that fits, and no known client or group."
            ),
            field="clients",
        )
    return {"clients": clients, "sum_exposure_squared": squares}


def column_names(fields: list[str]) -> list[str]:
    return [name.removeprefix(EXTRA) for name in fields]
