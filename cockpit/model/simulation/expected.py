"""Expected loss under the simulation's own assumptions, without simulating."""

import math

import numpy as np
from scipy.special import ndtr

from cockpit.model.normal import normal_density
from cockpit.model.portfolio import Floats, Indices, Portfolio
from cockpit.model.simulation.compiled import kernel
from cockpit.model.simulation.copula import Copula, FactorLaw
from cockpit.model.simulation.lgd import NODE_WEIGHTS, NODES, Lgd, beta_deviation, lgd_of
from cockpit.model.simulation.normal import normal_cdf
from cockpit.model.simulation.settings import Settings


def expected_loss(portfolio: Portfolio, settings: Settings) -> Floats:
    """Each loan's EL in currency, under the settings' copula and LGD model, given their fixed factors.

    With normal LGDs it is A·E[p(X)] − B·E[X·p(X)], under Frye–Jacobs e·p·m unless factors are fixed, and with
    beta LGDs a quadrature.
    """
    law, place = FactorLaw.of(portfolio.factors, settings), (portfolio.sector, portfolio.client_region)
    return expected_loss_given(portfolio, settings, law.mean[place], law.variance[place])


def expected_loss_given(portfolio: Portfolio, settings: Settings, mean: Floats, variance: Floats) -> Floats:
    """Each loan's EL in currency, if its client's factor is normal with this mean and variance, by client."""
    copula, owner, severity = Copula.of(settings), portfolio.client, portfolio.loan_severity
    w, free = portfolio.client_sensitivity, not mean.any() and (variance == 1).all()

    if settings.lgd_model == "frye-jacobs":
        rate = portfolio.pd[owner] * np.minimum(portfolio.lgd, 1)
        if not free:
            rate = _default_moments(copula, rate, w[owner], mean[owner], variance[owner])[0]
        return portfolio.exposure * np.maximum(portfolio.lgd, 1) * rate

    if not free:
        pd, cycle = _default_moments(copula, portfolio.pd, w, mean, variance)
    elif not severity.cyclical.any():
        return severity.mean * portfolio.pd[owner]
    elif copula.dof is None:
        pd, cycle = portfolio.pd, w * normal_density(copula.threshold(portfolio.pd))
    else:
        mean_density = (1 + copula.threshold(portfolio.pd) ** 2 / copula.dof) ** (-copula.dof / 2)
        pd, cycle = portfolio.pd, w * mean_density / math.sqrt(2 * math.pi)
    if settings.lgd_model == "normal":
        return severity.mean * pd[owner] + severity.cyclical * cycle[owner]
    result = severity.mean * pd[owner]
    lgd, (scales, chances) = lgd_of(portfolio, settings), copula.quadrature()
    _add_beta_cycle(lgd, np.array(owner), mean, variance, scales, chances, result)
    return result


def _default_moments(
    copula: Copula, pd: Floats, w: Floats, mean: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """E[p(X)] and −E[X·p(X)], for a factor of this mean and variance."""
    threshold, deviation = copula.threshold(pd), np.sqrt(1 - w**2 * (1 - variance))
    probability, density = np.zeros(len(pd)), np.zeros(len(pd))
    for scale, chance in zip(*copula.quadrature(), strict=True):
        distance = (threshold * scale - w * mean) / deviation
        probability += chance * ndtr(distance)
        density += chance * normal_density(distance)
    return probability, w * variance * density / deviation - mean * probability


@kernel
def _add_beta_cycle(
    lgd: Lgd, owner: Indices, mean: Floats, variance: Floats, scales: Floats, chances: Floats, result: Floats
) -> None:
    """Adds E[(loss on default − its mean)·default], over the LGD's score U, to which assets are normal."""
    for loan, client in enumerate(owner):
        b, loading = lgd.sensitivity[loan], lgd.loading[client]
        if b == 0 or lgd.spread[loan] == 0:
            continue
        score_deviation = math.sqrt(1 - b * b * (1 - variance[client]))
        slope = loading * b * variance[client] / score_deviation if score_deviation > 0 else 0.0
        rest = math.sqrt(1 + loading**2 * variance[client] - slope**2)
        for node in range(len(NODES)):
            pull, pd = loading * mean[client] - slope * NODES[node], 0.0
            for index, scale in enumerate(scales):
                pd += chances[index] * normal_cdf((lgd.threshold[client] * scale - pull) / rest)
            score = score_deviation * NODES[node] - b * mean[client]
            result[loan] += NODE_WEIGHTS[node] * pd * beta_deviation(lgd, loan, score)
