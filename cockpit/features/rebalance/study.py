"""A proposed mix computed as a book of its own, which tests the optimiser's fixed capital multiplier."""

import numpy as np
import pandas as pd

from cockpit.core.book import ROW, Book
from cockpit.core.compute import compute
from cockpit.core.parameters.steering import Policy
from cockpit.features.limits.use import limit_use
from cockpit.features.profitability.loans import capital_on, loan_earnings, priced_loans
from cockpit.features.rebalance import Proposal
from cockpit.features.rebalance.segments import economics_of, segments_of
from cockpit.model.portfolio import Floats, Progress
from cockpit.workspace.study import Json, Study
from cockpit.workspace.view import RunView

# Collateral grows with its loan, so that the LGD stays.
POWERS = {
    "exposure": 1,
    "drawn": 1,
    "limit": 1,
    "collateral_value": 1,
    "prior_liens": 1,
    "sum_exposure_squared": 2,
}
_MOST_BREACHES_NAMED = 5


def rerun_request(view: RunView, policy: Policy, proposal: Proposal) -> Json:
    by = proposal.wishes.by
    return {
        "by": by,
        "basis": proposal.wishes.basis,
        "scales": dict(
            zip(segments_of(view, by).values, proposal.best.scale[:-1].round(9).tolist(), strict=True)
        ),
        "allocation": view.allocation,
        "policy": policy.model_dump(mode="json", exclude_none=True, exclude={"benchmarks"}),
    }


def scaled_book(view: RunView, scale_by_loan: Floats) -> Book:
    book = view.run.book
    rows = book.loans[ROW] if ROW in book.loans else np.arange(1, len(book.loans) + 1)
    scale = scale_by_loan[pd.Index(view.run.loans[ROW]).get_indexer(rows)]
    amounts = {name: book.loans[name] * scale**power for name, power in POWERS.items() if name in book.loans}
    return Book(book.loans.assign(**amounts), book.info, _scaled_collateral(view, scale_by_loan))


def _scaled_collateral(view: RunView, scale_by_loan: Floats) -> pd.DataFrame | None:
    """An item grows as its loan does, or as all its client's loans do together."""
    if (table := view.run.book.collateral) is None:
        return None
    loans = view.run.loans[["transaction", "client", "exposure"]]
    loans = loans.assign(after=loans["exposure"] * scale_by_loan)

    def growth(key: str) -> pd.Series:
        sums = loans.groupby(key)[["exposure", "after"]].sum()
        return table[key].map(sums["after"] / sums["exposure"]).fillna(1.0)

    scale = growth("transaction").where(table["transaction"] != "", growth("client"))
    return table.assign(**{name: table[name] * scale for name in POWERS if name in table})


def _rerun(view: RunView, request: Json, progress: Progress) -> Json:
    by, basis = request["by"], request["basis"]
    view = RunView(view.run, request["allocation"])
    segments = segments_of(view, by)
    scale = np.array([*(request["scales"][value] for value in segments.values), 1.0])
    run = compute(scaled_book(view, scale[segments.of_loan]), view.parameters, progress=progress)
    after = RunView(run, view.allocation)
    # The proposal is also charged for the capital that it shifts onto loans without rates.
    before_others, after_others = (
        capital_on(each, basis)[~priced_loans(each)].sum() for each in (view, after)
    )
    shifted = economics_of(view, by, basis).capital_charge * (after_others - before_others)
    use = limit_use(after, Policy.from_dict(request["policy"]))
    breaches = use.loc[use["status"] == "red", ["column", "name", "use"]]
    return {
        "exposure": run.results.exposure,
        "capital": float(capital_on(after, basis).sum()),
        "economic_profit": float(loan_earnings(after, basis)["economic_profit"].sum() - shifted),
        "var_error": run.results.level.var_error,
        "breached": len(breaches),
        "breaches": breaches.head(_MOST_BREACHES_NAMED).to_numpy().tolist(),
    }


STUDY = Study("rebalance", _rerun)
