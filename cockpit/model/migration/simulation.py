"""Migration mode: a client's assets decide its rating at the horizon, not only whether it defaults.

Factors, their importance sampling and the defaults of the largest clients are drawn as in default mode.

Gupton, Finger and Bhatia (1997), CreditMetrics: Technical Document.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cockpit.model.migration.kernels import LANES, Clients, Years, add_losses, new_scratch
from cockpit.model.migration.revaluation import Moves
from cockpit.model.moments import share
from cockpit.model.portfolio import Floats, Indices, Portfolio, Progress, no_progress, part_of
from cockpit.model.simulation import Scenarios, Settings, expected_loss
from cockpit.model.simulation.blocks import Block, thread_map
from cockpit.model.simulation.copula import Copula
from cockpit.model.simulation.default_mode import DefaultMode
from cockpit.model.simulation.design import design
from cockpit.model.simulation.lgd import NORMAL
from cockpit.model.simulation.pools import pools_of
from cockpit.model.simulation.rounds import run_scenarios
from cockpit.model.simulation.small_clients import Members
from cockpit.text import Message

_LEAST_CLIENTS_BY_CHANCES = 16  # a smaller cell is quicker by assets
_NOTHING = np.zeros(0)


@dataclass(frozen=True, eq=False)
class MigrationResult:
    """Losses are defaults plus changes in value, so a good year's is negative. Arrays are by loan."""

    scenarios: Scenarios
    expected_loss: Floats
    es_by_default: Floats  # with the next, adds up to ES at the first confidence
    es_by_migration: Floats
    notices: tuple[Message, ...]


@dataclass(frozen=True)
class MigrationMode:
    """A book made ready to simulate with migration. Called with a range of scenarios, it draws them."""

    largest: DefaultMode  # draws the factors and its tracked clients, and nobody else
    clients: Clients

    @classmethod
    def of(cls, portfolio: Portfolio, moves: Moves, settings: Settings) -> "MigrationMode":
        """Takes the sampling of default mode, and adds each client's thresholds between ratings."""
        whole = design(portfolio, settings)[0]
        largest = replace(
            whole,
            members=Members.of(whole.cells, whole.lgd, portfolio.head, np.zeros(len(portfolio.pd), bool)),
            groups=(),
            pools=pools_of(portfolio, np.zeros(0, np.int64)),
        )
        return cls(largest, _clients(portfolio, moves, Copula.of(settings), whole))

    @property
    def cost(self) -> float:
        """A rough guess at the nanoseconds that one scenario takes."""
        return 200.0 + len(self.clients.client) + 500 * np.count_nonzero(self.clients.granules)

    def __call__(self, first: int, count: int) -> Block:
        block = self.largest(first, count)
        loss, scratch, unused = np.zeros(count), new_scratch(self.clients), np.zeros((0, 2))
        for start, years in zip(
            range(0, count, LANES), _batches(block, np.arange(count), first), strict=True
        ):
            add_losses(self.clients, self.largest.lgd, years, scratch, loss[start : start + LANES], unused)
        return block | {"loss": loss}

    def weighted_sums(self, years: Years) -> Floats:
        """Σ weight·loss over these scenarios. Shape: (clients, 2), from default and from migration."""
        sums, scratch = np.zeros((len(self.clients.client), 2)), new_scratch(self.clients)
        add_losses(self.clients, self.largest.lgd, years, scratch, np.zeros(len(years.number)), sums)
        return sums


def simulate_migration(
    portfolio: Portfolio,
    moves: Moves,
    settings: Settings,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> MigrationResult:
    """Scenarios of the loss from defaults and changes of rating, with each loan's EL and share of ES.

    A client's contribution to ES is its mean loss over the tail, which is drawn a second time for that.
    """
    settings.check(portfolio)
    progress(0.0, Message("Preparing the simulation"))
    model = MigrationMode.of(portfolio, moves, settings)
    scenarios, notices = run_scenarios(
        model,
        settings,
        portfolio.factors.count,
        cost=model.cost,
        threads=threads,
        scheduler=scheduler,
        progress=part_of(progress, 0.05, 0.7),
    )

    weight = scenarios.weight * scenarios.tail(settings.confidence).share(scenarios.loss)
    tail = np.flatnonzero(weight)
    batches = list(_batches(scenarios.to_arrays(), tail, 0, weight / (1 - settings.confidence)))
    by_client = np.zeros((len(portfolio.pd), 2))
    with thread_map(threads) as mapped:
        for done, sums in enumerate(mapped(model.weighted_sums, batches), start=1):
            by_client += sums
            progress(0.7 + 0.3 * done / len(batches), Message("Allocating the tail to loans"))

    on_default = expected_loss(portfolio, settings)
    return MigrationResult(
        scenarios,
        expected_loss=on_default + moves.mean(portfolio, moves.loss),
        es_by_default=_to_loans(portfolio, by_client[:, 0], np.abs(on_default)),
        es_by_migration=_to_loans(portfolio, by_client[:, 1], moves.mean(portfolio, np.abs(moves.loss))),
        notices=tuple(notices),
    )


def _to_loans(portfolio: Portfolio, by_client: Floats, stake: Floats) -> Floats:
    owner = portfolio.client
    stake = np.where(portfolio.by_client(stake)[owner] > 0, stake, portfolio.exposure)
    return by_client[owner] * share(stake, portfolio.by_client(stake)[owner])


def _batches(block: Block, chosen: Indices, first: int, weight: Floats = _NOTHING) -> Iterator[Years]:
    for start in range(0, len(chosen), LANES):
        lanes = chosen[start : start + LANES]
        defaults = block["defaults"].take(lanes >> 3, axis=1) & (128 >> (lanes & 7)).astype(np.uint8)
        yield Years(
            first + lanes,
            block["factors"].take(lanes, axis=1),
            block["scale"][lanes],
            defaults > 0,
            weight[lanes] if len(weight) else weight,
        )


def _clients(portfolio: Portfolio, moves: Moves, copula: Copula, default_mode: DefaultMode) -> Clients:
    keys = np.array([portfolio.pd, moves.rating, portfolio.factor])
    client = np.lexsort(keys)
    opens = np.diff(keys[:, client], prepend=-1).any(axis=0)
    first_member = np.append(np.flatnonzero(opens), len(client))
    head, pooled = client[first_member[:-1]], portfolio.granules[client] > 1
    has_pool = np.logical_or.reduceat(pooled, first_member[:-1])

    tracked = np.full(len(client), -1)
    tracked[default_mode.tracked.client] = np.arange(len(default_mode.tracked.client))
    leader = portfolio.head.copy()
    for group in default_mode.groups:
        leader[group.client] = group.client[0]
    pools, lgd = pools_of(portfolio, client), default_mode.lgd
    lgd_varies = (lgd.kind != NORMAL) | (lgd.cyclical != 0) | (lgd.variance != 0)
    on_migration = (portfolio.by_client(column) for column in moves.loss.T[::-1])
    return Clients(
        key=default_mode.keys[0],
        first_member=first_member,
        factor=portfolio.factor[head],
        thresholds=_thresholds(portfolio, moves, copula, head),
        by_chances=has_pool | (np.diff(first_member) >= _LEAST_CLIENTS_BY_CHANCES),
        client=client,
        leader=leader[client],
        leader_factor=portfolio.factor[leader[client]],
        tracked=tracked[leader[client]],
        loss=np.column_stack([np.where(lgd_varies, 0.0, lgd.mean), *on_migration])[client],
        lgd_varies=lgd_varies[client],
        granules=np.where(pooled, pools.members, 0.0),
        share=pools.share,
        last_share=pools.last_share,
    )


def _thresholds(portfolio: Portfolio, moves: Moves, copula: Copula, client: Indices) -> Floats:
    """For these clients, the threshold of P(default or a rating up to each), for every state but the best."""
    upwards = np.cumsum(moves.destinations[:, ::-1], axis=1)
    given_survival = np.column_stack([np.zeros(len(upwards)), upwards[:, :-1] / upwards[:, -1:]])
    pd, rating, tops = portfolio.pd[client], moves.rating[client], given_survival.shape[1]
    thresholds = np.empty((len(client), tops))
    for top in range(tops):
        thresholds[:, top] = copula.threshold(np.minimum(pd + (1 - pd) * given_survival[rating, top], 1))
    return thresholds / np.sqrt(1 - portfolio.client_sensitivity[client, None] ** 2)
