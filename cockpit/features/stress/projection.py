"""A book carried through the years of a plan: each year's mean loss, and the RWA at its end.

Each loan is held as shares over the ratings, so nothing is drawn at random. What defaults is written off and
lent again at its starting rating. Growth is left to the caller, since it only scales the results.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cockpit.core.compute import simulation_settings
from cockpit.core.regulatory import binding_rwa, run_weights
from cockpit.core.regulatory.facts import Obligors, RegulatoryFacts, take_loans
from cockpit.core.regulatory.irb import IrbWeights
from cockpit.core.regulatory.names import UNRATED
from cockpit.core.regulatory.security import security_of
from cockpit.core.regulatory.standardised import StandardisedWeights
from cockpit.core.regulatory.weights import Weights
from cockpit.features.stress.ladder import Ladder
from cockpit.features.stress.shocks import ShockedBook
from cockpit.model.migration.given_year import probability_given, survivor_moves
from cockpit.model.portfolio import Floats, Indices, Portfolio, Progress, no_progress
from cockpit.model.simulation.copula import Copula
from cockpit.model.simulation.expected import expected_loss_given
from cockpit.text import Message
from cockpit.workspace.view import RunView

_LOANS_AT_ONCE = 8192  # with a row for each rating, their arrays stay in the processor's cache


@dataclass(frozen=True, eq=False)
class _Conditions:
    """A year's. Clients of one kind have the same factor and sensitivity."""

    book: ShockedBook
    kind: Indices  # by client
    # By kind.
    sensitivity: Floats
    mean: Floats
    variance: Floats
    moves: Floats | None
    facts: RegulatoryFacts | None  # None if the year changes no rating's risk weight


@dataclass(frozen=True)
class _Standing:
    """Some obligors at a year's end, on the rungs that any of them has reached."""

    start: Indices
    rungs: Indices
    shares: Floats  # by rung and obligor
    clients: Indices
    loss: float  # in that year


class Projection:
    """What is the same for all plans on one run."""

    def __init__(self, view: RunView) -> None:
        run, obligors = view.run, view.by_obligor
        self.run, self.portfolio, self.ladder = run, run.portfolio, Ladder(run)
        self.settings = simulation_settings(view.parameters)
        self.copula = Copula.of(self.settings)
        self.pd = obligors.run.loans["pd"].to_numpy()[obligors.first_loan]
        self.start = self.ladder.rungs_of(obligors.run.loans["rating"].take(obligors.first_loan), self.pd)
        self.parts = run.part_positions()
        weights = run_weights(run)
        self.facts, self.regulation = weights.facts, weights.regulation
        self.grades = np.array([self.regulation.vocabulary.grade(name) for name in self.ladder.names])

    def rwa_today(self) -> float:
        """By today's rules, which an earlier release's run may not have followed."""
        weights = Weights(self.facts, self.regulation)
        return binding_rwa(
            float(weights.irb_rwa.sum()), float(weights.standardised_rwa.sum()), weights.settings
        )

    def run_through(
        self, plans: Sequence[Sequence[ShockedBook]], progress: Progress = no_progress
    ) -> list[list[tuple[float, float]]]:
        """For each plan and year, the loss and the floored credit RWA."""
        conditions = {book: self._conditions(book) for book in {book for plan in plans for book in plan}}
        sums = [np.zeros((len(plan), 3)) for plan in plans]
        # Loans that start on one rung reach the same few, which saves the work for all the others.
        order = np.argsort(self.start[self.run.client_index], kind="stable")
        for first in range(0, len(order), _LOANS_AT_ONCE):
            if not first % (16 * _LOANS_AT_ONCE):
                progress(first / len(order), Message("Carrying the book through the years"))
            loans, known_weights = order[first : first + _LOANS_AT_ONCE], dict[Any, Any]()
            for plan, total in zip(plans, sums, strict=True):
                total += list(self._years_of(loans, [conditions[book] for book in plan], known_weights))
        settings = self.regulation.settings
        return [
            [(loss, binding_rwa(irb, standardised, settings)) for loss, irb, standardised in total.tolist()]
            for total in sums
        ]

    def _conditions(self, book: ShockedBook) -> _Conditions:
        portfolio, law = self.portfolio, book.economy.law
        level, sensitivities = pd.factorize(book.sensitivity)
        kind, keys = pd.factorize(portfolio.factor * len(sensitivities) + level)
        factor, w = keys // len(sensitivities), sensitivities[keys % len(sensitivities)]
        place = portfolio.factors.sector[factor], portfolio.factors.region[factor]
        mean, variance, chain = law.mean[place], law.variance[place], self.ladder.chain
        moves = survivor_moves(chain.matrix, w, mean, variance, self.copula) if chain else None
        return _Conditions(book, kind, w, mean, variance, moves, self._shocked_facts(book))

    def _shocked_facts(self, book: ShockedBook) -> RegulatoryFacts | None:
        facts, rise = self.facts, book.lgd - self.portfolio.lgd
        if not (rise.any() or book.collateral.has_moved or (book.pd_multiplier != 1).any()):
            return None
        amounts, (own, covered) = facts.amounts, self.parts
        rise = rise[own] + facts.guaranteed * np.where(covered < 0, 0, rise[covered] - rise[own])
        lgd = np.where(facts.borrowers.pd < 1, amounts.lgd + rise, amounts.lgd)
        facts = facts.at(amounts.exposure, amounts.drawn, lgd)
        if not book.collateral.has_moved:
            return facts
        pledges, lent = (
            replace(self.run.pledges, value=book.collateral.values),
            amounts.drawn + amounts.undrawn,
        )
        kinds, ltv = facts.security.kind, book.collateral.ltv
        return replace(facts, security=security_of(kinds, facts.classes, pledges, lent, ltv, self.regulation))

    def _years_of(
        self, loans: Indices, years: Sequence[_Conditions], known_weights: dict[Any, Any]
    ) -> Iterator[tuple[float, float, float]]:
        """These loans' loss, IRB RWA and standardised RWA, year by year."""
        own, covered = self.parts[:, loans]
        guaranteed = np.flatnonzero(covered >= 0)
        of_guarantors = self._walk(covered[guaranteed], years) if len(guaranteed) else [None] * len(years)
        for year, borrowers, guarantors in zip(years, self._walk(own, years), of_guarantors, strict=True):
            key = (year.facts and year, borrowers.rungs.tobytes(), guarantors and guarantors.rungs.tobytes())
            if key not in known_weights:
                known_weights[key] = self._rwa_by_rung(year, loans, borrowers, guaranteed, guarantors)
            rwa, relief = known_weights[key]
            totals = np.einsum("arn,rn->a", rwa, borrowers.shares)
            if guarantors:
                totals -= np.einsum(
                    "argn,rn,gn->a", relief, borrowers.shares[:, guaranteed], guarantors.shares
                )
            yield borrowers.loss + (guarantors.loss if guarantors else 0), totals[0], totals[1]

    def _walk(self, parts: Indices, years: Sequence[_Conditions]) -> Iterator[_Standing]:
        """The obligors of these parts of the portfolio, from year to year."""
        clients, each = self.portfolio.client[parts], np.arange(len(parts))
        start, own_pd = self.start[clients], self.pd[clients]
        shares = np.zeros((len(self.ladder.names), len(parts)))
        shares[start, each] = 1
        for year in years:
            book, kind = year.book, year.kind[clients]
            shares = self.ladder.downgraded(shares, book.notches[clients])
            rungs = np.flatnonzero(shares.any(axis=1))
            pds = self.ladder.pds_on(rungs, start, own_pd) * (
                book.pd_multiplier[clients] * book.drag[clients]
            )
            pds = np.where(book.defaults[clients], 1, np.minimum(pds, 1)) * (own_pd < 1)
            factor = year.sensitivity[kind], year.mean[kind], year.variance[kind]
            held = shares[rungs]
            loss = self._loss(parts, book.lgd[parts], held, pds, *factor)
            defaulted = held * probability_given(pds, *factor, self.copula)
            shares = self.ladder.migrated(rungs, held - defaulted, year.moves, kind)
            shares[start, each] += defaulted.sum(axis=0)
            rungs = np.flatnonzero(shares.any(axis=1))
            yield _Standing(start, rungs, shares[rungs], clients, loss)

    def _loss(
        self,
        parts: Indices,
        lgd: Floats,
        shares: Floats,
        pds: Floats,
        w: Floats,
        mean: Floats,
        variance: Floats,
    ) -> float:
        """By the run's own copula and LGD model, with each share as a client of its own."""
        whole, is_held = self.portfolio, shares > 0
        loan = np.nonzero(is_held)[1]
        each, part = np.arange(len(loan)), parts[loan]
        book = Portfolio(
            client=each,
            exposure=whole.exposure[part] * shares[is_held],
            lgd=lgd[loan],
            lgd_volatility=whole.lgd_volatility[part],
            lgd_sensitivity=whole.lgd_sensitivity[part],
            sector=each,
            pd=pds[is_held],
            granules=np.ones(len(loan)),
            sensitivity=w[loan],
            correlation=np.ones((1, 1)),  # plays no part in a mean
        )
        return float(expected_loss_given(book, self.settings, mean[loan], variance[loan]).sum())

    def _rwa_by_rung(
        self,
        year: _Conditions,
        loans: Indices,
        borrowers: _Standing,
        guaranteed: Indices,
        guarantors: _Standing | None,
    ) -> tuple[Floats, Floats | None]:
        """By approach, borrower's rung and loan: the RWA without guarantees.

        And by approach, borrower's rung, guarantor's rung and guaranteed loan: what the guarantee saves.
        """
        facts = take_loans(year.facts or self.facts, loans)
        obligors = self._on_rungs(facts.borrowers, borrowers, year)
        irb = IrbWeights(facts, obligors, self.regulation)
        standardised = StandardisedWeights(facts, obligors, self.regulation)
        weights = np.array(np.broadcast_arrays(irb.weight, standardised.weight))
        exposures = np.array(np.broadcast_arrays(irb.exposure, standardised.exposure, irb.weight)[:2])
        facts = take_loans(facts, guaranteed)
        if guarantors is None or facts.guarantors is None:
            return weights * exposures, None
        obligors = self._on_rungs(facts.guarantors, guarantors, year)
        substitutes = np.array(
            [
                IrbWeights(facts, obligors, self.regulation).weight,
                StandardisedWeights(facts, obligors, self.regulation).obligor_weight,
            ]
        )
        saved = np.maximum(weights[:, :, None, guaranteed] - substitutes[:, None], 0)
        return weights * exposures, saved * (facts.guaranteed * exposures[:, :, None, guaranteed])

    def _on_rungs(self, today: Obligors, standing: _Standing, year: _Conditions) -> Obligors:
        """With a row for each rung. Where a PD reaches 100% the loan defaults, and is lent again as today."""
        own, rungs = self.pd[standing.clients], standing.rungs
        pds = self.ladder.pds_on(rungs, standing.start, own) * year.book.pd_multiplier[standing.clients]
        keeps_grade = (rungs[:, None] == standing.start) | (today.grade == UNRATED)
        return replace(
            today,
            pd=np.where((pds < 1) & (own < 1), pds, own),
            grade=np.where(keeps_grade, today.grade, self.grades[rungs, None]),
        )
