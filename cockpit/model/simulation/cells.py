"""Clients sorted into cells, so that p(x) is computed for a few nodes and not for every client.

A cell holds one factor's clients of one PD, and has one node. Where clients have PDs of their own, a cell is
a narrow band of PDs with four nodes, and a client's p(x) is the cubic through them: off by less than 10⁻⁶.
"""

from typing import NamedTuple

import numpy as np

from cockpit.model.normal import default_threshold
from cockpit.model.portfolio import Floats, Indices, Portfolio
from cockpit.model.simulation.copula import Copula

BAND_NODES = 4
_NODE_PLACES = np.array([0.0, 0.25, 0.75, 1.0])  # Chebyshev's, with both ends
_BAND_WIDTH = 0.2  # in standard deviations of a client's idiosyncratic risk


class ClientCells(NamedTuple):
    """The clients that can default, grouped into cells with their nodes.

    A node's p(x) is Φ(threshold·scale − loading·x): both are already divided by √(1−w²).
    """

    # By member: the clients that can default, in the order of their cells.
    client: Indices
    basis: np.ndarray  # the weights of its cell's nodes, in single precision
    # By cell; the two `first_` arrays have one more entry.
    first_member: Indices
    first_node: Indices
    factor: Indices
    # By node, ascending within a cell.
    node_threshold: Floats
    # By client.
    threshold: Floats
    # By factor.
    loading: Floats


def idiosyncratic_loading(sensitivity: Floats) -> Floats:
    """√(1−w²): the weight of a client's idiosyncratic risk in its assets."""
    return np.sqrt(1 - sensitivity**2)


def cells_of(portfolio: Portfolio, copula: Copula) -> ClientCells:
    """Sorts the clients by factor and PD. A band with more distinct PDs than nodes becomes one cell."""
    idiosyncratic = idiosyncratic_loading(portfolio.client_sensitivity)
    threshold = copula.threshold(portfolio.pd) / idiosyncratic
    client = np.flatnonzero(portfolio.pd > 0)
    client = client[np.lexsort((portfolio.pd[client], portfolio.factor[client]))]
    factor, pd, place = portfolio.factor[client], portfolio.pd[client], threshold[client]

    # The t-copula spreads thresholds further apart.
    width = _BAND_WIDTH / (1 + 4 / (copula.dof or np.inf))
    gaussian_place = place if copula.dof is None else default_threshold(pd) / idiosyncratic[client]
    opens_band = _changes(factor) | _changes(np.floor(gaussian_place / width))
    opens_pd = opens_band | _changes(place)
    band = np.cumsum(opens_band) - 1
    banded = (np.bincount(band, opens_pd) > BAND_NODES)[band]
    opens_cell = np.where(banded, opens_band, opens_pd)

    first_member = np.append(np.flatnonzero(opens_cell), len(client))
    starts, cell = first_member[:-1], np.cumsum(opens_cell) - 1
    low, span = place[starts], place[first_member[1:] - 1] - place[starts]
    nodes = np.where(banded[starts], BAND_NODES, 1)
    node_threshold = (low[:, None] + span[:, None] * _NODE_PLACES)[np.arange(BAND_NODES) < nodes[:, None]]
    basis = np.zeros((len(client), BAND_NODES), np.float32)
    basis[:, 0] = 1
    basis[banded] = _lagrange((place - low[cell])[banded] / span[cell][banded])
    return ClientCells(
        client,
        basis,
        first_member,
        np.append(0, np.cumsum(nodes)),
        factor[starts],
        node_threshold,
        threshold,
        portfolio.factor_sensitivity / idiosyncratic_loading(portfolio.factor_sensitivity),
    )


def by_node(cells: ClientCells, client_values: Floats) -> Floats:
    """Spreads amounts over nodes so that Σ amount·p(x) stays the same."""
    first = np.repeat(cells.first_node[:-1], np.diff(cells.first_member))
    values, size = client_values[cells.client], len(cells.node_threshold)
    total = np.zeros(size + BAND_NODES)
    for node in range(BAND_NODES if size > len(cells.factor) else 1):
        total += np.bincount(first + node, values * cells.basis[:, node], len(total))
    return total[:size]


def _changes(values: np.ndarray) -> np.ndarray:
    return np.append(True, values[1:] != values[:-1])[: len(values)]


def _lagrange(position: Floats) -> Floats:
    basis = np.ones((BAND_NODES, len(position)))
    for node, place in enumerate(_NODE_PLACES):
        for other in np.delete(_NODE_PLACES, node):
            basis[node] *= (position - other) / (place - other)
    return basis.T
