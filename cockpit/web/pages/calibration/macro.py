"""Macro variables from a default history with yearly series beside it."""

from collections.abc import Iterator
from typing import Any

from dash import Input, Output, State, dcc, html, no_update, set_props

from cockpit.features.calibration import macro, sources
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.pages.calibration import form
from cockpit.web.pages.calibration.adoption import saved_notice, tables_in_force
from cockpit.web.pages.calibration.files import source_card
from cockpit.web.pages.calibration.page import PAGE, Builders, PartTables, Query, warnings
from cockpit.web.pages.calibration.reading import upload
from cockpit.web.visit import Visit
from cockpit.workspace.working_parameters import save_working_copy, working_copy


def _estimate(visit: Visit, query: Query) -> macro.MacroEstimate:
    return sources.macro(visit.store, upload(query, "history"), query.get("series", ""))


def _builders(visit: Visit, query: Query) -> Builders:
    fit = _estimate(visit, query).fit
    return {"variables": lambda: macro.variable_table(fit), "sectors": lambda: macro.correlation_table(fit)}


_TABLES = PartTables("macro", _builders)


def layout(visit: Visit) -> Iterator[Any]:
    layouts = [
        t("Counts: the columns year, sector (or rating), obligors and defaults. They serve best."),
        t(
            "A column for each macro variable, in that file or in a second one with the year. Give rates, "
            "such as the growth of GDP, not the level of an index."
        ),
    ]
    yield source_card(
        visit,
        {"history": t("Upload a default history"), "series": t("Upload macro series")},
        ["defaults", "macro"],
        layouts,
        read=lambda: sources.defaults(visit.store, upload(visit.query, "history"), ""),
    )
    estimate = _estimate(visit, visit.query)
    fit = estimate.fit
    yield warnings(estimate.warnings)
    yield ui.notices(estimate.notices)
    yield _TABLES.card(visit, "variables")
    name = visit.choice("variable", fit.names)
    select = ui.filter_select("variable", t("Macro variable"), {each: each for each in fit.names}, name)
    chart = ui.chart_card(visit, macro.correlation_chart(fit, name), actions=[select])
    yield ui.columns(chart, [_draft(visit, estimate)], widths=(2, 1))
    yield _TABLES.card(visit, "sectors")


def _draft(visit: Visit, estimate: macro.MacroEstimate) -> html.Section:
    in_force = tables_in_force(visit)
    sectors = list(in_force.sectors) if in_force else list(estimate.fit.sectors)
    tables = macro.macro_tables(estimate.fit, sectors)
    own = len(next(iter(tables.values()))["sectors"])
    cautions = [
        t(
            "Sectors with an estimate of their own: {n:count} of {all:count}. The others take the mean.",
            n=own,
            all=len(sectors),
        )
    ]
    if not visit.query.get("history"):
        cautions.append(t("These estimates come from synthetic data. Do not publish a run with them."))
    seen = {"version": working_copy(visit.store, demo=visit.is_demo).version, "demo": visit.is_demo}
    return ui.card(
        t("Draft parameters"),
        ui.row(ui.button(t("Save as draft parameters"), "macro-save", icon="check2")),
        *(html.P(text, className="help") for text in cautions),
        html.Div(id="macro-saved", role="status"),
        dcc.Store("macro-tables", data=tables),
        dcc.Store("macro-seen", data=seen),
    )


@PAGE.callback(
    Output("macro-saved", "children"),
    Input("macro-save", "n_clicks"),
    State("macro-tables", "data"),
    State("macro-seen", "data"),
    prevent_initial_call=True,
)
def save(visit: Visit, clicks: int | None, tables: dict[str, Any], seen: dict[str, Any]) -> Any:
    def saved() -> list[Any]:
        demo = seen["demo"]
        parameters = macro.with_macro(working_copy(visit.store, demo=demo).parameters, tables)
        version = save_working_copy(visit.store, parameters, seen["version"], visit.user.name, demo=demo)
        set_props("macro-seen", {"data": seen | {"version": version}})
        return [saved_notice(visit, demo=demo)]

    return form.guarded(saved) if clicks else no_update
