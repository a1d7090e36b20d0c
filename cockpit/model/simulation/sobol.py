"""Sobol points, each computed from its index, under a nested (Owen) scramble done by hashing.

Owen (1995), Randomly Permuted (t,m,s)-Nets and (t,s)-Sequences; Burley (2020), Practical Hash-based Owen
Scrambling, Journal of Computer Graphics Techniques.
"""

from functools import cache

import numpy as np

from cockpit.model.simulation.compiled import inlined
from cockpit.model.simulation.vectors import Vector, converted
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
def sobol_digits(table: np.ndarray, dimension: int, index: int) -> np.uint32:
    """One coordinate of point number `index`, with its binary digits in reverse."""
    return np.uint32(table[dimension, 0, index & 255] ^ table[dimension, 1, (index >> 8) & 255])


@inlined
def scrambled(digits: Vector, keys: Vector) -> Vector:
    """The coordinates as 32-bit fractions, each uniform over its key."""
    # Each step lets a digit depend only on the digits before it (Laine and Karras).
    bits = digits ^ (digits * 0x3D20ADEA)
    bits = (bits + converted(keys, np.uint32)) * (converted(keys >> 32, np.uint32) | 1)
    bits ^= bits * 0x05526C56
    bits ^= bits * 0x53A22864
    # The digits go back into their order.
    bits = (bits >> 1) & 0x55555555 | (bits & 0x55555555) << 1
    bits = (bits >> 2) & 0x33333333 | (bits & 0x33333333) << 2
    bits = (bits >> 4) & 0x0F0F0F0F | (bits & 0x0F0F0F0F) << 4
    bits = (bits >> 8) & 0x00FF00FF | (bits & 0x00FF00FF) << 8
    return bits >> 16 | bits << 16
