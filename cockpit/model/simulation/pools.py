"""The kernel for pools: one binomial draw for each pool and scenario."""

import math
from typing import NamedTuple

import numpy as np

from cockpit.model.portfolio import Floats, Indices, Portfolio
from cockpit.model.simulation.compiled import kernel
from cockpit.model.simulation.draws import Key, binomial, gaussian, subkey, uniform
from cockpit.model.simulation.lgd import BETA, Lgd, loan_loss, loan_moments
from cockpit.model.simulation.normal import normal_cdf

_MOST_SINGLE_DRAWS = 24  # a sum of more beta LGDs is taken as normal


class Pools(NamedTuple):
    """A pool of g granules is ⌊g⌋ equal clients and a smaller one, whose shares' squares add up to 1/g."""

    client: Indices
    factor: Indices
    members: Floats
    share: Floats
    last_share: Floats


def pools_of(portfolio: Portfolio, client: Indices) -> Pools:
    """The members of these pools, and each member's share of its pool's exposure."""
    granules = portfolio.granules[client]
    members = np.floor(granules).astype(float)
    share = (1 + np.sqrt((members + 1 - granules) / (members * granules))) / (members + 1)
    last_share = np.where(members == granules, 0.0, np.maximum(1 - members * share, 0))
    return Pools(client, portfolio.factor[client], members, (1 - last_share) / members, last_share)


@kernel
def add_pools(
    pools: Pools, lgd: Lgd, key: Key, first: int, factors: np.ndarray, scales: np.ndarray, loss: Floats
) -> None:
    """Adds the pools' losses to `loss`, for the scenarios that begin at `first`.

    Given the factors, a pool's defaults are binomial with probability p(x).
    """
    for pool, client in enumerate(pools.client):
        pool_key, loan, share = subkey(key, client), lgd.first_loan[client], pools.share[pool]
        for lane in range(len(loss)):
            x, scale = np.float64(factors[pools.factor[pool], lane]), np.float64(scales[lane])
            pd = normal_cdf(lgd.threshold[client] * scale - lgd.loading[client] * x)
            scenario_key = subkey(pool_key, first + lane)
            count = binomial(subkey(scenario_key, 0), pools.members[pool], pd)
            last = pools.last_share[pool] if uniform(scenario_key, 1) < pd else 0.0
            if lgd.kind == BETA and count <= _MOST_SINGLE_DRAWS:
                for member in range(int(count) + 1):
                    cost = loan_loss(lgd, client, loan, x, scale, gaussian(scenario_key, 2 + member))
                    loss[lane] += (share if member else last) * cost
            else:
                mean, variance = loan_moments(lgd, client, loan, x, scale)
                deviation = math.sqrt(variance * (count * share**2 + last**2))
                loss[lane] += (count * share + last) * mean + deviation * gaussian(scenario_key, 2)
