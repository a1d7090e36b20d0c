"""Each calibration of a file as the command line gives it: tables for people, and JSON for scripts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from cockpit.errors import InputError
from cockpit.estimation.estimate import SectorFit
from cockpit.estimation.markets.fit import fit_markets
from cockpit.estimation.shares.fit import fit_shares
from cockpit.estimation.workouts import HIGHEST_DISCOUNT_RATE, fit_workouts
from cockpit.features.calibration import defaults, macro, markets, shares
from cockpit.features.calibration.common import pair_table, vague_pairs
from cockpit.features.calibration.workouts import lgd_table
from cockpit.intake.histories import Source, read_defaults, read_markets, read_shares, read_workouts
from cockpit.presentation.table import Table
from cockpit.text import Message, show


@dataclass(frozen=True)
class Report:
    tables: Sequence[Table]
    json: dict[str, Any]
    notices: Sequence[Message]


def _sector_json(fit: SectorFit, method: str) -> dict[str, Any]:
    named = dict(zip(fit.sectors, fit.sensitivities, strict=True))
    rows = zip(fit.sectors, fit.correlation.tolist(), strict=True)
    return {
        "method": method,
        "sectors": {name: one.value for name, one in named.items()},
        "intervals": {name: [one.low, one.high] for name, one in named.items()},
        "correlation": {name: dict(zip(fit.sectors, row, strict=True)) for name, row in rows},
    }


def _pairs(fit: SectorFit) -> list[Table]:
    return [pair_table(fit)] if len(fit.sectors) > 1 else []


def defaults_report(source: Source, correlations: Source | None, method: str | None) -> Report:
    file = read_defaults(source, correlations)
    fit = defaults.fit_defaults(file)
    method = method or next(iter(fit.methods))
    if method not in fit.methods:
        raise InputError(
            Message("Maximum likelihood needs counts, or yearly rates that are all above zero."),
            Message("Use the method of moments."),
        )
    result = fit.methods[method]
    tables = [defaults.estimate_table(file, fit, method), defaults.moment_table(file, fit), *_pairs(result)]
    if fit.history:
        tables.append(defaults.backtest_table(file, fit, method, {}))
    return Report(
        tables,
        _sector_json(result, method),
        [*fit.warnings, *file.notices, *fit.notices, *result.notices, *vague_pairs(result)],
    )


def macro_report(source: Source, series: Source | None) -> Report:
    estimate = macro.estimate_macro(source, series)
    fit = estimate.fit
    return Report(
        [macro.variable_table(fit), macro.correlation_table(fit)],
        {"macro": macro.macro_tables(fit, fit.sectors)},
        [*estimate.warnings, *estimate.notices],
    )


def shares_report(
    source: Source,
    firms: Source | None,
    classification: str,
    method: str,
    first: date | None,
    before: date | None,
) -> Report:
    file = read_shares(source, firms)
    fit = fit_shares(file.prices.between(first, before), file.firms(classification))
    result = fit.methods[method]
    tables = [
        shares.estimate_table(fit, method),
        shares.method_table(fit),
        shares.period_table([fit]),
        *_pairs(result),
    ]
    notices = [
        Message(shares.CAUTION),
        *fit.warnings,
        *file.notices,
        *fit.notices,
        *result.notices,
        *vague_pairs(result),
    ]
    return Report(tables, _sector_json(result, method), notices)


def workouts_report(source: Source, discount_rate: float) -> Report:
    if not 0 <= discount_rate <= HIGHEST_DISCOUNT_RATE:
        raise InputError(
            Message("{value} is out of range.", value=show(discount_rate, "level")),
            Message("Enter {least} to {most}.", least="0%", most=show(HIGHEST_DISCOUNT_RATE, "level")),
            field="--discount-rate",
        )
    file = read_workouts(source)
    fit = fit_workouts(file.workouts, discount_rate)
    json = {
        "collateral": {
            one.name: {"lgd": one.mean.value, "volatility": one.volatility.value} for one in fit.collateral
        },
        "intervals": {one.name: [one.mean.low, one.mean.high] for one in fit.collateral},
    }
    rate = Message("The cash flows are discounted at {rate:level}.", rate=discount_rate)
    return Report([lgd_table(fit)], json, [*fit.warnings, rate, *file.notices, *fit.notices])


def markets_report(source: Source, model: str) -> Report:
    file = read_markets(source)
    fit = fit_markets(file.history, model)
    json = {
        "model": model,
        "parameters": {name: one.value for name, one in fit.estimates.items()},
        "intervals": {name: [one.low, one.high] for name, one in fit.estimates.items()},
    }
    return Report([markets.parameter_table(fit)], json, [*fit.warnings, *file.notices, *fit.notices])
