"""A proposal as tables: the moves, the frontier, and its figures beside today's and the rerun's."""

from typing import Any

import numpy as np
import pandas as pd

from cockpit.features.limits.ledger import column_label
from cockpit.features.profitability.earnings import BASES
from cockpit.features.profitability.loans import loan_earnings
from cockpit.features.rebalance.proposal import Proposal
from cockpit.features.rebalance.segments import MOST_SEGMENTS, economics_of, segments_of
from cockpit.model.portfolio import Floats
from cockpit.model.pricing import ratio
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table, column
from cockpit.text import show, t
from cockpit.workspace.view import RunView, per_view

_AT_BOUND = 1e-5


@per_view
def _raroc(view: RunView, by: str, basis: str) -> Floats:
    """On capital by UL contribution, as the capital beside it is."""
    by_ul = RunView(view.run, "ul") if basis == "economic" and view.allocation != "ul" else view
    segments, earnings = segments_of(view, by), loan_earnings(by_ul, basis)
    return ratio(segments.sums(earnings["return"]), segments.sums(earnings["capital"]))


def moves_table(view: RunView, proposal: Proposal) -> Table:
    """The largest rise first. The last row, if its `moves` is false, holds what stays as it is."""
    by, basis, scale = proposal.wishes.by, proposal.wishes.basis, proposal.best.scale
    segments, economics = segments_of(view, by), economics_of(view, by, basis)
    moves = np.arange(len(scale)) < len(segments.values)
    stops = {
        "": ~moves,
        t("lower bound"): scale <= proposal.lower + _AT_BOUND,
        t("upper bound"): scale >= proposal.upper - _AT_BOUND,
        t("a limit"): proposal.in_full_limit,
        t("the budget"): np.full(len(scale), proposal.budget_used > 1 - _AT_BOUND),
    }
    rows = pd.DataFrame(
        {
            "name": [*(value or "–" for value in segments.values), t("Not moved")],
            "moves": moves,
            "raroc": np.where(moves, _raroc(view, by, basis), np.nan),
            "exposure": economics.exposure,
            "move": economics.exposure * (scale - 1),
            "change": scale - 1,
            "proposed": economics.exposure * scale,
            "capital": economics.capital_by_segment(proposal.today.scale),
            "proposed_capital": economics.capital_by_segment(scale),
            "bound": np.select(list(stops.values()), list(stops), ""),
        }
    )
    rows = rows[rows["exposure"] > 0].sort_values(["moves", "move"], ascending=False, kind="stable")
    columns = [
        column("name", by),
        column("raroc", label=t("RAROC today")),
        column("exposure", label=t("Exposure today")),
        Column("move", t("Move"), "amount"),
        Column("change", t("Change"), "change1"),
        Column("bound", t("Held by")),
        Column("proposed", t("Exposure proposed"), "amount"),
        Column("capital", t("Capital today"), "amount"),
        Column("proposed_capital", t("Capital proposed"), "amount"),
    ]
    total = {each.key: rows[each.key].sum() for each in columns if each.is_amount}
    note = t(
        "Each loan of a segment changes by the same share, at today's rates. Defaulted loans and those "
        "without rates are not moved."
    )
    note += " " + t("Profit and RAROC are over the term. The budget binds today's capital for one year.")
    if basis == "economic" and view.allocation == "es":
        note += " " + t("Capital and RAROC are by UL contribution here, which the optimiser follows.")
    if proposal.wishes.keep_exposure:
        note += " " + t("As the total is fixed, a segment with a high RAROC but a thin margin may shrink.")
    if segments.left_out:
        note += " " + t("Only the {n:count} largest segments are moved.", n=MOST_SEGMENTS)
    total |= {"name": t("Total"), "change": total["move"] / total["exposure"]}
    return Table(t("The moves"), columns, rows, view.currency, total, note)


def frontier_table(view: RunView, proposal: Proposal) -> Table:
    columns = [
        column("capital", label=t(BASES[proposal.wishes.basis]), help=""),
        column("economic_profit"),
        column("exposure"),
    ]
    rows = pd.DataFrame(
        {each.key: [getattr(point, each.key) for point in proposal.frontier] for each in columns}
    )
    values = segments_of(view, proposal.wishes.by).values
    for number, value in enumerate(values):
        columns.append(Column(f"segment{number}", value or "–", "change1"))
        rows[f"segment{number}"] = [point.scale[number] - 1 for point in proposal.frontier]
    return Table(t("The frontier"), columns, rows, view.currency)


def outcome_table(view: RunView, proposal: Proposal, rerun: dict[str, Any]) -> Table:
    """`rerun` is the result of the study `rebalance`."""
    labels = {
        "exposure": label_of("exposure"),
        "capital": t(BASES[proposal.wishes.basis]),
        "economic_profit": label_of("economic_profit"),
    }
    rows = pd.DataFrame(
        [
            (label, getattr(proposal.today, key), getattr(proposal.best, key), rerun[key])
            for key, label in labels.items()
        ],
        columns=["measure", "today", "estimate", "rerun"],
    )
    gap = rows["rerun"] - rows["estimate"]
    rows["gap"] = gap.mask(gap.abs() < 1e-7 * rows["estimate"].abs(), 0.0)  # the solver's rounding
    columns = [
        Column("measure", t("Measure")),
        Column("today", t("Today"), "short4"),
        Column("estimate", t("Proposal, estimated"), "short4"),
        Column("rerun", t("Proposal, rerun"), "short4"),
        Column("gap", t("Difference"), "short"),
    ]
    return Table(
        t("The proposal, rerun in full"), columns, rows, view.currency, note=_verdict(view, proposal, rerun)
    )


def _verdict(view: RunView, proposal: Proposal, rerun: dict[str, Any]) -> str:
    excess = rerun["capital"] - proposal.budget
    notes = [
        t("The rerun needs {excess} more capital than the budget.", excess=view.money(excess))
        if excess > _AT_BOUND * proposal.budget
        else t("The rerun stays within the budget.")
    ]
    if proposal.wishes.basis == "economic" and rerun["var_error"]:
        notes.append(t("Its capital has a standard error of {error}.", error=view.money(rerun["var_error"])))
    if not rerun["breached"]:
        return " ".join([*notes, t("No limit is breached.")])
    names = [
        f"{column_label(limited)} {view.naming.text(name)} {show(use, 'percent1')}"
        for limited, name, use in rerun["breaches"]
    ]
    return " ".join([*notes, t("Limits breached: {n:count} ({names}).", n=rerun["breached"], names=names)])
