"""What a change of rating does to a loan's value, and how likely each change is."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from cockpit.model.portfolio import Floats, Indices, Portfolio


def value_lost(spreads: Floats, rating: Indices, years_left: Floats, discount_rate: float) -> Floats:
    """The value lost by a change of rating, as a share of the exposure. Shape: (loans, new ratings).

    The loan is repaid in one sum, and worth par at its own rating. At a new one it loses the rise in the
    spread from s to s′ over its remaining τ years: (s′ − s)·(1 − exp(−(r + s′)·τ))/(r + s′). An upgrade is
    negative. Rates are a year and continuously compounded.
    """
    term = np.maximum(years_left, 0)[:, None]
    return (spreads - spreads[rating][:, None]) * term * exprel(-(discount_rate + spreads) * term)


@dataclass(frozen=True)
class Moves:
    """The migration of a portfolio's surviving clients. Ratings are numbered from the best."""

    rating: Indices  # by client
    destinations: Floats  # by rating and new rating, given survival; rows add up to 1
    loss: Floats  # by loan and new rating, in currency
    capped: int  # loans that some downgrade would have cost more than their default

    @classmethod
    def of(
        cls,
        portfolio: Portfolio,
        transition: Floats,
        rating: Indices,
        *,
        spreads: Floats,
        years_left: Floats,
        discount_rate: float,
    ) -> "Moves":
        """Each loan's loss by new rating, capped at its loss on default. A client defaults with its own PD.

        `transition` and `years_left` are at the horizon. `rating` is by client, and `spreads` by rating.
        """
        surviving = transition[:-1, :-1]
        surviving = np.where(surviving.any(axis=1, keepdims=True), surviving, np.eye(len(surviving)))
        lost = value_lost(spreads, rating[portfolio.client], years_left, discount_rate)
        lost[portfolio.pd[portfolio.client] >= 1] = 0
        lgd = portfolio.lgd[:, None]
        return cls(
            rating,
            surviving / surviving.sum(axis=1, keepdims=True),
            portfolio.exposure[:, None] * np.minimum(lost, lgd),
            int((lost > lgd).any(axis=1).sum()),
        )

    def mean(self, portfolio: Portfolio, by_rating: Floats) -> Floats:
        """By loan, the expectation of an amount that depends on the new rating and is 0 on default."""
        owner = portfolio.client
        return (1 - portfolio.pd[owner]) * (self.destinations[self.rating[owner]] * by_rating).sum(axis=1)
