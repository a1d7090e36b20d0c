"""An equity index S and a short rate R, whose Brownian motions W̃ and W have the correlation ρ.

    dS/S = μ·dt + σ_S·dW̃
    dR = a·(m − R)·dt + σ_R·dW      Vasicek (1977), An Equilibrium Characterization of the Term Structure
    dR = a·(m − R)·dt + σ_R·√R·dW   Cox, Ingersoll and Ross (1985), Econometrica

The joint model: Albrecht (2007), Einige Überlegungen zur simultanen Modellierung von Aktienindex und
Zinsstruktur.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chndtrix, log_ndtr, ndtr, ndtri

from cockpit.errors import InputError
from cockpit.model.portfolio import Floats
from cockpit.text import Message

STEPS_A_YEAR = 12
PATHS = 10_000


@dataclass(frozen=True)
class MarketModel:
    """The model's parameters. Rates, drifts and volatilities are fractions a year."""

    kind: str  # "vasicek" or "cir"
    speed: float  # a
    mean_rate: float  # m
    rate_volatility: float
    equity_drift: float  # μ
    equity_volatility: float
    correlation: float
    rate: float  # today's

    def expected_rate(self, rate: Floats, years: float) -> Floats:
        """The mean of the rate t `years` after it stood at R: m + (R − m)·e^(−a·t)."""
        return self.mean_rate + (rate - self.mean_rate) * np.exp(-self.speed * years)

    def rate_variance(self, rate: Floats, years: float) -> Floats:
        """The variance of the rate t `years` after it stood at R, with k = e^(−a·t).

        Vasicek: σ²·(1 − k²)/(2a). CIR: σ²·(1 − k)·(R·k + m·(1 − k)/2)/a.
        """
        decay, unit = np.exp(-self.speed * years), self.rate_volatility**2 / self.speed
        if self.kind == "vasicek":
            return np.full_like(rate, unit * (1 - decay**2) / 2)
        return unit * (1 - decay) * (rate * decay + self.mean_rate * (1 - decay) / 2)

    def risk_neutral(self, price_of_risk: float) -> "MarketModel":
        """The rate's dynamics when its risk has the price q (Vasicek) or q·√R (CIR). q < 0 raises rates."""
        if self.kind == "vasicek":
            return replace(self, mean_rate=self.mean_rate - price_of_risk * self.rate_volatility / self.speed)
        speed = self.speed + price_of_risk * self.rate_volatility
        if speed <= 0:
            raise InputError(
                Message("With this price of risk the CIR rate would grow without bound."),
                Message("Enter more than {bound:number}.", bound=-self.speed / self.rate_volatility),
            )
        return replace(self, speed=speed, mean_rate=self.speed * self.mean_rate / speed)


def innovation_share(speed: float, step: float) -> float:
    """ρ*/ρ = √2·(1 − e^(−x))/√(x·(1 − e^(−2x))), x = a·step: a step's innovations are less correlated."""
    x = speed * step
    return float(np.sqrt(2) * -np.expm1(-x) / np.sqrt(x * -np.expm1(-2 * x)))


@dataclass(frozen=True, eq=False)
class Paths:
    """Simulated paths of the index and the rate. Shape: (months from today, paths)."""

    years: Floats
    index: Floats  # today is 1
    rates: Floats


def simulate_paths(
    model: MarketModel, years: int, *, price_of_risk: float | None = None, paths: int = PATHS, seed: int = 1
) -> Paths:
    """Real-world paths or, with a `price_of_risk`, risk-neutral ones, where the index earns the rate.

    Steps are monthly, and paths come in antithetic pairs. CIR's step is that of Andersen (2008), Simple and
    Efficient Simulation of the Heston Stochastic Volatility Model.
    """
    dynamics = model if price_of_risk is None else model.risk_neutral(price_of_risk)
    step, steps, random = 1 / STEPS_A_YEAR, years * STEPS_A_YEAR, np.random.default_rng(seed)
    correlation = model.correlation * innovation_share(dynamics.speed, step)
    rates, log_index = np.full((steps + 1, paths), model.rate), np.zeros((steps + 1, paths))
    for now in range(steps):
        half = random.standard_normal((2, paths // 2))
        rate_shock, independent_shock = np.hstack([half, -half])
        rates[now + 1] = _next_rate(dynamics, rates[now], step, rate_shock)
        drift = model.equity_drift if price_of_risk is None else (rates[now] + rates[now + 1]) / 2
        shock = correlation * rate_shock + np.sqrt(1 - correlation**2) * independent_shock
        growth = (drift - model.equity_volatility**2 / 2) * step + model.equity_volatility * step**0.5 * shock
        log_index[now + 1] = log_index[now] + growth
    return Paths(np.arange(steps + 1, dtype=np.float64) * step, np.exp(log_index), rates)


def _next_rate(model: MarketModel, rate: Floats, step: float, shock: Floats) -> Floats:
    """Exact for Vasicek. For CIR, Andersen's scheme: exact in mean and variance, and never negative."""
    mean, variance = model.expected_rate(rate, step), model.rate_variance(rate, step)
    if model.kind == "vasicek":
        return mean + np.sqrt(variance) * shock
    ratio = variance / mean**2
    inverse = 2 / np.minimum(ratio, 1.5)
    offset = inverse - 1 + np.sqrt(inverse * (inverse - 1))
    quadratic = mean / (1 + offset) * (np.sqrt(offset) + shock) ** 2
    exponential = mean * (ratio + 1) / 2 * np.maximum(np.log(2 / (ratio + 1)) - log_ndtr(-shock), 0)
    return np.where(ratio <= 1.5, quadratic, exponential)


@dataclass(frozen=True)
class YearAhead:
    """The index's relative change and the rate's absolute change over the next year, in the real world."""

    equity_shock: float  # in standard deviations; negative is bad
    equity_change: float
    rate_change: float


def year_ahead(model: MarketModel, equity_level: float, rate_level: float = 0.5) -> YearAhead:
    """The index at its quantile `equity_level`, and the rate at its quantile `rate_level` given that."""
    shock = float(ndtri(equity_level))
    growth = model.equity_drift - model.equity_volatility**2 / 2 + model.equity_volatility * shock
    correlation = model.correlation * innovation_share(model.speed, 1.0)
    rate_shock = correlation * shock + np.sqrt(1 - correlation**2) * ndtri(rate_level)
    # The rate's own quantile at that normal score: exact for Vasicek, a Gaussian copula for CIR.
    rate = float(rate_quantile(model, np.array(model.rate), 1.0, float(ndtr(rate_shock))))
    return YearAhead(shock, float(np.expm1(growth)), rate - model.rate)


def rate_quantile(model: MarketModel, rate: Floats, years: float, level: float) -> Floats:
    """A quantile of the rate `years` after it stood at `rate`: normal for Vasicek, non-central χ² for CIR."""
    if model.kind == "vasicek":
        return model.expected_rate(rate, years) + np.sqrt(model.rate_variance(rate, years)) * ndtri(level)
    decay = np.exp(-model.speed * years)
    unit = model.rate_volatility**2 * (1 - decay) / (4 * model.speed)
    return unit * chndtrix(level, model.mean_rate * (1 - decay) / unit, rate * decay / unit)
