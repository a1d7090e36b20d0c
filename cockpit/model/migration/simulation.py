"""Migration mode: a client's assets decide its rating at the horizon, not only whether it defaults.

Factors, their importance sampling and the defaults of the largest clients are drawn as in default mode.

Gupton, Finger and Bhatia (1997), CreditMetrics: Technical Document.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from cockpit.model.migration.kernels import LANES, Clients, Years, add_losses, new_scratch
from cockpit.model.migration.revaluation import Moves
from cockpit.model.moments import share
from cockpit.model.portfolio import Floats, Indices, Portfolio, Progress, no_progress, part_of
from cockpit.model.simulation import Scenarios, Settings, expected_loss
from cockpit.model.simulation.blocks import Block, thread_map
from cockpit.model.simulation.copula import Copula
from cockpit.model.simulation.default_mode import DefaultMode
from cockpit.model.simulation.design import design
from cockpit.model.simulation.pools import pools_of
from cockpit.model.simulation.rounds import run_scenarios
from cockpit.text import Message

_BAND_WIDTH = 0.1  # in the log odds of default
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
            members=whole.members._replace(small=np.zeros_like(whole.members.small)),
            pools=pools_of(portfolio, np.zeros(0, np.int64)),
        )
        return cls(largest, _clients(portfolio, moves, Copula.of(settings), whole))

    @property
    def cost(self) -> float:
        """A rough guess at the nanoseconds that one scenario takes."""
        return 200.0 + 3 * len(self.clients.client) + 500 * np.count_nonzero(self.clients.granules)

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
    sectors = len(portfolio.sensitivity)
    settings.check(sectors)
    progress(0.0, Message("Preparing the simulation"))
    model = MigrationMode.of(portfolio, moves, settings)
    scenarios, notices = run_scenarios(
        model,
        settings,
        sectors,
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
    band = np.floor(np.clip(logit(portfolio.pd), -1000, 1000) / _BAND_WIDTH)
    keys = np.array([portfolio.pd, band, moves.rating, portfolio.sector])
    client = np.lexsort(keys)
    opens = np.diff(keys[1:, client], prepend=-1).any(axis=0)
    first_member, cell = np.append(np.flatnonzero(opens), len(client)), np.cumsum(opens) - 1
    head = client[first_member[:-1]]
    low, high = portfolio.pd[head], portfolio.pd[client[first_member[1:] - 1]]
    # Neighbouring bands meet at their common edge, whose bounds are then computed once.
    banded, step = high > low, np.diff(keys[1:, head], prepend=-2000)
    continues = banded & np.roll(banded, 1) & (step[0] == 1) & ~step[1:].any(axis=0)
    low[continues] = high[np.roll(continues, -1)] = expit(band[head][continues] * _BAND_WIDTH)

    # P(default or a rating up to each), for every state but the best.
    upwards = np.cumsum(moves.destinations[:, ::-1], axis=1)
    given_survival = np.column_stack([np.zeros(len(upwards)), upwards[:, :-1] / upwards[:, -1:]])
    pd = np.column_stack([low, high])[:, :, None]
    cumulative = np.minimum(pd + (1 - pd) * given_survival[moves.rating[head], None], 1)
    thresholds = copula.threshold(cumulative.ravel()).reshape(cumulative.shape)

    tracked = np.full(len(client), -1)
    tracked[default_mode.tracked.client] = np.arange(len(default_mode.tracked.client))
    pools, pooled = pools_of(portfolio, client), portfolio.granules[client] > 1
    by_state = [np.zeros(len(client)), *(portfolio.by_client(column) for column in moves.loss.T[::-1])]
    return Clients(
        key=default_mode.keys[0],
        first_member=first_member,
        sector=portfolio.sector[head],
        thresholds=thresholds / np.sqrt(1 - portfolio.client_sensitivity[head, None, None] ** 2),
        banded=banded,
        continues=continues,
        client=client,
        place=share(portfolio.pd[client] - low[cell], (high - low)[cell]).astype(np.float32),
        tracked=tracked[client],
        loss=np.column_stack(by_state)[client],
        granules=np.where(pooled, pools.members, 0.0),
        share=pools.share,
        last_share=pools.last_share,
    )
