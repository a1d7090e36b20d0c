"""Random numbers without state: each is a hash of the seed and of what it is for.

So no result depends on which thread or machine drew it, and any draw can be made again later.
"""

import math
from enum import IntEnum

import numpy as np

from cockpit.model.simulation.compiled import inlined, kernel
from cockpit.model.simulation.normal import normal_quantile

Key = np.uint64


class Stream(IntEnum):
    """What a key is for. Stored runs draw their LGDs again, so these numbers never change."""

    FACTORS = 0
    DEFAULTS = 1
    LGD = 2
    PILOT = 3


def stream_key(seed: int, stream: Stream) -> Key:
    """The 64-bit key from which all draws of one purpose derive."""
    return np.random.SeedSequence([seed, int(stream)]).generate_state(1, np.uint64)[0]


@inlined
def subkey(key: Key, index: int) -> Key:
    """Output number `index` of the SplitMix64 generator seeded with `key`.

    Steele, Lea and Flood (2014), Fast Splittable Pseudorandom Number Generators.
    """
    bits = key + (np.uint64(index) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(key: Key, index: int) -> float:
    """Uniform draw number `index` under this key, strictly between 0 and 1."""
    return (float(np.int64(subkey(key, index) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def offset_and_stride(key: Key) -> tuple[np.uint32, np.uint32]:
    """For draws offset + stride·code modulo 2³², which take one multiplication for each scenario's code.

    Draws under different keys are independent, and so are any two under one key. All are even, so that
    2³² − 1 lies above each.
    """
    return np.uint32(key & ~np.uint64(1)), np.uint32((key >> np.uint64(32) | np.uint64(1)) << np.uint64(1))


@inlined
def gaussian(key: Key, index: int) -> float:
    """Standard normal draw number `index` under this key, by inversion."""
    return normal_quantile(uniform(key, index))


@kernel
def binomial(key: Key, trials: float, probability: float) -> float:
    """A binomial draw: by inversion where few are expected, else by transformed rejection (BTRS).

    Hörmann (1993), The Generation of Binomial Random Variates.
    """
    p = min(probability, 1 - probability)
    if p <= 0:
        count = 0.0
    elif trials * p < 10:
        count, left, mass = 0.0, uniform(key, 0), math.exp(trials * math.log1p(-p))
        while left > mass > 0 and count < trials:
            left -= mass
            count += 1
            mass *= (trials - count + 1) * p / (count * (1 - p))
    else:
        count = _binomial_by_rejection(key, trials, p)
    return count if probability <= 0.5 else trials - count


@inlined
def _binomial_by_rejection(key: Key, trials: float, p: float) -> float:
    spread = math.sqrt(trials * p * (1 - p))
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * p
    mode, attempt = np.floor((trials + 1) * p), 0
    while True:
        u, v = uniform(key, attempt) - 0.5, uniform(key, attempt + 1)
        attempt += 2
        edge = 0.5 - abs(u)
        count = np.floor((2 * a / edge + b) * u + trials * p + 0.5)
        if count < 0 or count > trials:
            continue
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return count
        log_mass = math.lgamma(mode + 1) + math.lgamma(trials - mode + 1) - math.lgamma(count + 1)
        log_mass += (count - mode) * math.log(p / (1 - p)) - math.lgamma(trials - count + 1)
        if math.log(v * (2.83 + 5.1 / b) * spread / (a / edge**2 + b)) <= log_mass:
            return count
