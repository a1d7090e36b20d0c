"""Sobol points, the same as `scipy.stats.qmc.Sobol` gives. Importing that takes longer than a small run.

Joe and Kuo (2008), Constructing Sobol Sequences with Better Two-Dimensional Projections; Matoušek (1998),
On the L2-Discrepancy for Anchored Boxes.
"""

from functools import cache
from pathlib import Path

import numpy as np
import scipy

from cockpit.model.portfolio import Floats

DIRECTIONS = 16  # enough for 2¹⁶ points
_DIGITS = 30
_JOE_AND_KUO = Path(scipy.__file__).parent / "stats" / "_sobol_direction_numbers.npz"


@cache
def direction_numbers(dimensions: int) -> np.ndarray:
    """Binary fractions times 2¹⁶, whose XORs make the points. Shape: (DIRECTIONS, dimensions)."""
    try:
        with np.load(_JOE_AND_KUO) as table:
            polynomials, starts = table["poly"][1:dimensions].tolist(), table["vinit"][1:dimensions].tolist()
    except (OSError, KeyError):  # SciPy does not promise to keep its table there
        from scipy.stats import qmc

        points = qmc.Sobol(dimensions, scramble=False).random_base2(DIRECTIONS)
        # SciPy walks in Gray code, where point 2ᵏ⁺¹ − 1 is direction number k.
        return (points[2 ** np.arange(1, DIRECTIONS + 1) - 1] * 2**DIRECTIONS).astype(np.uint32)
    numerators = np.array([[1] * DIRECTIONS, *map(_numerators, polynomials, starts)])
    return (numerators << np.arange(DIRECTIONS)[::-1]).T.astype(np.uint32)


def _numerators(polynomial: int, start: list[int]) -> list[int]:
    """Sobol's recurrence. The bits of `polynomial` are its coefficients."""
    degree = polynomial.bit_length() - 1
    numerators = start[: min(degree, DIRECTIONS)]
    while len(numerators) < DIRECTIONS:
        following = numerators[-degree]
        for back in range(1, degree + 1):
            if polynomial >> (degree - back) & 1:
                following ^= numerators[-back] << back
        numerators.append(following)
    return numerators


def scrambled_points(dimensions: int, count: int, rng: np.random.Generator) -> Floats:
    """Points in (0, 1) under a random linear scramble and digital shift. Shape: (count, dimensions)."""
    rng = rng.spawn(1)[0]
    shift = rng.integers(2, size=(dimensions, _DIGITS), dtype=np.uint32) @ 2 ** np.arange(_DIGITS)
    mixing = np.tril(rng.integers(2, size=(dimensions, _DIGITS, _DIGITS), dtype=np.uint32), -1)
    mixing += np.eye(_DIGITS, dtype=np.uint32)
    digits = direction_numbers(dimensions).T[:, None] >> np.arange(DIRECTIONS)[::-1, None] & 1
    directions = 2 ** np.arange(_DIGITS)[::-1] @ (mixing[:, :, :DIRECTIONS] @ digits % 2)
    points = shift[None]
    for direction in directions.T[: (count - 1).bit_length()]:  # in Gray code
        points = np.vstack([points, points[::-1] ^ direction])
    # Half a step of the lattice keeps the points off 0.
    return (points[:count] + 0.5) / 2**_DIGITS
