"""The price at which selling a name, and the fee at which hedging it, leaves the bank no worse off."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from cockpit.core.trade import ADD, HEDGE, SELL, Trade
from cockpit.errors import InputError
from cockpit.features.trades.booked import booked_arrays
from cockpit.features.trades.estimate import Estimate, new_estimate
from cockpit.features.trades.targets import NAMING_FIELDS
from cockpit.model.portfolio import Indices
from cockpit.model.pricing import ratio
from cockpit.workspace.one_year import income_assumptions
from cockpit.workspace.view import RunView, per_book


@dataclass(frozen=True)
class TradeAlone:
    """One trade against today's book, without the others of its list. NaN is a figure that cannot be had."""

    exposure: float  # sold, hedged or added
    risk_capital: float  # the rise in the book's, as are the next two
    rwa: float
    economic_profit: float
    break_even_price: float  # a sale pays from this price, as a share of the drawn amount
    break_even_fee: float  # a hedge pays up to this fee a year; negative if it never does


def best_rating(view: RunView) -> str:
    return min(view.tables.ratings, key=view.tables.ratings.__getitem__)


def banking_sector(view: RunView) -> str:
    """The run's sector for banks. Without one it is empty, and a guarantor is in its borrower's."""
    return next((name for name in view.tables.sectors if re.search("(?i)bank|banqu|financ|finanz", name)), "")


def standard_guarantee(view: RunView) -> dict[str, Any]:
    """By a bank of the best rating, outside the book."""
    return {
        "guarantor_rating": best_rating(view),
        "guarantor_class": "bank",
        "guarantor_sector": banking_sector(view),
    }


def trade_alone(view: RunView, trade: Trade) -> TradeAlone:
    """The fee for a name that is sold is that of a hedge by a bank of the best rating."""
    return _kept(view)(trade)


@per_book
def _kept(view: RunView) -> Callable[[Trade], TradeAlone]:
    return lru_cache(4096)(partial(_trade_alone, view))


def _trade_alone(view: RunView, trade: Trade) -> TradeAlone:
    alone = new_estimate(view, (trade,))
    exposure, price, fee = abs(alone.change("exposure")), math.nan, math.nan
    if trade.action == SELL and trade.segment:
        price = _price(alone)
    elif trade.action != ADD:
        named = {name: value for name, value in trade.fields.items() if name in NAMING_FIELDS}
        if trade.action == SELL:
            share = None if trade.share == 1 else trade.share
            twin = Trade.of(HEDGE, share, **named, **standard_guarantee(view))
            price, fee = _price(alone), _fee_if_possible(view, twin)
        else:
            twin = Trade.of(SELL, trade.share or trade.fields.get("guaranteed"), **named)
            price, fee = _price(new_estimate(view, (twin,))), break_even_fee(alone)
            exposure = hedged_today(alone)
    capital, rwa, profit = map(alone.change, ("risk_capital", "rwa", "economic_profit"))
    return TradeAlone(exposure, capital, rwa, profit, price, fee)


def hedged_today(estimate: Estimate) -> float:
    exposure = booked_arrays(estimate.view).numbers("exposure")
    return float(sum(hedge.shares @ exposure[hedge.positions] for hedge in estimate.edits.hedges))


def _lacks_rates(view: RunView, positions: Indices) -> bool:
    booked = booked_arrays(view)
    return bool((~booked.priced[positions] & (booked.numbers("pd")[positions] < 1)).any())


def _price(sale: Estimate) -> float:
    """1 + (the economic profit given up over the loans' terms, before tax) / drawn.

    A defaulted loan earns nothing, and is worth what is expected to be recovered.
    """
    sale = sale.in_one_year
    view, booked, ((positions, gain),) = sale.view, booked_arrays(sale.view), sale.edits.resized
    if _lacks_rates(view, positions):
        return math.nan
    pd, maturity = (booked.numbers(field)[positions] for field in ("pd", "maturity"))
    performing = positions[pd < 1]
    given_up = gain * float(booked.numbers("expected_loss")[positions[pd >= 1]].sum())
    if len(performing):
        terms = np.where(maturity > 0, maturity, 1.0)[pd < 1]
        years = income_assumptions(view).years(pd[pd < 1], terms).annuity_factor
        own = -gain * booked.profit[performing]
        # The book loses another amount than the loans' own profit, since a sale frees less capital than they
        # are allocated. That difference lasts as long as the loans that hold the capital.
        weights = np.abs(booked.capital[performing]) + 1e-300
        rest = (-sale.added_profit - own.sum()) * np.average(years, weights=weights)
        given_up += float(own @ years + rest) / (1 - view.parameters.pricing.tax_rate)
    return 1 + float(ratio(given_up, -gain * float(booked.drawn[positions].sum())))


def break_even_fee(hedge: Estimate) -> float:
    """The fee at which the estimate of one hedge leaves the book's economic profit as it is."""
    if hedge.changes_nothing:
        return math.nan
    hedge = hedge.in_one_year
    (only,) = hedge.edits.hedges
    if _lacks_rates(hedge.view, only.positions):
        return math.nan
    after_tax = (1 - hedge.view.parameters.pricing.tax_rate) * hedge.hedged_exposure
    return float(only.guarantee.fields["guarantee_fee"] + ratio(hedge.added_profit, after_tax))


def _fee_if_possible(view: RunView, hedge: Trade) -> float:
    try:
        return break_even_fee(new_estimate(view, (hedge,)))
    except InputError:  # the client is in default, or that share of it is not free
        return math.nan
