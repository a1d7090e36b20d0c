"""The question that a book without sensitivities is asked: which starting set?"""

from typing import Any

from dash import html

from cockpit.features.starting.effects import effects_table
from cockpit.features.starting.offer import StartingOffer
from cockpit.features.starting.sets import STARTING_SETS
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.components.industries import industry_options
from cockpit.web.pages.data.form import NONE, id_of
from cockpit.web.visit import Visit
from cockpit.workspace.uploads.order import Order


def starting_card(visit: Visit, order: Order, offer: StartingOffer) -> html.Section:
    options = {NONE: t("Choose…")} | {key: t(each.label) for key, each in STARTING_SETS.items()}
    select = ui.select_field(
        t("Starting set"),
        id_of("starting-set"),
        options,
        order.starting_set or NONE,
        help=str(offer.open or ""),
    )
    effects = effects_table(offer.effects, offer.currency, offer.unassigned)
    precision = (
        t("The figures are quick estimates.")
        if offer.effects
        else t("Each set's risk capital appears once the faults are settled.")
    )
    address = visit.link("/parameters", of="bank")
    return ui.card(
        t("How strongly do clients default together?"),
        html.Div(ui.table(effects), className="starting-sets"),
        html.Div(select, className="starting-choice asked" if offer.open else "starting-choice"),
        _industries(order, offer),
        help=t("This decides much of the capital. You are asked once, and can change it later.")
        + f" {precision}",
        actions=[html.A(t("Enter your own"), href=address, target="_blank", className="download")],
        id="data-starting",
    )


def _industries(order: Order, offer: StartingOffer) -> Any:
    """The style sheet shows them while a set that needs them is chosen."""
    if not offer.industries:
        return None
    options = industry_options()
    for_others = {NONE: t("Choose…")} | options
    others = ui.select_field(
        t("All others take"), id_of("other-industry"), for_others, order.other_industry or NONE
    )
    fields = [html.Div(others)]
    for sector, industry in offer.industries.items():
        select = ui.select_field(
            sector,
            id_of("industry", sector.encode().hex()),  # Dash cannot take every character in an id
            {NONE: t("As all others")} | options,
            industry or NONE,
            help=t("Proposed from its name") if sector in offer.proposed else "",
        )
        fields.append(html.Div(select, className="" if industry or order.other_industry else "asked"))
    return html.Div(fields, className="industries")
