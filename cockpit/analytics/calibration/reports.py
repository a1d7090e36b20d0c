"""Each calibration of a file as the command line gives it: tables for people, and JSON for scripts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from cockpit.analytics.calibration import defaults, markets, shares
from cockpit.analytics.calibration.common import pair_table
from cockpit.analytics.table import Table
from cockpit.errors import InputError
from cockpit.estimation.estimate import SectorFit
from cockpit.estimation.markets.fit import fit_markets
from cockpit.estimation.shares.fit import fit_shares
from cockpit.intake.histories import Source, read_defaults, read_markets, read_shares
from cockpit.text import Message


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
        tables, _sector_json(result, method), [*fit.warnings, *file.notices, *fit.notices, *result.notices]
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
    notices = [Message(shares.CAUTION), *fit.warnings, *file.notices, *fit.notices, *result.notices]
    return Report(tables, _sector_json(result, method), notices)


def markets_report(source: Source, model: str) -> Report:
    file = read_markets(source)
    fit = fit_markets(file.history, model)
    json = {
        "model": model,
        "parameters": {name: one.value for name, one in fit.estimates.items()},
        "intervals": {name: [one.low, one.high] for name, one in fit.estimates.items()},
    }
    return Report([markets.parameter_table(fit)], json, [*fit.warnings, *file.notices, *fit.notices])
