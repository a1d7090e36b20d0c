"""From regulatory to economic capital, changing one assumption at a time."""

from dataclasses import dataclass

import numpy as np

from cockpit.core.regulatory import book_weights
from cockpit.core.run import Run
from cockpit.model.analytic import distribution
from cockpit.model.moments import (
    Moments,
    conditional_loss,
    conditional_pd,
    default_threshold,
    portfolio_moments,
)
from cockpit.model.regulatory import unexpected_default_rate


@dataclass(frozen=True)
class Bridge:
    """In currency. `irb` plus the steps is `economic`. Each step's size depends on those before it."""

    irb: float
    steps: dict[str, float]
    economic: float


def bridge(run: Run) -> Bridge:
    irb = run.parameters.regulatory.capital_ratio * float(run.loans["irb_rwa"].sum())
    moments = portfolio_moments(run.portfolio)
    stages = _one_factor_stages(run.by_obligor, moments)
    stages |= _remaining_stages(run, moments, stages["cyclical_lgd"])
    steps = np.diff([irb, *stages.values()])
    return Bridge(irb, dict(zip(stages, steps.tolist(), strict=True)), run.results.risk_capital)


def _one_factor_stages(run: Run, moments: Moments) -> dict[str, float]:
    """The capital after each step, while there is one factor and every client is infinitely small."""
    portfolio, confidence = run.portfolio, run.results.level.confidence
    weights = book_weights(run.loans, run.parameters, run.results.tables)
    irb, facts, correlation = weights.settings.irb, weights.facts, weights.asset_correlation

    floored = weights.lgd * unexpected_default_rate(weights.pd, correlation, irb.confidence)
    floored = np.where(weights.defaulted, weights.lgd - facts.lgd, floored)
    at_stake, horizon_pd = facts.exposure * facts.lgd, portfolio.pd[portfolio.client]
    bad_year = -default_threshold(np.array(confidence))
    stressed_pd = conditional_pd(portfolio.pd, portfolio.client_sensitivity, bad_year)
    stages = {
        "capital_ratio": facts.exposure @ (floored * weights.maturity_adjustment),
        "maturity": facts.exposure @ floored,
        "floors": at_stake @ unexpected_default_rate(facts.pd, correlation, irb.confidence),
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

    moving = moments.sector_ul > 0
    as_one = model.method == "one-factor" or (portfolio.correlation[np.ix_(moving, moving)] == 1).all()
    systematic = one_factor if as_one else capital("semi-analytic", "none")
    same_model = model.method != "simulation" or (model.copula, model.lgd_model) == ("gauss", "normal")
    if same_model and model.method in ("simulation", "semi-analytic", "one-factor"):
        return {"sectors": systematic, "names": economic}
    # What is left mixes the clients' size with the run's other choices, so the size is estimated apart.
    has_factor = moments.sector_ul.sum() > 1e-9 * moments.ul_unsystematic
    names = capital("one-factor", "first-order") - capital("one-factor", "none") if has_factor else 0.0
    rest = "copula" if model.method == "simulation" else "fit"
    return {"sectors": systematic, "names_estimated": systematic + names, rest: economic}
