"""Reverse stress: what the simulated years that bring a given loss have in common."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import BaseModel
from scipy.special import ndtr

from cockpit.core.compute import simulation_settings
from cockpit.core.stress import StressTest
from cockpit.errors import InputError
from cockpit.features.limits.use import with_guarantors
from cockpit.features.stress import wording
from cockpit.features.stress.economy import factor_weights, names_of, segments_of
from cockpit.features.stress.outcome import chance_of, largest
from cockpit.features.stress.tables import described_clients, pd_column
from cockpit.model.portfolio import Floats, Indices, Portfolio, Progress, no_progress, part_of, sum_by
from cockpit.model.simulation import Scenarios, Settings, simulate
from cockpit.model.simulation.copula import Copula
from cockpit.model.simulation.default_mode import groups_in
from cockpit.model.simulation.expected import expected_loss_given
from cockpit.model.simulation.large_groups import known_defaults
from cockpit.model.simulation.lgd import lgd_of
from cockpit.model.simulation.settings import scenario_cap
from cockpit.presentation.table import Column, Table, column
from cockpit.text import Message, t
from cockpit.workspace.view import RunView

_SCENARIOS = 2**16
_RAREST = 1e-5
# The years taken: the nearest fifth of those that lose at least so much, and never fewer than this.
_NEAREST_SHARE, _LEAST_YEARS = 0.2, 300
_KEPT_CLIENTS = 100
# Knowing the loss narrows the factors. If it widens them this much, there are several routes to it.
_WIDENING = 1.5
_MOST_ROUTE_FACTORS = 40  # of sectors by regions; a few hundred years cannot tell more apart


class SectorYear(BaseModel, frozen=True):
    """A sector's or a region's. With regions, its factor is the mean over its exposure."""

    index: int
    factor: float
    low: float  # 80% of the years lie between these
    high: float
    expected_loss: float  # with every factor fixed at its mean over the years


class Defaulter(BaseModel, frozen=True):
    index: int
    exposure: float
    loss: float  # on default, at its mean LGD
    chance: float  # of default in these years


class Reverse(BaseModel, frozen=True):
    loss: float
    chance: float  # of losing at least that
    band: tuple[float, float]  # the losses of the years taken
    route_share: float  # below 1 if they fall into unlike kinds, of which this is the likeliest
    sectors: tuple[SectorYear, ...]
    regions: tuple[SectorYear, ...] = ()  # if they are factors
    clients: tuple[Defaulter, ...]

    @property
    def explained(self) -> float:
        """The expected loss of this economy. The rest of the loss is bad luck with single clients."""
        return sum(sector.expected_loss for sector in self.sectors)


def reverse_stress(view: RunView, loss: float, progress: Progress = no_progress) -> Reverse:
    """Simulates with the sampling aimed at this loss. Raises InputError if it is ordinary or out of reach."""
    portfolio, results = view.run.portfolio, view.results
    if not loss > results.expected_loss:
        raise InputError(
            Message("A loss of {loss:amount} takes no stress.", loss=loss),
            Message("Enter more than the expected loss, {least:amount}.", least=results.expected_loss),
        )
    guess = np.interp(loss, results.loss_grid, results.methods[0].exceedance, right=0)
    settings = replace(
        simulation_settings(view.parameters),
        confidences=(1 - float(np.clip(guess, 2 * _RAREST, 0.5)),),
        sampling="importance",
        scenarios=min(_SCENARIOS, scenario_cap(portfolio.factors.count)),
    )
    scenarios = simulate(
        portfolio, settings, contributions=False, progress=part_of(progress, 0, 0.9)
    ).scenarios
    beyond = scenarios.order[: scenarios.count_above(loss * (1 - 1e-11))][::-1]
    chance = float(scenarios.weight[beyond].sum())
    if chance < _RAREST:
        raise InputError(
            Message(
                "A loss of {loss:amount} is rarer than 1 in {odds:count}, which is beyond the model.",
                loss=loss,
                odds=1 / _RAREST,
            ),
            Message("Enter less than {most:amount}.", most=scenarios.loss_exceeded_with(1.5 * _RAREST)),
        )
    enough = int(np.searchsorted(np.cumsum(scenarios.weight[beyond]), _NEAREST_SHARE * chance))
    top = scenarios.loss[beyond[min(max(enough, _LEAST_YEARS), len(beyond) - 1)]]
    near = beyond[scenarios.loss[beyond] <= top * (1 + 1e-11)]
    years = _likeliest_route(scenarios, near, portfolio)
    weight = scenarios.weight[years] / scenarios.weight[years].sum()

    factors = scenarios.factors[:, years].astype(float)
    centre = (factors @ weight)[portfolio.factor]
    stake = portfolio.by_client(expected_loss_given(portfolio, settings, centre, np.zeros(len(centre))))

    def years_by(by: str) -> tuple[SectorYear, ...]:
        segment, means = segments_of(portfolio, by), factor_weights(portfolio, by) @ factors
        low, high = np.quantile(means, [0.1, 0.9], axis=1, weights=weight, method="inverted_cdf")
        losses = sum_by(segment, stake, len(means))
        return tuple(
            SectorYear(
                index=at, factor=means[at] @ weight, low=low[at], high=high[at], expected_loss=losses[at]
            )
            for at in np.unique(segment).tolist()
        )

    return Reverse(
        loss=loss,
        # The run's own figure where it has one, so that its VaR comes back with its confidence.
        chance=(chance_of(view, loss * (1 - 1e-9)) if view.run.scenarios else None) or chance,
        band=(scenarios.loss[near].min(), top),
        route_share=scenarios.weight[years].sum() / scenarios.weight[near].sum(),
        sectors=years_by("sector"),
        regions=years_by("region") if view.tables.regions else (),
        clients=_defaulters(view, settings, scenarios, years, weight, stake),
    )


def _likeliest_route(scenarios: Scenarios, years: Indices, portfolio: Portfolio) -> Indices:
    """The mean of two unlike crises is neither, so the years are halved until one kind is left."""
    watched = np.arange(portfolio.factors.count)
    if portfolio.factors.has_regions:
        stake = portfolio.by_factor(portfolio.severity.mean * np.sqrt(portfolio.pd) * (portfolio.pd < 1))
        watched = np.argsort(-stake, kind="stable")[:_MOST_ROUTE_FACTORS]
    values, vectors = np.linalg.eigh(portfolio.factors.take(watched).correlation)
    whitening = (vectors[:, values > 1e-6] / np.sqrt(values[values > 1e-6])).T
    while True:
        weight = scenarios.weight[years] / scenarios.weight[years].sum()
        points = whitening @ scenarios.factors[np.ix_(watched, years)]
        points -= (points @ weight)[:, None]
        spreads, directions = np.linalg.eigh((points * weight) @ points.T)
        by_chance = (1 + np.sqrt(len(points) * (weight @ weight))) ** 2  # the Marchenko–Pastur edge
        if spreads[-1] <= _WIDENING * by_chance:
            return years
        along = directions[:, -1] @ points
        side = along > 0
        for _ in range(10):  # two-means, so that the cut falls between the kinds
            middle = np.mean([np.average(along[part], weights=weight[part]) for part in (side, ~side)])
            side = along > middle
        years = years[side if weight[side].sum() >= 0.5 else ~side]


def _defaulters(
    view: RunView, settings: Settings, scenarios: Scenarios, years: Indices, weight: Floats, stake: Floats
) -> tuple[Defaulter, ...]:
    """Large clients and groups help to cause the loss, so their defaults are counted. Others follow X."""
    portfolio, tracked = view.run.portfolio, scenarios.details["tracked"]
    single = (portfolio.pd < 1) & (view.by_obligor.clients["clients"].to_numpy() == 1)
    chances = {
        client: _mean_pd(portfolio, client, Copula.of(settings), scenarios, years) @ weight
        for client in largest(stake * single, 2 * _KEPT_CLIENTS).tolist()
    }
    groups, lgd = groups_in(portfolio, settings, scenarios), lgd_of(portfolio, settings)
    for client in np.concatenate([tracked, *(group.client[1:] for group in groups)]).tolist():
        if single[client] and (defaults := known_defaults(groups, lgd, scenarios, client)) is not None:
            chances[client] = defaults[years] @ weight
    clients, chance = np.array(list(chances), dtype=np.int64), np.array(list(chances.values()))
    exposure, cost = portfolio.by_client(portfolio.exposure)[clients], portfolio.severity.mean[clients]
    return tuple(
        Defaulter(index=int(clients[at]), exposure=exposure[at], loss=cost[at], chance=min(chance[at], 1))
        for at in largest(chance * cost, _KEPT_CLIENTS)
    )


def _mean_pd(
    portfolio: Portfolio, client: int, copula: Copula, scenarios: Scenarios, years: Indices
) -> Floats:
    w, factor = portfolio.client_sensitivity[client], scenarios.factors[portfolio.factor[client], years]
    threshold = copula.threshold(portfolio.pd[[client]]) * scenarios.scale[years]
    return ndtr((threshold - w * factor) / np.sqrt(1 - w**2))


def as_stress_test(view: RunView, reverse: Reverse, name: str) -> StressTest:
    """It fixes the sectors, or the regions if those differ more."""
    spreads = [np.std([each.factor for each in years] or [0]) for years in (reverse.sectors, reverse.regions)]
    by, years = ("region", reverse.regions) if spreads[1] > spreads[0] else ("sector", reverse.sectors)
    names = names_of(view, by)
    fixed = {names[each.index]: round(each.factor, 4) for each in years}
    return StressTest(name=name, factors=fixed) if by == "sector" else StressTest(name=name, regions=fixed)


def economy_table(view: RunView, reverse: Reverse, by: str = "sector") -> Table:
    """The sector or region with the worst year first."""
    years, portfolio = reverse.sectors if by == "sector" else reverse.regions, view.run.portfolio
    rows = pd.DataFrame([each.model_dump() for each in years]).sort_values("factor", kind="stable")
    rows["name"] = np.array(names_of(view, by), dtype=object)[rows["index"]]
    rows["year"] = [wording.kind_of_year(factor) for factor in rows["factor"]]
    today = np.bincount(
        segments_of(portfolio, by)[portfolio.client], view.run.by_obligor.loans["expected_loss"]
    )
    rows["today"] = today[rows["index"]]
    columns = [
        column("name", by),
        Column("year", t("Its year")),
        Column("factor", t("Factor"), "signed"),
        Column("low", t("10% lie below"), "signed"),
        Column("high", t("10% lie above"), "signed"),
        Column("today", t("EL today"), "amount"),
        Column("expected_loss", t("EL in this economy"), "amount"),
    ]
    total = {"name": t("Total"), **rows[["today", "expected_loss"]].sum()}
    title = t("Sector by sector") if by == "sector" else t("Region by region")
    return Table(title, columns, rows, view.currency, total, with_guarantors(view, ""), is_estimate=True)


def defaulters_table(view: RunView, reverse: Reverse) -> Table:
    rows = pd.DataFrame([each.model_dump() for each in reverse.clients], columns=list(Defaulter.model_fields))
    columns = [
        column("name", "client"),
        column("sector"),
        Column("loss", t("Loss on default"), "short", t("At the mean LGD.")),
        pd_column("horizon_pd", t("PD today")),
        Column(
            "chance",
            t("PD in such a year"),
            "percent0",
            t("The share of these years in which the client defaults."),
        ),
    ]
    note = t("Single performing clients, by their mean loss in these years.")
    return Table(t("Who defaults"), columns, described_clients(view, rows), view.currency, note=note)


def findings(view: RunView, reverse: Reverse) -> list[str]:
    worst = economy_table(view, reverse).rows.head(3)
    lines = [
        t(
            "The book loses {loss} or more in {odds}.",
            loss=view.money(reverse.loss),
            odds=wording.odds(view, reverse.chance),
        ),
        t(
            "Worst off in the likeliest economy behind it: {sectors}.",
            sectors=list(worst["name"] + " (" + worst["year"] + ")"),
        ),
    ]
    if len(reverse.regions) > 1:
        worst = economy_table(view, reverse, "region").rows.head(3)
        lines.append(
            t("Among the regions: {regions}.", regions=list(worst["name"] + " (" + worst["year"] + ")"))
        )
    rest = reverse.loss - reverse.explained
    values = {"loss": view.money(reverse.explained), "rest": view.money(rest)}
    if rest <= 0.02 * reverse.loss:
        lines.append(t("That economy alone brings an expected loss of {loss}.", loss=values["loss"]))
    else:
        lines.append(
            t(
                "That economy alone brings an expected loss of {loss}. The other {rest} is further bad luck: "
                "large clients that default, or one sector that does worse still.",
                **values,
            )
        )
    if view.parameters.model.copula == "t":
        lines.append(t("Under the t-copula, a common shock to all clients is part of that bad luck."))
    if reverse.route_share < 0.999:
        lines.append(
            t(
                "Unlike economies lead to this loss. The one shown is behind {share:percent0} of such years.",
                share=reverse.route_share,
            )
        )
    return lines


def basis(view: RunView, reverse: Reverse) -> str:
    return t(
        "The mean of the simulated years that lose {low} to {high}. The whiskers hold 80% of them.",
        low=view.money(reverse.band[0]),
        high=view.money(reverse.band[1]),
    )
