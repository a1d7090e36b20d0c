"""How unevenly amounts are spread over clients."""

import numpy as np

from cockpit.model.portfolio import Floats


def herfindahl(exposure: Floats, granules: Floats) -> float:
    """The Herfindahl–Hirschman index Σ share², from 0 to 1; NaN for a book without exposure.

    Arrays are by client, and a pool counts as `granules` equal clients. 1/HHI is the effective number of
    names.
    """
    total = exposure.sum()
    return float(((exposure / total) ** 2 / granules).sum()) if total > 0 else np.nan


def lorenz_curve(amounts: Floats, counts: Floats, points: int = 201) -> tuple[Floats, Floats]:
    """Two arrays from 0 to 1: a share of the clients, smallest first, and their share of the total.

    A row stands for `counts` equal clients. The points crowd towards the largest, where the curve bends.

    Lorenz (1905), Methods of Measuring the Concentration of Wealth.
    """
    at = 1 - np.linspace(1, 0, points) ** 2
    if amounts.sum() <= 0:
        return at, np.full(points, np.nan)
    order = np.argsort(amounts / counts)
    clients, held = (np.append(0, np.cumsum(part[order])) / part.sum() for part in (counts, amounts))
    return at, np.interp(at, clients, held)
