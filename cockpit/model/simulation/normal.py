"""Φ and Φ⁻¹ for kernels, several times quicker than the C library's."""

import math
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import erfcx, ndtr, ndtri

from cockpit.model.normal import normal_density
from cockpit.model.simulation.compiled import inlined, kernel, multiply_add

_REACH, _STEPS = 10.0, 32.0
# A single-precision number's leading 16 bits number the piece that it lies in, 128 to each power of 2.
_LEAST_TAIL, _BITS_IN_PIECE = np.float32(2.0**-32), 16
_FIRST_PIECE = int(_LEAST_TAIL.view(np.uint32)) >> _BITS_IN_PIECE


def _cubic_pieces() -> np.ndarray:
    knots = np.arange(-_REACH * _STEPS, _REACH * _STEPS + 2) / _STEPS
    value, slope = ndtr(knots), normal_density(knots) / _STEPS
    value[0] = 0.0
    rise, left, right = np.diff(value), slope[:-1], slope[1:]
    return np.column_stack([value[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise]).ravel()


def _quantile_lines() -> np.ndarray:
    """The intercept and slope of Φ⁻¹ on each piece, from _LEAST_TAIL to ½."""
    pieces = np.arange(_FIRST_PIECE, _FIRST_PIECE + 31 * 128 + 2, dtype=np.uint32)
    knots = (pieces << _BITS_IN_PIECE).view(np.float32).astype(float)
    slope = np.diff(ndtri(knots)) / np.diff(knots)
    return np.column_stack([ndtri(knots[:-1]) - slope * knots[:-1], slope]).astype(np.float32)


def _tail_polynomial() -> np.ndarray:
    def exponent(place: Any) -> Any:
        t = (place + 1) / 4
        return np.log(erfcx(1 / t - 2) / (2 * t))

    return chebyshev.cheb2poly(chebyshev.chebinterpolate(exponent, 11))[::-1].astype(np.float32)


_PIECES = _cubic_pieces()
_QUANTILE_LINES = _quantile_lines()
_TAIL_POLYNOMIAL = _tail_polynomial()
_EXP_POLYNOMIAL = np.array([1 / math.factorial(power) for power in range(7, -1, -1)], np.float32)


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
    single = np.float32
    for lane in range(len(pd)):
        z = single(threshold) * scale[lane] - single(loading) * x[lane]
        distance = min(abs(z), single(_REACH))
        t = single(1) / (single(2) + single(0.5**0.5) * distance)
        exponent, place = single(0), single(4) * t - single(1)
        for coefficient in _TAIL_POLYNOMIAL:
            exponent = exponent * place + coefficient
        exponent -= single(0.5) * distance * distance
        halvings = np.int32(exponent * single(1 / math.log(2)) - single(0.5))
        rest, growth = exponent - single(halvings) * single(math.log(2)), single(0)
        for coefficient in _EXP_POLYNOMIAL:
            growth = growth * rest + coefficient
        power = np.uint32(multiply_add(np.uint32(halvings), np.uint32(2**23), np.uint32(127 * 2**23)))
        tail = t * growth * power.view(np.float32)
        pd[lane] = tail if z < 0 else single(1) - tail


@kernel
def normal_quantiles(u: np.ndarray, z: np.ndarray) -> None:
    """Φ⁻¹(u) for many u in single precision, by straight pieces: Φ(z) is u to 10⁻⁵ of the nearer tail."""
    for lane in range(len(z)):
        z[lane] = max(min(u[lane], np.float32(1) - u[lane]), _LEAST_TAIL)
    for lane in range(len(z)):
        piece = np.uint32((np.float32(z[lane]).view(np.uint32) >> _BITS_IN_PIECE) - _FIRST_PIECE)
        z[lane] = _QUANTILE_LINES[piece, 0] + _QUANTILE_LINES[piece, 1] * z[lane]
    for lane in range(len(z)):
        z[lane] = z[lane] if u[lane] < np.float32(0.5) else -z[lane]


@inlined
def is_central(u: float) -> bool:
    """Whether `central_quantile` holds for u, as it does for 95% of all."""
    return (u > 0.02425) & (u < 0.97575)


@inlined
def central_quantile(u: float) -> float:
    """Φ⁻¹(u) away from the tails. It has no branch and no call, so it vectorises."""
    q = u - 0.5
    r = q * q
    above = ((-39.69683028665376 * r + 220.9460984245205) * r - 275.9285104469687) * r + 138.3577518672690
    below = ((-54.47609879822406 * r + 161.5858368580409) * r - 155.6989798598866) * r + 66.80131188771972
    above = (above * r - 30.66479806614716) * r + 2.506628277459239
    return q * above / ((below * r - 13.28068155288572) * r + 1)


@inlined
def normal_quantile(u: float) -> float:
    """Φ⁻¹(u) for 0 < u < 1, by Acklam's rational approximation, to a relative 2·10⁻⁹."""
    if is_central(u):
        return central_quantile(u)
    q = math.sqrt(-2 * math.log(min(u, 1 - u)))
    above = ((-0.007784894002430293 * q - 0.3223964580411365) * q - 2.400758277161838) * q - 2.549732539343734
    below = ((0.007784695709041462 * q + 0.3224671290700398) * q + 2.445134137142996) * q + 3.754408661907416
    lower = ((above * q + 4.374664141464968) * q + 2.938163982698783) / (below * q + 1)
    return lower if u < 0.5 else -lower
