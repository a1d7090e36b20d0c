"""How unevenly amounts are spread over clients."""

import numpy as np

from cockpit.model.portfolio import Floats


def herfindahl(exposure: Floats, granules: Floats) -> float:
    """HHI = Σ share², a pool counting as `granules` equal clients. 1/HHI is the effective number of names."""
    total = exposure.sum()
    return float(((exposure / total) ** 2 / granules).sum()) if total > 0 else np.nan


def lorenz_curve(amounts: Floats, counts: Floats, points: int = 201) -> tuple[Floats, Floats]:
    """The share of the total held by the smallest clients, against their share of all clients.

    A row stands for `counts` equal clients. The points crowd towards the largest, where the curve bends.
    """
    at = 1 - np.linspace(1, 0, points) ** 2
    if amounts.sum() <= 0:
        return at, np.full(points, np.nan)
    order = np.argsort(amounts / counts)
    clients, held = (np.append(0, np.cumsum(part[order])) / part.sum() for part in (counts, amounts))
    return at, np.interp(at, clients, held)
