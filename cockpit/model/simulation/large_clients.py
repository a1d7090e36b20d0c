"""The kernel for the few clients whose single default moves the tail.

Their defaults are recorded, and some components of the mixture raise their odds of default.
"""

import math
from typing import NamedTuple

import numpy as np

from cockpit.model.portfolio import Floats, Indices
from cockpit.model.simulation.compiled import kernel
from cockpit.model.simulation.draws import Key, subkey, uniform
from cockpit.model.simulation.lgd import Lgd, add_client_losses
from cockpit.model.simulation.normal import conditional_pds

_CLIENTS_PER_LOGARITHM = 32  # so many odds multiply without overflow


class Tracked(NamedTuple):
    """The large clients whose defaults are recorded for every scenario."""

    client: Indices  # the most important first; of a group, only its leader
    factor: Indices
    odds: Floats  # by component and client: the factor on p/(1−p)


def add_tracked_clients(
    tracked: Tracked,
    lgd: Lgd,
    key: Key,
    first: int,
    factors: np.ndarray,
    scale: np.ndarray,
    component: Indices,
    spare: Floats,
    loss: Floats,
    log_ratio: Floats,
) -> np.ndarray:
    """Adds to `loss` and `log_ratio`, and returns the defaults by client, eight scenarios to a byte."""
    count = len(loss)
    defaults = np.empty((len(tracked.client), count), np.bool_)
    if len(tracked.client):
        _add(
            tracked,
            lgd,
            key,
            first,
            factors,
            scale,
            component,
            spare,
            np.empty(count, np.float32),
            np.empty(count + 1, np.int64),
            np.ones_like(log_ratio),
            loss,
            log_ratio,
            defaults,
        )
    return np.packbits(defaults, axis=1)


@kernel
def _add(
    tracked: Tracked,
    lgd: Lgd,
    key: Key,
    first: int,
    factors: np.ndarray,
    scale: np.ndarray,
    component: Indices,
    spare: Floats,
    pd: np.ndarray,
    lanes: Indices,
    ratios: Floats,
    loss: Floats,
    log_ratio: Floats,
    defaults: np.ndarray,
) -> None:
    for rank, client in enumerate(tracked.client):
        x, threshold, loading = factors[tracked.factor[rank]], lgd.threshold[client], lgd.loading[client]
        client_key, defaulted, count = subkey(key, client), defaults[rank], 0
        conditional_pds(threshold, loading, x, scale, pd)
        for lane in range(len(loss)):
            u = spare[rank, lane] if rank < len(spare) else uniform(client_key, first + lane)
            raised = pd[lane] * tracked.odds[component[lane], rank]
            hit = u * (1.0 - pd[lane] + raised) < raised
            defaulted[lane], lanes[count] = hit, lane
            count += hit
        add_client_losses(lgd, client, first, lanes[:count], x, scale, loss)

        for part in range(len(ratios)):
            odds, ratio = tracked.odds[part, rank], ratios[part]
            if odds != 1:
                for lane in range(len(loss)):
                    ratio[lane] *= (odds if defaulted[lane] else 1.0) / (1 + pd[lane] * (odds - 1))
            if (rank + 1) % _CLIENTS_PER_LOGARITHM == 0 or rank + 1 == len(tracked.client):
                for lane in range(len(loss)):
                    if ratio[lane] != 1:
                        log_ratio[part, lane] += math.log(ratio[lane])
                        ratio[lane] = 1.0
