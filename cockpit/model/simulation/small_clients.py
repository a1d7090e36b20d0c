"""The kernel for the mass of a book: every client that is neither a pool nor tracked.

It works on a block of scenarios at once, one to a lane. Where a default is rare it jumps from one to the
next, so the cost follows defaults. Where defaults are frequent it is quicker still to test all lanes with
vector instructions. There a client's uniform in a lane is `offset + stride·code[lane]` modulo 2³², with
offset and stride drawn afresh for each client and block. Within a scenario clients are then independent, and
any two scenarios are independent, which is all that the mean and variance of an estimate depend on.
"""

from typing import NamedTuple

import numpy as np

from cockpit.model.portfolio import Floats, Indices
from cockpit.model.simulation.cells import BAND_NODES, ClientCells
from cockpit.model.simulation.compiled import inlined, kernel, multiply_add
from cockpit.model.simulation.draws import Key, gaussian, subkey, uniform
from cockpit.model.simulation.lgd import NORMAL, Lgd, add_client_losses
from cockpit.model.simulation.normal import conditional_pds

LANES = 512
# Jumping pays in a cell of this many clients, each with less than one default expected in the block.
_LEAST_CLIENTS_TO_JUMP = 48
# Scattered high bits; the low bits differ, so that no two codes differ by a multiple of a high power of 2.
_CODES = np.random.SeedSequence(0).generate_state(LANES) * np.uint32(LANES) + np.arange(
    LANES, dtype=np.uint32
)


class Members(NamedTuple):
    """The clients' A, B and V in the order of `ClientCells.client`, so that memory is read in one sweep."""

    small: np.ndarray  # False for those that other kernels draw, or that have nothing to lose
    mean: Floats
    cyclical: Floats
    variance: Floats


class Scratch(NamedTuple):
    """Working memory for one block, since a kernel may not allocate."""

    pd: np.ndarray  # by node and lane
    survival: Floats
    variance: Floats
    lanes: Indices
    codes: np.ndarray


def new_scratch() -> Scratch:
    """Fresh working memory. Each thread needs its own."""
    pd = np.zeros((BAND_NODES, LANES), np.float32)
    return Scratch(pd, np.empty(LANES), np.empty(LANES), np.empty(LANES + 1, np.int64), _CODES)


@kernel
def add_small_clients(
    cells: ClientCells,
    members: Members,
    lgd: Lgd,
    key: Key,
    first: int,
    factors: np.ndarray,
    scales: np.ndarray,
    scratch: Scratch,
    losses: Floats,
) -> None:
    """Adds the small clients' losses to whole blocks of scenarios, beginning with scenario `first`."""
    variance = scratch.variance
    for start in range(0, len(losses), LANES):
        loss, scale = losses[start : start + LANES], scales[start : start + LANES]
        block_key = subkey(key, (first + start) // LANES)
        for lane in range(LANES):
            variance[lane] = 0.0
        for cell in range(len(cells.sector)):
            x = factors[cells.sector[cell]][start : start + LANES]
            _add_cell(cells, members, lgd, cell, block_key, first + start, x, scale, scratch, loss)
        # Normal LGDs' idiosyncratic parts add up to one normal draw.
        noise_key = subkey(block_key, len(cells.client))
        for lane in range(LANES):
            if variance[lane] > 0:
                loss[lane] += np.sqrt(variance[lane]) * gaussian(noise_key, lane)


@inlined
def _add_cell(
    cells: ClientCells,
    members: Members,
    lgd: Lgd,
    cell: int,
    block_key: Key,
    first: int,
    x: np.ndarray,
    scale: np.ndarray,
    scratch: Scratch,
    loss: Floats,
) -> None:
    nodes = cells.first_node[cell + 1] - cells.first_node[cell]
    loading, pd, variance, codes = (
        cells.loading[cells.sector[cell]],
        scratch.pd,
        scratch.variance,
        scratch.codes,
    )
    for node in range(nodes):
        conditional_pds(cells.node_threshold[cells.first_node[cell] + node], loading, x, scale, pd[node])
    begin, end, banded = cells.first_member[cell], cells.first_member[cell + 1], nodes > 1
    jumps = end - begin >= _LEAST_CLIENTS_TO_JUMP and _defaults_are_rare(pd[nodes - 1], scratch.survival)

    for member in range(begin, end):
        if not members.small[member]:
            continue
        key = subkey(block_key, member)
        basis = cells.basis[member, 0], cells.basis[member, 1], cells.basis[member, 2], cells.basis[member, 3]
        severity = members.mean[member], members.cyclical[member], members.variance[member]
        if jumps:
            count = _jump(key, pd, basis, banded, scratch.survival, scratch.lanes)
        elif lgd.kind != NORMAL:
            count = 0
            for lane in range(LANES):
                scratch.lanes[count] = lane
                count += _uniform(key, codes[lane]) <= _pd(pd, basis, banded, lane)
        else:
            # Constant flags give each case a loop of its own, without branches.
            fixed = severity[1] == 0 and severity[2] == 0
            if banded and fixed:
                _sweep(key, codes, pd, basis, True, severity, True, x, loss, variance)
            elif banded:
                _sweep(key, codes, pd, basis, True, severity, False, x, loss, variance)
            elif fixed:
                _sweep(key, codes, pd, basis, False, severity, True, x, loss, variance)
            else:
                _sweep(key, codes, pd, basis, False, severity, False, x, loss, variance)
            continue
        if lgd.kind == NORMAL:
            for lane in scratch.lanes[:count]:
                loss[lane] += severity[0] - severity[1] * x[lane]
                variance[lane] += severity[2]
        elif count:
            add_client_losses(lgd, cells.client[member], first, scratch.lanes[:count], x, scale, loss)


@inlined
def _pd(pd: np.ndarray, basis: tuple, banded: bool, lane: int) -> float:
    if not banded:
        return pd[0, lane]
    return (basis[0] * pd[0, lane] + basis[1] * pd[1, lane]) + (
        basis[2] * pd[2, lane] + basis[3] * pd[3, lane]
    )


@inlined
def _uniform(key: Key, code: np.uint32) -> np.float32:
    bits = multiply_add(np.uint32(key >> np.uint64(32)), code, np.uint32(key))
    return np.float32(np.int32(bits >> np.uint32(1))) * np.float32(2.0**-31)


@inlined
def _sweep(
    key: Key,
    codes: np.ndarray,
    pd: np.ndarray,
    basis: tuple,
    banded: bool,
    severity: tuple,
    fixed: bool,
    x: np.ndarray,
    loss: Floats,
    variance: Floats,
) -> None:
    for lane in range(LANES):
        defaults = _uniform(key, codes[lane]) <= _pd(pd, basis, banded, lane)
        if fixed:
            loss[lane] += severity[0] if defaults else 0.0
        else:
            cost = severity[0] - severity[1] * x[lane]
            loss[lane] += cost if defaults else 0.0
            variance[lane] += severity[2] if defaults else 0.0


@inlined
def _defaults_are_rare(top_pd: np.ndarray, survival: Floats) -> bool:
    """Fills in the chance of no default up to each lane, as long as that stays above 1/e."""
    left = 1.0
    for lane in range(LANES):
        left *= 1.0 - top_pd[lane]
        survival[lane] = left
        if left < 0.37:
            return False
    return True


@inlined
def _jump(key: Key, pd: np.ndarray, basis: tuple, banded: bool, survival: Floats, lanes: Indices) -> int:
    """Lists the lanes in which a client defaults. In a band it jumps at the top PD, and thins."""
    count, draw, target = 0, 0, uniform(key, 0)
    while target > survival[LANES - 1]:
        lane, step = 0, LANES // 2
        while step:
            lane += step if survival[lane + step - 1] >= target else 0
            step //= 2
        if not banded or uniform(key, draw + 1) * pd[BAND_NODES - 1, lane] < _pd(pd, basis, True, lane):
            lanes[count] = lane
            count += 1
        draw += 2
        target = survival[lane] * uniform(key, draw)
    return count
