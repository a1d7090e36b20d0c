"""The loss on default of loans whose collateral has a value, at any exposure."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cockpit.model.portfolio import Floats, Indices, sum_by


def cover_of(value: Floats, haircut: Floats, prior_liens: Floats) -> Floats:
    """cover = max(0, value · (1 − haircut) − prior liens), in currency."""
    return np.maximum(value * (1 - haircut) - prior_liens, 0)


@dataclass(frozen=True)
class Covers:
    """Layers of collateral. A loan's layers stand together, and cover it in their order."""

    # By layer.
    loan: Indices  # ascending
    amount: Floats
    below: Floats  # what the loan's earlier layers cover
    secured_lgd: Floats
    # By loan. One without layers loses this share of any exposure.
    uncovered_lgd: Floats

    @classmethod
    def stacked(cls, loan: Indices, amount: Floats, secured_lgd: Floats, uncovered_lgd: Floats) -> Self:
        """The layers must be sorted by loan, and within a loan as they are to be used."""
        below = np.zeros(len(loan))
        rank = np.arange(len(loan)) - np.searchsorted(loan, loan)
        # Layer by layer: a running sum over the whole book would lose the digits of a small loan.
        by_rank = np.argsort(rank, kind="stable")
        for layers in np.split(by_rank, np.cumsum(np.bincount(rank))[:-1])[1:]:
            below[layers] = below[layers - 1] + amount[layers - 1]
        return cls(loan, amount, below, secured_lgd, uncovered_lgd)

    @classmethod
    def none(cls, lgd: Floats) -> Self:
        """The covers of loans without valued collateral: each loses its LGD of any exposure."""
        empty = np.zeros(0)
        return cls(np.zeros(0, np.int64), empty, empty, empty, lgd)

    def part(self, start: int, stop: int) -> "Covers":
        """Those of the loans from `start` to before `stop`, which are numbered anew from 0."""
        layers = slice(*np.searchsorted(self.loan, [start, stop]))
        return Covers(
            self.loan[layers] - start,
            self.amount[layers],
            self.below[layers],
            self.secured_lgd[layers],
            self.uncovered_lgd[start:stop],
        )

    def take(self, loans: Indices) -> "Covers":
        """Those of these loans, which are numbered anew from 0. It makes no pass over the others."""
        starts = np.searchsorted(self.loan, loans)
        counts = np.searchsorted(self.loan, loans, side="right") - starts
        owner = np.repeat(np.arange(len(loans)), counts)
        layers = starts[owner] + np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
        return Covers(
            owner,
            self.amount[layers],
            self.below[layers],
            self.secured_lgd[layers],
            self.uncovered_lgd[loans],
        )

    def shares(self, exposure: Floats) -> Floats:
        """By layer, its share of the loan's exposure. Of no exposure, the first unit is meant."""
        own = exposure[self.loan]
        covered = np.clip(own - self.below, 0, self.amount)
        of_first_unit = ((self.below == 0) & (self.amount > 0)).astype(float)
        return np.divide(covered, own, out=of_first_unit, where=own > 0)

    def blend(self, exposure: Floats, secured: Floats, uncovered: Floats | float) -> Floats:
        """By loan, the mean of a figure over the layers (`secured`) and the rest, weighted by exposure."""
        shares, count = self.shares(exposure), len(exposure)
        rest = np.maximum(1 - sum_by(self.loan, shares, count), 0)
        return sum_by(self.loan, shares * secured, count) + rest * uncovered

    def lgd(self, exposure: Floats) -> Floats:
        """LGD(E) = L(E) / E, by loan."""
        return self.blend(exposure, self.secured_lgd, self.uncovered_lgd)

    def loss_on_default(self, exposure: Floats) -> Floats:
        """L(E) = Σ min(cover, what is left of E) · secured LGD + (the rest of E) · uncovered LGD.

        `exposure` has a row for each loan and a column for each date, and so has the result.
        """
        loss = exposure * self.uncovered_lgd[:, None]
        if len(self.loan):
            covered = np.clip(exposure[self.loan] - self.below[:, None], 0, self.amount[:, None])
            saved = covered * (self.uncovered_lgd[self.loan] - self.secured_lgd)[:, None]
            firsts = np.flatnonzero(np.diff(self.loan, prepend=-1))
            loss[self.loan[firsts]] -= np.add.reduceat(saved, firsts)
        return np.maximum(loss, 0)
