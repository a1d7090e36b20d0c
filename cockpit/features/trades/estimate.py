"""A book's figures after trades, without a new run. The cost follows the clients touched, not the book.

Exposure, EL, UL and RWA are exact. What lies beyond EL in VaR and ES keeps today's multiple of UL.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from cockpit.core.collateral import covers_of
from cockpit.core.income import TermStatement
from cockpit.core.regulatory import binding_rwa
from cockpit.core.regulatory.classes import classify, has_legal_form
from cockpit.core.regulatory.facts import class_facts, regulatory_facts, take_loans
from cockpit.core.regulatory.weights import Weights
from cockpit.core.trade import Trade
from cockpit.features.pricing.multiplier import LARGE_CLIENT
from cockpit.features.pricing.parts import tail_of_ul
from cockpit.features.trades.booked import booked_arrays
from cockpit.features.trades.edits import Edits, edits_of
from cockpit.features.trades.figures import BookFigures, figures_of
from cockpit.features.trades.pieces import NO_HEDGE, Pieces, pieces_of
from cockpit.features.trades.risk import RiskAfter, risk_after
from cockpit.lazy import lazy
from cockpit.model.moments import share
from cockpit.model.portfolio import Floats, Indices
from cockpit.workspace.one_year import income_assumptions, over_one_year
from cockpit.workspace.view import RunView, per_book

_KEPT_ESTIMATES = 12


@dataclass(frozen=True, eq=False)
class Estimate:
    """Each figure is computed when it is first asked for."""

    view: RunView
    trades: tuple[Trade, ...]
    edits: Edits

    @lazy
    def pieces(self) -> Pieces:
        return pieces_of(self.view, self.edits)

    @property
    def changes_nothing(self) -> bool:
        return not (self.edits.resized or self.edits.hedges or self.edits.deals)

    @lazy
    def risk(self) -> RiskAfter:
        return risk_after(self.pieces)

    @lazy
    def after(self) -> BookFigures:
        view, before = self.view, figures_of(self.view)
        if self.changes_nothing:
            return before
        exposure = self.pieces.arrays().numbers("exposure").sum() - self._today("exposure")
        added_loss, tail = self.risk.added_loss, tail_of_ul(view, self.risk.ul - before.ul)
        return BookFigures(
            exposure=before.exposure + float(exposure),
            expected_loss=before.expected_loss + added_loss,
            ul=self.risk.ul,
            var=before.var + added_loss + tail.var,
            es=before.es + added_loss + tail.es,
            risk_capital=before.risk_capital + tail.var,
            rwa=binding_rwa(*self._rwa, view.parameters.regulatory),
            economic_profit=before.economic_profit + self.in_one_year.added_profit,
        )

    def change(self, figure: str) -> float:
        return float(getattr(self.after, figure) - getattr(figures_of(self.view), figure))

    def shown_change(self, figure: str) -> float:
        """Without the few units that a solver's rounding leaves of a large figure."""
        change = self.change(figure)
        return 0.0 if abs(change) < 1e-7 * abs(getattr(self.after, figure)) else change

    @property
    def touches_large_client(self) -> bool:
        """Then capital is no constant multiple of UL, as for a deal."""
        if self.changes_nothing:
            return False
        book, risk = self.view.run.portfolio, self.risk
        owners = book.client[risk.parts[risk.part_scale != 1]]
        at_stake = book.severity.mean[owners] / book.granules[owners] * (book.pd[owners] < 1)
        new = [deal.loan.exposure * deal.loan.lgd / deal.loan.clients for deal in self.edits.deals]
        return bool(np.append(at_stake, new).max(initial=0) > LARGE_CLIENT * self.view.results.ul)

    def _today(self, column: str) -> float:
        """The sum over the loans of the clients touched."""
        return float(booked_arrays(self.view).numbers(column)[self.pieces.loans].sum())

    @lazy
    def weights(self) -> Weights:
        """By piece. A client is classed anew, since a trade may take it across a threshold for retail."""
        view, pieces, deals = self.view, self.pieces, self.edits.deals
        assumptions, loans = income_assumptions(view), pieces.arrays()
        regulation, in_millions = assumptions.regulation, assumptions.turnover_in_millions
        newcomers: dict[str, int] = {}
        borrowers = [
            deal.client.index if deal.client else newcomers.setdefault(deal.loan.client, -1 - len(newcomers))
            for deal in deals
        ]
        client = np.append(view.run.client_index[pieces.loan], np.array(borrowers, np.int64))
        legal_form = np.append(
            booked_arrays(view).has_legal_form[pieces.loan],
            np.array([has_legal_form(deal.loan.name) for deal in deals], bool),
        )
        stated = class_facts(
            loans, np.unique(client, return_inverse=True)[1], legal_form, regulation, in_millions
        )
        classes = classify(stated, regulation.settings)
        facts = regulatory_facts(
            loans, pieces.pledges(), classes, stated.collateral_kind, regulation, in_millions
        )
        return Weights(facts, regulation)

    @lazy
    def _rwa(self) -> tuple[float, float]:
        """The book's, by IRB and standardised."""
        irb, standardised = income_assumptions(self.view).book_rwa
        return (
            irb + float(self.weights.irb_rwa.sum()) - self._today("irb_rwa"),
            standardised + float(self.weights.standardised_rwa.sum()) - self._today("standardised_rwa"),
        )

    @lazy
    def in_one_year(self) -> "Estimate":
        """Profit rests on one year's capital, whatever the run's horizon."""
        view = over_one_year(self.view)
        return self if view is self.view else Estimate(view, self.trades, edits_of(view, self.trades))

    @lazy
    def _capital(self) -> tuple[Floats, float]:
        """The capital that prices rest on: each piece's afterwards, and the rise in the book's."""
        view, settings = self.view, self.view.parameters.regulatory
        if booked_arrays(view).basis == "regulatory":
            rwa, (irb, _) = binding_rwa(*self._rwa, settings), self._rwa
            floor = settings.output_floor if settings.uses_irb else 1.0
            by_piece = (
                self.weights.irb_rwa
                if settings.uses_irb and rwa == irb
                else floor * self.weights.standardised_rwa
            )
            return settings.capital_ratio * by_piece, settings.capital_ratio * (rwa - figures_of(view).rwa)
        multiplier, loan = view.results.capital_multiplier, self.pieces.loan
        # By ES, a booked loan's capital moves as it does by UL.
        ul = booked_arrays(view).numbers("ul")[loan]
        own = np.where(ul != 0, share(view.capital[loan], ul), multiplier)
        by_piece = self.risk.by_piece * np.append(own, np.full(len(self.edits.deals), multiplier))
        return by_piece, multiplier * (self.risk.ul - view.results.ul)

    @lazy
    def _repriced(self) -> Indices:
        """The pieces that need a statement of their own: hedged ones, and new loans."""
        pieces = self.pieces
        is_cut = np.isin(pieces.loan, pieces.loan[pieces.hedge != NO_HEDGE])
        return np.flatnonzero(np.append(is_cut, np.ones(len(self.edits.deals), bool)))

    @lazy
    def _statement(self) -> TermStatement:
        view, repriced = self.view, self._repriced
        pieces = self.pieces.only(repriced[repriced < len(self.pieces.loan)])
        loans, is_regulatory = pieces.arrays(), booked_arrays(view).basis == "regulatory"
        return TermStatement(
            loans,
            covers_of(loans, pieces.pledges(), view.run.rulebook),
            self._capital[0][repriced],
            income_assumptions(view),
            take_loans(self.weights.facts, repriced) if is_regulatory else None,
        )

    @lazy
    def added_profit(self) -> float:
        """The rise in economic profit. Capital that shifts to other loans costs the book's mean rate."""
        booked, pieces, (capital, added_capital) = booked_arrays(self.view), self.pieces, self._capital
        # A loan that only changes its size keeps its margin before the cost of capital, and its run-off.
        cost = booked.capital_cost[pieces.loan]
        charge = share(cost, booked.capital[pieces.loan])
        profit = pieces.scale * (booked.profit[pieces.loan] + cost) - charge * capital[: len(charge)]
        profit = np.append(profit, np.zeros(len(self.edits.deals)))
        if len(self._repriced):
            own = self._statement.margins(self._statement.outlook).economic_profit
            profit[self._repriced] = np.where(self._statement.loans.numbers("pd") < 1, np.nan_to_num(own), 0)
        shifted = added_capital - (capital.sum() - booked.capital[pieces.loans].sum())
        return float(profit.sum() - booked.profit[pieces.loans].sum() - booked.mean_charge * shifted)

    @lazy
    def hedged_exposure(self) -> float:
        """What the hedges' fees are paid on, in the mean over the term."""
        if not self.edits.hedges:
            return 0.0
        pieces, repriced = self.pieces, self._repriced[self._repriced < len(self.pieces.loan)]
        hedged = np.where(pieces.hedge == NO_HEDGE, 0, pieces.guaranteed)[repriced]
        return float(hedged @ self._statement.outlook.mean.exposure[: len(repriced)])


def estimate_of(view: RunView, trades: Sequence[Trade]) -> Estimate:
    """Raises InputError with every trade that does not fit the book. The last few are kept."""
    return _kept_estimates(view)(tuple(trades))


def new_estimate(view: RunView, trades: tuple[Trade, ...]) -> Estimate:
    return Estimate(view, trades, edits_of(view, trades))


@per_book
def _kept_estimates(view: RunView) -> Callable[[tuple[Trade, ...]], Estimate]:
    return lru_cache(_KEPT_ESTIMATES)(partial(new_estimate, view))
