"""Each client in two runs: who moved most, and who got worse."""

import threading

import numpy as np
import pandas as pd

from cockpit.core.rules import nearest_rating
from cockpit.features.changes.matching import LoanMatching, match_loans
from cockpit.model.portfolio import Floats, Indices, sum_by
from cockpit.workspace.view import RunView

FAST_GROWTH = 0.25  # of a client's exposure
_KEPT_MOVERS = 3


def matching_between(earlier: RunView, later: RunView) -> LoanMatching:
    """Kept with the later run. Large books take seconds, so readers who ask at once wait for one answer."""
    whole, key = later.whole, (LoanMatching, earlier.run.id)
    with whole.remember((threading.Lock, key), threading.Lock):
        matching: LoanMatching = whole.remember(key, lambda: match_loans(earlier.run, later.run))
    return matching


def _by_client(view: RunView, measure: str) -> Floats:
    """The sum over each client's selected loans."""
    values = view.loans[measure].to_numpy()[view.chosen]
    return sum_by(view.run.client_index[view.chosen], values, len(view.first_loan))


def largest_movers(earlier: RunView, later: RunView) -> pd.DataFrame:
    """The `client`, `name` and `change` in capital of the few who moved most. The currency is one."""
    movers: pd.DataFrame = later.remember(("movers", earlier.run.id), lambda: _movers(earlier, later))
    return movers


def _movers(earlier: RunView, later: RunView) -> pd.DataFrame:
    successor, before = matching_between(earlier, later).successor, _by_client(earlier, "capital")
    stayed, after = successor >= 0, _by_client(later, "capital")
    change = after - sum_by(successor[stayed], before[stayed], len(after))

    def largest(view: RunView, changes: Floats) -> pd.DataFrame:
        top = np.argsort(-np.abs(changes), kind="stable")[:_KEPT_MOVERS]
        return view.loans[["client", "name"]].take(view.first_loan[top]).assign(change=changes[top])

    # One who left has no page, and its stand-in would be another client's in the later run.
    gone = largest(earlier, np.where(stayed, 0.0, -before)).assign(client="")
    rows = pd.concat([largest(later, change), gone.assign(name="–") if later.hide_names else gone])
    rows = rows[rows["change"].abs() > 1e-9 * abs(later.results.risk_capital)]
    return rows.sort_values("change", key=np.abs, ascending=False, kind="stable").head(_KEPT_MOVERS)


def warning_signs(earlier: RunView, later: RunView) -> pd.DataFrame:
    """By the later run's client index, for single clients that both runs have and that show a sign.

    The signs are the columns `defaulted`, `downgraded` and `grew`. They concern all of a client's loans.
    """
    whole = later.whole
    signs: pd.DataFrame = whole.remember(("signs", earlier.run.id), lambda: _signs(earlier.whole, whole))
    return signs


def _signs(earlier: RunView, later: RunView) -> pd.DataFrame:
    successor, exposure = matching_between(earlier, later).successor, _by_client(earlier, "exposure")
    stayed = np.flatnonzero(successor >= 0)
    # Of several clients that have become one, the largest gives the earlier rating.
    stayed = stayed[np.argsort(-exposure[stayed], kind="stable")]
    clients, first = np.unique(successor[stayed], return_index=True)
    old, new = _described(earlier, stayed[first]), _described(later, clients)
    before = sum_by(successor[stayed], exposure[stayed], len(later.first_loan))[clients]
    after = _by_client(later, "exposure")[clients]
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


def _described(view: RunView, clients: Indices) -> pd.DataFrame:
    return view.run.loans[["rating", "pd", "clients"]].take(view.first_loan[clients]).reset_index(drop=True)


def _on_scale(view: RunView, clients: pd.DataFrame) -> Floats:
    """The PD of each client's rating on the view's scale, or else of the rating nearest to its PD."""
    scale = view.tables.ratings
    nearest = np.array(list(scale.values()))[nearest_rating(scale, clients["pd"].to_numpy())]
    rated = clients["rating"].map(scale).to_numpy(float, na_value=np.nan)
    return np.where(np.isnan(rated), nearest, rated)
