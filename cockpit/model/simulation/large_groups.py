"""The kernels for groups whose default moves the tail.

One member leads: it is a tracked client, whose default is recorded and may be made likelier. The group's
uniform U is drawn given that default, and another member defaults if U < p(x). So a run need keep nothing
more to know each member's default in each scenario.
"""

import math
from typing import NamedTuple

import numpy as np

from cockpit.model.portfolio import Floats, Indices, Portfolio
from cockpit.model.simulation.compiled import inlined, kernel
from cockpit.model.simulation.draws import Key, subkey, uniform
from cockpit.model.simulation.lgd import NORMAL, Lgd, add_client_losses, client_loss
from cockpit.model.simulation.normal import conditional_pds
from cockpit.model.simulation.scenarios import Scenarios, Tail

_BATCH = 256


class LargeGroup(NamedTuple):
    """The group of a tracked client."""

    rank: int  # of its leader among the tracked clients
    client: Indices  # its members, the leader first
    factor: Indices
    key: Key
    exposure: float  # the most that it can lose, unless LGDs are normal

    def uniforms(
        self, lgd: Lgd, first: int, factors: np.ndarray, scale: np.ndarray, defaults: np.ndarray
    ) -> Floats:
        """U by scenario, from number `first`. `defaults` holds the tracked clients' packed bits."""
        result, pd = np.empty(len(scale)), np.empty(len(scale), np.float32)
        leader, x = self.client[0], np.ascontiguousarray(factors[self.factor[0]])
        conditional_pds(lgd.threshold[leader], lgd.loading[leader], x, scale, pd)
        _uniforms(self.key, first, defaults[self.rank], pd, result)
        return result

    def add_losses(
        self, lgd: Lgd, first: int, factors: np.ndarray, scale: np.ndarray, defaults: np.ndarray, loss: Floats
    ) -> None:
        """Adds the losses of all members but the leader."""
        uniforms = self.uniforms(lgd, first, factors, scale, defaults)
        pd, lanes = np.empty(len(loss), np.float32), np.empty(len(loss) + 1, np.int64)
        _add(self.client, self.factor, lgd, first, factors, scale, uniforms, pd, lanes, loss)

    def add_tail_sums(self, lgd: Lgd, scenarios: Scenarios, tail: Tail, sums: Floats) -> None:
        """Adds to each member's sums over "it defaults, and the loss is in the tail"; see `contributions`."""
        factors, scale, size = scenarios.factors, scenarios.scale, len(self.client)
        uniforms = self.uniforms(lgd, 0, factors, scale, scenarios.details["defaults"])
        scratch = _ByMember(
            np.empty((size, _BATCH), np.float32), np.empty(size), np.empty(size), np.arange(size)
        )
        deviation = math.sqrt(lgd.variance[self.client].sum())
        most = (np.abs(lgd.mean[self.client]) + 6 * np.abs(lgd.cyclical[self.client])).sum() + 6 * deviation
        bounds = float(most) if lgd.kind == NORMAL else self.exposure, 6 * deviation
        edge = tail.var, tail.tolerance, tail.atom_share
        years = factors, scale, scenarios.loss, scenarios.weight, uniforms
        _tail_sums(self.client, self.factor, lgd, years, edge, bounds, scratch, sums)


def large_groups(portfolio: Portfolio, tracked: Indices, key: Key) -> tuple[LargeGroup, ...]:
    """The groups of those tracked clients that have one. `key` is that of the tracked clients' draws."""
    groups, exposure = [], portfolio.by_client(portfolio.exposure * np.maximum(portfolio.lgd, 1))
    for rank in np.flatnonzero(portfolio.in_group[tracked]).tolist():
        leader = int(tracked[rank])
        members = portfolio.group_of(leader)
        client = np.append(leader, members[(members != leader) & portfolio.in_group[members]])
        own_key = np.uint64(subkey(key, len(portfolio.pd) + leader))  # the clients' own keys come before
        groups.append(
            LargeGroup(rank, client, portfolio.factor[client], own_key, float(exposure[client].sum()))
        )
    return tuple(groups)


def known_defaults(
    groups: tuple[LargeGroup, ...], lgd: Lgd, scenarios: Scenarios, client: int
) -> np.ndarray | None:
    """By scenario, whether a client defaulted. None for a small one, whose defaults are not recorded."""
    factors, scale, defaults = scenarios.factors, scenarios.scale, scenarios.details["defaults"]
    if len(rank := np.flatnonzero(scenarios.details["tracked"] == client)):
        return np.unpackbits(defaults[rank[0]], count=scenarios.count).astype(bool)
    for group in groups:
        if len(member := np.flatnonzero(group.client == client)):
            pd, x = np.empty(scenarios.count, np.float32), np.array(factors[group.factor[member[0]]])
            conditional_pds(lgd.threshold[client], lgd.loading[client], x, scale, pd)
            return group.uniforms(lgd, 0, factors, scale, defaults) < pd
    return None


@inlined
def given_default(draw: float, pd: float, defaulted: bool) -> float:
    """A uniform draw, made one below `pd` if the leader defaulted, and else one above."""
    return draw * pd if defaulted else pd + draw * (1 - pd)


@kernel
def _uniforms(key: Key, first: int, defaults: np.ndarray, pd: np.ndarray, result: Floats) -> None:
    for lane in range(len(result)):
        defaulted = (defaults[lane >> 3] >> (7 - (lane & 7))) & 1
        result[lane] = given_default(uniform(key, first + lane), np.float64(pd[lane]), defaulted == 1)


@kernel
def _add(
    clients: Indices,
    factor: Indices,
    lgd: Lgd,
    first: int,
    factors: np.ndarray,
    scale: np.ndarray,
    uniforms: Floats,
    pd: np.ndarray,
    lanes: Indices,
    loss: Floats,
) -> None:
    for member in range(1, len(clients)):
        client, x, count = clients[member], factors[factor[member]], 0
        conditional_pds(lgd.threshold[client], lgd.loading[client], x, scale, pd)
        for lane in range(len(loss)):
            lanes[count] = lane
            count += uniforms[lane] < pd[lane]
        add_client_losses(lgd, client, first, lanes[:count], x, scale, loss)


class _ByMember(NamedTuple):
    """By member."""

    pd: np.ndarray  # and by lane
    cost: Floats
    chance: Floats  # that it defaults and the loss is in the tail
    order: Indices  # the strongest first


@kernel
def _tail_sums(
    clients: Indices,
    factor: Indices,
    lgd: Lgd,
    years: tuple,
    edge: tuple,
    bounds: tuple,
    scratch: _ByMember,
    sums: Floats,
) -> None:
    """The group's loss is taken out of each scenario, and every outcome of U is tried in its place.

    `bounds` are the most that the group can lose, and the most by which its LGDs' draws can lower that.
    """
    (factors, scales, loss, weight, uniforms), (var, tolerance, _) = years, edge
    pd, cost, chance, normal = scratch.pd, scratch.cost, scratch.chance, lgd.kind == NORMAL
    reach, margin = bounds[0] + tolerance, bounds[1] + tolerance
    for start in range(0, len(loss), _BATCH):
        end = min(start + _BATCH, len(loss))
        for member, client in enumerate(clients):
            x, row = factors[factor[member]][start:end], pd[member][: end - start]
            conditional_pds(lgd.threshold[client], lgd.loading[client], x, scales[start:end], row)
        for scenario in range(start, end):
            excess, scale, lane = loss[scenario] - var, np.float64(scales[scenario]), scenario - start
            if excess < -reach:
                continue
            for member, client in enumerate(clients):
                if uniforms[scenario] < pd[member, lane]:
                    value = np.float64(factors[factor[member], scenario])
                    excess -= client_loss(lgd, client, scenario, value, scale)
            # Far inside the tail the group decides nothing, and an LGD's mean is the better estimate.
            is_inside = excess > margin
            for member, client in enumerate(clients):
                value, chance[member] = np.float64(factors[factor[member], scenario]), pd[member, lane]
                if normal and is_inside:
                    cost[member] = lgd.mean[client] - lgd.cyclical[client] * value
                else:
                    cost[member] = client_loss(lgd, client, scenario, value, scale)
            if not is_inside:
                _keep_tail(scratch, excess, edge)
            for member, client in enumerate(clients):
                w, value = weight[scenario] * chance[member], np.float64(factors[factor[member], scenario])
                for column, term in enumerate(
                    (1.0, value, value * value, scale, value * scale, cost[member])
                ):
                    sums[client, column] += w * term


@inlined
def _keep_tail(scratch: _ByMember, excess: float, edge: tuple) -> None:
    """Turns each member's PD into the chance that it defaults and the loss is in the tail.

    As U rises from 0, the members survive one by one, the strongest first.
    """
    chance, cost, order, (_, tolerance, atom_share) = scratch.chance, scratch.cost, scratch.order, edge
    _sort(order, chance)
    for member in order:
        excess += cost[member]
    below = in_tail = 0.0
    for member in order:
        if excess >= -tolerance:
            in_tail += (chance[member] - below) * (1.0 if excess > tolerance else atom_share)
        below, chance[member] = chance[member], in_tail
        excess -= cost[member]


@inlined
def _sort(order: Indices, values: Floats) -> None:
    """Shell's sort, in place: NumPy's allocates, which a kernel may not."""
    gap = 1
    while 3 * gap + 1 < len(order) // 2:
        gap = 3 * gap + 1
    while gap:
        for end in range(gap, len(order)):
            moved, at = order[end], end
            while at >= gap and values[order[at - gap]] > values[moved]:
                order[at] = order[at - gap]
                at -= gap
            order[at] = moved
        gap //= 3
