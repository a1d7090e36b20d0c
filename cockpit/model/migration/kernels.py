"""Draws every client's state at the horizon. State 0 is default, 1 the worst rating, and so on upwards.

Each draw is a hash of the client or its group, and of the scenario's number, so any scenarios can be drawn
again. That is how the tail is allocated: the same kernel runs over the tail's scenarios alone.

A draw U is set against the tops of the states in one of two ways, which differ only by rounding:

    by chances   U < Φ(threshold·scale − loading·x), where a cell's many clients share the cost of Φ
    by assets    (Φ⁻¹(U) + loading·x)/scale < threshold, for clients with PDs of their own
"""

import math
from typing import NamedTuple

import numpy as np

from cockpit.model.portfolio import Floats, Indices
from cockpit.model.simulation.compiled import aligned_zeros, inlined, kernel
from cockpit.model.simulation.draws import Key, binomial, coded_uniform, gaussian, subkey
from cockpit.model.simulation.large_groups import given_default
from cockpit.model.simulation.lgd import BETA, Lgd, client_loss, loan_loss, loan_moments
from cockpit.model.simulation.normal import conditional_pds, normal_quantiles

LANES = 512
TOPS_AT_ONCE = 4
_TALLIES = 8  # of a state's weight, so that one lane's addition need not wait for the last one's
_MOST_SINGLE_DRAWS = 24  # a sum of more beta LGDs is taken as normal


class Clients(NamedTuple):
    """The clients as the kernel reads them, sorted into cells of one factor, rating and PD."""

    key: Key
    # By cell; `first_member` has one more entry.
    first_member: Indices
    factor: Indices
    # By state, the top of each but the best, divided by √(1−w²); filled up to a multiple of TOPS_AT_ONCE.
    thresholds: Floats
    by_chances: np.ndarray
    # By member.
    client: Indices
    leader: Indices  # the client whose draws its group takes; itself if it has none
    leader_factor: Indices
    tracked: Indices  # the leader's row among the defaults drawn beforehand, or −1
    loss: Floats  # by state; on default 0 if the LGD varies
    lgd_varies: np.ndarray
    granules: Floats  # a pool's whole members; 0 for a single client
    share: Floats  # of a pool, for each whole member
    last_share: Floats  # of a pool, for its one smaller member


class Years(NamedTuple):
    """A batch of at most LANES scenarios, one to a lane."""

    number: Indices
    factors: np.ndarray  # by factor and lane
    scale: np.ndarray
    tracked_defaults: np.ndarray  # by tracked client and lane
    weight: Floats  # empty, unless losses are to be summed by client


class MigrationScratch(NamedTuple):
    """Working memory for one batch, since a kernel may not allocate."""

    codes: np.ndarray  # by lane, a hash of the scenario's number
    bounds: np.ndarray  # by state and lane: the chance of ending there or lower
    draws: np.ndarray
    assets: np.ndarray
    leader_pd: np.ndarray
    state: np.ndarray
    defaulted: Indices  # lanes
    tallies: Floats  # by state


def new_scratch(clients: Clients) -> MigrationScratch:
    """Fresh working memory. Each thread needs its own."""
    codes, state = aligned_zeros((2, LANES), np.uint32)
    draws, assets, leader_pd = aligned_zeros((3, LANES), np.float32)
    bounds = aligned_zeros((clients.thresholds.shape[1], LANES), np.float32)
    bounds[:] = 1
    defaulted, tallies = np.empty(LANES + 1, np.int64), np.zeros((clients.loss.shape[1], _TALLIES))
    return MigrationScratch(codes, bounds, draws, assets, leader_pd, state, defaulted, tallies)


@kernel
def add_losses(
    clients: Clients, lgd: Lgd, years: Years, scratch: MigrationScratch, loss: Floats, sums: Floats
) -> None:
    """Adds to `loss` by lane or, with weights, each client's default and migration losses to `sums`."""
    lanes, code_key = len(years.number), subkey(clients.key, len(clients.client))
    for lane in range(lanes):
        scratch.codes[lane] = subkey(code_key, years.number[lane])
    for cell in range(len(clients.factor)):
        x, begin = years.factors[clients.factor[cell]], clients.first_member[cell]
        loading, thresholds = lgd.loading[clients.client[begin]], clients.thresholds[cell]
        if clients.by_chances[cell]:
            for top in range(clients.loss.shape[1] - 1):
                conditional_pds(thresholds[top], loading, x, years.scale, scratch.bounds[top, :lanes])
        for member in range(begin, clients.first_member[cell + 1]):
            if clients.granules[member]:
                _add_pool(clients, member, lgd, years, x, scratch.bounds, loss, sums)
                continue
            state = scratch.state[:lanes]
            _draw(clients, member, lgd, years, scratch)
            if clients.by_chances[cell]:
                _states_by_chances(scratch.draws, scratch.bounds, state)
            else:
                assets = scratch.assets[:lanes]
                normal_quantiles(scratch.draws, assets)
                for lane in range(lanes):
                    assets[lane] = (assets[lane] + np.float32(loading) * x[lane]) / years.scale[lane]
                _states_by_assets(assets, thresholds, state)
            rank = clients.tracked[member]
            if rank >= 0 and clients.leader[member] == clients.client[member]:
                for lane in range(lanes):  # no rounding may undo what was drawn beforehand
                    state[lane] = 0 if years.tracked_defaults[rank, lane] else max(state[lane], np.uint32(1))
            _add_single(clients, member, lgd, years, x, scratch, loss, sums)


@inlined
def _draw(clients: Clients, member: int, lgd: Lgd, years: Years, scratch: MigrationScratch) -> None:
    """The uniforms of a client or its group. If its leader is tracked, they agree with that one's default."""
    leader, rank, lanes = clients.leader[member], clients.tracked[member], len(years.number)
    key, codes, draws = subkey(clients.key, leader), scratch.codes, scratch.draws
    for lane in range(lanes):
        draws[lane] = coded_uniform(key, codes[lane])
    if rank >= 0:
        x, leader_pd = years.factors[clients.leader_factor[member]], scratch.leader_pd[:lanes]
        conditional_pds(lgd.threshold[leader], lgd.loading[leader], x, years.scale, leader_pd)
        for lane in range(lanes):
            draws[lane] = given_default(draws[lane], leader_pd[lane], years.tracked_defaults[rank, lane])


@inlined
def _states_by_chances(draws: np.ndarray, bounds: np.ndarray, state: np.ndarray) -> None:
    for top in range(0, len(bounds), TOPS_AT_ONCE):
        a, b, c, d = bounds[top], bounds[top + 1], bounds[top + 2], bounds[top + 3]
        for lane in range(len(state)):
            passed = _passed(draws[lane], a[lane], b[lane], c[lane], d[lane])
            state[lane] = state[lane] + passed if top else passed


@inlined
def _states_by_assets(assets: np.ndarray, thresholds: Floats, state: np.ndarray) -> None:
    for top in range(0, len(thresholds), TOPS_AT_ONCE):
        a, b = np.float32(thresholds[top]), np.float32(thresholds[top + 1])
        c, d = np.float32(thresholds[top + 2]), np.float32(thresholds[top + 3])
        for lane in range(len(state)):
            passed = _passed(assets[lane], a, b, c, d)
            state[lane] = state[lane] + passed if top else passed


@inlined
def _passed(value: np.float32, a: np.float32, b: np.float32, c: np.float32, d: np.float32) -> np.uint32:
    """How many of four tops lie below the value. There is no branch, so all lanes are compared at once."""
    return np.uint32(
        np.uint32(value > a) + np.uint32(value > b) + np.uint32(value > c) + np.uint32(value > d)
    )


@inlined
def _add_single(
    clients: Clients,
    member: int,
    lgd: Lgd,
    years: Years,
    x: np.ndarray,
    scratch: MigrationScratch,
    loss: Floats,
    sums: Floats,
) -> None:
    client, by_state, state = clients.client[member], clients.loss[member], scratch.state
    weight, tallies = years.weight, scratch.tallies
    if len(weight):
        for lane in range(len(weight)):
            tallies[state[lane], lane & (_TALLIES - 1)] += weight[lane]
        for reached in range(len(by_state)):
            total = 0.0
            for tally in range(_TALLIES):
                total, tallies[reached, tally] = total + tallies[reached, tally], 0.0
            sums[client, min(reached, 1)] += total * by_state[reached]
    else:
        for lane in range(len(x)):
            loss[lane] += by_state[state[lane]]
    if clients.lgd_varies[member]:
        count = 0
        for lane in range(len(x)):
            scratch.defaulted[count] = lane
            count += state[lane] == 0
        for lane in scratch.defaulted[:count]:
            cost = client_loss(
                lgd, client, years.number[lane], np.float64(x[lane]), np.float64(years.scale[lane])
            )
            if len(weight):
                sums[client, 0] += weight[lane] * cost
            else:
                loss[lane] += cost


@inlined
def _add_pool(
    clients: Clients,
    member: int,
    lgd: Lgd,
    years: Years,
    x: np.ndarray,
    bounds: np.ndarray,
    loss: Floats,
    sums: Floats,
) -> None:
    """Deals the members out to the states, by one binomial draw after another."""
    client, by_state = clients.client[member], clients.loss[member]
    for lane in range(len(x)):
        key = subkey(subkey(clients.key, client), years.number[lane])
        on_default = on_migration = 0.0
        for part in range(2 if clients.last_share[member] > 0 else 1):
            left = 1.0 if part else clients.granules[member]
            share = clients.last_share[member] if part else clients.share[member]
            part_key, below = subkey(key, part), 0.0
            for state in range(len(by_state)):
                top = max(np.float64(bounds[state, lane]), below) if state < len(bounds) else 1.0
                count = (
                    left if top >= 1 else binomial(subkey(part_key, state), left, (top - below) / (1 - below))
                )
                if state:
                    on_migration += share * count * by_state[state]
                elif count:
                    factor, scale = np.float64(x[lane]), np.float64(years.scale[lane])
                    cost = _pool_defaults(lgd, client, count, factor, scale, subkey(part_key, len(by_state)))
                    on_default += share * cost
                left, below = left - count, top
                if left == 0:
                    break
        if len(years.weight):
            sums[client, 0] += years.weight[lane] * on_default
            sums[client, 1] += years.weight[lane] * on_migration
        else:
            loss[lane] += on_default + on_migration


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
