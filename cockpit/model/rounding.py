"""Choices that must not depend on rounding, which differs between processors and library versions.

Equal correlations and like sectors are common, so exact ties are too. If the last bit broke a tie, one seed
would draw other scenarios on another machine.
"""

import numpy as np

from cockpit.model.portfolio import Floats, Indices

# Relatively: far above rounding errors, and far below any difference that matters.
NEGLIGIBLE = 1e-9
_GRID = 2.0**-26  # finer than the single precision in which factors are kept


def ranking(values: Floats) -> Indices:
    """Positions, the largest value first. Values that differ negligibly keep their given order."""
    order = np.argsort(-values, kind="stable")
    ranked = values[order]
    is_lower = -np.diff(ranked, prepend=ranked[:1]) > NEGLIGIBLE * np.abs(ranked)
    return order[np.lexsort((order, np.cumsum(is_lower)))]


def snapped(values: Floats) -> Floats:
    """Values of the order of 1, on a grid so coarse that their rounding errors all but surely vanish."""
    return np.round(values / _GRID) * _GRID


def sum_of_rows(rows: Floats) -> Floats:
    """The sum of the rows, and exactly 0 where they cancel: what rounding leaves points anywhere."""
    total = rows.sum(axis=0)
    return total if np.abs(total).sum() > NEGLIGIBLE * np.abs(rows).sum() else np.zeros_like(total)
