"""What the Rebalance page hands over as lists of trades."""

from typing import Any

from dash import Input, Output, State, dcc, html, no_update

from cockpit.core.trade import Trade
from cockpit.errors import InputError
from cockpit.features.trades.break_even import banking_sector, best_rating
from cockpit.features.trades.proposals import CANDIDATES, HedgeMarket, best_hedges
from cockpit.features.trades.saved import save_new_list
from cockpit.intake.forms.typed import parse_number
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.components.typed import typed_amount, typed_percent
from cockpit.web.pages.whatif.page import PAGE, address
from cockpit.web.visit import Visit


def open_as_list(visit: Visit, name: str, trades: list[Trade]) -> None:
    """From a callback."""
    ui.go_to(address(visit, save_new_list(visit.store, visit.view, name, trades, visit.user.name)))


def hedges_card(visit: Visit, basis: str) -> Any:
    usual = HedgeMarket(best_rating(visit.view), banking_sector(visit.view))
    sectors = {"": t("The borrower's")} | {name: name for name in visit.view.tables.sectors}
    ratings = {name: name for name, pd in visit.view.tables.ratings.items() if pd < 1}
    form = ui.form_grid(
        ui.select_field(t("Guarantor's rating"), "hedges-rating", ratings, usual.rating),
        ui.select_field(t("Guarantor's sector"), "hedges-sector", sectors, usual.sector),
        ui.text_field(t("Fee: times the expected loss"), "hedges-multiple", typed_amount(usual.multiple)),
        ui.text_field(t("Fee: margin on top"), "hedges-margin", typed_percent(usual.margin), unit="%"),
        html.Div(ui.button(t("Propose ten hedges"), "hedges-propose"), style={"alignSelf": "end"}),
        columns=5,
    )
    explanation = t(
        "Of the {count:count} clients with the most capital, the ten whose hedge frees the most for its fee. "
        "The fee shown is illustrative: enter what a bank would ask.",
        count=CANDIDATES,
    )
    parts = [form, html.Div(id="hedges-faults"), dcc.Store("hedges-basis", data=basis)]
    return ui.card(t("Hedge instead of selling"), html.Div(parts, className="stack"), help=explanation)


@PAGE.callback(
    Output("hedges-faults", "children"),
    Input("hedges-propose", "n_clicks"),
    *(State(f"hedges-{field}", "value") for field in ("rating", "sector", "multiple", "margin")),
    State("hedges-basis", "data"),
    prevent_initial_call=True,
)
def propose_hedges(
    visit: Visit, clicks: int | None, rating: str, sector: str | None, multiple: str, margin: str, basis: str
) -> Any:
    if not clicks:
        return no_update
    try:
        market = HedgeMarket(
            rating,
            sector or "",
            parse_number(multiple or "0", field=t("Fee: times the expected loss"), small=True),
            parse_number(margin or "0", field=t("Fee: margin on top"), percent=True),
        )
        open_as_list(visit, t("The best hedges"), best_hedges(visit.view, market, basis))
    except InputError as error:
        return ui.faults(error)
    return None
