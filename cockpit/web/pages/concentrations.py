"""Where the risk sits: a heatmap to click into, the largest names, and the sector correlations."""

from collections.abc import Callable
from typing import Any

from dash import html

from cockpit.errors import InputError
from cockpit.features.concentration import charts, tables
from cockpit.presentation.measures import MEASURES, label_of
from cockpit.presentation.table import Table
from cockpit.text import Message, mark, show, t
from cockpit.web import components as ui
from cockpit.web.components.tags import attributes
from cockpit.web.page import PORTFOLIO, Page
from cockpit.web.pages.overview import contributions
from cockpit.web.visit import Visit

PAGE = Page("/concentrations", mark("Concentrations"), "grid-3x3", PORTFOLIO, order=10)
# A run's column, and its entry in the measures' catalogue.
_MEASURES = {
    "capital": "capital",
    "exposure": "exposure",
    "expected_loss": "expected_loss",
    "ul": "ul_contribution",
    "ul_systematic": "ul_systematic",
    "ul_unsystematic": "ul_unsystematic",
    "es": "es_contribution",
    "relative_risk": "relative_risk",
}


@ui.table_source(PAGE, "heatmap")
def heatmap_table(visit: Visit, down: str, across: str, measure: str, as_share: bool) -> Table:
    view = visit.part
    return tables.grid_table(view, view.find_column(down), view.find_column(across), measure, as_share)


@ui.table_source(PAGE, "cell")
def cell_table(visit: Visit, down: str, across: str, measure: str, cell: str, of_clients: bool) -> Table:
    view = visit.part
    down, across = view.find_column(down), view.find_column(across)
    if (place := tables.grid(view, down, across, measure, tables.MOST_ROWS).find_cell(cell)) is None:
        raise InputError(Message("What you had selected is not listed in this view."))
    return tables.cell_table(view, down, across, *place, of_clients, measure)


@ui.table_source(PAGE, "clients")
def clients_table(visit: Visit) -> Table:
    return tables.top_clients_table(visit.part)


@ui.table_source(PAGE, "correlations")
def correlation_table(visit: Visit, of: str = "sector") -> Table:
    return tables.correlation_table(
        visit.part, of if of == "region" and visit.part.tables.regions else "sector"
    )


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    tabs = {"segments": t("Segments"), "names": t("Single names"), "correlations": t("Sector correlations")}
    if visit.part.tables.regions:
        tabs["regions"] = t("Regions")
    tab = visit.choice("tab", tabs)
    content: dict[str, Callable[[Visit], list[Any]]] = {
        "segments": _segments,
        "names": _names,
        "correlations": _correlations,
        "regions": _regions,
    }
    return [ui.tabs("tab", tabs, tab, clears=("down", "across", "cell")), *content[tab](visit)]


def _segments(visit: Visit, down: str = "sector", across: str = "rating") -> list[Any]:
    view = visit.part
    axes = {name: label_of(name) for name in view.columns}
    down, across = visit.choice("down", [down, *axes]), visit.choice("across", [across, *axes])
    measures = {key: label_of(name) for key, name in _MEASURES.items()}
    forms = {"amounts": t("Amounts"), "shares": t("Shares")}
    measure, form = visit.choice("measure", measures), visit.choice("show", forms)
    filters = ui.row(
        ui.filter_select("measure", t("Measure"), measures, measure),
        ui.filter_select("down", t("Rows"), axes, down, clears=("cell",)),
        ui.filter_select("across", t("Columns"), axes, across, clears=("cell",)),
        ui.filter_segments("show", t("Show"), forms, form) if measure != "relative_risk" else None,
        ui.allocation_switch(visit),
    )
    heatmap = charts.heatmap(view, down, across, measure, form == "shares")
    cells = tables.grid(view, down, across, measure, tables.MOST_ROWS)
    card = ui.chart_card(
        visit,
        heatmap,
        help=f"{MEASURES[_MEASURES[measure]].help} {t('Click a cell for its clients and loans.')}",
        actions=[
            heatmap_table.download(
                visit, down=down, across=across, measure=measure, as_share=form == "shares"
            )
        ],
        cell_link=lambda row, column: visit.link(
            PAGE.path, **{**visit.query, "cell": cells.cell_key(row, column)}
        ),
    )
    chosen = visit.query.get("cell", "")
    if cells.find_cell(chosen):
        return [filters, card, _cell(visit, down, across, measure, chosen)]
    lost = ui.notice(t("What you had selected is not listed in this view.")) if chosen else None
    return [filters, card, lost, contributions.card(visit, by=down)]


def _cell(visit: Visit, down: str, across: str, measure: str, cell: str) -> html.Div:
    kinds = {"clients": t("Clients"), "loans": t("Loans")}
    kind = visit.choice("list", kinds)
    card = cell_table.card(
        visit,
        actions=[ui.filter_segments("list", t("Show"), kinds, kind)],
        down=down,
        across=across,
        measure=measure,
        cell=cell,
        of_clients=kind == "clients",
    )
    return html.Div(card, **attributes(data_reveal="true"))


def _names(visit: Visit) -> list[Any]:
    names = tables.name_concentration(visit.part)
    figures = ui.kpis(
        ui.kpi(
            t("Performing clients"),
            show(names.clients, "count"),
            help=t("A pool counts with the clients in it."),
        ),
        ui.kpi("HHI", show(names.hhi, "number5"), help=t("The sum of the clients' squared exposure shares.")),
        ui.kpi(
            t("Effective number of names"),
            show(names.effective_names, "count"),
            help=t("So many equal clients would have the same HHI."),
        ),
        ui.kpi(
            t("Ten largest risks"),
            show(names.top_risk_share, "percent1"),
            help=t("of the capital, on {share:percent1} of the exposure.", share=names.top_exposure_share),
        ),
    )
    clients = clients_table.card(
        visit, help=t("Performing clients, without pools."), actions=[ui.allocation_switch(visit)]
    )
    lorenz = ui.chart_card(
        visit,
        charts.lorenz_chart(visit.part),
        help=t("The further a curve sags, the fewer clients hold the total."),
        height=340,
    )
    return [figures, clients, lorenz]


def _correlations(visit: Visit) -> list[Any]:
    heatmap, sectors = charts.correlation_heatmap(visit.part), len(visit.part.by("sector"))
    explanation = t("How closely the sectors' good and bad years go together, as this run uses them.")
    if sectors > len(heatmap.rows):
        explanation += " " + t(
            "These {n:count} have most capital; the download has all.", n=len(heatmap.rows)
        )
    return [ui.chart_card(visit, heatmap, help=explanation, actions=[correlation_table.download(visit)])]


def _regions(visit: Visit) -> list[Any]:
    """Sectors by regions, with the longer list down the side, and the regions' correlations."""
    view, regions = visit.part, visit.part.tables.regions
    assert regions
    axes = sorted(("sector", regions.column), key=lambda column: -len(view.codes(column)[1]))
    heatmap = charts.correlation_heatmap(view, of="region")
    explanation = t("Two factors correlate by their regions' value times their sectors'.")
    if len(tables.used_correlation(view, of="region")[0]) > len(heatmap.rows):
        explanation += " " + t(
            "These {n:count} have most capital; the download has all.", n=len(heatmap.rows)
        )
    download = correlation_table.download(visit, of="region")
    return [
        *(_segments(visit, *axes) if regions.column in view.columns else []),
        ui.chart_card(visit, heatmap, help=explanation, actions=[download]),
    ]
