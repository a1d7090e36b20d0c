"""Pictures of estimates and of how well they fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from cockpit.estimation.defaults import joint
from cockpit.estimation.defaults.backtest import rate_quantile
from cockpit.estimation.defaults.fit import DefaultFit
from cockpit.estimation.defaults.history import DefaultHistory
from cockpit.estimation.estimate import Estimate, SectorFit
from cockpit.estimation.markets.fit import MarketFit, MarketHistory
from cockpit.estimation.markets.model import Paths
from cockpit.estimation.shares.fit import FEWEST_RETURNS, ShareFit
from cockpit.estimation.shares.mean_correlation import pearson_by_window
from cockpit.estimation.workouts import CollateralFit, WorkoutFit
from cockpit.features.calibration.common import METHODS
from cockpit.features.calibration.shares import period_label
from cockpit.model.moments import pd_variance
from cockpit.model.portfolio import Floats
from cockpit.presentation.charts import Axis, Bars, Colour, Heatmap, Lines, Marker, Series, ShadedBand
from cockpit.text import show, t

_FAN = (0.98, 0.8, 0.5)


def _estimates(name: str, estimates: Sequence[Estimate], colour: Colour = "accent") -> Series:
    ends = [one.low for one in estimates], [one.high for one in estimates]
    return Series(name, [one.value for one in estimates], colour=colour, interval=ends)


def _compared_with_run(
    title: str, names: Sequence[str], estimated: Series, in_force: Mapping[str, float], axis: Axis
) -> Bars:
    values = [in_force.get(name, np.nan) for name in names]
    # Empty whiskers: a bar without any has its value printed, which would be taken for the estimate.
    unknown = [np.nan] * len(names)
    whiskers = estimated.interval and (unknown, unknown)
    current = Series(t("In the run"), values, colour="muted", interval=whiskers)
    return Bars(title, names, [estimated, current] if in_force else [estimated], axis, horizontal=True)


def _year_ticks(first: float, last: float) -> list[tuple[float, str]]:
    """Ticks at round years, written without a thousands separator."""
    every = next(step for step in (1, 2, 5, 10, 20, 50, 1000) if (last - first) / step <= 9)
    return [(year, str(year)) for year in range(int(np.ceil(first / every)) * every, int(last) + 1, every)]


def sensitivities(fit: SectorFit, in_force: Mapping[str, float]) -> Bars:
    title, estimated = t("Sensitivity, with its 95% interval"), _estimates(t("Estimate"), fit.sensitivities)
    if all(np.isnan(one.high) for one in fit.sensitivities):
        title, estimated = t("Sensitivity, of unknown uncertainty"), replace(estimated, interval=None)
    return _compared_with_run(title, fit.sectors, estimated, in_force, Axis(unit="number"))


def sector_correlations(fit: SectorFit) -> Heatmap:
    return Heatmap(
        t("Sector correlations"),
        fit.sectors,
        fit.sectors,
        fit.correlation,
        Axis(),
        diverging=bool((fit.correlation < 0).any()),
    )


def default_bands(fit: DefaultFit, history: DefaultHistory, method: str, sector: int) -> Lines:
    series, pd = history.series(sector), fit.pds[sector]
    sensitivity = fit.methods[method].sensitivities[sector].value
    bands = [
        ShadedBand(
            t("{share:level} of years", share=share),
            series.years,
            *(rate_quantile(series, pd, sensitivity, (1 + side * share) / 2) for side in (-1, 1)),
        )
        for share in (0.95, 0.5)
    ]
    realised = Series(
        t("Realised"), series.rates, series.years, "line-points", "ink", [str(year) for year in series.years]
    )
    return Lines(
        t("{sector}: default rates against the model's bands", sector=fit.sectors[sector]),
        [realised],
        Axis(unit="text"),
        Axis(t("Default rate"), "percent1"),
        bands=bands,
        ticks=_year_ticks(series.years[0], series.years[-1]),
    )


def volatility_curves(fit: DefaultFit) -> Lines:
    """Each sector's mean and volatility, among the curves on which the sensitivity is constant."""
    pds = np.linspace(0, min(1.15 * fit.pds.max(), 1), 60)
    curves = [
        Series(
            t("Sensitivity {value:number1}", value=w), np.sqrt(pd_variance(pds, np.array(w))), pds, "dashed"
        )
        for w in (0.2, 0.4, 0.6)
    ]
    points = Series(t("Sectors"), np.sqrt(fit.variances), fit.pds, "points", "ink", fit.sectors)
    axes = Axis(t("Mean default rate"), "percent1"), Axis(t("Volatility"), "percent1")
    return Lines(t("Default rates against the model's curves"), [*curves, points], *axes)


def rating_tables(pds: Mapping[str, float], asset_correlation: float) -> tuple[Heatmap, Heatmap]:
    """Joint default probability and default correlation of two clients, by their ratings."""
    names, values = list(pds), np.array(list(pds.values()))
    pair = values[:, None], values, asset_correlation
    return (
        Heatmap(
            t("Joint default probability"),
            names,
            names,
            joint.joint_default_probability(*pair),
            Axis(unit="percent3"),
        ),
        Heatmap(
            t("Default correlation"), names, names, joint.default_correlation(*pair), Axis(unit="number3")
        ),
    )


def correlation_by_year(fit: ShareFit, method: str) -> Lines:
    """The mean correlations of each year's returns, beside the one estimate for all years."""
    on_assets = method in ("merton", "random-effects")
    returns = fit.merton.asset_returns if on_assets else np.diff(np.log(fit.prices.values), axis=0)
    windows = pearson_by_window(returns, fit.sector, max(round(1 / fit.prices.step), FEWEST_RETURNS))
    years = (1970 + fit.prices.dates.astype(float) / 365.25).round(2)
    x, labels = [years[row] for row, _ in windows], [str(int(years[row])) for row, _ in windows]
    whole, ends = fit.means[method].within, years[[0, -1]]
    series = [
        Series(
            t("Within sectors"), [one.within.value for _, one in windows], x, "line-points", "ink", labels
        ),
        Series(t("Estimate"), [whole.value] * 2, ends, "dashed", "accent"),
    ]
    if len(fit.sectors) > 1:
        between = [one.between.value for _, one in windows]
        series.append(Series(t("Between sectors"), between, x, "line-points", "muted", labels))
    return Lines(
        t("Mean correlation, year by year"),
        series,
        Axis(unit="text"),
        Axis(unit="percent0"),
        bands=[ShadedBand(t("95% interval"), ends, [whole.low] * 2, [whole.high] * 2)],
        ticks=_year_ticks(*ends),
    )


def correlation_by_period(fits: Sequence[ShareFit], method: str) -> Bars:
    series = [
        _estimates(t("Within sectors"), [fit.means[method].within for fit in fits]),
        _estimates(t("Between sectors"), [fit.means[method].between for fit in fits], "muted"),
    ]
    title = t("Mean correlation by period: {method}", method=t(METHODS[method]))
    return Bars(title, [period_label(fit) for fit in fits], series, Axis(unit="percent0"), horizontal=True)


def mean_correlations(fit: ShareFit, method: str) -> Heatmap:
    title = t("Mean correlation of two firms, by their sectors")
    matrix = fit.means[method].matrix
    return Heatmap(title, fit.sectors, fit.sectors, matrix, Axis(), diverging=bool((matrix < 0).any()))


def lgds(fit: WorkoutFit, in_force: Mapping[str, float]) -> Bars:
    estimated = _estimates(t("Estimate"), [one.mean for one in fit.collateral])
    names = [one.name for one in fit.collateral]
    return _compared_with_run(
        t("LGD, with its 95% interval"), names, estimated, in_force, Axis(unit="percent0")
    )


def lgd_distribution(fit: CollateralFit) -> Lines:
    """The workouts' distribution function, beside the normal one that the model's loans draw from."""
    shares = (np.arange(len(fit.lgds)) + 0.5) / len(fit.lgds)
    levels = np.linspace(0.005, 0.995, 100)
    series = [
        Series(t("Workouts"), shares, np.sort(fit.lgds), "points", "ink"),
        Series(
            t("Normal LGD model"),
            levels,
            fit.mean.value + fit.volatility.value * ndtri(levels),
            colour="accent",
        ),
    ]
    return Lines(
        t("{collateral}: workouts against the model", collateral=fit.name),
        series,
        Axis(t("LGD"), "percent0"),
        Axis(t("Share with at most this LGD"), "percent0"),
        markers=[Marker(fit.mean.value, t("Mean"))],
    )


def fans(history: MarketHistory, paths: Paths, measure: str) -> tuple[Lines, Lines]:
    """The index and the rate: their recent past, and where the paths go from there."""
    return (
        _fan(
            t("Index, {measure}", measure=measure),
            history,
            history.index,
            paths,
            history.latest_index * paths.index,
            "count",
        ),
        _fan(
            t("Short rate, {measure}", measure=measure),
            history,
            history.rates,
            paths,
            paths.rates,
            "percent1",
        ),
    )


def _fan(title: str, history: MarketHistory, past: Floats, paths: Paths, values: Floats, unit: str) -> Lines:
    ahead = (history.times[-1] + paths.years).round(2)
    recent = history.times >= history.times[-1] - max(10, 2 * paths.years[-1])
    bands = [
        ShadedBand(
            t("{share:level} of paths", share=share),
            ahead,
            *np.quantile(values, [0.5 - share / 2, 0.5 + share / 2], axis=1),
        )
        for share in _FAN
    ]
    labels = [show(label, "date") for label in np.array(history.labels)[recent].tolist()]
    series = [
        Series(t("History"), past[recent], history.times[recent].round(3), colour="ink", labels=labels),
        Series(t("Median"), np.median(values, axis=1), ahead, "dashed", "accent"),
    ]
    ticks = _year_ticks(history.times[recent][0], ahead[-1])
    return Lines(title, series, Axis(unit="text"), Axis(unit=unit), bands=bands, ticks=ticks)


def market_shocks(fit: MarketFit) -> Lines:
    """A quantile plot: points on the line are as the model expects them."""
    count = len(fit.rate_shocks)
    expected = ndtri((np.arange(count) + 0.5) / count)
    series = [
        Series(t("Index"), np.sort(fit.equity_shocks), expected, "points", "accent"),
        Series(t("Short rate"), np.sort(fit.rate_shocks), expected, "points", "ink"),
        Series(t("The model"), expected[[0, -1]], expected[[0, -1]], "dashed", "muted"),
    ]
    axes = Axis(t("Expected, in standard deviations"), "number1"), Axis(t("Observed"), "number1")
    return Lines(t("Each step's surprise against the model"), series, *axes)
