"""From regulatory to economic capital, changing one assumption at a time."""

from dataclasses import dataclass

import numpy as np

from cockpit.core.regulatory import run_weights
from cockpit.core.regulatory.weights import Weights
from cockpit.core.run import Run
from cockpit.model.analytic import distribution
from cockpit.model.moments import Moments, conditional_loss, conditional_pd, portfolio_moments
from cockpit.model.normal import default_threshold
from cockpit.model.regulatory import RWA_PER_CAPITAL, unexpected_default_rate


@dataclass(frozen=True)
class Bridge:
    """In currency. `irb` plus the steps is `economic`. Each step's size depends on those before it."""

    irb: float
    steps: dict[str, float]
    economic: float


def bridge(run: Run) -> Bridge:
    settings, rwa = run.parameters.regulatory, float(run.loans["irb_rwa"].sum())
    moments = portfolio_moments(run.portfolio)
    stages = {"capital_ratio": rwa / (RWA_PER_CAPITAL * settings.irb.scaling)}
    weights = run_weights(run)
    # Differs from the stage before only for a run that was stored before a rule was corrected.
    stages["corrections"] = float(weights.irb_rwa.sum()) / (RWA_PER_CAPITAL * settings.irb.scaling)
    if run.by_obligor is not run:
        weights = run_weights(run.by_obligor)
    stages |= _irb_stages(weights)
    stages |= _one_factor_stages(run, weights, moments)
    stages |= _remaining_stages(run, moments, stages["cyclical_lgd"])
    irb = settings.capital_ratio * rwa
    steps = np.diff([irb, *stages.values()])
    return Bridge(irb, dict(zip(stages, steps.tolist(), strict=True)), run.results.risk_capital)


def _irb_stages(weights: Weights) -> dict[str, float]:
    """The capital after each step from the regulator's figures to the book's own, by Basel's formula."""
    irb, own, confidence = weights.irb, weights.facts.amounts, weights.settings.irb.confidence
    at_one_year, at_stake = irb.exposure * irb.capital_at_one_year, own.exposure * own.lgd
    floored_rate = unexpected_default_rate(irb.pd, irb.asset_correlation, confidence)
    stages = {
        "guarantees": at_one_year @ irb.maturity_adjustment,
        "maturity": at_one_year.sum(),
        "foundation": np.where(irb.foundation, at_stake * floored_rate, at_one_year).sum(),
        "floors": at_stake @ unexpected_default_rate(irb.obligors.pd, irb.asset_correlation, confidence),
    }
    return {name: float(capital) for name, capital in stages.items()}


def _one_factor_stages(run: Run, weights: Weights, moments: Moments) -> dict[str, float]:
    """The capital after each step, while there is one factor and every client is infinitely small."""
    portfolio, confidence = run.portfolio, run.results.level.confidence
    own, correlation = weights.facts.amounts, weights.irb.asset_correlation
    at_stake, horizon_pd = own.exposure * own.lgd, portfolio.pd[portfolio.client]
    bad_year = -default_threshold(np.array(confidence))
    stressed_pd = conditional_pd(portfolio.pd, portfolio.client_sensitivity, bad_year)
    stages = {
        "confidence": at_stake @ unexpected_default_rate(horizon_pd, correlation, confidence),
        "correlation": portfolio.severity.mean @ (stressed_pd - portfolio.pd),
        "cyclical_lgd": conditional_loss(portfolio, float(bad_year)) - moments.expected_loss.sum(),
    }
    return {name: float(capital) for name, capital in stages.items()}


def _remaining_stages(run: Run, moments: Moments, one_factor: float) -> dict[str, float]:
    model, portfolio, economic = run.parameters.model, run.portfolio, run.results.risk_capital

    def capital(method: str, granularity: str) -> float:
        losses = distribution(portfolio, moments, method, granularity=granularity, seed=model.seed)
        return losses.level(run.results.level.confidence).var - float(moments.expected_loss.sum())

    moving = moments.factor_ul > 0
    as_one = model.method == "one-factor" or (portfolio.factors.take(moving).correlation == 1).all()
    systematic = one_factor if as_one else capital("semi-analytic", "none")
    same_model = model.method != "simulation" or (model.copula, model.lgd_model) == ("gauss", "normal")
    if same_model and model.method in ("simulation", "semi-analytic", "one-factor"):
        return {"sectors": systematic, "names": economic}
    # What is left mixes the clients' size with the run's other choices, so the size is estimated apart.
    has_factor = moments.sector_ul.sum() > 1e-9 * moments.ul_unsystematic
    names = capital("one-factor", "first-order") - capital("one-factor", "none") if has_factor else 0.0
    rest = "copula" if model.method == "simulation" else "fit"
    return {"sectors": systematic, "names_estimated": systematic + names, rest: economic}
