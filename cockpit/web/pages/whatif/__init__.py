"""What-if trades: a list that is saved as it grows, its estimate, its full run, and all lists compared."""

import math
from typing import Any

from dash import html

from cockpit.errors import InputError
from cockpit.features.trades import tables
from cockpit.features.trades.estimate import Estimate, estimate_of
from cockpit.features.trades.figures import figures_of
from cockpit.features.trades.limits import breached_today, limits_after
from cockpit.features.trades.saved import TradeList, all_lists
from cockpit.features.trades.study import STUDY, full_run_request
from cockpit.presentation.parties import PARTY_KINDS
from cockpit.presentation.table import Table
from cockpit.text import Message, show, t
from cockpit.web import components as ui
from cockpit.web.components.tables import MOST_ROWS_AT_ONCE
from cockpit.web.pages.whatif.lists import list_bar
from cockpit.web.pages.whatif.page import PAGE, address, existing_list, policy_of, seen_store, shown_list
from cockpit.web.pages.whatif.ticket import ticket
from cockpit.web.visit import Visit

_MOST_LIMITS = 8


def _estimate(visit: Visit, list_id: str) -> Estimate:
    return estimate_of(visit.view, existing_list(visit, list_id).trades)


def _linked_trades(visit: Visit, shown: TradeList, most: int | None = None) -> Table:
    table = tables.trades_table(visit.view, shown.trades[:most])
    return table.linked([address(visit, shown.id, edit=number + 1) for number in range(len(table.rows))])


@ui.table_source(PAGE, "whatif-trades")
def trades(visit: Visit, list_id: str) -> Table:
    return _linked_trades(visit, existing_list(visit, list_id))


@ui.table_source(PAGE, "whatif-file")
def as_file(visit: Visit, list_id: str) -> Table:
    return tables.file_table(visit.view, existing_list(visit, list_id).trades)


@ui.table_source(PAGE, "whatif-limits")
def limits(visit: Visit, list_id: str) -> Table:
    return tables.limits_table(_estimate(visit, list_id), policy_of(visit))


@ui.table_source(PAGE, "whatif-full-run")
def full_run(visit: Visit, list_id: str) -> Table:
    estimate = _estimate(visit, list_id)
    request = full_run_request(visit.view, policy_of(visit), estimate.trades)
    if (result := visit.store.studies.get(visit.view.run.id, STUDY.kind, request)) is None:
        raise InputError(
            Message("The list or the limits have changed since the run."), Message("Reload the page.")
        )
    return tables.outcome_table(estimate, result)


@ui.table_source(PAGE, "whatif-lists")
def compared(visit: Visit) -> Table:
    table = tables.comparison_table(
        visit.store, visit.view, policy_of(visit), all_lists(visit.store, visit.view)
    )
    return table.linked([address(visit, each) for each in table.rows["id"]])


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    lists = all_lists(visit.store, visit.view)
    views = {"list": t("One list")} | ({"compare": t("Compare the lists")} if len(lists) > 1 else {})
    chosen = visit.choice("tab", views)
    tabs = ui.tabs("tab", views, chosen) if len(views) > 1 else None
    if chosen == "compare":
        return [tabs, compared.card(visit, help=t("Changes against today's book. Click a list to open it."))]
    shown = shown_list(visit)
    head = [tabs, seen_store(shown), list_bar(visit, shown, lists)]
    if not shown.trades:
        hint = t(
            "Find a name above, or press 'Sell or hedge' on any client's page. A file needs the columns "
            "action (sell, hedge or add), client or transaction, and share."
        )
        is_picked = any(kind in visit.query for kind in PARTY_KINDS)
        return [*head, ticket(visit, shown), None if is_picked else ui.empty_state(hint, icon=PAGE.icon)]
    try:
        estimate = estimate_of(visit.view, shown.trades)
    except InputError as error:
        return [*head, ui.faults(error), ticket(visit, shown), _trades_card(visit, shown)]
    warnings, notices = estimate.edits.warnings, () if visit.naming.hidden else shown.notices
    lead = t("The estimated change against today's book.")
    if moved := estimate.shown_change("exposure"):
        lead += " " + t("Its exposure moves by {amount}.", amount=visit.view.money(moved))
    if estimate.touches_large_client:
        lead += " " + t(
            "A client is so large that capital and profit may be far off: confirm them by a full run."
        )
    return [
        *head,
        html.P(lead, className="help estimate-lead"),
        _key_figures(visit, estimate),
        ui.notice(ui.sentences(warnings[:10]), kind="warning") if warnings else None,
        ui.notices(warnings[10:], t("Further warnings")),
        ui.notices(notices, t("How the file was read")),
        ticket(visit, shown),
        _trades_card(visit, shown),
        _full_run_card(visit, shown),
        _limits_card(visit, shown),
        ui.notices(estimate.edits.notices),
    ]


def _key_figures(visit: Visit, estimate: Estimate) -> Any:
    view, before = visit.view, figures_of(visit.view)

    def card(figure: str) -> Any:
        change = estimate.shown_change(figure)
        amounts = {"today": getattr(before, figure), "after": getattr(estimate.after, figure)}
        if math.isnan(change):
            return ui.kpi(tables.figure_label(figure), show(change), t("The book has no rates."))
        signed = f"{view.currency} {'+' if change > 0 else ''}{show(change, 'short')}".strip()
        period = t("A year, without the result of the sales.") if figure == "economic_profit" else ""
        return ui.kpi(
            tables.figure_label(figure), signed, t("from {today:short4} to {after:short4}", **amounts), period
        )

    policy = policy_of(visit)
    today = breached_today(view, policy)
    after = {touch.place for touch in limits_after(estimate, policy).limits if touch.status == "red"}
    moves = t("{new:count} new, {cured:count} cured", new=len(after - today), cured=len(today - after))
    return ui.kpis(
        *map(card, ("risk_capital", "rwa", "economic_profit")),
        ui.kpi(
            t("Result of the sales"),
            view.money(estimate.edits.sale_result),
            t("Once, before tax and provisions"),
        ),
        ui.kpi(t("Limits breached"), str(len(after)), moves, light="red" if after - today else ""),
    )


def _trades_card(visit: Visit, shown: TradeList) -> Any:
    """A long list shows its first trades, so that the estimate above does not wait for them all."""
    is_cut = len(shown.trades) > MOST_ROWS_AT_ONCE and "all" not in visit.query
    body = (
        ui.table(_linked_trades(visit, shown, MOST_ROWS_AT_ONCE))
        if is_cut
        else trades.show(visit, list_id=shown.id)
    )
    everything = html.A(
        t("Show all {n:count}", n=len(shown.trades)), href=address(visit, shown.id, all=1), className="in-app"
    )
    file = as_file.download(visit, list_id=shown.id)
    file.children = [ui.icon("download"), t("File to edit")]
    return ui.card(
        t("Trades"),
        body,
        html.P(everything, className="help") if is_cut else None,
        help=t(
            "Saved by {user} on {when:date}. Every manager can open it. Click a trade to change it.",
            user=shown.user,
            when=shown.when,
        ),
        actions=[None if visit.naming.hidden else file, trades.download(visit, list_id=shown.id)],
    )


def _full_run_card(visit: Visit, shown: TradeList) -> Any:
    confirmed = ui.study(
        visit,
        STUDY.kind,
        full_run_request(visit.view, policy_of(visit), shown.trades),
        lambda _: html.Div(
            [full_run.show(visit, list_id=shown.id), ui.row(full_run.download(visit, list_id=shown.id))]
        ),
        t("Confirm by a full run"),
    )
    explanation = t(
        "The figures at the top are estimates, which hold today's capital multiplier fixed. "
        "A run of the edited book on the same seed tests that."
    )
    return ui.card(t("The full run"), confirmed, help=explanation)


def _limits_card(visit: Visit, shown: TradeList) -> Any:
    count = len(limits.build(visit, list_id=shown.id).rows)
    more = t("The first {n:count} are listed.", n=_MOST_LIMITS) if count > _MOST_LIMITS else ""
    return limits.card(visit, first=_MOST_LIMITS, help=more, list_id=shown.id) if count else None
