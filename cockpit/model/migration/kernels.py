"""Draws every client's state at the horizon. State 0 is default, 1 the worst rating, and so on upwards.

Each draw is a hash of the client and the scenario's number, so any scenarios can be drawn again. That is how
the tail is allocated: the same kernel runs over the tail's scenarios alone, and sums by client.
"""

import math
from typing import NamedTuple

import numpy as np

from cockpit.model.portfolio import Floats, Indices
from cockpit.model.simulation.compiled import inlined, kernel
from cockpit.model.simulation.draws import Key, binomial, gaussian, subkey, uniform
from cockpit.model.simulation.lgd import BETA, NORMAL, Lgd, client_loss, loan_loss, loan_moments
from cockpit.model.simulation.normal import conditional_pds

LANES = 512
_MOST_SINGLE_DRAWS = 24  # a sum of more beta LGDs is taken as normal


class Clients(NamedTuple):
    """The clients as the kernel reads them, sorted into cells.

    A cell holds clients of one sector and rating, and of one PD or a narrow band of PDs. Within a band, the
    chances given the factors are linear in the PD between those at its two ends. Every client's chances over
    all years are then exact, and those in a bad year are off by about 3 in 10,000.
    """

    key: Key
    # By cell; `first_member` has one more entry.
    first_member: Indices
    sector: Indices
    thresholds: Floats  # by end of the band and state: the top of each but the best, divided by √(1−w²)
    banded: np.ndarray
    continues: np.ndarray  # its band starts where the previous cell's ends
    # By member.
    client: Indices
    place: np.ndarray  # in its band, from 0 to 1
    tracked: Indices  # its row among the defaults drawn beforehand, or −1
    loss: Floats  # by state, from migration alone
    granules: Floats  # a pool's whole members; 0 for a single client
    share: Floats  # of a pool, for each whole member
    last_share: Floats  # of a pool, for its one smaller member


class Years(NamedTuple):
    """A batch of at most LANES scenarios, one to a lane."""

    number: Indices
    factors: np.ndarray  # by sector and lane
    scale: np.ndarray
    tracked_defaults: np.ndarray  # by tracked client and lane
    weight: Floats  # empty, unless losses are to be summed by client


class MigrationScratch(NamedTuple):
    """Working memory for one batch, since a kernel may not allocate."""

    ends: np.ndarray  # `bounds` at both ends of a band
    bounds: np.ndarray  # by state and lane: the chance of ending there or lower
    draws: np.ndarray
    state: np.ndarray
    on_default: Floats
    on_migration: Floats


def new_scratch(clients: Clients) -> MigrationScratch:
    """Uninitialised working memory. Each thread needs its own."""
    rows = np.empty((3, clients.thresholds.shape[2], LANES), np.float32)
    draws, state = np.empty(LANES, np.float32), np.empty(LANES, np.uint32)
    return MigrationScratch(rows[:2], rows[2], draws, state, np.empty(LANES), np.empty(LANES))


@kernel
def add_losses(
    clients: Clients, lgd: Lgd, years: Years, scratch: MigrationScratch, loss: Floats, sums: Floats
) -> None:
    """Adds to `loss` by lane. With weights, adds each client's default and migration losses to `sums`."""
    lanes, on_default, on_migration = len(years.number), scratch.on_default, scratch.on_migration
    for cell in range(len(clients.sector)):
        x, begin = years.factors[clients.sector[cell]], clients.first_member[cell]
        loading, banded = lgd.loading[clients.client[begin]], clients.banded[cell]
        if clients.continues[cell]:
            for state in range(len(scratch.bounds)):
                low, high = scratch.ends[0, state], scratch.ends[1, state]
                for lane in range(lanes):
                    low[lane] = high[lane]
        for end in range(int(clients.continues[cell]), 1 + banded):
            bounds = scratch.ends[end] if banded else scratch.bounds
            _fill_bounds(clients.thresholds[cell, end], loading, x, years.scale, bounds)
        for member in range(begin, clients.first_member[cell + 1]):
            if clients.granules[member]:
                if banded:
                    _interpolate(scratch.ends, clients.place[member], lanes, scratch.bounds)
                _pool(clients, member, lgd, years, x, scratch)
            else:
                if banded:  # default's bound alone: `_states` interpolates the others without storing them
                    _interpolate(scratch.ends, clients.place[member], lanes, scratch.bounds[:1])
                _states(clients, member, banded, years, scratch)
                _single(clients, member, lgd, years, x, scratch)
            for lane in range(lanes):
                loss[lane] += on_default[lane] + on_migration[lane]
            defaults = migrations = 0.0
            for lane in range(len(years.weight)):
                defaults += years.weight[lane] * on_default[lane]
                migrations += years.weight[lane] * on_migration[lane]
            if len(years.weight):
                sums[clients.client[member], 0] += defaults
                sums[clients.client[member], 1] += migrations


@inlined
def _fill_bounds(
    thresholds: Floats, loading: float, x: np.ndarray, scale: np.ndarray, bounds: np.ndarray
) -> None:
    for state in range(len(bounds)):
        conditional_pds(thresholds[state], loading, x, scale, bounds[state, : len(x)])


@inlined
def _interpolate(ends: np.ndarray, place: np.float32, lanes: int, bounds: np.ndarray) -> None:
    for state in range(len(bounds)):
        low, high, row = ends[0, state], ends[1, state], bounds[state]
        for lane in range(lanes):
            row[lane] = low[lane] + place * (high[lane] - low[lane])


@inlined
def _states(clients: Clients, member: int, banded: bool, years: Years, scratch: MigrationScratch) -> None:
    """Counts the bounds below each draw. There is no branch, so all lanes are compared at once."""
    key, number, rank = subkey(clients.key, clients.client[member]), years.number, clients.tracked[member]
    bounds, draws, state = scratch.bounds, scratch.draws, scratch.state
    for lane in range(len(number)):
        draws[lane] = uniform(key, number[lane])
    if rank < 0:
        for lane in range(len(number)):
            state[lane] = draws[lane] > bounds[0, lane]
    else:
        for lane in range(len(number)):
            survives, pd = not years.tracked_defaults[rank, lane], bounds[0, lane]
            state[lane], draws[lane] = survives, (pd + (1 - pd) * draws[lane]) * survives
    for bound in range(1, len(bounds)):
        if banded:
            low, high, place = scratch.ends[0, bound], scratch.ends[1, bound], clients.place[member]
            for lane in range(len(number)):
                above = draws[lane] > low[lane] + place * (high[lane] - low[lane])
                state[lane] = np.uint32(state[lane] + np.uint32(above))
        else:
            row = bounds[bound]
            for lane in range(len(number)):
                state[lane] = np.uint32(state[lane] + np.uint32(draws[lane] > row[lane]))


@inlined
def _single(
    clients: Clients, member: int, lgd: Lgd, years: Years, x: np.ndarray, scratch: MigrationScratch
) -> None:
    client, by_state, state = clients.client[member], clients.loss[member], scratch.state
    on_default, on_migration, mean = scratch.on_default, scratch.on_migration, lgd.mean[client]
    for lane in range(len(x)):
        on_migration[lane] = by_state[state[lane]]
    for lane in range(len(x)):
        on_default[lane] = 0.0 if state[lane] else mean
    if lgd.kind != NORMAL or lgd.cyclical[client] != 0 or lgd.variance[client] != 0:
        for lane in range(len(x)):
            if not state[lane]:
                factor, scale = np.float64(x[lane]), np.float64(years.scale[lane])
                on_default[lane] = client_loss(lgd, client, years.number[lane], factor, scale)


@inlined
def _pool(
    clients: Clients, member: int, lgd: Lgd, years: Years, x: np.ndarray, scratch: MigrationScratch
) -> None:
    """Deals the members out to the states, by one binomial draw after another."""
    client, by_state, bounds = clients.client[member], clients.loss[member], scratch.bounds
    for lane in range(len(x)):
        key = subkey(subkey(clients.key, client), years.number[lane])
        scratch.on_default[lane] = scratch.on_migration[lane] = 0.0
        for part in range(2 if clients.last_share[member] > 0 else 1):
            left = 1.0 if part else clients.granules[member]
            share = clients.last_share[member] if part else clients.share[member]
            part_key, below = subkey(key, part), 0.0
            for state in range(len(by_state)):
                top = max(np.float64(bounds[state, lane]), below) if state < len(bounds) else 1.0
                count = (
                    left if top >= 1 else binomial(subkey(part_key, state), left, (top - below) / (1 - below))
                )
                scratch.on_migration[lane] += share * count * by_state[state]
                if state == 0 and count:
                    factor, scale = np.float64(x[lane]), np.float64(years.scale[lane])
                    cost = _pool_defaults(lgd, client, count, factor, scale, subkey(part_key, len(by_state)))
                    scratch.on_default[lane] += share * cost
                left, below = left - count, top
                if left == 0:
                    break


@inlined
def _pool_defaults(lgd: Lgd, client: int, count: float, x: float, scale: float, key: Key) -> float:
    """The loss on `count` defaults, were each member the size of the whole pool."""
    loan = lgd.first_loan[client]
    if lgd.kind == BETA and count <= _MOST_SINGLE_DRAWS:
        cost = 0.0
        for draw in range(int(count)):
            cost += loan_loss(lgd, client, loan, x, scale, gaussian(key, draw))
        return cost
    mean, variance = loan_moments(lgd, client, loan, x, scale)
    return count * mean + math.sqrt(count * variance) * gaussian(key, 0)
