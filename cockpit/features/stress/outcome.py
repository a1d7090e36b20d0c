"""A stress test computed against its run. The outcome is small, and is stored as a study."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from pydantic import BaseModel

from cockpit.core.compute import simulation_settings
from cockpit.core.stress import StressTest
from cockpit.features.profitability.loans import loan_earnings, priced_loans
from cockpit.features.stress.economy import factor_weights, segments_of
from cockpit.features.stress.plan import CapitalPlan, capital_plan, funded_amounts
from cockpit.features.stress.shocks import Stressed, apply_test
from cockpit.model import analytic
from cockpit.model.level import Level
from cockpit.model.moments import portfolio_moments, share
from cockpit.model.portfolio import Floats, Indices, Portfolio, Progress, no_progress, part_of, sum_by
from cockpit.model.simulation import Scenarios, Settings, expected_loss, simulate
from cockpit.text import Message
from cockpit.workspace.view import RunView

KEPT_CLIENTS = 200  # for each of EL and ES
RAREST = 1e-4  # the least probability that every run can state


class Figures(BaseModel, frozen=True):
    """Defaulted loans are included, also those that the test defaults."""

    expected_loss: float
    var: float
    es: float
    var_error: float
    es_error: float

    @property
    def capital(self) -> float:
        return self.var - self.expected_loss


class Hit(BaseModel, frozen=True):
    """A sector, a region or a client, by its position in the run."""

    index: int
    exposure: float
    expected_loss: float
    stressed_expected_loss: float
    es: float
    stressed_es: float


class SectorHit(Hit, frozen=True):
    factor: float  # with regions, the mean over its exposure
    is_fixed: bool


class ClientHit(Hit, frozen=True):
    stressed_pd: float  # over the horizon, and given the fixed factors


class Profit(BaseModel, frozen=True):
    """A year's economic profit on the loans with rates, and what the test takes of it, all after tax."""

    base: float
    losses: float
    funding: float

    @property
    def stressed(self) -> float:
        return self.base - self.losses - self.funding


class Outcome(BaseModel, frozen=True):
    """But for `plan`, the figures are those of the test's first year."""

    base: Figures
    stressed: Figures
    conditional: bool  # factors are fixed, so the stressed figures are those of such a year
    capital: float  # the stressed book's VaR less EL with no factor fixed: for a year that is still open
    chance: float | None  # that the unstressed book loses more than the stressed EL; None below RAREST
    defaults: int  # clients and pools that the test defaults
    defaulted_exposure: float
    funding_cost: float  # more a year on all performing loans, before tax
    profit: Profit | None  # None if no loan has its rates
    sectors: tuple[SectorHit, ...]
    regions: tuple[SectorHit, ...] = ()  # if they are factors
    clients: tuple[ClientHit, ...]
    notices: tuple[Message, ...]
    plan: CapitalPlan | None = None  # 0.1.0 stored none

    @property
    def extra_loss(self) -> float:
        return self.stressed.expected_loss - self.base.expected_loss

    @property
    def capital_needed(self) -> float:
        """To bear the extra loss, which prices do not cover, and still hold the stressed book's capital."""
        return self.extra_loss + self.capital


@dataclass(frozen=True, eq=False)
class _Losses:
    level: Level
    expected_loss: Floats  # by loan
    es: Floats
    notices: tuple[Message, ...] = ()

    @property
    def figures(self) -> Figures:
        level = self.level
        return Figures(
            expected_loss=self.expected_loss.sum(),
            var=level.var,
            es=level.es,
            var_error=level.var_error,
            es_error=level.es_error,
        )


def stress_outcome(
    view: RunView,
    test: StressTest,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Outcome:
    """By the run's method and seed. Only a simulation can fix factors, and then it gives the base too."""
    progress(0.0, Message("Applying the stress"))
    plan = capital_plan(view, test, part_of(progress, 0, 0.05))
    stressed, run = apply_test(view, test), view.run.by_obligor
    settings, notices = simulation_settings(view.parameters), list(plan.notices)
    own_settings = stressed.fixed.applied_to(settings)

    is_simulated, fixed = view.parameters.model.method == "simulation", bool(stressed.fixed)
    rounds, started = stressed.changed + fixed + (fixed and not is_simulated), itertools.count()

    def simulated(portfolio: Portfolio, settings: Settings) -> _Losses:
        turn = next(started)
        simulation = simulate(
            portfolio,
            settings,
            threads=threads,
            scheduler=scheduler,
            progress=part_of(part_of(progress, 0.05, 0.95), turn / rounds, (turn + 1) / rounds),
        )
        level = simulation.scenarios.level(settings.confidence)
        return _Losses(
            level, expected_loss(portfolio, settings), simulation.es_contribution, simulation.notices
        )

    before = _Losses(view.results.level, run.loans["expected_loss"].to_numpy(), run.loans["es"].to_numpy())
    if fixed and not is_simulated:
        before = simulated(run.portfolio, settings)
        notices.append(
            Message(
                "Fixed factors need the simulation. To compare like with like, the base is simulated too."
            )
        )
    if not stressed.changed:
        free = before
    elif is_simulated or fixed:
        free = simulated(stressed.portfolio, settings)
    else:
        free = _approximated(view, stressed.portfolio)
    after = simulated(stressed.fixed_portfolio, own_settings) if fixed else free
    notices += [notice for notice in after.notices if notice not in view.results.notices]

    defaults, funded = (stressed.portfolio.pd >= 1) & (run.portfolio.pd < 1), funded_amounts(view)
    by_client = _by_client(run.portfolio, before, after)
    outcome = Outcome(
        base=before.figures,
        stressed=after.figures,
        conditional=fixed,
        capital=free.figures.capital,
        chance=chance_of(view, float(after.expected_loss.sum())),
        defaults=int(defaults.sum()),
        defaulted_exposure=run.portfolio.exposure[defaults[run.portfolio.client]].sum(),
        funding_cost=test.funding_shift * funded.sum(),
        profit=_profit(
            view, view.run.by_loan(after.expected_loss - before.expected_loss), test.funding_shift * funded
        ),
        sectors=_segment_hits(run.portfolio, stressed, by_client, "sector"),
        regions=_segment_hits(run.portfolio, stressed, by_client, "region") if view.tables.regions else (),
        clients=_client_hits(stressed, own_settings, by_client),
        notices=tuple(notices),
        plan=plan,
    )
    progress(1.0, Message("Computed"))
    return outcome


def _approximated(view: RunView, portfolio: Portfolio) -> _Losses:
    model, moments = view.parameters.model, portfolio_moments(portfolio)
    losses = analytic.distribution(
        portfolio, moments, model.method, granularity=model.granularity, seed=model.seed
    )
    level, loan_el = losses.level(view.parameters.confidence), moments.expected_loss
    es = loan_el + (level.es - loan_el.sum()) * share(moments.contribution, moments.ul)
    return _Losses(level, loan_el, es, (losses.warning,) if losses.warning else ())


def chance_of(view: RunView, loss: float) -> float | None:
    """The run's probability of losing more than this, or None below RAREST."""
    if view.run.scenarios:
        chance = Scenarios.from_arrays(view.run.scenarios).exceedance(np.array([loss]))[0]
    else:
        curve = np.log(np.maximum(view.results.methods[0].exceedance, 1e-300))
        chance = np.exp(np.interp(loss, view.results.loss_grid, curve, right=-np.inf))
    return float(chance) if chance >= RAREST else None


def _profit(view: RunView, extra_loss: Floats, extra_funding: Floats) -> Profit | None:
    priced, parameters = priced_loans(view), view.parameters
    if not priced.any():
        return None
    kept = 1 - parameters.pricing.tax_rate
    return Profit(
        base=loan_earnings(view, "economic")["economic_profit"].sum(),
        losses=kept * extra_loss[priced].sum() / parameters.model.horizon,
        funding=kept * extra_funding[priced].sum(),
    )


def _by_client(portfolio: Portfolio, before: _Losses, after: _Losses) -> dict[str, Floats]:
    by_loan = {
        "exposure": portfolio.exposure,
        "expected_loss": before.expected_loss,
        "stressed_expected_loss": after.expected_loss,
        "es": before.es,
        "stressed_es": after.es,
    }
    return {name: portfolio.by_client(values) for name, values in by_loan.items()}


def _segment_hits(
    portfolio: Portfolio, stressed: Stressed, by_client: dict[str, Floats], by: str
) -> tuple[SectorHit, ...]:
    segment, weights = segments_of(portfolio, by), factor_weights(portfolio, by)
    sums = {name: sum_by(segment, values, len(weights)) for name, values in by_client.items()}
    place = portfolio.factors.sector, portfolio.factors.region
    factor, free = weights @ stressed.law.mean[place], weights @ ~stressed.law.is_fixed[place]
    return tuple(
        SectorHit(
            index=at,
            factor=factor[at],
            is_fixed=not free[at],
            **{name: each[at] for name, each in sums.items()},
        )
        for at in np.unique(segment).tolist()
    )


def _client_hits(
    stressed: Stressed, settings: Settings, by_client: dict[str, Floats]
) -> tuple[ClientHit, ...]:
    rises = [np.abs(by_client[f"stressed_{name}"] - by_client[name]) for name in ("expected_loss", "es")]
    hardest = np.union1d(*(largest(rise, KEPT_CLIENTS) for rise in rises))
    pds = default_probabilities(stressed.fixed_portfolio, hardest, settings)
    return tuple(
        ClientHit(index=at, stressed_pd=pd, **{name: sums[at] for name, sums in by_client.items()})
        for at, pd in zip(hardest.tolist(), pds, strict=True)
    )


def largest(values: Floats, count: int) -> Indices:
    """The positions of the largest positive values, in order."""
    ranked = np.argsort(-values, kind="stable")[:count]
    return ranked[values[ranked] > 0]


def default_probabilities(portfolio: Portfolio, clients: Indices, settings: Settings) -> Floats:
    """Given the fixed factors: the expected loss of one unit that is lost in full."""
    ones, zeros = np.ones(len(clients)), np.zeros(len(clients))
    units = portfolio.with_clients(
        clients,
        client=np.arange(len(clients)),
        exposure=ones,
        lgd=ones,
        lgd_volatility=zeros,
        lgd_sensitivity=zeros,
    )
    return expected_loss(units, replace(settings, lgd_model="normal"))
