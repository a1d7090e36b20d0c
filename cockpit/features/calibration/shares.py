"""The estimates from share prices, for periods and classifications, as tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from cockpit.errors import InputError
from cockpit.estimation.shares.fit import ShareFit, agreement, is_short
from cockpit.features.calibration.common import METHODS, estimate_columns, estimate_values, sensitivity_table
from cockpit.intake.histories import SharesFile
from cockpit.intake.histories.defaults import ONE_SECTOR
from cockpit.presentation.table import Column, Table
from cockpit.text import Message, mark, t

DEFAULT_METHOD = "merton"
MOST_SPLITS = 5
CAUTION = mark(
    "Share prices give much higher correlations than default histories do, often several times as high. They "
    "also move with the mood of the market, and listed firms are larger than most borrowers. Take these "
    "estimates as an upper bound."
)


@dataclass(frozen=True)
class Period:
    """The dates from `start` to before `end`. None is the file's first or last date."""

    start: date | None = None
    end: date | None = None


def split_periods(file: SharesFile, splits: Sequence[date]) -> list[Period]:
    """The whole history, then its parts."""
    first, last = file.prices.dates[0].item(), file.prices.dates[-1].item()
    if len(splits) > MOST_SPLITS or not all(first < day <= last for day in splits):
        raise InputError(
            Message("The prices run from {first:date} to {last:date}.", first=first, last=last),
            Message("Split them at up to {n:count} dates in between.", n=MOST_SPLITS),
        )
    parts = [Period(*ends) for ends in pairwise([None, *sorted(set(splits)), None])]
    return [Period(), *parts] if splits else parts


def period_label(fit: ShareFit) -> str:
    dates = fit.prices.dates
    return t("{first:date} to {last:date}", first=dates[0].item(), last=dates[-1].item())


def short_periods(fits: Sequence[ShareFit]) -> list[Message]:
    labels = [period_label(fit) for fit in fits if is_short(fit.prices)]
    return [Message("Too short for more than a rough guide: {periods}.", periods=labels)] if labels else []


def unclassified(file: SharesFile) -> list[Message]:
    is_one_sector = set(file.details.sectors) == {ONE_SECTOR}
    return [Message("Upload the firms' sectors to get an estimate for each sector.")] if is_one_sector else []


def mean_table(fit: ShareFit, method: str) -> Table:
    columns = [Column(str(index), name, "number3") for index, name in enumerate(fit.sectors)]
    rows = pd.DataFrame(fit.means[method].matrix, columns=[one.key for one in columns]).assign(
        sector=fit.sectors
    )
    return Table(
        t("Mean correlation of two firms, by their sectors"), [Column("sector", t("Sector")), *columns], rows
    )


def estimate_table(fit: ShareFit, method: str) -> Table:
    return sensitivity_table(
        fit.methods[method],
        method,
        t("Sector"),
        {Column("firms", t("Firms"), "count"): np.bincount(fit.sector)},
    )


def method_table(fit: ShareFit) -> Table:
    columns = [
        Column("sector", t("Sector")),
        *(Column(key, t(METHODS[key]), "number3") for key in fit.methods),
    ]
    rows = {key: [one.value for one in result.sensitivities] for key, result in fit.methods.items()}
    note = t(
        "Pearson, Kendall and Spearman correlate share returns; the rank correlations are turned into "
        "linear ones. Merton correlates the asset returns that the prices imply. Random effects fits a "
        "market, a sector and a size effect to those."
    )
    frame = pd.DataFrame({"sector": fit.sectors, **rows})
    return Table(t("Sensitivities by all methods"), columns, frame, note=note)


def _mean_columns() -> list[Column]:
    return [
        *estimate_columns(
            "within", t("Within sectors"), "percent1", t("The mean correlation of two firms in one sector.")
        ),
        *estimate_columns(
            "between",
            t("Between sectors"),
            "percent1",
            t("The mean correlation of two firms in different sectors."),
        ),
    ]


def _mean_values(fits: Sequence[tuple[ShareFit, str]]) -> dict[str, Any]:
    means = [fit.means[method] for fit, method in fits]
    return estimate_values("within", (one.within for one in means)) | estimate_values(
        "between", (one.between for one in means)
    )


def period_table(fits: Sequence[ShareFit]) -> Table:
    cases = [(fit, method) for fit in fits for method in fit.methods]
    about = t("Within sectors, before a rank correlation is turned into a linear one.")
    columns = [
        Column("period", t("Period")),
        Column("method", t("Method")),
        *_mean_columns(),
        Column("measured", t("As measured"), "percent1", about),
    ]
    rows = {
        "period": [period_label(fit) for fit, _ in cases],
        "method": [t(METHODS[method]) for _, method in cases],
        **_mean_values(cases),
        "measured": [fit.measured[method].within.value for fit, method in cases],
    }
    return Table(t("Mean correlations by period and method"), columns, pd.DataFrame(rows))


def classification_table(file: SharesFile, fits: Mapping[str, ShareFit], method: str) -> Table:
    """Compares two classifications of the firms. `fits` has them by their headings."""
    columns = [
        Column("name", t("Classification")),
        Column("sectors", t("Sectors"), "count"),
        Column("firms", t("Firms"), "count"),
        *_mean_columns(),
        Column("gap", t("Difference"), "percent1"),
    ]
    rows = pd.DataFrame(
        {
            "name": list(fits),
            "sectors": [len(fit.sectors) for fit in fits.values()],
            "firms": [len(fit.sector) for fit in fits.values()],
            **_mean_values([(fit, method) for fit in fits.values()]),
        }
    )
    both = [pair for pair in zip(*(file.classifications[name] for name in fits), strict=True) if all(pair)]
    note = t(
        "The larger the difference, the better a classification groups firms that move together; a finer "
        "one has the advantage. The two agree to {agreement:number} (adjusted Rand index: 1 is alike, 0 "
        "unrelated).",
        agreement=agreement(*zip(*both, strict=True)) if len(both) > 1 else None,
    )
    return Table(
        t("Two classifications compared"),
        columns,
        rows.assign(gap=rows["within"] - rows["between"]),
        note=note,
    )


def firm_table(fit: ShareFit) -> Table:
    returns = np.diff(np.log(fit.prices.values), axis=0)
    columns = [
        Column("firm", t("Firm")),
        Column("sector", t("Sector")),
        Column("returns", t("Returns used"), "count"),
        Column("debt", t("Debt per share"), "number"),
        Column("equity", t("Equity volatility"), "percent1"),
        *estimate_columns("assets", t("Asset volatility"), "percent1"),
    ]
    rows = {
        "firm": fit.prices.firms,
        "sector": [fit.sectors[index] for index in fit.sector],
        "returns": (~np.isnan(returns)).sum(axis=0),
        "debt": fit.debts,
        "equity": np.nanstd(returns, axis=0, ddof=1) / np.sqrt(fit.prices.step),
        **estimate_values("assets", fit.merton.volatilities),
    }
    return Table(t("Each firm in the Merton model"), columns, pd.DataFrame(rows))
