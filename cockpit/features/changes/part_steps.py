"""The change in a part of the book, from its loans' own contributions in the two runs. It is exact."""

import numpy as np
import pandas as pd

from cockpit.features.changes.matching import LoanMatching
from cockpit.model.moments import share
from cockpit.model.portfolio import Floats, sum_by
from cockpit.text import mark
from cockpit.workspace.view import RunView

# Beside "repaid" and "new", which mean what they do for the whole book.
PART_STEPS = {
    "moved": mark("Moved in or out"),
    "amounts": mark("Changed amounts"),
    "pds": mark("Loans with a new PD"),
    "others": mark("Other loans"),
}


def selected_amounts(view: RunView, measure: str) -> Floats:
    """By loan of the whole book: 0 for one that is not selected."""
    amounts = np.zeros(len(view.loans))
    amounts[view.chosen] = view.loans[measure].to_numpy()[view.chosen]
    return amounts


def is_selected(view: RunView) -> np.ndarray:
    mask = np.zeros(len(view.loans), dtype=bool)
    mask[view.chosen] = True
    return mask


def part_steps(
    earlier: RunView, later: RunView, matching: LoanMatching, conversion: float, measures: tuple[str, ...]
) -> tuple[pd.DataFrame, dict[str, Floats]]:
    """Each step's change in the part's totals, and in the EL of each later client."""
    before, after = matching.earlier, matching.later
    stays = is_selected(earlier)[before] & is_selected(later)[after]
    has_new_pd = earlier.loans["pd"].to_numpy()[before] != later.loans["pd"].to_numpy()[after]
    old_exposure = conversion * earlier.loans["exposure"].to_numpy()[before]
    new_exposure = later.loans["exposure"].to_numpy()[after]
    heir, owner = matching.successor[earlier.run.client_index], later.run.client_index

    steps, causes = {}, {}
    for measure in measures:
        old, new = conversion * selected_amounts(earlier, measure), selected_amounts(later, measure)
        change = new[after] - old[before]
        # A loan that had no exposure has no risk per unit of it, so all its change comes from the amount.
        by_amount = np.where(
            old_exposure > 0, share(old[before], old_exposure) * (new_exposure - old_exposure), change
        )
        effects = {  # each with the later client that it belongs to
            "repaid": (-np.delete(old, before), np.delete(heir, before)),
            "moved": (np.where(stays, 0, change), owner[after]),
            "amounts": (np.where(stays, by_amount, 0), owner[after]),
            "pds": (np.where(stays & has_new_pd, change - by_amount, 0), owner[after]),
            "others": (np.where(stays & ~has_new_pd, change - by_amount, 0), owner[after]),
            "new": (np.delete(new, after), np.delete(owner, after)),
        }
        steps[measure] = {step: amounts.sum() for step, (amounts, _) in effects.items()}
        if measure == "expected_loss":
            causes = {
                step: sum_by(clients[clients >= 0], amounts[clients >= 0], len(later.first_loan))
                for step, (amounts, clients) in effects.items()
            }
    return pd.DataFrame(steps), causes
