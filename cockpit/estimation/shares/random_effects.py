"""Pitts's random-effects model, by maximum likelihood.

A firm's return is its mean + bⱼ·γ + νⱼ + ε: γ is the market, νⱼ (variance κ²) belongs to sector j, and ε
has one variance τₖ² for each size class k. The covariance matrix is diagonal plus low rank, so the
likelihood and its gradient need only sums by sector.

Pitts (2004), Correlated Defaults: Let's Go Back to the Data, Risk.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from cockpit.estimation.shares.mean_correlation import BLOCKS, MeanCorrelations, date_blocks, membership
from cockpit.model.portfolio import Floats, Indices


@dataclass(frozen=True, eq=False)
class RandomEffectsFit:
    """The fitted model. Standard deviations are those of one step's return."""

    market_loadings: Floats  # b, by sector
    sector_volatility: float  # κ
    idiosyncratic_volatilities: Floats  # τ, by size class
    means: MeanCorrelations


def fit_random_effects(returns: Floats, sector: Indices, size_class: Indices) -> RandomEffectsFit:
    """Fits the model to returns of shape (dates, firms). `sector` and `size_class` are numbers by firm."""
    centred = returns - np.nanmean(returns, axis=0)
    scale = float(np.nanstd(centred))
    centred /= scale
    sectors, blocks = sector.max() + 1, date_blocks(len(returns))
    variances = np.bincount(size_class, np.nanvar(centred, axis=0)) / np.bincount(size_class)
    start = np.concatenate([np.full(sectors, 0.5), [0.1], np.log(0.65 * variances)])
    whole = Likelihood(centred, sector, size_class)
    best = whole.maximise(start)
    without_block = [
        whole.mean_correlations(Likelihood(centred[blocks != block], sector, size_class).maximise(best))
        for block in range(BLOCKS)
    ]
    loadings, sector_variance, class_variances = whole.unpack(best)
    return RandomEffectsFit(
        scale * loadings,
        scale * float(np.sqrt(sector_variance)),
        scale * np.sqrt(class_variances),
        MeanCorrelations(whole.mean_correlations(best), np.array(without_block)),
    )


class Likelihood:
    """The likelihood of centred returns with gaps, in the parameters (b…, κ², ln τ²…)."""

    def __init__(self, returns: Floats, sector: Indices, size_class: Indices) -> None:
        self.sector, self.size_class, self.members = sector, size_class, membership(sector)
        self.known, self.returns = (~np.isnan(returns)).astype(float), np.nan_to_num(returns)
        self.counts, self.squares = self.known.sum(axis=0), (self.returns**2).sum(axis=0)

    def unpack(self, parameters: Floats) -> tuple[Floats, float, Floats]:
        """The parameter vector as b by sector, κ², and τ² by size class."""
        sectors = self.members.shape[1]
        return parameters[:sectors], float(parameters[sectors]), np.exp(parameters[sectors + 1 :])

    def maximise(self, start: Floats) -> Floats:
        """The likeliest parameter vector, by L-BFGS-B from `start`."""
        sectors, dates = self.members.shape[1], len(self.returns)
        # In units of their rough standard errors the parameters are alike, and few steps are needed.
        class_counts = np.maximum(np.bincount(self.size_class, self.counts), 1)
        unit = np.concatenate(
            [np.full(sectors, 0.5), [0.3 / np.sqrt(sectors)], np.sqrt(2 * dates / class_counts)]
        )
        unit /= np.sqrt(dates)
        lowest = np.concatenate([np.full(sectors, -np.inf), [0], np.full(len(class_counts), -12)])

        def scaled(point: Floats) -> tuple[float, Floats]:
            loss, gradient = self.loss(point * unit)
            return loss, gradient * unit

        bounds = [(bound, None) for bound in lowest / unit]
        options = {"gtol": 2e-3, "ftol": 1e-13}
        return (
            minimize(scaled, start / unit, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
            * unit
        )

    def loss(self, parameters: Floats) -> tuple[float, Floats]:
        """−ln L up to a constant, and its gradient."""
        loadings, sector_variance, class_variances = self.unpack(parameters)
        idiosyncratic = class_variances[self.size_class]
        weights = self.members / idiosyncratic[:, None]
        signal, precision = self.returns @ weights, self.known @ weights
        shrink = 1 / (1 + sector_variance * precision)
        net_signal, net_precision = signal * shrink, precision * shrink
        market_variance = 1 / (1 + net_precision @ loadings**2)[:, None]
        market = (net_signal @ loadings)[:, None] * market_variance

        log_determinant = (
            self.counts @ np.log(idiosyncratic) - np.log(shrink).sum() - np.log(market_variance).sum()
        )
        explained = sector_variance * (signal * net_signal).sum() + (market**2 / market_variance).sum()
        loss = (log_determinant + (self.squares / idiosyncratic).sum() - explained) / 2

        pull = net_precision * loadings
        by_loading = (pull * (market**2 + market_variance) - market * net_signal).sum(axis=0)
        by_sector = (net_precision - pull**2 * market_variance - (net_signal - pull * market) ** 2).sum() / 2
        effect = shrink * (loadings * market + sector_variance * signal)
        effect_squared = effect**2 + sector_variance * shrink + (shrink * loadings) ** 2 * market_variance
        fitted = ((self.known.T @ effect_squared - 2 * self.returns.T @ effect) * self.members).sum(axis=1)
        by_class = np.bincount(self.size_class, self.counts - (self.squares + fitted) / idiosyncratic) / 2
        return float(loss), np.concatenate([by_loading, [by_sector], by_class])

    def mean_correlations(self, parameters: Floats) -> Floats:
        """The mean correlations of firms that these parameters imply. Shape: (sectors, sectors).

        Two firms have covariance b₁·b₂, plus κ² in one sector; a firm has variance b² + κ² + τ².
        """
        loadings, sector_variance, class_variances = self.unpack(parameters)
        covariance = np.outer(loadings, loadings) + sector_variance * np.eye(len(loadings))
        inverse = (np.diag(covariance)[self.sector] + class_variances[self.size_class]) ** -0.5
        total, firms = inverse @ self.members, self.members.sum(axis=0)
        products = np.outer(total, total) - np.diag(inverse**2 @ self.members)
        return covariance * products / (np.outer(firms, firms) - np.diag(firms))
