"""Sobol points, each computed from its index, under a nested (Owen) scramble done by hashing.

Owen (1995), Randomly Permuted (t,m,s)-Nets and (t,s)-Sequences; Burley (2020), Practical Hash-based Owen
Scrambling, Journal of Computer Graphics Techniques.
"""

from functools import cache

import numpy as np

from cockpit.model.simulation.compiled import inlined
from cockpit.model.simulation.draws import Key
from cockpit.model.sobol import DIRECTIONS, direction_numbers

SOBOL_DIMENSIONS = 40
SOBOL_BITS = DIRECTIONS  # a sequence has 2¹⁶ points; then another scramble of it begins


@cache
def sobol_table() -> np.ndarray:
    """By dimension, the XOR of the direction numbers for each low and each high byte of an index.

    Digits are in reverse, the first in the lowest bit, as the scramble needs them.
    """
    directions = direction_numbers(SOBOL_DIMENSIONS)
    mirrored = sum(((directions >> bit) & 1) << (SOBOL_BITS - 1 - bit) for bit in range(SOBOL_BITS))
    table = np.zeros((SOBOL_DIMENSIONS, 2, 256), np.uint32)
    for bit, direction in enumerate(np.asarray(mirrored)):
        table[:, bit // 8, (np.arange(256) >> bit % 8) & 1 == 1] ^= direction[:, None]
    return table


@inlined
def sobol_point(table: np.ndarray, dimension: int, index: int, key: Key) -> float:
    """One coordinate of scrambled point number `index`: strictly between 0 and 1, and uniform over keys."""
    bits = np.uint32(table[dimension, 0, index & 255] ^ table[dimension, 1, (index >> 8) & 255])
    # Each step lets a digit depend only on the digits before it (Laine and Karras).
    bits = np.uint32(bits ^ (bits * np.uint32(0x3D20ADEA)))
    bits = np.uint32(bits + np.uint32(key))
    bits = np.uint32(bits * (np.uint32(key >> np.uint64(32)) | np.uint32(1)))
    bits = np.uint32(bits ^ (bits * np.uint32(0x05526C56)))
    bits = np.uint32(bits ^ (bits * np.uint32(0x53A22864)))
    return (float(_mirror(bits)) + 0.5) * 2.0**-32


@inlined
def _mirror(bits: np.uint32) -> np.uint32:
    bits = np.uint32(((bits >> 1) & 0x55555555) | ((bits & 0x55555555) << 1))
    bits = np.uint32(((bits >> 2) & 0x33333333) | ((bits & 0x33333333) << 2))
    bits = np.uint32(((bits >> 4) & 0x0F0F0F0F) | ((bits & 0x0F0F0F0F) << 4))
    bits = np.uint32(((bits >> 8) & 0x00FF00FF) | ((bits & 0x00FF00FF) << 8))
    return np.uint32((bits >> 16) | (bits << 16))
