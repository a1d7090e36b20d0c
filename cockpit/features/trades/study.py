"""Trades confirmed by a full run of the edited book, with the same parameters and seed."""

from collections.abc import Sequence
from dataclasses import asdict

from cockpit.core.compute import compute
from cockpit.core.parameters.steering import Policy
from cockpit.core.trade import Trade
from cockpit.features.limits.ledger import BREACH_FROM
from cockpit.features.limits.use import limit_use
from cockpit.features.trades.edited_book import edited_book
from cockpit.features.trades.estimate import Estimate, estimate_of
from cockpit.features.trades.figures import figures_of
from cockpit.features.trades.limits import breached_today
from cockpit.model.portfolio import Progress, no_progress
from cockpit.presentation.jsonable import jsonable
from cockpit.workspace.study import Json, Study
from cockpit.workspace.view import RunView


def full_run_request(view: RunView, policy: Policy, trades: Sequence[Trade]) -> Json:
    return {
        "trades": [trade.to_dict() for trade in trades],
        "allocation": view.allocation,
        "policy": policy.model_dump(mode="json", exclude_none=True, exclude={"benchmarks"}),
    }


def full_run(
    estimate: Estimate,
    policy: Policy,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Json:
    """The figures `after` the trades, the standard error of that VaR, and the limits then breached."""
    view = after = estimate.view
    if not estimate.changes_nothing:
        run = compute(
            edited_book(estimate.pieces),
            view.parameters,
            confidences=view.run.confidences,
            threads=threads,
            scheduler=scheduler,
            progress=progress,
        )
        after = RunView(run, view.allocation)
    figures = asdict(figures_of(after))
    if not after.results.exposure and view.results.exposure:  # nothing is left to lack a rate
        figures["economic_profit"] = 0 * figures_of(view).economic_profit
    use, today = limit_use(after, policy), breached_today(view, policy)
    breaches = [
        {
            **{key: row[key] for key in ("column", "name", "measure", "used", "use")},
            "limit": row["amount"],
            "new": row["place"] not in today,
        }
        for row in use[use["use"] > BREACH_FROM].to_dict("records")
    ]
    result: Json = jsonable(
        {"after": figures, "var_error": after.results.level.var_error, "breaches": breaches}
    )
    return result


def _compute(view: RunView, request: Json, progress: Progress) -> Json:
    view = RunView(view.run, request["allocation"])
    estimate = estimate_of(view, [Trade.from_dict(each) for each in request["trades"]])
    return full_run(estimate, Policy.from_dict(request["policy"]), progress=progress)


STUDY = Study("trades", _compute)
