"""The tab that compares the starting sets on a run's book, and adopts one. Choices live in the URL."""

from collections.abc import Mapping
from typing import Any

from dash import Input, Output, State, dcc, html, no_update

from cockpit.errors import InputError
from cockpit.features.starting.effects import STUDY, basel_of_run, effects_table
from cockpit.features.starting.industries import proposed_industries
from cockpit.features.starting.sets import STARTING_SETS, SectorBasis, with_starting_set
from cockpit.presentation.table import Table
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.components.industries import industry_options
from cockpit.web.pages.parameters.page import PAGE, SeenParameters, check_computable, computing
from cockpit.web.visit import Visit
from cockpit.workspace.value_keys import value_keys
from cockpit.workspace.working_parameters import save_working_copy, working_copy

_AS_OTHERS = "others"


def content(visit: Visit, *, demo: bool) -> list[Any]:
    view, copy = visit.view, working_copy(visit.store, demo=demo)
    industries, assignment = _assignment(
        visit, proposed_industries(view.tables.sectors, copy.parameters.sectors)
    )
    request = {"industries": industries}
    study = ui.study(visit, STUDY.kind, request, lambda _: None, t("Compute the effect"))
    options = {"": t("Choose…")} | {key: t(each.label) for key, each in STARTING_SETS.items()}
    question = t("Replace the sensitivities and correlations of the parameters, and compute a draft run?")
    sets = effects.card(
        visit,
        industries=industries,
        help=t(
            "Sensitivities and correlations for a bank without a default history. The run's risk capital is "
            "{capital}.",
            capital=view.money(view.results.risk_capital),
        ),
    )
    adoption = [
        ui.select_field(t("Starting set"), "starting-set", options, ""),
        ui.button(t("Adopt and compute"), "starting-adopt", icon="check2", ask=question),
    ]
    return [
        html.Div(sets, className="starting-sets"),
        study,
        assignment,
        ui.card(
            "",
            html.Div(adoption, className="starting-adoption"),
            html.Div(id="starting-message", role="status"),
        ),
        dcc.Store("starting-seen", data=SeenParameters(copy.version, view.run.id, demo)),
        dcc.Store("starting-industries", data=industries),
    ]


def _assignment(visit: Visit, proposals: Mapping[str, str]) -> tuple[dict[str, str], html.Section]:
    """The sectors that have an industry, and the card in which to change that."""
    options = industry_options()
    for_others = {"": t("Choose…")} | options
    others = visit.choice("others", for_others)
    fields = [html.Div(ui.filter_select("others", t("All others take"), for_others, others))]
    for_one, industries = {_AS_OTHERS: t("As all others")} | options, {}
    sectors = visit.view.tables.sectors
    for sector, key in zip(sectors, value_keys("sector", sectors), strict=True):
        name = f"industry-{key}"
        chosen = visit.choice(name, [proposals.get(sector, _AS_OTHERS), *for_one])
        if industry := others if chosen == _AS_OTHERS else chosen:
            industries[sector] = industry
        select = ui.filter_select(name, sector, for_one, chosen)
        fields.append(html.Div(select, className="" if industry else "asked"))
    return industries, ui.card(
        t("The industry of each sector"),
        html.Div(fields, className="industries"),
        help=t("For the S&P sets. Those filled in are proposals: check them before you adopt one."),
    )


@ui.table_source(PAGE, "starting-sets")
def effects(visit: Visit, industries: dict[str, str]) -> Table:
    view = visit.view
    result = visit.store.studies.get(view.run.id, STUDY.kind, {"industries": industries}) or {}
    unassigned = len(view.tables.sectors) - len(industries)
    return effects_table(result, view.currency, unassigned, max(view.results.risk_capital, 0))


@PAGE.callback(
    Output("starting-message", "children"),
    Output("starting-seen", "data"),
    Input("starting-adopt", "n_clicks"),
    State("starting-set", "value"),
    State("starting-industries", "data"),
    State("starting-seen", "data"),
    prevent_initial_call=True,
)
def adopt(visit: Visit, clicks: int | None, key: str, industries: dict[str, str], stored: list[Any]) -> Any:
    seen = SeenParameters(*stored)
    if not clicks or seen.run is None:
        return no_update
    if key not in STARTING_SETS:
        return ui.notice(t("Choose a starting set."), kind="warning"), no_update
    try:
        basis = SectorBasis(basel_of_run(visit.view_of(seen.run)), industries)
        parameters = with_starting_set(working_copy(visit.store, demo=seen.demo).parameters, key, basis)
        check_computable(visit, seen.run, parameters)
        version = save_working_copy(visit.store, parameters, seen.version, visit.user.name, demo=seen.demo)
    except InputError as error:
        return ui.faults(error), no_update
    return computing(visit, seen.run, parameters), seen._replace(version=version)
