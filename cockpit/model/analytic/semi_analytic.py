"""Simulate the factors alone, and scale the systematic loss by the UL ratio."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import ndtri

from cockpit.model.analytic import granularity
from cockpit.model.analytic.conditional import FACTOR_STEP, FACTORS, factor_means
from cockpit.model.analytic.distributions import Sampled, Tabulated
from cockpit.model.analytic.many_factors import chained_losses
from cockpit.model.correlation import square_root
from cockpit.model.moments import Moments
from cockpit.model.portfolio import Factors, Floats, Portfolio
from cockpit.model.rounding import ranking, sum_of_rows
from cockpit.model.simulation.factor_space import factor_space, is_chained, loadings_of
from cockpit.model.simulation.landscape import unit
from cockpit.model.simulation.settings import Settings
from cockpit.model.sobol import scrambled_points

_BATCHES = 16
_SCENARIOS = 2048  # in a batch
# A quarter of the scenarios each, in standard deviations: the centre, about 99.4% and about 99.997%.
_JOINT_SHIFTS = (0.0, 2.5, 4.0)
# The last quarter strikes the largest sectors singly: with low correlations that is how the tail arises.
_SINGLE_SECTORS = 8
_SINGLE_SHIFT = 3.5


def semi_analytic(portfolio: Portfolio, moments: Moments, seed: int, *, adjusted: bool) -> Tabulated:
    """The distribution of Σ g(X) over the sectors, from sampled factors; `adjusted` adds the UL ratio.

    Factors come from a mixture of shifted normal distributions, and are weighted by the likelihood ratio. The
    method follows Risk Consulting Group (2023), Credit Analyzer: Technische Dokumentation des
    Kreditrisikomodells.
    """
    if adjusted:
        granularity.require_systematic_risk(moments)
    means, moving = factor_means(portfolio), moments.factor_ul > 0
    if not moving.any():
        return Tabulated.certain(float(moments.expected_loss.sum()))
    factors = portfolio.factors.take(moving)
    losses, weights = _systematic_losses(means[moving], factors, seed)
    losses += means[~moving, 0].sum()
    if adjusted:
        ul_systematic = moments.ul_systematic
        if factors.correlation.min() < 0:
            # Opposed sectors cancel in √(uᵀρu), even to 0, but their losses do not.
            deviations = losses - np.average(losses, weights=weights)
            ul_systematic = max(ul_systematic, np.sqrt(np.average(deviations**2, weights=weights)))
        defaulted = granularity.defaulted_loss(portfolio, moments)
        # The floor keeps the ratio finite where sectors do cancel exactly.
        ul_systematic = max(ul_systematic, 1e-9 * moments.ul_one_factor)
        adjustment = granularity.ul_ratio(losses, defaulted, ul_systematic, moments.ul_unsystematic)
        losses = granularity.adjusted_loss(losses, adjustment, defaulted, portfolio.exposure.sum())
    return Sampled(losses, weights)


def exceedance_error(probability: Floats) -> Floats:
    """A bound on the standard error of an estimated P(L > x): √(4p/n), as no weight exceeds 4."""
    count = _BATCHES * _SCENARIOS
    return np.sqrt(4 * np.maximum(probability, 1 / count) / count)


def _systematic_losses(means: Floats, factors: Factors, seed: int) -> tuple[Floats, Floats]:
    """Losses and likelihood ratios, a row for each independently scrambled batch of Sobol points."""
    bad, normal = np.searchsorted(FACTORS, [-3.0, 0.0])
    rise = means[:, bad] - means[:, normal]
    if is_chained(factors):
        space = factor_space(factors, Settings())
        shifts, counts = _shifts(unit(space.gradient(np.append(-rise, 0))), partial(loadings_of, space), rise)
        return chained_losses(means, space, shifts, counts / _SCENARIOS, (_BATCHES, _SCENARIOS), seed)
    root = _root_along(factors.correlation, rise)
    shifts, counts = _shifts(np.eye(1, len(root))[0], root.__getitem__, rise)
    offsets = np.repeat(shifts, counts, axis=0)
    losses, weights = np.empty((2, _BATCHES, _SCENARIOS))
    for batch, rng in enumerate(np.random.default_rng(seed).spawn(_BATCHES)):
        normals = ndtri(scrambled_points(len(root), _SCENARIOS, rng)) + offsets
        mixture = np.exp(normals @ shifts.T - (shifts**2).sum(axis=1) / 2) @ (counts / _SCENARIOS)
        losses[batch], weights[batch] = _look_up(means, root @ normals.T), 1 / mixture
    return losses, weights


def _root_along(correlation: Floats, rise: Floats) -> Floats:
    """R with R·Rᵀ = ρ, reflected so that the first and most even Sobol coordinate raises the loss fastest."""
    root = square_root(correlation)
    steepest = -sum_of_rows(root * rise[:, None])
    mirror = steepest.copy()
    mirror[0] -= np.linalg.norm(steepest)
    length = np.linalg.norm(mirror)
    if length <= 1e-4 * np.linalg.norm(steepest):
        return root
    mirror /= length
    return root - 2 * np.outer(root @ mirror, mirror)


def _shifts(steepest: Floats, loadings: Callable[[int], Floats], rise: Floats) -> tuple[Floats, np.ndarray]:
    """The mixture's centres, one a row, and the number of scenarios around each."""
    joint = np.outer(_JOINT_SHIFTS, steepest)
    largest = np.resize(ranking(np.abs(rise)), _SINGLE_SECTORS)
    single = (
        -_SINGLE_SHIFT * np.sign(rise[largest, None]) * np.array([loadings(at) for at in largest.tolist()])
    )
    quarter = _SCENARIOS // 4
    counts = np.repeat([quarter, quarter // _SINGLE_SECTORS], [len(joint), len(single)])
    return np.vstack([joint, single]), counts


def _look_up(means: Floats, factors: Floats) -> Floats:
    """Σ g(x) over the sectors, for factors by sector and scenario, interpolated linearly."""
    position = np.clip((factors - FACTORS[0]) / FACTOR_STEP, 0, len(FACTORS) - 1)
    left = np.minimum(position.astype(np.int64), len(FACTORS) - 2)
    position -= left
    left += len(FACTORS) * np.arange(len(means))[:, None]
    below = means.take(left)
    return (below + position * (means.take(left + 1) - below)).sum(axis=0)
