"""What pricing needs of a run, prepared once."""

import math
from functools import cached_property, lru_cache

import numpy as np

from cockpit.core.compute import simulation_settings
from cockpit.core.schema import SCHEMA
from cockpit.model.marginal import BookRisk, default_moments, loan_severity
from cockpit.model.portfolio import Portfolio, sum_by
from cockpit.model.simulation import DealEffect, Scenarios, expected_loss
from cockpit.text import Message
from cockpit.workspace.one_year import income_assumptions
from cockpit.workspace.view import RunView, per_view

Lgd = tuple[float, float, float]  # mean, volatility, sensitivity


class PricingContext:
    def __init__(self, view: RunView) -> None:
        self._view, results, portfolio = view, view.results, view.run.portfolio
        self._settings = simulation_settings(view.parameters)
        self.sectors = {name: index for index, name in enumerate(view.tables.sectors)}
        self.book = BookRisk(
            portfolio,
            np.array(results.factor_ul or results.sector_ul),
            results.ul,
            results.ul_standalone,
            view.tables.regions.default if view.tables.regions else 0.0,
        )
        self.rulebook = view.run.rulebook
        self.assumptions = income_assumptions(view)
        self.regulation, self.terms = self.assumptions.regulation, self.assumptions.terms
        self.rwa = self.assumptions.book_rwa
        self.loss_rate = lru_cache(1024)(self._loss_rate)
        self.pd_within = lru_cache(1024)(self._pd_within)

    @cached_property
    def effect(self) -> DealEffect | None:
        """Gives a deal's effect on ES and VaR; None for a run without scenarios."""
        run = self._view.run
        if not run.scenarios:
            return None
        return DealEffect(
            Scenarios.from_arrays(run.scenarios), run.portfolio, self._settings, self.book.region_correlation
        )

    @cached_property
    def standard_rates(self) -> dict[str, tuple[float, Message]]:
        """The funding rate and operating cost of a deal that gives none, each with its notice.

        They are the parameters', or else the book's means, weighted by exposure. A funding curve comes first.
        """
        loans, rates = self._view.run.loans, {}
        for field in ("operating_cost",) if self.assumptions.curve else ("funding_rate", "operating_cost"):
            name, weights = Message(SCHEMA[field].label), loans["exposure"].where(loans[field].notna(), 0.0)
            if (rate := getattr(self._view.parameters.pricing, field)) is not None:
                notice = Message(
                    "Assumed: {name} {rate:percent2}, from the parameters.", name=name, rate=rate
                )
            elif weights.any():
                rate = float((weights * loans[field]).sum() / weights.sum())
                notice = Message("Assumed: {name} {rate:percent2}, the book's mean.", name=name, rate=rate)
            else:
                continue
            rates[field] = rate, notice
        return rates

    @cached_property
    def segments(self) -> dict[tuple[str, str], tuple[float, float]]:
        """By sector and rating, where there is exposure: that exposure, and its share of the book's risk."""
        view = self._view
        (sector, sectors), (rating, ratings) = view.codes("sector"), view.codes("rating")
        cell, size = sector * len(ratings) + rating, len(sectors) * len(ratings)
        risk = view.capital if view.allocation == "es" else view.run.loans["ul"].to_numpy()
        exposures, risks = sum_by(cell, view.run.loans["exposure"].to_numpy(), size), sum_by(cell, risk, size)
        total = float(risks.sum()) or math.nan
        return {
            (sectors[at // len(ratings)], ratings[at % len(ratings)]): (exposures[at], risks[at] / total)
            for at in np.flatnonzero(exposures)
        }

    def horizon_pd(self, pd: float) -> float:
        return self.pd_within(pd, self._view.parameters.model.horizon)

    def _pd_within(self, pd: float, years: float) -> float:
        return float(self.terms.cumulative_pd(pd, years))

    def _loss_rate(self, sector: int, pd: float, lgd: Lgd) -> float:
        """The expected loss of a loan of 1, under the run's copula and LGD model."""
        sensitivity = self.book.sensitivity[[sector]]
        if (self._settings.copula, self._settings.lgd_model) == ("gauss", "normal"):
            return float(default_moments(pd, float(sensitivity[0])).expected_loss(loan_severity(1, *lgd))[0])
        one, only = np.ones(1), np.zeros(1, np.int64)
        mean, volatility, cycle = (part * one for part in lgd)
        loan = Portfolio(only, one, mean, volatility, cycle, only, pd * one, one, sensitivity, np.eye(1))
        return float(expected_loss(loan, self._settings)[0])


@per_view
def context_of(view: RunView) -> PricingContext:
    return PricingContext(view)
