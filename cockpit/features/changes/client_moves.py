"""Each client in two runs: who moved most, and who got worse."""

import threading

import numpy as np
import pandas as pd

from cockpit.core.rules import nearest_rating
from cockpit.features.changes.matching import LoanMatching, match_loans
from cockpit.features.changes.part_steps import selected_amounts
from cockpit.model.portfolio import Floats, Indices, sum_by
from cockpit.workspace.view import RunView

FAST_GROWTH = 0.25  # of a client's exposure
MEASURES = ("exposure", "expected_loss", "capital")
KEPT_MOVERS = 300  # for each measure


def matching_between(earlier: RunView, later: RunView) -> LoanMatching:
    """Kept with the later run. Large books take seconds, so readers who ask at once wait for one answer."""
    whole, key = later.whole, (LoanMatching, earlier.run.id)
    with whole.remember((threading.Lock, key), threading.Lock):
        matching: LoanMatching = whole.remember(key, lambda: match_loans(earlier.run, later.run))
    return matching


def client_moves(earlier: RunView, later: RunView, conversion: float = 1.0) -> pd.DataFrame:
    """Those who moved most in any measure, with `<measure>_before` and `_after`, and whether they are `new`.

    Later clients keep their index, and those who left follow them. `conversion` is to the later currency.
    """
    key = ("client moves", earlier.run.id, earlier.allocation, conversion)
    moves: pd.DataFrame = later.remember(key, lambda: _moves(earlier, later, conversion))
    return moves


def _moves(earlier: RunView, later: RunView, conversion: float) -> pd.DataFrame:
    entity = matching_between(earlier, later).successor.copy()
    size, left = len(later.first_loan), np.flatnonzero(entity < 0)
    entity[left] = size + np.arange(len(left))
    count, sums = size + len(left), {}
    for name in MEASURES:
        old_values, new_values = (selected_amounts(view, name) for view in (earlier, later))
        sums[f"{name}_before"] = sum_by(entity[earlier.run.client_index], conversion * old_values, count)
        sums[f"{name}_after"] = sum_by(later.run.client_index, new_values, count)
    moves = [np.abs(sums[f"{name}_after"] - sums[f"{name}_before"]) for name in MEASURES]
    kept = np.unique([np.argsort(-move, kind="stable")[:KEPT_MOVERS] for move in moves])
    predecessor = np.full(count, -1)
    predecessor[entity] = np.arange(len(entity))

    def described(view: RunView, clients: np.ndarray, present: np.ndarray) -> pd.DataFrame:
        rows = view.loans[["client", "name", "sector", "rating"]].take(view.first_loan[clients[present]])
        return rows.set_axis(kept[present]).reindex(kept)

    old = described(earlier, predecessor[kept], predecessor[kept] >= 0)
    new = described(later, kept, kept < size)
    if later.hide_names:
        old["name"] = "–"  # its stand-in is a rank in the earlier run, and here another client's
    return pd.DataFrame(
        {
            "client": new["client"].fillna(old["client"].mask(old["client"].str.startswith("#"), "")),
            "name": new["name"].fillna(old["name"]),
            "sector": new["sector"].fillna(old["sector"]),
            "rating_before": old["rating"].fillna("–"),
            "rating_after": new["rating"].fillna("–"),
            "new": predecessor[kept] < 0,
            **{name: values[kept] for name, values in sums.items()},
        }
    )


def by_change(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The rows with this measure's `before`, `after` and `change`, the largest change first."""
    before, after = rows[f"{measure}_before"], rows[f"{measure}_after"]
    rows = rows.assign(before=before, after=after, change=after - before)
    return rows.sort_values("change", key=abs, ascending=False, kind="stable")


def largest_movers(moves: pd.DataFrame, measure: str = "capital") -> pd.DataFrame:
    """Those of `client_moves` in whom this measure moved, as `by_change` gives them."""
    rows = by_change(moves, measure).head(KEPT_MOVERS)
    return rows[rows["change"].abs() > 1e-9 * rows["before"].abs()]


def warning_signs(earlier: RunView, later: RunView) -> pd.DataFrame:
    """By the later run's client index, for single clients that both runs have and that show a sign.

    The signs are the columns `defaulted`, `downgraded` and `grew`. They concern all of a client's loans.
    """
    whole = later.whole
    signs: pd.DataFrame = whole.remember(("signs", earlier.run.id), lambda: _signs(earlier.whole, whole))
    return signs


def _signs(earlier: RunView, later: RunView) -> pd.DataFrame:
    successor, exposure = matching_between(earlier, later).successor, _exposure_by_client(earlier)
    stayed = np.flatnonzero(successor >= 0)
    # Of several clients that have become one, the largest gives the earlier rating.
    stayed = stayed[np.argsort(-exposure[stayed], kind="stable")]
    clients, first = np.unique(successor[stayed], return_index=True)
    old, new = _described(earlier, stayed[first]), _described(later, clients)
    before = sum_by(successor[stayed], exposure[stayed], len(later.first_loan))[clients]
    after = _exposure_by_client(later)[clients]
    # Both on the later scale, so that a new PD for a rating downgrades nobody.
    is_worse = (_on_scale(later, new) > _on_scale(later, old)) & (new["pd"] != old["pd"])
    signs = pd.DataFrame(
        {
            "defaulted": (new["pd"] == 1) & (old["pd"] < 1),
            "downgraded": is_worse & (new["pd"] < 1),
            "grew": (after >= (1 + FAST_GROWTH) * before) & (before > 0),
        }
    )
    is_listed = signs.any(axis="columns") & (new["clients"] == 1)
    rows = signs.assign(rating_before=old["rating"], exposure_before=before).set_axis(clients)
    return rows[is_listed.to_numpy()]


def _exposure_by_client(view: RunView) -> Floats:
    return sum_by(view.run.client_index, view.loans["exposure"].to_numpy(), len(view.first_loan))


def _described(view: RunView, clients: Indices) -> pd.DataFrame:
    return view.run.loans[["rating", "pd", "clients"]].take(view.first_loan[clients]).reset_index(drop=True)


def _on_scale(view: RunView, clients: pd.DataFrame) -> Floats:
    """The PD of each client's rating on the view's scale, or else of the rating nearest to its PD."""
    scale = view.tables.ratings
    nearest = np.array(list(scale.values()))[nearest_rating(scale, clients["pd"].to_numpy())]
    rated = clients["rating"].map(scale).to_numpy(float, na_value=np.nan)
    return np.where(np.isnan(rated), nearest, rated)
