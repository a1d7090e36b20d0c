"""The kernel for the mass of a book: every client that is neither a pool nor tracked.

It works on a block of scenarios at once, one to a lane. Where a default is rare it jumps from one to the
next, so the cost follows defaults. Where defaults are frequent it is quicker still to test all lanes with
vector instructions. There a client's uniform in a lane is `offset + stride·code[lane]` modulo 2³², with
offset and stride drawn afresh for each client and block. Within a scenario clients are then independent, and
any two scenarios are independent, which is all that the mean and variance of an estimate depend on.

Each of eight clients tested in a row sets one bit of a lane's pattern. The lane then looks up their joint
loss among the 256 sums, which is quicker than adding eight amounts.

The members of a group take the same offset and stride, and so the same uniforms. They never jump.
"""

from typing import NamedTuple

import numpy as np

from cockpit.model.portfolio import Floats, Indices
from cockpit.model.simulation.cells import BAND_NODES, ClientCells
from cockpit.model.simulation.compiled import aligned_zeros, inlined, kernel
from cockpit.model.simulation.draws import Key, coded_uniform, gaussian, subkey, uniform
from cockpit.model.simulation.lgd import NORMAL, Lgd, add_client_losses
from cockpit.model.simulation.normal import conditional_pds

LANES = 512
_PACK = 8  # clients to a pattern
# Jumping pays in a cell of this many clients, each with less than one default expected in the block.
_LEAST_CLIENTS_TO_JUMP = 48
# Scattered high bits; the low bits differ, so that no two codes differ by a multiple of a high power of 2.
_CODES = np.random.SeedSequence(0).generate_state(LANES) * np.uint32(LANES) + np.arange(
    LANES, dtype=np.uint32
)


class Members(NamedTuple):
    """The clients' A, B and V in the order of `ClientCells.client`, so that memory is read in one sweep."""

    small: np.ndarray  # False for those that other kernels draw, or that have nothing to lose
    head: Indices  # the first client of its group, or −1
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
    pack: Indices  # the members whose losses are yet to be added
    pattern: np.ndarray  # by lane: a bit for each of them, set if it defaults
    sums: Floats  # of A, B and V, by pattern


def new_scratch() -> Scratch:
    """Fresh working memory. Each thread needs its own."""
    codes, pattern = aligned_zeros((2, LANES), np.uint32)
    codes[:] = _CODES
    return Scratch(
        pd=aligned_zeros((BAND_NODES, LANES), np.float32),
        survival=np.empty(LANES),
        variance=np.empty(LANES),
        lanes=np.empty(LANES + 1, np.int64),
        codes=codes,
        pack=np.empty(_PACK, np.int64),
        pattern=pattern,
        sums=np.zeros((3, 2**_PACK)),
    )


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
        for cell in range(len(cells.factor)):
            x = factors[cells.factor[cell]][start : start + LANES]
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
    loading, pd, packed = cells.loading[cells.factor[cell]], scratch.pd, 0
    for node in range(nodes):
        conditional_pds(cells.node_threshold[cells.first_node[cell] + node], loading, x, scale, pd[node])
    begin, end, banded = cells.first_member[cell], cells.first_member[cell + 1], nodes > 1
    jumps = end - begin >= _LEAST_CLIENTS_TO_JUMP and _defaults_are_rare(pd[nodes - 1], scratch.survival)

    for member in range(begin, end):
        if not members.small[member]:
            continue
        head = members.head[member]
        # The groups' keys follow the members' and that of the LGDs' noise.
        key = subkey(block_key, member if head < 0 else len(cells.client) + 1 + head)
        basis = cells.basis[member, 0], cells.basis[member, 1], cells.basis[member, 2], cells.basis[member, 3]
        if jumps and head < 0:
            count = _jump(key, pd, basis, banded, scratch.survival, scratch.lanes)
        elif lgd.kind != NORMAL:
            count = 0
            for lane in range(LANES):
                scratch.lanes[count] = lane
                count += coded_uniform(key, scratch.codes[lane]) <= _pd(pd, basis, banded, lane)
        else:
            # A constant flag gives each case a loop of its own, without branches.
            if banded:
                _set_bit(key, basis, True, packed, scratch)
            else:
                _set_bit(key, basis, False, packed, scratch)
            scratch.pack[packed] = member
            packed += 1
            if packed == _PACK:
                _add_pack(members, scratch.pack, scratch.pattern, scratch.sums, x, loss, scratch.variance)
                packed = 0
            continue
        if lgd.kind == NORMAL:
            for lane in scratch.lanes[:count]:
                loss[lane] += members.mean[member] - members.cyclical[member] * x[lane]
                scratch.variance[lane] += members.variance[member]
        elif count:
            add_client_losses(lgd, cells.client[member], first, scratch.lanes[:count], x, scale, loss)
    if packed:
        _add_pack(members, scratch.pack[:packed], scratch.pattern, scratch.sums, x, loss, scratch.variance)


@inlined
def _pd(pd: np.ndarray, basis: tuple, banded: bool, lane: int) -> float:
    if not banded:
        return pd[0, lane]
    return (basis[0] * pd[0, lane] + basis[1] * pd[1, lane]) + (
        basis[2] * pd[2, lane] + basis[3] * pd[3, lane]
    )


@inlined
def _set_bit(key: Key, basis: tuple, banded: bool, position: int, scratch: Scratch) -> None:
    """Marks the lanes in which the pack's member at this position defaults."""
    pd, codes, pattern, bit = scratch.pd, scratch.codes, scratch.pattern, np.uint32(1 << position)
    for lane in range(LANES):
        defaults = coded_uniform(key, codes[lane]) <= _pd(pd, basis, banded, lane)
        pattern[lane] |= bit if defaults else np.uint32(0)


@kernel
def _add_pack(
    members: Members,
    pack: Indices,
    pattern: np.ndarray,
    sums: Floats,
    x: np.ndarray,
    loss: Floats,
    variance: Floats,
) -> None:
    """Adds the losses that the patterns stand for, and clears these."""
    lgds_vary = False
    for member in pack:
        lgds_vary |= members.cyclical[member] != 0 or members.variance[member] != 0
    amounts = members.mean, members.cyclical, members.variance
    for row in range(3 if lgds_vary else 1):
        for position, member in enumerate(pack):
            amount, without, including = amounts[row][member], sums[row], sums[row, 1 << position :]
            for lower_bits in range(1 << position):
                including[lower_bits] = without[lower_bits] + amount
    mean, cyclical, noise = sums[0], sums[1], sums[2]
    if lgds_vary:
        for lane in range(LANES):
            loss[lane] += mean[pattern[lane]] - cyclical[pattern[lane]] * x[lane]
            variance[lane] += noise[pattern[lane]]
    else:
        for lane in range(LANES):
            loss[lane] += mean[pattern[lane]]
    for lane in range(LANES):
        pattern[lane] = 0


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
