"""Uploaded files and samples, read and fitted once. A stored file never changes, so its id is the key."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache

from cockpit.estimation.defaults.fit import DefaultFit
from cockpit.estimation.markets.fit import MarketFit, fit_markets
from cockpit.estimation.shares.fit import ShareFit, fit_shares
from cockpit.features.calibration.defaults import fit_defaults
from cockpit.features.calibration.macro import MacroEstimate, estimate_macro
from cockpit.features.calibration.shares import Period
from cockpit.intake import histories
from cockpit.intake.histories import DefaultsFile, MarketsFile, SharesFile, Source, WorkoutsFile
from cockpit.shipped_files import DATA
from cockpit.store import Store

SAMPLES = {
    name: DATA / "samples" / f"synthetic-{name}.csv"
    for name in ("defaults", "share-prices", "share-firms", "workouts", "markets", "macro")
}


@dataclass(frozen=True)
class HistoryUpload:
    """A stored file, and how the user wants it read."""

    id: str = ""  # empty: the sample
    header_row: int | None = None
    columns: tuple[tuple[str, str], ...] = ()  # as in Source


@contextmanager
def _opened(store: Store, main: HistoryUpload, second: str, samples: list[str]) -> Iterator[list[Source]]:
    """The main file and, if `second` names one, another. Without a main file, the samples."""
    if not main.id:
        yield [Source(SAMPLES[name]) for name in samples]
        return
    with ExitStack() as stack:
        first, *others = (
            Source(stack.enter_context(store.files.path(file)), store.files.get(file).name)
            for file in (main.id, second)
            if file
        )
        yield [replace(first, header_row=main.header_row, columns=main.columns), *others]


@lru_cache(maxsize=8)
def headings(store: Store, kind: str, upload: HistoryUpload) -> tuple[list[str], int | None]:
    """The file's headings, to choose from, and the row that they stand in."""
    with _opened(store, upload, "", []) as (source,):
        table = source.table(histories.ROLES[kind])
    return table.headings, table.header_row


@lru_cache(maxsize=8)
def defaults(store: Store, history: HistoryUpload, correlations: str) -> tuple[DefaultsFile, DefaultFit]:
    with _opened(store, history, correlations, ["defaults"]) as sources:
        file = histories.read_defaults(*sources)
    return file, fit_defaults(file)


@lru_cache(maxsize=4)
def macro(store: Store, history: HistoryUpload, series: str) -> MacroEstimate:
    with _opened(store, history, series, ["defaults", "macro"]) as sources:
        return estimate_macro(*sources)


@lru_cache(maxsize=2)
def shares(store: Store, prices: HistoryUpload, firms: str) -> SharesFile:
    with _opened(store, prices, firms, ["share-prices", "share-firms"]) as sources:
        return histories.read_shares(*sources)


@lru_cache(maxsize=12)
def share_fit(file: SharesFile, classification: str, period: Period, pd: float, rate: float) -> ShareFit:
    prices = file.prices.between(period.start, period.end)
    return fit_shares(prices, file.firms(classification), pd=pd, rate=rate)


@lru_cache(maxsize=4)
def workouts(store: Store, cash_flows: HistoryUpload) -> WorkoutsFile:
    with _opened(store, cash_flows, "", ["workouts"]) as sources:
        return histories.read_workouts(*sources)


@lru_cache(maxsize=4)
def markets(store: Store, series: HistoryUpload) -> MarketsFile:
    with _opened(store, series, "", ["markets"]) as sources:
        return histories.read_markets(*sources)


@lru_cache(maxsize=4)
def market_fit(file: MarketsFile, kind: str) -> MarketFit:
    return fit_markets(file.history, kind)
