"""Follows each client from one published run to the next: did it default, change its rating, or leave?"""

from collections.abc import Callable, Sequence
from datetime import date

import numpy as np
import pandas as pd

from cockpit.core.run import Run
from cockpit.estimation.defaults.cohorts import Cohort, default_draws
from cockpit.estimation.estimate import TAIL
from cockpit.estimation.transitions import fit_intensities, one_year_matrix
from cockpit.features.changes.matching import match_loans, owners_of
from cockpit.model.portfolio import Floats, Progress
from cockpit.store import RunSummary
from cockpit.text import Message
from cockpit.workspace.study import HistoryStudy, Json
from cockpit.workspace.view import RunView

_DAYS_A_YEAR = 365.25
# Daily runs would take long to load, and tell no more than monthly ones.
_LEAST_DAYS = 28
# If more clients than this vanish within a year, they were renumbered or the book is another.
_MOST_LEFT = 0.5
_CELLS_PER_LOG_PD = 20


def backtest_request(line: Sequence[RunSummary]) -> Json:
    """`runs` are those of the line that state their book's date, at least four weeks apart."""
    kept: list[tuple[str, date]] = []
    for run in line:
        if run.as_of and (not kept or (run.as_of - kept[-1][1]).days >= _LEAST_DAYS):
            kept.append((run.id, run.as_of))
    return {"runs": [[run_id, day.isoformat()] for run_id, day in kept]}


def _clients(run: Run) -> pd.DataFrame:
    first = np.flatnonzero(np.diff(run.client_index, prepend=-1))
    clients = run.loans[["rating", "sector", "pd", "clients"]].assign(is_named=owners_of(run) != "")
    return clients.take(first).reset_index(drop=True)


def _outcomes(earlier: Run, later: Run) -> tuple[pd.DataFrame, int]:
    """The earlier run's performing clients with what became of them, and how many cannot be followed."""
    before, after = _clients(earlier), _clients(later)
    successor = match_loans(earlier, later).successor
    left = successor < 0
    outcomes = before.assign(
        left=left,
        defaulted=~left & (after["pd"].to_numpy()[successor] >= 1),
        later_rating=after["rating"].take(successor).array,
    )
    performing, is_single = before["pd"] < 1, before["is_named"] & (before["clients"] == 1)
    return outcomes[performing & is_single], round(before.loc[performing & ~is_single, "clients"].sum())


def _cohort(outcomes: pd.DataFrame, run: Run, grades: pd.Index, start: float, end: float) -> Cohort:
    """Clients whose PDs are within 5% of each other share a cell, at their mean PD."""
    tables, weight = run.results.tables, 1 - outcomes["left"] / 2
    cells = (
        outcomes.assign(
            band=np.rint(_CELLS_PER_LOG_PD * np.log(outcomes["pd"] + 1e-12)),
            weight=weight,
            expected=weight * outcomes["pd"],
        )
        .groupby(["rating", "sector", "band"], as_index=False)[["weight", "expected"]]
        .sum()
    )
    return Cohort(
        start,
        end,
        grade=grades.get_indexer(pd.Index(cells["rating"])).astype(np.int64),
        sector=pd.Index(list(tables.sectors)).get_indexer(pd.Index(cells["sector"])).astype(np.int64),
        pd=(cells["expected"] / cells["weight"]).to_numpy(),
        clients=cells["weight"].to_numpy(),
        sector_names=list(tables.sectors),
        sensitivity=np.array(list(tables.sectors.values())),
        correlation=np.array(tables.correlation),
    )


def _moves(outcomes: pd.DataFrame, ratings: pd.Index) -> tuple[Floats, int]:
    """Counts between the ratings, default and leaving, and the clients that are off this scale."""
    size = len(ratings) + 2
    start, end = (ratings.get_indexer(pd.Index(outcomes[name])) for name in ("rating", "later_rating"))
    end = np.select([outcomes["left"], outcomes["defaulted"]], [size - 1, size - 2], end)
    known = (start >= 0) & (end >= 0)
    counts = np.bincount(start[known] * size + end[known], minlength=size**2)
    return counts.reshape(size, size).astype(float), int((~known).sum())


def _sums(outcomes: pd.DataFrame, years: float) -> pd.DataFrame:
    weight = 1 - outcomes["left"] / 2
    sums = outcomes[["defaulted", "left"]].assign(
        client_years=years * weight, pd_years=years * weight * outcomes["pd"]
    )
    return sums.groupby(outcomes["rating"]).sum()


def _compute(view: RunView, request: Json, progress: Progress, load: Callable[[str], Run]) -> Json:
    """`grades` and `total` have the backtest, and `matrix` the transitions on the scale of the run shown."""
    ids, days = (
        [each[0] for each in request["runs"]],
        [date.fromisoformat(each[1]) for each in request["runs"]],
    )
    times = [(day - days[0]).days / _DAYS_A_YEAR for day in days]
    ratings = pd.Index([name for name, pd in view.tables.ratings.items() if pd < 1], dtype="str")
    grades, cohorts, sums, skipped = ratings, [], [], []
    moves: dict[float, Floats] = {}
    not_followed = off_scale = 0
    later = load(ids[0])
    shows_defaults = later.results.defaulted_exposure > 0
    for number in range(1, len(ids)):
        step = Message("Following the clients into run {number} of {n}", number=number + 1, n=len(ids))
        progress(0.9 * (number - 1) / len(ids), step)
        earlier, later = later, load(ids[number])
        shows_defaults |= bool((later.loans["pd"] >= 1).any())
        outcomes, not_followed = _outcomes(earlier, later)
        years = (days[number] - days[number - 1]).days / _DAYS_A_YEAR
        if outcomes.empty:
            continue
        if 1 - outcomes["left"].mean() < (1 - _MOST_LEFT) ** max(years, 1):
            skipped.append(days[number].isoformat())
            continue
        grades = grades.append(pd.Index(outcomes["rating"].unique()).difference(grades))
        cohorts.append(_cohort(outcomes, earlier, grades, times[number - 1], times[number]))
        sums.append(_sums(outcomes, years))
        counts, unknown = _moves(outcomes, ratings)
        moves[years], off_scale = moves.get(years, 0) + counts, off_scale + unknown
    result: Json = {"skipped": skipped, "not_followed": not_followed, "shows_defaults": bool(shows_defaults)}
    if not cohorts:
        return result | {"grades": []}
    progress(0.9, Message("Estimating the transitions"))
    by_grade = pd.concat(sums).groupby(level=0).sum().reindex(grades, fill_value=0)
    draws = default_draws(cohorts, len(grades))
    observed = np.sum(
        [years * (counts.sum(axis=1) - counts[:, -1] / 2) for years, counts in moves.items()], axis=0
    )
    return result | {
        "years": sum(cohort.end - cohort.start for cohort in cohorts),
        "grades": [
            {"rating": name, **_judged(by_grade.loc[[name]], draws[:, position])}
            for position, name in enumerate(grades)
            if by_grade.at[name, "client_years"]
        ],
        "total": _judged(by_grade, draws.sum(axis=1)),
        "ratings": list(ratings),
        "matrix": one_year_matrix(fit_intensities(moves))[:-1].tolist(),
        "observed_years": observed[:-2].tolist(),
        "off_scale": off_scale,
    }


def _judged(sums: pd.DataFrame, draws: np.ndarray) -> Json:
    """`chance` is that of so many defaults or more, if the PDs are right."""
    total = sums.sum()
    low, high = np.quantile(draws, [TAIL, 1 - TAIL], method="inverted_cdf")
    return {
        "client_years": float(total["client_years"]),
        "pd": float(total["pd_years"] / total["client_years"]),
        "left": int(total["left"]),
        "defaults": int(total["defaulted"]),
        "expected": float(draws.mean()),
        "low": int(low),
        "high": int(high),
        "chance": float((draws >= total["defaulted"]).mean()),
    }


STUDY = HistoryStudy("backtest", _compute)
