"""Mean correlations within and between sectors, without ever forming the firms' correlation matrix.

The sum of zᵢ·zⱼ over all pairs of two sectors is the product of the two sectors' sums. Returns have a
row for each date and a column for each firm, with NaN in gaps; a pair counts on the dates that both have.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from cockpit.estimation.estimate import HIGHEST_SENSITIVITY, Estimate, SectorFit, student_quantile
from cockpit.model.portfolio import Floats, Indices

BLOCKS = 16
_MOST_DATE_PAIRS = 150_000


@dataclass(frozen=True, eq=False)
class MeanCorrelations:
    """Mean correlations of firms. Shape: (sectors, sectors), with those within a sector on the diagonal.

    `without_block` repeats the matrix with each stretch of dates left out in turn. Intervals from this
    jackknife allow for fat tails and for calm and wild spells.
    """

    matrix: Floats
    without_block: Floats

    def mapped(self, change: Callable[[Floats], Floats]) -> "MeanCorrelations":
        """The same means on another scale, such as a rank correlation made linear."""
        return MeanCorrelations(change(self.matrix), change(self.without_block))

    @property
    def within(self) -> Estimate:
        """The correlation of two firms of one sector, averaged over the sectors."""
        return self._mean_of(np.eye(len(self.matrix), dtype=bool))

    @property
    def between(self) -> Estimate:
        """The correlation of two firms of different sectors, averaged over the pairs of sectors."""
        return self._mean_of(~np.eye(len(self.matrix), dtype=bool))

    def _mean_of(self, cells: np.ndarray) -> Estimate:
        cells = cells & np.isfinite(self.without_block).all(axis=0)
        if not cells.any():
            return Estimate(np.nan)
        value, reach = self.matrix[cells].mean(), _reach(self.without_block[:, cells].mean(axis=1))
        return Estimate(float(value), float(value - reach), float(value + reach))

    def sector_fit(self, sectors: Sequence[str]) -> SectorFit:
        """The model's parameters: w = √(mean within), and ρ = mean between/(w₁·w₂)."""
        within, reach = np.diag(self.matrix), np.diag(_reach(self.without_block))
        ends = np.sqrt(np.clip([within, within - reach, within + reach], 0, HIGHEST_SENSITIVITY**2))
        pairwise, spread = _factor_correlation(self.matrix), _reach(_factor_correlation(self.without_block))
        sensitivities = [Estimate(*column) for column in ends.T.tolist()]
        centre = np.clip(pairwise, -1, 1)
        return SectorFit.of(sectors, sensitivities, pairwise, centre - spread, centre + spread)


def _factor_correlation(means: Floats) -> Floats:
    within = np.diagonal(means, axis1=-2, axis2=-1)
    sensitivity = np.sqrt(np.where(within > 0, within, np.nan))
    return means / (sensitivity[..., :, None] * sensitivity[..., None, :])


def _reach(without_block: Floats) -> Floats:
    return student_quantile(BLOCKS - 1) * np.sqrt(BLOCKS - 1) * without_block.std(axis=0)


def date_blocks(dates: int) -> Indices:
    """For each date, the number of its stretch among the jackknife's BLOCKS."""
    return np.arange(dates) * BLOCKS // dates


def membership(sector: Indices) -> Floats:
    """A row for each firm with a 1 in its sector's column."""
    return np.eye(sector.max() + 1)[sector]


def pearson(returns: Floats, sector: Indices) -> MeanCorrelations:
    """Mean linear correlations: Σzᵢzⱼ/√(Σzᵢ²·Σzⱼ²) over dates and pairs, with z the standardised returns."""
    scores = (returns - np.nanmean(returns, axis=0)) / np.nanstd(returns, axis=0)
    scores = _on_peers_scale(scores, sector)
    sums, blocks = _sector_sums(scores, membership(sector)), date_blocks(len(returns))
    by_block = np.array([_pair_sums(sums[:, blocks == block]) for block in range(BLOCKS)])
    return _pooled(by_block.sum(axis=0), by_block)


def pearson_by_window(returns: Floats, sector: Indices, length: int) -> list[tuple[int, MeanCorrelations]]:
    """For stretches of about `length` dates: the middle date, and the means of the firms listed then."""
    windows = []
    for window in np.array_split(np.arange(len(returns)), max(round(len(returns) / length), 1)):
        part = returns[window]
        listed = (np.abs(part) > 0).sum(axis=0) >= BLOCKS
        if listed.sum() >= 2:
            present = np.unique(sector[listed], return_inverse=True)[1]
            windows.append((int(window[len(window) // 2]), pearson(part[:, listed], present)))
    return windows


def spearman(returns: Floats, sector: Indices) -> MeanCorrelations:
    """Mean rank correlations by Spearman: Pearson's, of each firm's ranked returns."""
    return pearson(rankdata(returns, axis=0, nan_policy="omit"), sector)


def kendall(returns: Floats, sector: Indices) -> MeanCorrelations:
    """Mean rank correlations by Kendall: τ-b is the correlation of the signs of rₜ − rᵤ over pairs of dates.

    Exact up to about 550 dates; beyond, an evenly spread share of the pairs keeps the cost in bounds.
    """
    dates, members = len(returns), membership(sector).astype(np.float32)
    ranks = rankdata(returns, axis=0, nan_policy="omit").astype(np.float32)
    lags = np.unique(np.linspace(1, dates // 2, min(dates // 2, max(_MOST_DATE_PAIRS // dates, 20))).round())
    blocks, by_block = date_blocks(dates), np.zeros((BLOCKS, 2, members.shape[1], members.shape[1]))
    for lag in lags.astype(int):
        sums = _sector_sums(np.sign(ranks - np.roll(ranks, -lag, axis=0)), members).astype(float)
        weight = 0.5 if 2 * lag == dates else 1.0  # half way round, each pair comes up twice
        # A pair belongs to the blocks of both its dates.
        both = np.stack([sums, np.roll(sums, lag, axis=1)], axis=2)
        for block in range(BLOCKS):
            by_block[block] += weight * _pair_sums(both[:, blocks == block].reshape(3, -1, sums.shape[2]))
    return _pooled(by_block.sum(axis=0) / 2, by_block)


def linear_from_kendall(tau: Floats) -> Floats:
    """sin(π·τ/2): the linear correlation that gives this τ in a normal or t distribution.

    Lindskog, McNeil and Schmock (2003), Kendall's Tau for Elliptical Distributions.
    """
    return np.sin(np.pi * tau / 2)


def linear_from_spearman(rho: Floats) -> Floats:
    """2·sin(π·ρ/6): the linear correlation that gives this rank correlation in a normal distribution."""
    return 2 * np.sin(np.pi * rho / 6)


def _sector_sums(scores: np.ndarray, members: np.ndarray) -> Floats:
    """By date and sector: Σz, Σz² and the number of firms."""
    known = ~np.isnan(scores)
    filled = np.where(known, scores, 0)
    return np.array([filled @ members, filled**2 @ members, known.astype(members.dtype) @ members])


def _on_peers_scale(scores: Floats, sector: Indices) -> Floats:
    """A firm listed only in calm years is standardised on those; its peers' scores are smaller there."""
    known = ~np.isnan(scores)
    _, squares, firms = _sector_sums(scores, membership(sector))[:, :, sector]
    shared = known & (firms > 1)
    peers = np.sum((squares - scores**2) / np.maximum(firms - 1, 1), axis=0, where=shared)
    own = np.sum(scores**2, axis=0, where=shared)
    # Only the firms with the shorter history move, or two with gaps would swap their scales.
    longest = np.array([known[:, sector == one].sum(axis=0).max() for one in range(sector.max() + 1)])
    shorter = (known.sum(axis=0) < longest[sector]) & (own > 0)
    return scores * np.sqrt(np.divide(peers, own, out=np.ones_like(own), where=shorter))


def _pair_sums(sums: Floats) -> Floats:
    """Σzᵢzⱼ and Σzᵢ² over all dates and all pairs i ≠ j, by the sectors of i and j."""
    total, squares, firms = sums
    own = np.diag(squares.sum(axis=0))
    return np.array([total.T @ total - own, squares.T @ firms - own])


def _pooled(whole: Floats, by_block: Floats) -> MeanCorrelations:
    def ratio(sums: Floats) -> Floats:
        products, squares = sums[..., 0, :, :], sums[..., 1, :, :]
        scale = squares * np.swapaxes(squares, -1, -2)
        return products / np.sqrt(np.where(scale > 1e-6, scale, np.nan))

    return MeanCorrelations(ratio(whole), ratio(whole - by_block))
