"""Fits the market model to a history of the index and the short rate.

Both rate models have E[R′ | R] = m + (R − m)·e^(−a·step), so a regression of each rate on the one before
gives a and m: maximum likelihood for Vasicek, and for CIR, weighted by the exact conditional variance,
quasi-likelihood, which also takes rates of zero.
"""

from dataclasses import dataclass, replace

import numpy as np

from cockpit.errors import InputError
from cockpit.estimation.estimate import (
    Estimate,
    first_few,
    invert_test,
    student_quantile,
    volatility_estimate,
)
from cockpit.estimation.markets.model import MarketModel, innovation_share
from cockpit.model.portfolio import Floats
from cockpit.text import Message

FEWEST_STEPS = 20
FEWEST_YEARS = 3
ENOUGH_YEARS = 15
SLOWEST = 0.01  # a half-life of 69 years: no pull to speak of
_FAT_TAILS = 6  # kurtosis; a normal distribution has 3


@dataclass(frozen=True, eq=False)
class MarketHistory:
    """An equity index and a short rate (a fraction): a row every `step` years, oldest first; NaN in gaps."""

    labels: tuple[str, ...]  # the dates, as messages name them
    times: Floats  # in calendar years, such as 2008.75
    index: Floats
    rates: Floats
    step: float

    @property
    def latest_index(self) -> float:
        """The index's last known level."""
        return float(self.index[~np.isnan(self.index)][-1])


@dataclass(frozen=True, eq=False)
class MarketFit:
    """The fitted model, each parameter's interval, and the residuals by which to judge the fit."""

    model: MarketModel
    estimates: dict[str, Estimate]  # by the model's field
    rate_shocks: Floats  # by step; standard normal if the model is right
    equity_shocks: Floats
    warnings: tuple[Message, ...]
    notices: tuple[Message, ...]


@dataclass(frozen=True, eq=False)
class _Regression:
    """R′ − R = intercept − pull·R."""

    intercept: float
    pull: float
    covariance: Floats  # of the two


def fit_markets(history: MarketHistory, kind: str) -> MarketFit:
    """Fits the model of this `kind`, "vasicek" or "cir". Raises InputError if the history allows no fit.

    From the regression R′ − R = intercept − pull·R follow a = −ln(1 − pull)/step and m = intercept/pull. The
    index's drift is μ = mean log return/step + σ_S²/2.
    """
    step = history.step
    growth = np.diff(np.log(history.index))
    known = ~np.isnan(growth + np.diff(history.rates))
    before, after, growth = history.rates[:-1][known], history.rates[1:][known], growth[known]
    _check(history, kind, before, growth)
    count, today = len(growth), float(history.rates[~np.isnan(history.rates)][-1])

    unit = MarketModel(kind, 0.2, float(before.mean()), 1.0, 0.0, 0.0, 0.0, today)
    for _ in range(20):  # CIR's weights depend on the estimates
        regression = _regress(before, after, 1 / unit.rate_variance(before, step))
        if regression.pull >= 1:
            raise InputError(
                Message("Each rate is unrelated to the one before, which no short rate is."),
                Message("Check that the column holds levels, not changes."),
            )
        speed = -np.log1p(-regression.pull) / step
        reverts = speed > SLOWEST and (kind == "vasicek" or regression.intercept > 0)
        mean_rate = regression.intercept / regression.pull if reverts else before.mean()
        unit = replace(unit, speed=float(speed) if reverts else SLOWEST, mean_rate=float(mean_rate))

    shocks = (after - unit.expected_rate(before, step)) / np.sqrt(unit.rate_variance(before, step))
    surprises = (growth - growth.mean()) / np.sqrt(step)
    equity_volatility = volatility_estimate(surprises)
    drift = float(growth.mean()) / step + equity_volatility.value**2 / 2
    reach = student_quantile(count - 1) * equity_volatility.value / (count * step) ** 0.5
    slowest, fastest = _speed_range(regression, count, step)
    estimates = {
        "speed": Estimate(unit.speed, min(slowest, unit.speed), max(fastest, unit.speed)),
        "mean_rate": _mean_rate(regression, count, kind) if reverts else Estimate(unit.mean_rate),
        "rate_volatility": volatility_estimate(shocks, fitted=2),
        "equity_drift": Estimate(drift, drift - reach, drift + reach),
        "equity_volatility": equity_volatility,
        "correlation": _correlation(shocks, surprises, innovation_share(unit.speed, step)),
    }
    model = MarketModel(kind, rate=today, **{name: estimate.value for name, estimate in estimates.items()})
    warnings = _warnings(count * step, reverts, slowest, max(_kurtosis(shocks), _kurtosis(surprises)))
    standardised = shocks / model.rate_volatility, surprises / model.equity_volatility
    return MarketFit(model, estimates, *standardised, warnings, _notices(model, int((~known).sum())))


def _check(history: MarketHistory, kind: str, rates: Floats, growth: Floats) -> None:
    if kind == "cir" and len(negative := np.flatnonzero(history.rates < 0)):
        raise InputError(
            Message(
                "The CIR model has no negative rates, but the rate is {rate:percent} on {first}. "
                "All such dates: {dates}.",
                rate=history.rates[negative[0]],
                first=history.labels[negative[0]],
                dates=first_few([history.labels[row] for row in negative], 5),
            ),
            Message("Choose the Vasicek model, which allows them."),
        )
    if len(rates) < FEWEST_STEPS or len(rates) * history.step < FEWEST_YEARS - 0.05:
        raise InputError(
            Message(
                "The history is too short: {n:count} steps over {years:number1} years.",
                n=len(rates),
                years=len(rates) * history.step,
            ),
            Message(
                "Give at least {n:count} steps and {years:count} years.", n=FEWEST_STEPS, years=FEWEST_YEARS
            ),
        )
    if np.ptp(rates) == 0 or np.ptp(growth) < 1e-12:
        raise InputError(
            Message("The rate or the index's return never changes, so it has no volatility to estimate."),
            Message("Check the columns, or use a longer history."),
        )


def _regress(before: Floats, after: Floats, weights: Floats) -> _Regression:
    design = np.column_stack([np.ones_like(before), -before]) * np.sqrt(weights)[:, None]
    change = (after - before) * np.sqrt(weights)
    inverse = np.linalg.inv(design.T @ design)
    solution = inverse @ design.T @ change
    residuals = change - design @ solution
    return _Regression(
        float(solution[0]), float(solution[1]), inverse * (residuals @ residuals) / (len(before) - 2)
    )


def _speed_range(regression: _Regression, count: int, step: float) -> tuple[float, float]:
    """Hansen's grid bootstrap: a slow rate's speed is overestimated, so ± 2 errors would mislead."""
    error = float(np.sqrt(regression.covariance[1, 1]))
    pulls = np.linspace(0, min(max(regression.pull, 0) + 4 * error, 0.999), 25)
    random, rate = np.random.default_rng(1), np.zeros((len(pulls), 600))
    sum_x, sum_xx, sum_e, sum_ee, sum_xe = np.zeros((5, *rate.shape))
    length = min(count, 500)  # the t-statistic's distribution depends on pull × count only
    for shock in random.standard_normal((length, rate.shape[1])):
        sum_x, sum_xx, sum_xe = sum_x + rate, sum_xx + rate**2, sum_xe + rate * shock
        sum_e, sum_ee = sum_e + shock, sum_ee + shock**2
        rate = (1 - pulls[:, None]) ** (count / length) * rate + shock
    spread, together = sum_xx - sum_x**2 / length, sum_xe - sum_x * sum_e / length
    residual = (sum_ee - sum_e**2 / length - together**2 / spread) / (length - 2)
    simulated = pulls[:, None] - error * together / np.sqrt(spread * residual)
    low, high = (float(-np.log1p(-pull)) / step for pull in invert_test(pulls, simulated, regression.pull))
    return low, high


def _mean_rate(regression: _Regression, count: int, kind: str) -> Estimate:
    """Fieller's interval for intercept/pull; it has no ends while the pull could be zero."""
    value = regression.intercept / regression.pull
    # A slow rate's t-statistic lies between Student's and Dickey and Fuller's, whose 5% point is 2.86.
    critical = max(student_quantile(count - 2), 2.86 - 0.03 * max(regression.pull * count - 5, 0))
    estimates = np.array([regression.intercept, regression.pull])
    (constant, linear), (_, square) = np.outer(estimates, estimates) - critical**2 * regression.covariance
    if square <= 0:
        return Estimate(value)
    reach = np.sqrt(max(linear**2 - square * constant, 0))
    low, high = float((linear - reach) / square), float((linear + reach) / square)
    return Estimate(value, max(low, 0.0) if kind == "cir" else low, high)


def _correlation(first: Floats, second: Floats, share: float) -> Estimate:
    """Fisher's interval, widened where wild spells hit both series at once."""
    x, y = ((series - series.mean()) / series.std() for series in (first, second))
    value = float(np.clip(np.mean(x * y), -0.9999, 0.9999))
    influence = (x * y - value * (x**2 + y**2) / 2) / (1 - value**2)
    reach = student_quantile(len(x) - 2) * max(influence.std(), 1) / np.sqrt(len(x) - 3)
    ends = np.tanh(np.arctanh(value) + np.array([0, -reach, reach]))
    return Estimate(*np.clip(ends / share, -1, 1).tolist())


def _kurtosis(shocks: Floats) -> float:
    return float(np.mean(shocks**4) / np.mean(shocks**2) ** 2)


def _warnings(years: float, reverts: bool, slowest: float, kurtosis: float) -> tuple[Message, ...]:
    warnings = []
    if years < ENOUGH_YEARS:
        warnings.append(
            Message(
                "Only {years:number1} years of history. Drift, speed and long-run rate need decades; take "
                "them as a rough guide only.",
                years=years,
            )
        )
    if not reverts:
        warnings.append(
            Message(
                "The rate shows no return to a level that the model allows. Assumed: a speed of "
                "{speed:number} towards the history's mean, which is nearly a random walk.",
                speed=SLOWEST,
            )
        )
    elif slowest < SLOWEST:
        warnings.append(
            Message(
                "The history cannot tell the rate from a random walk, so its long-run level is hardly known. "
                "Beyond a year or two the fan may be too narrow."
            )
        )
    if kurtosis > _FAT_TAILS:
        warnings.append(
            Message(
                "The history has more extreme moves than the model (kurtosis {kurtosis:number1} against 3). "
                "Rare outcomes will be worse than shown.",
                kurtosis=kurtosis,
            )
        )
    return tuple(warnings)


def _notices(model: MarketModel, gaps: int) -> tuple[Message, ...]:
    notices = []
    if gaps:
        notices.append(Message("Steps left out for a gap in either series: {n:count}.", n=gaps))
    if model.kind == "cir" and 2 * model.speed * model.mean_rate < model.rate_volatility**2:
        notices.append(
            Message("Feller's condition fails: the fitted rate can touch zero, though never cross it.")
        )
    return tuple(notices)
