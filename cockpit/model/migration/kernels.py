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
from cockpit.model.simulation.compiled import aligned_empty, inlined, kernel
from cockpit.model.simulation.draws import Key, binomial, gaussian, offset_and_stride, subkey
from cockpit.model.simulation.large_groups import given_default
from cockpit.model.simulation.lgd import BETA, Lgd, client_loss, loan_loss, loan_moments
from cockpit.model.simulation.normal import conditional_pds, normal_quantiles
from cockpit.model.simulation.vectors import WIDTH, add_lanes, converted, filled, load, store, total, where

LANES = 512
_MOST_SINGLE_DRAWS = 24  # a sum of more beta LGDs is taken as normal


class Clients(NamedTuple):
    """The clients as the kernel reads them, sorted into cells of one factor, rating and PD."""

    key: Key
    # By cell; `first_member` has one more entry.
    first_member: Indices
    factor: Indices
    # By state, the top of each but the best, divided by √(1−w²).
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
    draws: np.ndarray  # a client's uniforms, or its assets
    leader_pd: np.ndarray
    defaulted: Indices  # lanes


def new_scratch(clients: Clients) -> MigrationScratch:
    """Fresh working memory. Each thread needs its own."""
    bounds = aligned_empty((clients.thresholds.shape[1], LANES), np.float32)
    draws, leader_pd = aligned_empty((2, LANES), np.float32)
    codes = aligned_empty((LANES,), np.uint32)
    return MigrationScratch(codes, bounds, draws, leader_pd, np.empty(LANES, np.int64))


@kernel
def add_losses(
    clients: Clients, lgd: Lgd, years: Years, scratch: MigrationScratch, loss: Floats, sums: Floats
) -> None:
    """Adds to `loss` by lane or, with weights, each client's default and migration losses to `sums`."""
    lanes, code_key = len(years.number), subkey(clients.key, len(clients.client))
    draws = scratch.draws[:lanes]
    for lane in range(lanes):
        scratch.codes[lane] = subkey(code_key, years.number[lane])
    for cell in range(len(clients.factor)):
        x, begin = years.factors[clients.factor[cell]], clients.first_member[cell]
        loading, thresholds = lgd.loading[clients.client[begin]], clients.thresholds[cell]
        if clients.by_chances[cell]:
            for top, threshold in enumerate(thresholds):
                conditional_pds(threshold, loading, x, years.scale, scratch.bounds[top, :lanes])
        for member in range(begin, clients.first_member[cell + 1]):
            if clients.granules[member]:
                _add_pool(clients, member, lgd, years, x, scratch.bounds, loss, sums)
                continue
            _draw(clients, member, lgd, years, scratch, draws)
            if not clients.by_chances[cell]:
                for at in range(0, lanes, WIDTH):
                    assets = normal_quantiles(load(draws, at)) + loading * load(x, at)
                    store(draws, at, assets / load(years.scale, at))
            rank = clients.tracked[member]
            if rank >= 0 and clients.leader[member] == clients.client[member]:
                _keep_defaults(years.tracked_defaults[rank], clients, cell, scratch.bounds[0], draws)
            defaults = _add_states(clients, cell, member, years.weight, scratch, draws, loss, sums)
            _add_drawn_lgds(clients.client[member], lgd, years, x, scratch.defaulted[:defaults], loss, sums)


@inlined
def _draw(
    clients: Clients, member: int, lgd: Lgd, years: Years, scratch: MigrationScratch, draws: np.ndarray
) -> None:
    """The uniforms of a client or its group. If its leader is tracked, they agree with that one's default."""
    leader, rank, lanes = clients.leader[member], clients.tracked[member], len(draws)
    offset, stride = offset_and_stride(subkey(clients.key, leader))
    for at in range(0, lanes, WIDTH):
        middles = offset + 1 + stride * load(scratch.codes, at)  # of their steps, so that none is 0
        store(draws, at, converted(middles, np.float32) * 2.0**-32)
    if rank >= 0:
        x, leader_pd = years.factors[clients.leader_factor[member]], scratch.leader_pd[:lanes]
        conditional_pds(lgd.threshold[leader], lgd.loading[leader], x, years.scale, leader_pd)
        for lane in range(lanes):
            draws[lane] = given_default(draws[lane], leader_pd[lane], years.tracked_defaults[rank, lane])


@inlined
def _keep_defaults(
    defaulted: np.ndarray, clients: Clients, cell: int, chance: np.ndarray, draws: np.ndarray
) -> None:
    """No rounding may undo what was drawn beforehand: a draw on the wrong side of default is moved across."""
    for lane in range(len(draws)):
        top = chance[lane] if clients.by_chances[cell] else np.float32(clients.thresholds[cell, 0])
        if defaulted[lane]:
            draws[lane] = -np.inf
        elif draws[lane] <= top:
            draws[lane] = np.nextafter(top, np.float32(np.inf))


@inlined
def _add_states(
    clients: Clients,
    cell: int,
    member: int,
    weight: Floats,
    scratch: MigrationScratch,
    draws: np.ndarray,
    loss: Floats,
    sums: Floats,
) -> int:
    """Adds the loss of the state that each draw reaches. Lists and counts the defaults, if the LGD varies."""
    by_state, thresholds, count = clients.loss[member], clients.thresholds[cell], 0
    by_chances, on_default, on_migration = clients.by_chances[cell], filled(0.0), filled(0.0)
    for at in range(0, len(draws), WIDTH):
        draw, lost = load(draws, at), filled(by_state[1])
        for top in range(1, len(thresholds)):
            bound = load(scratch.bounds[top], at) if by_chances else filled(np.float32(thresholds[top]))
            lost = where(draw > bound, by_state[top + 1], lost)
        defaults = draw <= (load(scratch.bounds[0], at) if by_chances else filled(np.float32(thresholds[0])))
        if len(weight):
            on_default += where(defaults, load(weight, at), 0)
            on_migration += where(defaults, 0, load(weight, at) * lost)
        else:
            store(loss, at, load(loss, at) + where(defaults, by_state[0], lost))
        if clients.lgd_varies[member]:
            count = add_lanes(defaults, at, len(draws), scratch.defaulted, count)
    if len(weight):
        sums[clients.client[member], 0] += total(on_default) * by_state[0]
        sums[clients.client[member], 1] += total(on_migration)
    return count


@inlined
def _add_drawn_lgds(
    client: int, lgd: Lgd, years: Years, x: np.ndarray, lanes: Indices, loss: Floats, sums: Floats
) -> None:
    for lane in lanes:
        cost = client_loss(
            lgd, client, years.number[lane], np.float64(x[lane]), np.float64(years.scale[lane])
        )
        if len(years.weight):
            sums[client, 0] += years.weight[lane] * cost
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
