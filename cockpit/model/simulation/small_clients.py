"""The kernel for the mass of a book: every client that is neither a pool nor tracked.

It tests each client in a block of scenarios at once, one to a lane. A client's uniform in a lane is
`offset + stride·code[lane]` modulo 2³², with offset and stride drawn afresh for each client and block. Within
a scenario clients are then independent, and any two scenarios are independent, which is all that the mean and
variance of an estimate depend on.

The members of a group take the same offset and stride, and so the same uniforms.
"""

from typing import NamedTuple

import numpy as np

from cockpit.model.portfolio import Floats, Indices
from cockpit.model.simulation.cells import BAND_NODES, ClientCells
from cockpit.model.simulation.compiled import aligned_empty, inlined, kernel
from cockpit.model.simulation.draws import Key, gaussian, offset_and_stride, subkey
from cockpit.model.simulation.lgd import NORMAL, Lgd, add_client_losses
from cockpit.model.simulation.normal import conditional_pds
from cockpit.model.simulation.vectors import WIDTH, Vector, add_lanes, converted, filled, load, store, where

LANES = 512
_AT_ONCE = 256  # clients, whose figures then stay in the nearest cache
# Scattered high bits; the low bits differ, so that no two codes differ by a multiple of a high power of 2.
_CODES = np.random.SeedSequence(0).generate_state(LANES) * np.uint32(LANES) + np.arange(
    LANES, dtype=np.uint32
)


class Members(NamedTuple):
    """The small clients in the order of their cells, so that memory is read in one sweep."""

    first: Indices  # by cell, and one more entry
    client: Indices
    head: Indices  # the client whose draws it takes: the first of its group, or itself
    basis: np.ndarray  # the weights of its cell's nodes
    mean: Floats  # A
    # B/unit and V/unit². They only scatter the loss, so single precision will do.
    cyclical: np.ndarray
    variance: np.ndarray
    unit: float  # 0 if no LGD varies

    @classmethod
    def of(cls, cells: ClientCells, lgd: Lgd, head: Indices, is_small: np.ndarray) -> "Members":
        """`head` and `is_small` are by client."""
        chosen = np.flatnonzero(is_small[cells.client])
        client = cells.client[chosen]
        cyclical, variance = lgd.cyclical[client], lgd.variance[client]
        unit = float(np.sqrt((cyclical**2 + variance).max(initial=0)))
        return cls(
            np.searchsorted(chosen, cells.first_member),
            client,
            head[client],
            cells.basis.take(chosen, axis=0),
            lgd.mean[client],
            (cyclical / (unit or 1)).astype(np.float32),
            (variance / (unit or 1) ** 2).astype(np.float32),
            unit,
        )


class Scratch(NamedTuple):
    """Working memory for one block, since a kernel may not allocate."""

    codes: np.ndarray
    pd: np.ndarray  # by node and lane
    variance: Floats  # in the members' unit²
    lanes: Indices
    # For the members at hand.
    offset: np.ndarray
    stride: np.ndarray


def new_scratch() -> Scratch:
    """Fresh working memory. Each thread needs its own."""
    codes = aligned_empty((LANES,), np.uint32)
    codes[:] = _CODES
    pd = aligned_empty((BAND_NODES, LANES), np.float32)
    pd[:] = 0
    return Scratch(
        codes=codes,
        pd=pd,
        variance=aligned_empty((LANES,), np.float64),
        lanes=np.empty(LANES, np.int64),
        offset=np.empty(_AT_ONCE, np.uint32),
        stride=np.empty(_AT_ONCE, np.uint32),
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
            if members.first[cell] < members.first[cell + 1]:
                x = factors[cells.factor[cell]][start : start + LANES]
                _add_cell(cells, members, lgd, cell, block_key, first + start, x, scale, scratch, loss)
        # Normal LGDs' idiosyncratic parts add up to one normal draw.
        noise_key = subkey(block_key, len(lgd.mean))
        for lane in range(LANES):
            if variance[lane] > 0:
                loss[lane] += members.unit * np.sqrt(variance[lane]) * gaussian(noise_key, lane)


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
    thresholds = cells.node_threshold[cells.first_node[cell] : cells.first_node[cell + 1]]
    for node, threshold in enumerate(thresholds):
        conditional_pds(threshold, cells.loading[cells.factor[cell]], x, scale, scratch.pd[node])
    banded = len(thresholds) > 1
    for begin in range(members.first[cell], members.first[cell + 1], _AT_ONCE):
        count = min(members.first[cell + 1] - begin, _AT_ONCE)
        for place, head in enumerate(members.head[begin : begin + count]):
            scratch.offset[place], scratch.stride[place] = offset_and_stride(subkey(block_key, head))
        if lgd.kind != NORMAL:
            for place in range(count):
                defaults = _list_defaults(members.basis[begin + place], place, banded, scratch)
                if defaults:
                    client, lanes = members.client[begin + place], scratch.lanes[:defaults]
                    add_client_losses(lgd, client, first, lanes, x, scale, loss)
        # Constant flags give each case a loop of its own, without branches.
        elif banded and members.unit > 0:
            _add_normal(members, begin, count, True, True, x, scratch, loss)
        elif banded:
            _add_normal(members, begin, count, True, False, x, scratch, loss)
        elif members.unit > 0:
            _add_normal(members, begin, count, False, True, x, scratch, loss)
        else:
            _add_normal(members, begin, count, False, False, x, scratch, loss)


@inlined
def _add_normal(
    members: Members,
    begin: int,
    count: int,
    banded: bool,
    lgds_vary: bool,
    x: np.ndarray,
    scratch: Scratch,
    loss: Floats,
) -> None:
    """Adds A − B·x to the loss, and V to its variance, for each default among `count` members."""
    for at in range(0, LANES, WIDTH):
        codes, bars = load(scratch.codes, at), _bars(scratch.pd, at)
        mean, cyclical, variance = filled(0.0), filled(np.float32(0)), filled(np.float32(0))
        for place in range(np.uint64(count)):
            member = np.uint64(begin) + place
            draws = scratch.offset[place] + scratch.stride[place] * codes
            defaults = _defaults(draws, bars, members.basis[member], banded)
            mean = where(defaults, mean + members.mean[member], mean)
            cyclical = where(defaults, cyclical + members.cyclical[member], cyclical)
            variance = where(defaults, variance + members.variance[member], variance)
        if lgds_vary:
            mean -= members.unit * converted(cyclical * load(x, at), np.float64)
            store(scratch.variance, at, load(scratch.variance, at) + converted(variance, np.float64))
        store(loss, at, load(loss, at) + mean)


@inlined
def _list_defaults(basis: np.ndarray, place: int, banded: bool, scratch: Scratch) -> int:
    """Lists the lanes in which a member defaults, and returns their number."""
    count = 0
    for at in range(0, LANES, WIDTH):
        draws = scratch.offset[place] + scratch.stride[place] * load(scratch.codes, at)
        defaults = _defaults(draws, _bars(scratch.pd, at), basis, banded)
        count = add_lanes(defaults, at, LANES, scratch.lanes, count)
    return count


@inlined
def _bars(pd: np.ndarray, at: int) -> tuple[Vector, ...]:
    """Times 2³²: the first node's p(x) as an integer and as a float, and the others' excess over it."""
    first = load(pd[0], at) * 2.0**32
    exact = converted(first, np.float64)
    return (
        converted(where(exact < 2.0**32 - 1, exact, 2.0**32 - 1), np.uint32),
        first,
        load(pd[1], at) * 2.0**32 - first,
        load(pd[2], at) * 2.0**32 - first,
        load(pd[3], at) * 2.0**32 - first,
    )


@inlined
def _defaults(draws: Vector, bars: tuple[Vector, ...], basis: np.ndarray, banded: bool) -> Vector:
    """Whether the draws lie below a member's p(x). The weights in `basis` add up to 1."""
    whole, first, second, third, fourth = bars
    if not banded:
        return draws < whole  # with <=, LLVM adds in every lane and then undoes it
    return converted(draws, np.float32) < (first + basis[1] * second) + (basis[2] * third + basis[3] * fourth)
