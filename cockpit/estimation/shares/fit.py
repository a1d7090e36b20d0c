"""Share prices and a classification in, each method's sensitivities and sector correlations out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from cockpit.errors import InputError
from cockpit.estimation.estimate import SectorFit, names_where
from cockpit.estimation.shares import mean_correlation
from cockpit.estimation.shares.mean_correlation import MeanCorrelations
from cockpit.estimation.shares.merton import MertonFit, debt_from_pd, fit_merton
from cockpit.estimation.shares.random_effects import fit_random_effects
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

FEWEST_RETURNS = 32
ENOUGH_RETURNS = 100
ENOUGH_YEARS = 2
ENOUGH_FIRMS = 5
DEFAULT_PD = 0.02
DEFAULT_RATE = 0.01


@dataclass(frozen=True, eq=False)
class Prices:
    """Share prices. Shape: (dates, firms), with a row every `step` years and NaN in gaps."""

    dates: np.ndarray  # datetime64[D], rising
    firms: tuple[str, ...]
    values: Floats
    step: float

    def between(self, start: date | None, end: date | None) -> "Prices":
        """The prices of the returns that end on or after `start` and before `end`."""
        first = max(int(np.searchsorted(self.dates, np.datetime64(start))) - 1, 0) if start else 0
        rows = slice(first, int(np.searchsorted(self.dates, np.datetime64(end))) if end else None)
        return replace(self, dates=self.dates[rows], values=self.values[rows])


@dataclass(frozen=True, eq=False)
class Firms:
    """What is known of each firm of the prices, in their order. "" and NaN stand for unknown."""

    sectors: tuple[str, ...]
    size_classes: tuple[str, ...]
    debts: Floats  # per share
    pds: Floats


@dataclass(frozen=True, eq=False)
class ShareFit:
    """Each method's estimates. Firms that allow none are missing here, and named in the warnings."""

    prices: Prices
    sectors: tuple[str, ...]
    sector: Indices  # by firm
    debts: Floats
    merton: MertonFit
    measured: dict[str, MeanCorrelations]  # by method; Kendall's and Spearman's as rank correlations
    means: dict[str, MeanCorrelations]  # by method, all as linear correlations
    methods: dict[str, SectorFit]
    warnings: tuple[Message, ...]
    notices: tuple[Message, ...]


def fit_shares(
    prices: Prices, firms: Firms, *, pd: float = DEFAULT_PD, rate: float = DEFAULT_RATE
) -> ShareFit:
    """Sensitivities and sector correlations by five methods.

    They are Pearson's, Kendall's and Spearman's correlation of share returns, the correlation of Merton's
    asset returns, and random effects in those. `pd` implies the debt of firms that give neither a debt nor a
    PD; `rate` is the risk-free rate.

    Kocakova (2019), Über Asset Korrelationen und Klassifizierung der Industriegruppen.
    """
    returns = np.diff(np.log(prices.values), axis=0)
    if len(returns) < FEWEST_RETURNS:
        raise InputError(
            Message(
                "The period is too short to estimate a correlation. Returns in it: {n:count}.", n=len(returns)
            ),
            Message(
                "Give at least {least:count}, better {enough:count}.",
                least=FEWEST_RETURNS,
                enough=ENOUGH_RETURNS,
            ),
        )
    kept, warnings = _usable(prices.firms, np.array(firms.sectors), returns)
    prices = replace(
        prices, firms=tuple(prices.firms[index] for index in kept), values=prices.values[:, kept]
    )
    returns, given = returns[:, kept], firms.debts[kept]
    names, sector = np.unique(np.array(firms.sectors)[kept], return_inverse=True)
    pds = np.where(np.isnan(firms.pds[kept]), pd, firms.pds[kept])
    debts = np.where(np.isnan(given), debt_from_pd(prices.values, prices.step, pds), given)

    merton = fit_merton(prices.values, debts, prices.step, rate)
    if (failed := np.isnan(merton.drifts)).any():
        raise InputError(
            Message(
                "No asset volatility fits the prices and debt of {names}.",
                names=names_where(prices.firms, failed),
            ),
            Message("Check that the debt is per share, in the currency of the price."),
        )
    sizes = [firms.size_classes[index] for index in kept]
    classes = [f"class {size}" if size else f"firm {index}" for index, size in enumerate(sizes)]
    size_class = np.unique(classes, return_inverse=True)[1]
    measured = {
        "pearson": mean_correlation.pearson(returns, sector),
        "kendall": mean_correlation.kendall(returns, sector),
        "spearman": mean_correlation.spearman(returns, sector),
        "merton": mean_correlation.pearson(merton.asset_returns, sector),
        "random-effects": fit_random_effects(merton.asset_returns, sector, size_class).means,
    }
    linear = measured | {
        "kendall": measured["kendall"].mapped(mean_correlation.linear_from_kendall),
        "spearman": measured["spearman"].mapped(mean_correlation.linear_from_spearman),
    }
    sectors = tuple(names.tolist())
    methods = {method: one.sector_fit(sectors) for method, one in linear.items()}
    warnings += _thin_data(prices, returns, sectors, sector, methods)
    assumed = int((np.isnan(given) & np.isnan(firms.pds[kept])).sum())
    notices = _notices(prices, returns, assumed, pd, sizes.count(""))
    return ShareFit(
        prices, sectors, sector, debts, merton, measured, linear, methods, tuple(warnings), notices
    )


def is_short(prices: Prices) -> bool:
    """Whether the prices span too few returns or years for more than a rough guide."""
    returns = len(prices.dates) - 1
    return returns < ENOUGH_RETURNS or returns * prices.step < ENOUGH_YEARS - 0.05


def agreement(first: Sequence[str], second: Sequence[str]) -> float:
    """The adjusted Rand index of two classifications: 1 if they group firms alike, about 0 if unrelated.

    Hubert and Arabie (1985), Comparing Partitions, Journal of Classification.
    """

    def pairs(*labels: Sequence[str]) -> float:
        counts = np.unique(np.array(labels), axis=1, return_counts=True)[1]
        return float((counts * (counts - 1)).sum() / 2)

    by_chance = pairs(first) * pairs(second) / (len(first) * (len(first) - 1) / 2)
    most = (pairs(first) + pairs(second)) / 2
    return 1.0 if most == by_chance else (pairs(first, second) - by_chance) / (most - by_chance)


def _usable(firms: Sequence[str], sectors: np.ndarray, returns: Floats) -> tuple[Indices, list[Message]]:
    known = ~np.isnan(returns)
    moves = (np.abs(np.diff(np.where(known, returns, 0), axis=0)) > 1e-12).sum(axis=0)
    unclassified = sectors == ""
    short = ~unclassified & ((known.sum(axis=0) < FEWEST_RETURNS) | (moves < FEWEST_RETURNS // 2))
    usable = ~unclassified & ~short
    alone = np.zeros_like(usable)
    for name in np.unique(sectors[usable]):
        members = usable & (sectors == name)
        if (known[:, members].sum(axis=1) >= 2).sum() < FEWEST_RETURNS:
            alone |= members
    if not (usable & ~alone).any():
        raise InputError(
            Message("No sector has two firms with {n:count} returns in common.", n=FEWEST_RETURNS),
            Message("Use a longer period, more firms or a coarser classification."),
        )
    warnings = []
    if names := names_where(firms, unclassified):
        warnings.append(Message("Left out, without a sector: {names}.", names=names))
    if names := names_where(firms, short):
        warnings.append(
            Message(
                "Left out, with fewer than {n:count} returns or a price that hardly moves: {names}.",
                n=FEWEST_RETURNS,
                names=names,
            )
        )
    if names := names_where(
        [f"{sector} ({firm})" for firm, sector in zip(firms, sectors, strict=True)], alone
    ):
        warnings.append(
            Message("Left out, because a correlation within a sector needs two firms: {names}.", names=names)
        )
    return np.flatnonzero(usable & ~alone), warnings


def _thin_data(
    prices: Prices, returns: Floats, sectors: Sequence[str], sector: Indices, methods: dict[str, SectorFit]
) -> list[Message]:
    warnings = []
    if is_short(prices):
        warnings.append(
            Message(
                "Only {n:count} returns over {years:number1} years. Correlations change with the state of "
                "the market; take these as a rough guide only.",
                n=len(returns),
                years=len(returns) * prices.step,
            )
        )
    if names := names_where(sectors, np.bincount(sector) < ENOUGH_FIRMS):
        warnings.append(
            Message(
                "Fewer than {n:count} firms: {names}. Estimate and interval describe these firms, which may "
                "not be typical of their sector.",
                n=ENOUGH_FIRMS,
                names=names,
            )
        )
    values = np.array([[one.value for one in fit.sensitivities] for fit in methods.values()])
    if names := names_where(sectors, (values == 0).any(axis=0)):
        warnings.append(
            Message(
                "An estimate is zero for {names}: on average these firms do not move together.", names=names
            )
        )
    if names := names_where(prices.firms, (np.abs(returns) > np.log(1.9)).any(axis=0)):
        warnings.append(
            Message(
                "The price halves or doubles in one step: {names}. "
                "Check that prices are adjusted for splits.",
                names=names,
            )
        )
    return warnings


def _notices(prices: Prices, returns: Floats, assumed: int, pd: float, sizeless: int) -> tuple[Message, ...]:
    notices = []
    if names := names_where(prices.firms, np.isnan(returns).any(axis=0)):
        notices.append(
            Message(
                "Gaps, late listings or delistings: {names}. Each pair of firms counts on the dates that "
                "both have; no price is filled in.",
                names=names,
            )
        )
    if assumed:
        notices.append(
            Message(
                "Assumed: debt implied by a PD of {pd:percent}. Firms without a debt: {n:count}.",
                pd=pd,
                n=assumed,
            )
        )
    if sizeless:
        notices.append(
            Message(
                "Firms without a size: {n:count}. "
                "In the random-effects model each is a size class of its own.",
                n=sizeless,
            )
        )
    return tuple(notices)
