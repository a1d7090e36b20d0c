"""Asset values implied by share prices, by Duan's maximum likelihood with the survivorship correction.

A share is a call on the firm's assets, struck at its debt. The debt falls due once a year and is then
renewed at the same face value, leaving the share's value unchanged. A firm that is in the data has
survived each of those dates, so its likelihood is divided by the probability of that.

Duan (1994), Maximum Likelihood Estimation Using Price Data of the Derivative Contract; Duan, Gauthier,
Simonato and Zaanoun, Estimating Merton's Model by Maximum Likelihood with Survivorship Consideration.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import elementwise
from scipy.special import log_ndtr, ndtr, ndtri

from cockpit.estimation.estimate import TAIL, Estimate
from cockpit.model.portfolio import Floats, Indices

_LOG_VOLATILITY_RANGE = (np.log(1e-5), np.log(10.0))
_FIRMS_AT_ONCE = 25  # keeps the arrays in the processor's cache


@dataclass(frozen=True, eq=False)
class MertonFit:
    """The firms' assets. Volatility and drift are a year's; the drift is that of the assets' logarithm."""

    volatilities: tuple[Estimate, ...]
    drifts: Floats
    asset_returns: Floats  # logarithmic, a row for each date but the first; NaN for a firm without a fit


def debt_from_pd(prices: Floats, step: float, pd: Floats) -> Floats:
    """Each firm's debt per share: the level that its first price E₀ undercuts in a year with the chance PD.

    K = E₀·exp(Φ⁻¹(PD)·σ + m), where m and σ are the yearly mean and volatility of the log returns.
    """
    returns = np.diff(np.log(prices), axis=0)
    first = prices[np.argmax(~np.isnan(prices), axis=0), np.arange(prices.shape[1])]
    volatility = np.nanstd(returns, axis=0, ddof=1) / np.sqrt(step)
    return first * np.exp(ndtri(pd) * volatility + np.nanmean(returns, axis=0) / step)


def call_value(
    assets: Floats, debt: Floats, volatility: Floats, years: Floats, rate: float
) -> tuple[Floats, Floats]:
    """The share's value V·Φ(d₁) − K·e^(−rT)·Φ(d₂), and its delta Φ(d₁).

    d₁ = (ln(V/K) + (r + σ²/2)·T)/(σ√T) and d₂ = d₁ − σ√T. Black and Scholes (1973), The Pricing of Options
    and Corporate Liabilities.
    """
    discounted = debt * np.exp(-rate * years)
    spread = np.maximum(volatility * np.sqrt(years), 1e-12)
    d1 = np.log(assets / discounted) / spread + spread / 2
    delta = ndtr(d1)
    return assets * delta - discounted * ndtr(d1 - spread), delta


def implied_assets(
    equity: Floats, debt: Floats, volatility: Floats, years: Floats, rate: float
) -> tuple[Floats, Floats]:
    """The asset value at which the call is worth `equity`, and the call's delta there."""
    shape = np.broadcast(equity, debt, volatility, years).shape
    equity, debt, volatility, years = (
        np.broadcast_to(values, shape).ravel() for values in (equity, debt, volatility, years)
    )
    # This start is too high, and a call is convex: Newton's method falls straight to the root.
    assets = equity + debt * np.exp(-rate * years)
    delta, moving = np.ones_like(assets), np.flatnonzero(~np.isnan(assets))
    for _ in range(100):
        value, delta[moving] = call_value(
            assets[moving], debt[moving], volatility[moving], years[moving], rate
        )
        step = (value - equity[moving]) / delta[moving]
        assets[moving] -= step
        if not len(moving := moving[np.abs(step) > 1e-9 * assets[moving]]):
            break
    return assets.reshape(shape), delta.reshape(shape)


def fit_merton(
    prices: Floats, debt: Floats, step: float, rate: float, *, survivorship: bool = True
) -> MertonFit:
    """Each firm's asset volatility, drift and returns, by maximum likelihood.

    `prices` has the shape (dates, firms), with a row every `step` years and NaN in gaps. `debt` is per share,
    and `rate` is continuously compounded.
    """
    parts = [
        _Likelihood(prices[:, firms], debt[firms], step, rate, survivorship).maximise()
        for firms in (slice(start, start + _FIRMS_AT_ONCE) for start in range(0, len(debt), _FIRMS_AT_ONCE))
    ]
    return MertonFit(
        tuple(volatility for part in parts for volatility in part.volatilities),
        np.concatenate([part.drifts for part in parts]),
        np.hstack([part.asset_returns for part in parts]),
    )


class _Likelihood:
    """Prices are laid out as (debt year, date in it, firm); a renewal ends one year and opens the next."""

    def __init__(self, prices: Floats, debt: Floats, step: float, rate: float, survivorship: bool) -> None:
        self.dates, self.step, self.rate = len(prices), step, rate
        self.debt = np.maximum(debt, 1e-12 * np.nanmin(prices, axis=0))
        term = max(round(1 / step), 1)
        rows = np.arange(0, self.dates - 1, term)[:, None] + np.arange(term + 1)
        self.prices = np.vstack([prices, np.full((term, len(debt)), np.nan)])[rows]
        self.years_left = (term - np.arange(term + 1)) * step
        known = ~np.isnan(self.prices[:, :-1])
        self.opening = known.argmax(axis=1)
        last_row = self.dates - 1 - np.argmax(~np.isnan(prices[::-1]), axis=0)
        self.survived = known.any(axis=1) & (rows[:, -1:] <= last_row) & survivorship

    def maximise(self) -> MertonFit:
        firms = np.arange(len(self.debt))
        unlevered = np.diff(np.log(self.prices + self.debt), axis=1)
        start = np.log(np.nanstd(unlevered, axis=(0, 1)) / np.sqrt(self.step))
        lowest, highest = _LOG_VOLATILITY_RANGE
        start = np.clip(start, lowest + 0.2, highest - 0.2)
        bracket = elementwise.bracket_minimum(
            self._loss,
            start,
            xl0=start - 0.1,
            xr0=start + 0.1,
            xmin=lowest,
            xmax=highest,
            args=(firms,),
            maxiter=30,
        )
        best = elementwise.find_minimum(
            self._loss, bracket.bracket, args=(firms,), tolerances={"xatol": 1e-4}
        )
        log_volatility = np.where(best.success, best.x, start)
        loss, drifts, returns = self._profile(log_volatility, firms)
        curvature = (
            self._loss(log_volatility + 0.01, firms) - 2 * loss + self._loss(log_volatility - 0.01, firms)
        ) / 0.01**2
        reach = ndtri(1 - TAIL) / np.sqrt(np.where(curvature > 0, curvature, np.nan))
        failed = np.where(best.success, 0, np.nan)
        ends = np.exp(np.array([log_volatility, log_volatility - reach, log_volatility + reach]) + failed)
        returns = returns.reshape(-1, len(firms))[: self.dates - 1]
        return MertonFit(
            tuple(Estimate(*firm) for firm in ends.T.tolist()), drifts + failed, returns + failed
        )

    def _loss(self, log_volatility: Floats, firms: Indices) -> Floats:
        return self._profile(log_volatility.ravel(), firms.ravel().astype(int))[0].reshape(
            log_volatility.shape
        )

    def _profile(self, log_volatility: Floats, firms: Indices) -> tuple[Floats, Floats, Floats]:
        """−ln L at the best drift for each volatility, that drift, and the asset returns."""
        volatility, debt = np.exp(log_volatility), self.debt[firms]
        assets, delta = implied_assets(
            self.prices[..., firms], debt, volatility, np.asarray(self.years_left, float)[:, None], self.rate
        )
        log_assets = np.log(assets)
        returns = np.diff(log_assets, axis=1)
        known = ~np.isnan(returns)
        count, total = known.sum(axis=(0, 1)), np.nansum(returns, axis=(0, 1))

        opening, survived = self.opening[:, firms], self.survived[:, firms]
        cushion = np.take_along_axis(log_assets, opening[:, None], axis=1)[:, 0] - np.log(debt)
        cushion, years = np.where(survived, cushion, 0), self.years_left[opening]
        spread = volatility * np.sqrt(years)
        drift = total / (count * self.step)
        for _ in range(30):  # Newton's method on the drift, in which ln L is concave
            distance = (cushion + drift * years) / spread
            hazard = survived * np.exp(-(distance**2 + np.log(2 * np.pi)) / 2 - log_ndtr(distance))
            slope = total - count * self.step * drift - (hazard * spread).sum(axis=0)
            bend = count * self.step - (hazard * (hazard + distance) * years).sum(axis=0)
            change = slope / np.maximum(bend, 0.05 * count * self.step)
            drift = drift + change
            if np.abs(change).max() < 1e-9:
                break

        squares = np.nansum((returns - drift * self.step) ** 2, axis=(0, 1)) / (volatility**2 * self.step)
        jacobian = np.sum(log_assets[:, 1:] + np.log(delta[:, 1:]), axis=(0, 1), where=known)
        survival = (survived * log_ndtr((cushion + drift * years) / spread)).sum(axis=0)
        return count * log_volatility + squares / 2 + jacobian + survival, drift, returns
