"""The ratings over which a plan spreads each loan, and how a downgrade or a year moves it among them."""

import numpy as np
import pandas as pd

from cockpit.core.ratings import on_scale
from cockpit.core.rules import nearest_rating
from cockpit.core.run import Run
from cockpit.model.portfolio import Floats, Indices


class Ladder:
    """The performing ratings of the run's scale, best first, then those that only the matrix has.

    Each of these rungs follows a row of the matrix: that of its name, or else the one nearest in PD.
    """

    def __init__(self, run: Run) -> None:
        ranked = sorted(run.results.tables.ratings.items(), key=lambda item: item[1])
        self.scale = {name: pd for name, pd in ranked if pd < 1} or {"": 0.0}
        self.names, self.pds = list(self.scale), np.array(list(self.scale.values()))
        self.chain = run.parameters.migration.read()[0] if run.parameters.migration else None
        if self.chain is None:
            return
        of_matrix = dict(zip(self.chain.ratings, self.chain.one_year_pd.tolist(), strict=True))
        # A scale that nobody chose has nothing to do with the matrix, whatever its letters.
        by_name = bool(run.parameters.ratings) or run.loans["rated"].any()
        same = [on_scale(name, of_matrix) if by_name else "" for name in self.scale]
        named = pd.Index(self.chain.ratings).get_indexer(pd.Index(same))
        rows = np.where(named < 0, nearest_rating(of_matrix, self.pds), named).tolist()
        rung_of_row = []
        for row, (name, row_pd) in enumerate(of_matrix.items()):
            twin = on_scale(name, self.scale) if by_name else ""
            if twin in self.scale and named[self.names.index(twin)] == row:
                rung_of_row.append(self.names.index(twin))
            else:
                rung_of_row.append(len(self.names))
                self.names.append(name)
                self.pds = np.append(self.pds, row_pd)
                rows.append(row)
        self.row = np.array(rows)
        # By rung and the matrix's new rating. A client that stays in its row stays on its rung.
        self.destination = np.tile(rung_of_row, (len(rows), 1))
        self.destination[np.arange(len(rows)), self.row] = np.arange(len(rows))

    def rungs_of(self, ratings: pd.Series, pds: Floats) -> Indices:
        """Where clients with these ratings and one-year PDs stand today."""
        named = pd.Index(list(self.scale), dtype="str").get_indexer(ratings)
        return np.where(named < 0, nearest_rating(self.scale, pds), named)

    def pds_on(self, rungs: Indices, start: Indices, own: Floats) -> Floats:
        """By rung and client. A PD moves by the ratio of the two ratings' PDs, as under a downgrade."""
        at_start = np.broadcast_to(self.pds[start], (len(rungs), len(start)))
        if self.chain is not None and rungs[-1] >= len(self.scale):
            is_of_matrix = (rungs >= len(self.scale))[:, None]
            at_start = np.where(is_of_matrix, self.chain.one_year_pd[self.row[start]], at_start)
        there = self.pds[rungs, None]
        moved = there * np.divide(own, at_start, out=np.ones(at_start.shape), where=at_start > 0)
        moved = np.where(there > at_start, np.maximum(moved, own), moved)
        return np.where((there == at_start) | (own >= 1), own, np.minimum(moved, 1))

    def downgraded(self, shares: Floats, notches: Indices) -> Floats:
        """`shares` are by rung and client. Notches are the scale's, and stop before default."""
        if not notches.any():
            return shares
        place, moved = nearest_rating(self.scale, self.pds), np.zeros(shares.shape)
        place[: len(self.scale)] = np.arange(len(self.scale))
        for rung in np.flatnonzero(shares.any(axis=1)):
            lower = np.where(notches > 0, np.minimum(place[rung] + notches, len(self.scale) - 1), rung)
            moved[lower, np.arange(len(notches))] += shares[rung]
        return moved

    def migrated(self, rungs: Indices, survivors: Floats, moves: Floats | None, kind: Indices) -> Floats:
        """Shares on all rungs, from those on `rungs`. `moves` is `survivor_moves`; without it all stay."""
        shares = np.zeros((len(self.names), len(kind)))
        if moves is None:
            shares[rungs] = survivors
            return shares
        for rung, share in zip(rungs, survivors, strict=True):
            for destination, by_kind in zip(self.destination[rung], moves[self.row[rung]], strict=True):
                if by_kind.any():
                    shares[destination] += share * by_kind.take(kind)
        return shares
