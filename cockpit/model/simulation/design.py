"""Chooses where to sample: which clients to track, and the components of the mixture.

A quarter of the scenarios always come from the model itself. That keeps the body of the distribution and
bounds every weight by 4, so a poor choice here costs time but cannot bias a result.

Shifting the factors and raising large clients' odds of default: Glasserman and Li (2005), Importance Sampling
for Portfolio Credit Risk, Management Science. Keeping the model itself in the mixture: Hesterberg (1995),
Weighted Average Importance Sampling and Defensive Mixture Distributions, Technometrics.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit, ndtri

from cockpit.model.groups import accompanying_loss
from cockpit.model.portfolio import Floats, Indices, Portfolio, sum_by
from cockpit.model.rounding import NEGLIGIBLE, ranking
from cockpit.model.simulation.cells import ClientCells, by_node, cells_of
from cockpit.model.simulation.default_mode import DefaultMode, split_key
from cockpit.model.simulation.draws import Key, Stream, stream_key
from cockpit.model.simulation.factor_space import FactorSpace, factor_space
from cockpit.model.simulation.landscape import Landscape, unit
from cockpit.model.simulation.lgd import Lgd, lgd_of
from cockpit.model.simulation.sampling import SLOTS, FactorSampler
from cockpit.model.simulation.scenarios import Scenarios, probabilities
from cockpit.model.simulation.settings import Settings

MOST_TRACKED = 256
# A client is large if its default costs this share of the tail's width among the clients below it.
_LARGE = 0.05
_TABLE_RADII = 1.8, 3.9  # serve the confidences from 90% to 99.99%, whatever the run's own
_BODY_SLOTS, _NEAR_SLOTS, _OWN_SLOTS, _FAR_SLOTS = 8, 3, 2, 3
# Components that raise large clients' odds shift the factors only by these shares of the radius.
_TWISTED_RADII = 0.3, 0.6, 0.85
_MOST_TWISTED_PD = 0.6
_MOST_LOG_ODDS = 12.0
_PILOT_SCENARIOS = 4096


@dataclass(frozen=True)
class _Component:
    shift: Floats
    slots: int  # those it has for certain
    log_odds: Floats | float = 0.0  # by tracked client


def design(portfolio: Portfolio, settings: Settings) -> tuple[DefaultMode, Indices]:
    """The model to run, and the pools whose single members are large."""
    space = factor_space(portfolio.factors, settings)
    cells = cells_of(portfolio, space.copula)
    lgd = lgd_of(portfolio, settings, cells.threshold)
    whole = _landscape(space, cells, lgd.mean, lgd.cyclical)
    radius = _radius(settings)
    directions = whole.bad_directions(radius)

    peak = radius * directions[0] if directions else np.zeros(space.dimensions)
    systematic = float(np.linalg.norm(whole.gradient(peak)))
    every = Landscape(space, portfolio.factor, lgd.threshold, lgd.loading, lgd.mean, lgd.cyclical)
    bad_pd = np.maximum(every.pd(peak), portfolio.pd)
    every = replace(every, mean=lgd.mean + accompanying_loss(portfolio, bad_pd, lgd.mean))
    large, unsystematic = _large_clients(portfolio, lgd, every.mean, bad_pd, systematic, radius)
    pooled = portfolio.granules[large] > 1
    tracked = large[~pooled]

    factor_key = stream_key(settings.seed, Stream.FACTORS)
    plain = FactorSampler.plain(space, factor_key)
    model = DefaultMode.of(portfolio, cells, lgd, plain, tracked, stream_key(settings.seed, Stream.DEFAULTS))
    if settings.sampling == "plain":
        return model, large[pooled]

    # Where chance among small clients makes much of the tail, the factors of a tail year are less extreme.
    reach = systematic / np.hypot(systematic, unsystematic) if directions else 0.0
    components = _shifted([reach * direction for direction in directions], settings, space.dimensions)
    if len(tracked):
        components += _twisted(whole, _some(every, tracked), lgd.variance[tracked], peak, radius)
    needs_pilot = len(tracked) or len(directions) > 1
    slots = _slots_by_pilot(model, components, settings) if needs_pilot else _slots_for_first(components)
    return _with_mixture(model, components, slots, factor_key), large[pooled]


def _radius(settings: Settings) -> float:
    """How many standard deviations from the mean a year as rare as the tail lies."""
    return max(float(ndtri(settings.confidence)), 1.0)


def _landscape(space: FactorSpace, cells: ClientCells, mean: Floats, cyclical: Floats) -> Landscape:
    factor = np.repeat(cells.factor, np.diff(cells.first_node))
    amounts = by_node(cells, mean), by_node(cells, cyclical)
    return Landscape(space, factor, cells.node_threshold, cells.loading[factor], *amounts)


def _some(terms: Landscape, index: Indices) -> Landscape:
    parts = terms.threshold, terms.loading, terms.mean, terms.cyclical
    return Landscape(terms.space, terms.factor[index], *(part[index] for part in parts))


def _large_clients(
    portfolio: Portfolio, lgd: Lgd, size: Floats, pd: Floats, systematic: float, radius: float
) -> tuple[Indices, float]:
    """The large clients and pools, most important first, and the deviation that chance gives the others.

    `pd` is that of a bad year, and `size` what a client's default costs, with what it brings along in its
    group. A group is represented by its most important member.
    """
    granules = portfolio.granules
    square = size**2 + lgd.cyclical**2 + lgd.variance
    importance = square / granules**2 * np.sqrt(pd)
    leader = _leaders(portfolio, importance)
    importance[leader != np.arange(len(pd))] = 0
    bar = np.partition(importance, -MOST_TRACKED)[-MOST_TRACKED] if len(pd) > MOST_TRACKED else 0.0
    ranked = np.flatnonzero((importance >= bar * (1 - NEGLIGIBLE)) & (importance > 0))
    ranked = ranked[ranking(importance[ranked])[:MOST_TRACKED]]

    def from_each_rank(values: Floats) -> Floats:
        return np.maximum(values.sum() - np.cumsum(values[ranked]) + values[ranked], 0)

    variance = sum_by(leader, (lgd.mean * size * pd * (1 - pd) + lgd.variance * pd) / granules, len(pd))
    stake = sum_by(leader, lgd.mean * pd * (1 - pd), len(pd))
    systematic_left = systematic * from_each_rank(stake) / (stake.sum() or 1)
    width = np.sqrt(systematic_left**2 + from_each_rank(variance)) / radius
    large = ranked[np.sqrt(square[ranked]) / granules[ranked] > _LARGE * width]
    variance[large[granules[large] <= 1]] = 0
    return large, float(np.sqrt(variance.sum()))


def _leaders(portfolio: Portfolio, importance: Floats) -> Indices:
    """By client, the most important member of its group; itself if it has none."""
    leader, members = np.arange(len(importance)), np.flatnonzero(portfolio.in_group)
    members = members[ranking(importance[members])]
    _, first, group = np.unique(portfolio.head[members], return_index=True, return_inverse=True)
    leader[members] = members[first[group]]
    return leader


def _shifted(directions: list[Floats], settings: Settings, dimensions: int) -> list[_Component]:
    """The components that only shift the factors. The first is the one at the run's confidence."""
    body = _Component(np.zeros(dimensions), _BODY_SLOTS)
    if not directions:
        return [body]
    radius, furthest = _radius(settings), max(_TABLE_RADII[1], float(ndtri(max(settings.confidences))) + 0.2)
    components = [_Component(radius * directions[0], _OWN_SLOTS), body]
    components += [_Component(radius * direction, 1) for direction in directions[1:]]
    for distance, slots in ((_TABLE_RADII[0], _NEAR_SLOTS), (furthest, _FAR_SLOTS)):
        served = np.bincount(np.arange(slots) % len(directions))
        components += [_Component(distance * directions[which], n) for which, n in enumerate(served)]
    return components


def _twisted(
    whole: Landscape, large: Landscape, variance: Floats, peak: Floats, radius: float
) -> list[_Component]:
    """Odds raised by exp(θ·size), with θ such that factors and defaults together are as rare as the tail."""
    size = np.sqrt(large.mean**2 + variance)
    if not size.any():
        return []
    steps = np.geomspace(0.05 / size.max(), 20 / np.median(size[size > 0]), 48)[:, None]
    components = []
    for share in _TWISTED_RADII:
        point = share * peak
        for _ in range(3):
            pd = np.clip(large.pd(point), 1e-12, 1 - 1e-12)
            most = np.clip(logit(_MOST_TWISTED_PD) - logit(pd), 0, _MOST_LOG_ODDS)
            log_odds = np.minimum(steps * size, most)
            normaliser = 1 + pd * np.expm1(log_odds)
            entropy = (expit(logit(pd) + log_odds) * log_odds - np.log(normaliser)).sum(axis=1)
            step = min(int(np.searchsorted(entropy, (radius**2 - point @ point) / 2)), len(steps) - 1)
            # Up the gradient of the cumulant function, in which a large client counts more than its mean.
            emphasis = np.expm1(log_odds[step]) / normaliser[step] / np.maximum(steps[step] * size, 1e-300)
            uphill = whole.gradient(point) + large.gradient(point, np.maximum(emphasis - 1, 0))
            point = share * radius * unit(uphill)
        components.append(_Component(point, 1, log_odds[step]))
    return components


def _slots_for_first(components: list[_Component]) -> Indices:
    slots = np.array([component.slots for component in components])
    slots[0] += SLOTS - slots.sum()
    return slots


def _sampler(space: FactorSpace, components: list[_Component], slots: Indices, key: Key) -> FactorSampler:
    # Interleaved, so that a last, incomplete row holds each component in about its share.
    owner = np.repeat(np.arange(len(slots)), slots)
    place = np.concatenate([(np.arange(count) + 0.5) / count for count in slots])
    shifts = np.array([component.shift for component in components])
    return FactorSampler.shifted(space, shifts, owner[np.argsort(place, kind="stable")], key)


def _with_mixture(model: DefaultMode, components: list[_Component], slots: Indices, key: Key) -> DefaultMode:
    sampler = _sampler(model.sampler.space, components, slots, key)
    odds = np.exp([np.zeros(len(model.tracked.client)) + component.log_odds for component in components])
    return replace(model, sampler=sampler, tracked=model.tracked._replace(odds=odds))


def _slots_by_pilot(model: DefaultMode, components: list[_Component], settings: Settings) -> Indices:
    """Gives each free slot to the component that most lowers the variance of the tail in a short trial."""
    pilot_key = stream_key(settings.seed, Stream.PILOT)
    even = np.bincount(np.arange(SLOTS) % len(components))
    pilot = _with_mixture(model, components, even, pilot_key)
    pilot = replace(
        pilot, keys=split_key(pilot_key), lgd=model.lgd._replace(key=split_key(pilot_key + np.uint64(1))[0])
    )
    draw, loss, _ = pilot.outcomes(0, _PILOT_SCENARIOS)
    weight = probabilities(pilot.sampler.weights(draw.log_ratio))
    tail = Scenarios(loss, weight, draw.factors, draw.scale).tail(settings.confidence)

    inside = tail.share(loss) > 0
    excess = np.maximum(loss - tail.var, 0)[inside]
    weight, ratio = weight[inside], np.exp(np.minimum(draw.log_ratio[:, inside], 600))
    # The tail's probability decides VaR, and the excess decides ES. They count alike.
    need = weight * (tail.share(loss)[inside] / (1 - settings.confidence)) ** 2
    if excess.any():
        need += weight * (excess / (weight * excess).sum()) ** 2
    slots = np.array([component.slots for component in components])
    while slots.sum() < SLOTS:
        density = (slots[:, None] * ratio).sum(axis=0)
        slots[ranking(-(need / (density + ratio)).sum(axis=1))[0]] += 1
    return slots
