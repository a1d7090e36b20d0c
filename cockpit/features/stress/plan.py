"""A stress test's years beside as many plain ones: losses and RWA. `ratio.py` adds Tier 1."""

import numpy as np
from pydantic import BaseModel

from cockpit.core.stress import StressTest, StressYear
from cockpit.features.profitability.loans import capital_on, drawn_amounts
from cockpit.features.stress.projection import Projection
from cockpit.features.stress.shocks import ShockedBook, shocked_years
from cockpit.model.portfolio import Floats, Progress, no_progress
from cockpit.text import Message
from cockpit.workspace.view import RunView


class PlanYear(BaseModel, frozen=True):
    loss: float  # the mean, on what performs today
    rwa: float  # for credit risk, floored, at the year's end and after its growth
    funding_cost: float = 0  # what the test adds, before tax


class CapitalPlan(BaseModel, frozen=True):
    """It holds no Tier 1, which a manager may change without a new run."""

    rwa: float  # today's, by the rules that the plan follows
    base: tuple[PlanYear, ...]
    stressed: tuple[PlanYear, ...]
    notices: tuple[Message, ...] = ()


def funded_amounts(view: RunView) -> Floats:
    """By loan, the amount on which a shift in the funding rate is paid."""
    return np.where(view.run.loans["pd"] < 1, drawn_amounts(view) - capital_on(view, "economic"), 0.0)


def capital_plan(view: RunView, test: StressTest, progress: Progress = no_progress) -> CapitalPlan:
    """Raises InputError with all that the test names and the book lacks."""
    books, projection = shocked_years(view, test), Projection(view)
    plain = [ShockedBook(view, StressYear())] * len(books)
    base, stressed = projection.run_through([plain, books], progress)
    funding_cost = test.funding_shift * float(funded_amounts(view).sum()) if test.funding_shift else 0.0
    return CapitalPlan(
        rwa=projection.rwa_today(),
        base=with_growth(view, base),
        stressed=with_growth(view, stressed, funding_cost),
        notices=tuple(dict.fromkeys(notice for book in books for notice in book.notices)),
    )


def with_growth(
    view: RunView, years: list[tuple[float, float]], funding_cost: float = 0.0
) -> tuple[PlanYear, ...]:
    """`years` are the losses and RWA of a book that does not grow."""
    growth = 1 + view.parameters.plan.growth
    return tuple(
        PlanYear(
            loss=loss * growth**past, rwa=rwa * growth ** (past + 1), funding_cost=funding_cost * growth**past
        )
        for past, (loss, rwa) in enumerate(years)
    )
