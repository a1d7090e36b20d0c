"""Φ and Φ⁻¹ for kernels, several times quicker than the C library's."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import erfcx, ndtr, ndtri

from cockpit.model.normal import normal_density
from cockpit.model.portfolio import Floats
from cockpit.model.simulation.compiled import inlined, kernel
from cockpit.model.simulation.vectors import WIDTH, Vector, converted, load, root, store, viewed, where

_REACH, _STEPS = 10.0, 32.0
_LEAST_TAIL = 2.0**-33
_FARTHEST = math.sqrt(-math.log2(_LEAST_TAIL))


def _cubic_pieces() -> np.ndarray:
    knots = np.arange(-_REACH * _STEPS, _REACH * _STEPS + 2) / _STEPS
    value, slope = ndtr(knots), normal_density(knots) / _STEPS
    value[0] = 0.0
    rise, left, right = np.diff(value), slope[:-1], slope[1:]
    return np.column_stack([value[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise]).ravel()


def _fitted(function: Callable[[Any], Any], degree: int) -> np.ndarray:
    """The polynomial nearest to the function from −1 to 1, the highest power first."""
    return chebyshev.cheb2poly(chebyshev.chebinterpolate(function, degree))[::-1].astype(np.float32)


def _tail_exponent(place: Floats) -> Floats:
    t = (place + 1) / 4
    return np.log(erfcx(1 / t - 2) / (2 * t))


def _lower_quantile(place: Floats) -> Floats:
    depth = 1 + (place + 1) / 2 * (_FARTHEST - 1)
    return ndtri(2 ** -(depth**2))


_PIECES = _cubic_pieces()
_TAIL_POLYNOMIAL = _fitted(_tail_exponent, 11)
_EXP_POLYNOMIAL = np.array([1 / math.factorial(power) for power in range(7, -1, -1)], np.float32)
_LOG_POLYNOMIAL = _fitted(lambda place: np.log2((place + 3) / 2), 7)
_QUANTILE_POLYNOMIAL = _fitted(_lower_quantile, 12)


@inlined
def normal_cdf(z: float) -> float:
    """Φ(z) by cubic pieces, to 2·10⁻⁹; exactly 0 and 1 beyond ±10."""
    position = (min(max(z, -_REACH), _REACH) + _REACH) * _STEPS
    piece = np.int32(position)
    rest, at = position - piece, np.uint32(4 * piece)
    one, two, three = np.uint32(at + 1), np.uint32(at + 2), np.uint32(at + 3)
    return _PIECES[at] + rest * (_PIECES[one] + rest * (_PIECES[two] + rest * _PIECES[three]))


@kernel
def conditional_pds(
    threshold: float, loading: float, x: np.ndarray, scale: np.ndarray, pd: np.ndarray
) -> None:
    """Φ(threshold·scale − loading·x) for many scenarios, in single precision.

    Φ(−z) = t·exp(polynomial(t) − z²/2) with t = 1/(2 + z/√2): no table and no call, so it vectorises.
    Keep its roundings: verifying a stored run works out its ES contributions again through this function.
    """
    for at in range(0, len(pd), WIDTH):
        z = threshold * load(scale, at) - loading * load(x, at)
        distance = where(z < 0, 0 - z, z)
        distance = where(distance < _REACH, distance, _REACH)
        t = 1 / (2 + 0.5**0.5 * distance)
        exponent = _polynomial(_TAIL_POLYNOMIAL, 4 * t - 1) - 0.5 * distance * distance
        # exp(exponent) = 2^power·exp(rest), and 2^power is written straight into a float's bits.
        power = converted(exponent * (1 / math.log(2)) - 0.5, np.int32)
        rest = exponent - converted(power, np.float32) * math.log(2)
        tail = t * _polynomial(_EXP_POLYNOMIAL, rest) * viewed((power + 127) << 23, np.float32)
        store(pd, at, where(z < 0, tail, 1 - tail))


@inlined
def _polynomial(coefficients: np.ndarray, x: Vector) -> Vector:
    """By Horner's rule, the highest power first."""
    value = coefficients[0] * x + coefficients[1]
    for index in range(2, len(coefficients)):
        value = value * x + coefficients[index]
    return value


@inlined
def normal_quantiles(u: Vector) -> Vector:
    """Φ⁻¹(u) in single precision: Φ of it is u, to 10⁻⁵ of the nearer tail.

    It is a polynomial in √(−log₂ tail). A float's bits give that logarithm's whole part, and leave 1 to 2.
    """
    tail = converted(where(u < 0.5, u, 1 - u), np.float32)
    bits = viewed(where(tail > _LEAST_TAIL, tail, _LEAST_TAIL), np.int32)
    rest = viewed(bits & (2**23 - 1) | 127 << 23, np.float32)
    depth = root(converted(127 - (bits >> 23), np.float32) - _polynomial(_LOG_POLYNOMIAL, 2 * rest - 3))
    lower = _polynomial(_QUANTILE_POLYNOMIAL, (depth - 1) * (2 / (_FARTHEST - 1)) - 1)
    return where(u < 0.5, lower, 0 - lower)


@inlined
def normal_quantile(u: float) -> float:
    """Φ⁻¹(u) for 0 < u < 1, by Acklam's rational approximation, to a relative 2·10⁻⁹."""
    if 0.02425 < u < 0.97575:
        q = u - 0.5
        r = q * q
        above = ((-39.69683028665376 * r + 220.9460984245205) * r - 275.9285104469687) * r + 138.3577518672690
        below = ((-54.47609879822406 * r + 161.5858368580409) * r - 155.6989798598866) * r + 66.80131188771972
        above = (above * r - 30.66479806614716) * r + 2.506628277459239
        return q * above / ((below * r - 13.28068155288572) * r + 1)
    q = math.sqrt(-2 * math.log(min(u, 1 - u)))
    above = ((-0.007784894002430293 * q - 0.3223964580411365) * q - 2.400758277161838) * q - 2.549732539343734
    below = ((0.007784695709041462 * q + 0.3224671290700398) * q + 2.445134137142996) * q + 3.754408661907416
    lower = ((above * q + 4.374664141464968) * q + 2.938163982698783) / (below * q + 1)
    return lower if u < 0.5 else -lower
