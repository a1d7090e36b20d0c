"""From a portfolio to its scenarios and ES contributions."""

from dataclasses import dataclass, replace

import numpy as np

from cockpit.model.portfolio import Floats, Portfolio, Progress, no_progress, part_of
from cockpit.model.simulation.blocks import thread_count, thread_map
from cockpit.model.simulation.contributions import es_contributions
from cockpit.model.simulation.default_mode import groups_in
from cockpit.model.simulation.design import design
from cockpit.model.simulation.lgd import lgd_notices
from cockpit.model.simulation.rounds import run_scenarios
from cockpit.model.simulation.scenarios import Scenarios
from cockpit.model.simulation.settings import Settings
from cockpit.text import Message


@dataclass(frozen=True, eq=False)
class Simulation:
    """What `simulate` returns."""

    scenarios: Scenarios
    es_contribution: Floats  # by loan, adding up to ES at the first confidence; empty if not asked for
    notices: tuple[Message, ...]


def contributions_from(
    portfolio: Portfolio, settings: Settings, scenarios: Scenarios, threads: int | None = None
) -> Floats:
    """Each loan's ES contribution, in currency, from scenarios that were drawn earlier."""
    model, large_pools = design(portfolio, replace(settings, sampling="plain"))  # no pilot: nothing is drawn
    client = scenarios.details["tracked"]
    tracked = model.tracked._replace(client=client, factor=portfolio.factor[client])
    model = replace(model, tracked=tracked, groups=groups_in(portfolio, settings, scenarios))
    with thread_map(thread_count(threads)) as mapped:
        return es_contributions(portfolio, model, large_pools, scenarios, settings.confidence, mapped)


def simulate(
    portfolio: Portfolio,
    settings: Settings,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    contributions: bool = True,
) -> Simulation:
    """Weighted scenarios of the book's loss and, if asked for, each loan's contribution to ES.

    A client defaults if w·X + √(1−w²)·Z < T·scale, where Z is its own or its group's, and T and the scale are
    the copula's. The result depends on the portfolio and the settings alone, not on threads or workers.
    """
    threads = thread_count(threads)
    settings.check(portfolio)
    progress(0.0, Message("Preparing the simulation"))
    model, large_pools = design(portfolio, settings)
    scenarios, notices = run_scenarios(
        model,
        settings,
        portfolio.factors.count,
        cost=model.cost,
        threads=threads,
        scheduler=scheduler,
        progress=part_of(progress, 0.05, 0.9),
    )
    scenarios.details["tracked"] = model.tracked.client
    by_loan = np.zeros(0)
    if contributions:
        progress(0.9, Message("Allocating the tail to loans"))
        with thread_map(threads) as mapped:
            by_loan = es_contributions(portfolio, model, large_pools, scenarios, settings.confidence, mapped)
    progress(1.0, Message("Simulation finished"))
    return Simulation(scenarios, by_loan, (*lgd_notices(portfolio, settings), *notices))
