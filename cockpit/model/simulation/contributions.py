"""Each loan's contribution to ES: its mean loss over the tail.

Counting a client's defaults in the tail would be noisy. Instead every scenario is asked: how likely is this
client's default here, and would the loss then be in the tail? That is E[p(X)·ℓ·1{L₋ + ℓ in the tail}], with ℓ
the client's loss on default and L₋ the loss of all others. For a tracked client L₋ is known. For a small one
the scenario's loss stands in: with probability p it holds the default already, and otherwise ℓ is added.

In a small group, ℓ comes with the mean loss that the default brings along. `large_groups` has the others.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from cockpit.model.groups import accompanying_loss
from cockpit.model.moments import share
from cockpit.model.portfolio import Floats, Indices, Portfolio
from cockpit.model.simulation.cells import BAND_NODES, ClientCells
from cockpit.model.simulation.compiled import inlined, kernel
from cockpit.model.simulation.default_mode import DefaultMode
from cockpit.model.simulation.lgd import FRYE_JACOBS, NORMAL, Lgd, client_loss, loan_moments
from cockpit.model.simulation.normal import conditional_pds
from cockpit.model.simulation.pools import add_pools, pools_of
from cockpit.model.simulation.scenarios import Scenarios, Tail
from cockpit.model.simulation.vectors import WIDTH, converted, filled, load, total

# Sums over scenarios of weight·p(x) times: 1, x, x², scale, x·scale; then p(x), or a tracked client's loss.
_SUMS = 6
_STEPS = 40  # of the grid of losses on default, each √2 times the one before
_ATOM_SLICES = 32


class _Near(NamedTuple):
    """The scenarios that a small client's default could lift into the tail, the worst first."""

    weight: Floats
    scale: np.ndarray
    ends: Indices  # by grid point: how many are beyond VaR after adding that loss
    reached: int  # how many are at or beyond VaR
    atom_share: float
    grid: Floats  # 0, then ascending


def es_contributions(
    portfolio: Portfolio,
    model: DefaultMode,
    large_pools: Indices,
    scenarios: Scenarios,
    confidence: float,
    mapped: Callable[..., Iterable[Any]],
) -> Floats:
    """Each loan's contribution to ES, E[its loss | the book's loss is in the tail], in currency.

    They are scaled to add up to ES exactly, which moves them by about ES's standard error. `mapped` is a
    `map`, perhaps over threads.

    Glasserman (2005), Measuring Marginal Risk Contributions in Credit Portfolios, Journal of Computational
    Finance.
    """
    tail, lgd, tracked = scenarios.tail(confidence), model.lgd, model.tracked.client
    groups = {group.rank: group for group in model.groups}
    large = np.concatenate([tracked, *(group.client[1:] for group in model.groups)])
    # By client: the sums over "defaults, and the loss is in the tail", and the density of that at VaR.
    sums, density = np.zeros((len(portfolio.pd), _SUMS)), np.zeros(len(portfolio.pd))
    _small(portfolio, model, np.append(large, large_pools), scenarios, tail, mapped, sums, density)

    def track(rank: int) -> None:
        if rank in groups:
            groups[rank].add_tail_sums(lgd, scenarios, tail, sums)
            return
        x, defaults = scenarios.factors[model.tracked.factor[rank]], scenarios.details["defaults"][rank]
        _tracked_sums(
            lgd,
            tracked[rank],
            x,
            scenarios.scale,
            scenarios.loss,
            scenarios.weight,
            defaults,
            tail.var,
            tail.tolerance,
            tail.atom_share,
            np.empty_like(x),
            sums[tracked[rank]],
        )

    list(mapped(track, range(len(tracked))))
    mean, variance = np.empty(len(portfolio.client)), np.empty(len(portfolio.client))
    _loan_means(lgd, sums, mean, variance)
    # An LGD's own noise is high where it tips a scenario into the tail.
    result = mean + variance * density[portfolio.client]
    if len(tracked):
        rest = np.zeros(len(density))
        rest[large] = sums[large, -1] - portfolio.by_client(mean)[large]
        key = np.where(portfolio.by_client(variance)[portfolio.client] > 0, variance, np.abs(mean))
        result += rest[portfolio.client] * share(key, portfolio.by_client(key)[portfolio.client])

    def count(pool: int) -> float:
        loss = np.zeros(scenarios.count)
        add_pools(
            pools_of(portfolio, np.array([pool])),
            lgd,
            model.keys[2],
            0,
            scenarios.factors,
            scenarios.scale,
            loss,
        )
        return float((loss * scenarios.weight * tail.share(scenarios.loss)).sum())

    result[lgd.first_loan[large_pools]] = list(mapped(count, large_pools))
    result /= 1 - confidence
    # What is lost for certain has no noise to correct.
    certain = (portfolio.pd[portfolio.client] >= 1) & (lgd.spread == 0) & (lgd.kind != FRYE_JACOBS)
    result[certain] = lgd.amount[certain]
    noisy = np.where(certain, 0, np.abs(result))
    return result + (scenarios.level(confidence).es - result.sum()) * share(noisy, noisy.sum())


def _small(
    portfolio: Portfolio,
    model: DefaultMode,
    large: Indices,
    scenarios: Scenarios,
    tail: Tail,
    mapped: Callable[..., Iterable[Any]],
    sums: Floats,
    density: Floats,
) -> None:
    cells, lgd = model.cells, model.lgd
    most = np.abs(lgd.mean) + 3 * np.abs(lgd.cyclical) + np.sqrt(lgd.variance)
    size = (portfolio.by_client(lgd.amount) if lgd.kind == FRYE_JACOBS else most) / portfolio.granules
    size[large] = size[portfolio.pd == 0] = 0
    if not size.any():
        return
    along = _accompanying(portfolio, lgd, scenarios, tail) * (size > 0)
    grid = np.append(0, (size + along).max() * 2 ** (np.arange(2 - _STEPS, 1) / 2))
    ends = np.append(tail.above, _lifted(scenarios, tail, grid[1:], size[size > 0].min()))
    chosen = scenarios.order[: ends[-1]]
    near = _Near(scenarios.weight[chosen], scenarios.scale[chosen], ends, tail.reached, tail.atom_share, grid)
    granules = np.where(size > 0, portfolio.granules, 0.0)

    def one_factor(factor: int) -> None:
        begin, end = np.searchsorted(cells.factor, [factor, factor + 1])
        x, table = scenarios.factors[factor].take(chosen), np.empty((BAND_NODES, _STEPS, _SUMS))
        _small_sums(cells, lgd, granules, along, begin, end, near, x, np.empty_like(x), table, sums, density)

    list(mapped(one_factor, np.unique(cells.factor)))


def _accompanying(portfolio: Portfolio, lgd: Lgd, scenarios: Scenarios, tail: Tail) -> Floats:
    """By client, the loss that its default brings along in its group, in the tail's mean year."""
    if not portfolio.in_group.any():
        return np.zeros(len(portfolio.pd))
    years = scenarios.order[: tail.reached]
    weight = scenarios.weight[years] / scenarios.weight[years].sum()
    x = np.array([(values[years] * weight).sum() for values in scenarios.factors])[portfolio.factor]
    pd = ndtr(lgd.threshold * (scenarios.scale[years] * weight).sum() - lgd.loading * x)
    return accompanying_loss(portfolio, pd, np.maximum(lgd.mean - lgd.cyclical * x, 0))


def _lifted(scenarios: Scenarios, tail: Tail, added: Floats, smallest: float) -> Indices:
    """How many scenarios are in the tail after adding each loss.

    Where all losses are multiples of one step, a default can lift a scenario exactly onto VaR, of which only
    a share is in the tail. Spreading each atom over its step keeps that share, between grid points too.
    """
    beyond = scenarios.loss[scenarios.order[tail.above - 1]] - tail.var if tail.above else 0.0
    spread = min(beyond, smallest) * ((np.arange(_ATOM_SLICES) + 0.5) / _ATOM_SLICES - tail.atom_share)
    counts = scenarios.count_above(tail.var - added[:, None] + spread).mean(axis=1)
    return np.maximum(np.round(counts).astype(np.int64), tail.reached)


@kernel
def _small_sums(
    cells: ClientCells,
    lgd: Lgd,
    granules: Floats,
    along: Floats,
    begin: int,
    end: int,
    near: _Near,
    x: np.ndarray,
    pds: np.ndarray,
    table: Floats,
    sums: Floats,
    density: Floats,
) -> None:
    for cell in range(begin, end):
        nodes = cells.first_node[cell + 1] - cells.first_node[cell]
        for node in range(nodes):
            threshold = cells.node_threshold[cells.first_node[cell] + node]
            conditional_pds(threshold, cells.loading[cells.factor[cell]], x, near.scale, pds)
            _tabulate(pds, near, x, table[node])
        for member in range(cells.first_member[cell], cells.first_member[cell + 1]):
            client, basis = cells.client[member], cells.basis[member]
            if granules[client] == 0:
                continue
            anywhere = _look_up(table, basis, nodes, _STEPS - 2, 1.0)
            if anywhere[0] <= 0:
                continue
            typical_x, typical_scale = anywhere[1] / anywhere[0], anywhere[3] / anywhere[0]
            cost = _typical_cost(lgd, client, typical_x, typical_scale) / granules[client] + along[client]
            inside = _look_up(table, basis, nodes, 0, 0.0)
            lifted = _look_up(table, basis, nodes, *_locate(near.grid, cost))
            # Scenarios that the default lifts into the tail count only as far as they do not hold it yet.
            newly, held = lifted[0] - inside[0], lifted[5] - inside[5]
            fresh = 1 - min(max(held / newly, 0.0), 1.0) if newly > 0 else 1.0
            for column in range(_SUMS):
                sums[client, column] = inside[column] + fresh * (lifted[column] - inside[column])
            if lgd.variance[client] > 0:
                deviation = math.sqrt(lgd.variance[client]) / granules[client]
                low = _look_up(table, basis, nodes, *_locate(near.grid, max(cost - deviation, 0.0)))
                high = _look_up(table, basis, nodes, *_locate(near.grid, cost + deviation))
                density[client] = (high[0] - low[0]) / (deviation + min(cost, deviation)) / granules[client]


@inlined
def _typical_cost(lgd: Lgd, client: int, x: float, scale: float) -> float:
    if lgd.kind == FRYE_JACOBS:
        return client_loss(lgd, client, 0, x, scale)
    return max(lgd.mean[client] - lgd.cyclical[client] * x, 0.0)


@inlined
def _tabulate(pds: np.ndarray, near: _Near, factor: np.ndarray, table: Floats) -> None:
    """The sums over the tail after adding each loss of the grid."""
    mass = first = second = scaled = mixed = again = filled(0.0)
    begin = 0
    for step in range(_STEPS):
        end = near.reached if step == 0 else near.ends[step]
        # The atom at VaR counts in part at first, and in full once anything is added.
        for stage in range(2 if step == 0 else 1):
            stop = near.ends[0] if step == 0 and stage == 0 else end
            for at in range(begin, stop, WIDTH):
                x, scale = (
                    converted(load(factor, at), np.float64),
                    converted(load(near.scale, at), np.float64),
                )
                pd = converted(load(pds, at), np.float64)
                w = load(near.weight[:stop], at) * pd
                mass, first, second = mass + w, first + w * x, second + w * x * x
                scaled, mixed, again = scaled + w * scale, mixed + w * x * scale, again + w * pd
            begin = stop
            sums = total(mass), total(first), total(second), total(scaled), total(mixed), total(again)
            for column, value in enumerate(sums):
                before = table[step, column]
                table[step, column] = before + near.atom_share * (value - before) if stage else value


@inlined
def _locate(grid: Floats, loss: float) -> tuple[int, float]:
    step = 0 if loss <= grid[1] else min(1 + int(2 * math.log2(loss / grid[1])), _STEPS - 2)
    return step, min((loss - grid[step]) / (grid[step + 1] - grid[step]), 1.0)


@inlined
def _look_up(table: Floats, basis: np.ndarray, nodes: int, step: int, part: float) -> tuple[float, ...]:
    """A member's sums, between two steps of the grid and between its cell's nodes."""
    mass = first = second = scaled = mixed = again = 0.0
    for node in range(nodes):
        for row, weight in (step, 1 - part), (step + 1, part):
            w, sums = basis[node] * weight, table[node, row]
            mass, first, second = mass + w * sums[0], first + w * sums[1], second + w * sums[2]
            scaled, mixed, again = scaled + w * sums[3], mixed + w * sums[4], again + w * sums[5]
    return mass, first, second, scaled, mixed, again


@kernel
def _tracked_sums(
    lgd: Lgd,
    client: int,
    factor: np.ndarray,
    scales: np.ndarray,
    loss: Floats,
    weight: Floats,
    defaults: np.ndarray,
    var: float,
    tolerance: float,
    atom_share: float,
    pds: np.ndarray,
    sums: Floats,
) -> None:
    conditional_pds(lgd.threshold[client], lgd.loading[client], factor, scales, pds)
    normal, margin = lgd.kind == NORMAL, 6 * math.sqrt(lgd.variance[client])
    mass = first = second = scaled = mixed = lost = 0.0
    for scenario in range(len(loss)):
        x, scale = np.float64(factor[scenario]), np.float64(scales[scenario])
        defaulted = (defaults[scenario >> 3] >> (7 - (scenario & 7))) & 1
        cost = lgd.mean[client] - lgd.cyclical[client] * x
        excess = loss[scenario] - var + (0.0 if defaulted else cost)
        if normal and excess < -margin - tolerance:
            continue
        # Far inside the tail the LGD's draw decides nothing, and its mean is the better estimate.
        if not normal or defaulted or excess < margin:
            cost = client_loss(lgd, client, scenario, x, scale)
            excess = loss[scenario] - var + (0.0 if defaulted else cost)
        if excess >= -tolerance:
            w = weight[scenario] * pds[scenario] * (1.0 if excess > tolerance else atom_share)
            mass, first, second = mass + w, first + w * x, second + w * x * x
            scaled, mixed, lost = scaled + w * scale, mixed + w * x * scale, lost + w * cost
    for column, value in enumerate((mass, first, second, scaled, mixed, lost)):
        sums[column] = value


@kernel
def _loan_means(lgd: Lgd, sums: Floats, mean: Floats, variance: Floats) -> None:
    """A loan's loss on default, averaged over two years that have the tail's mean and spread of factors."""
    for client in range(len(sums)):
        mass = sums[client, 0]
        x, scale = (sums[client, 1] / mass, sums[client, 3] / mass) if mass > 0 else (0.0, 1.0)
        x_step = math.sqrt(max(sums[client, 2] / mass - x * x, 0.0)) if mass > 0 else 0.0
        scale_step = (sums[client, 4] / mass - x * scale) / x_step if x_step > 1e-3 else 0.0
        for loan in range(lgd.first_loan[client], lgd.first_loan[client + 1]):
            mean[loan] = variance[loan] = 0.0
            for side in (-1.0, 1.0):
                moments = loan_moments(
                    lgd, client, loan, x + side * x_step, max(scale + side * scale_step, 1e-3)
                )
                mean[loan] += max(mass, 0.0) * moments[0] / 2
                variance[loan] += moments[1] / 2
