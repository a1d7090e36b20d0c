"""The Pipeline page: what waits for a decision, and what the open quotes would do to capital and limits."""

from dataclasses import replace
from typing import Any

from dash import ALL, Input, ctx, dcc, html

from cockpit.features.pricing import pipeline_tables as tables
from cockpit.features.pricing.decisions import change_status, possible_moves
from cockpit.features.pricing.pipeline import Pipeline, pipeline_of
from cockpit.features.pricing.quote_list import saved_quotes, waiting_for_decision
from cockpit.features.pricing.saved import SavedQuote
from cockpit.features.pricing.unapproved import all_arrivals, is_unapproved
from cockpit.presentation.table import Table
from cockpit.text import current_locale, t
from cockpit.web import components as ui
from cockpit.web.pages.deal.fields import pricing_view
from cockpit.web.pages.pipeline.one_quote import PAGE, actor_of, one_quote
from cockpit.web.shown_run import shown_run
from cockpit.web.visit import Visit

_MOST_NAMED = 5
_MOST_OFFERED = 20


def _pipeline(visit: Visit) -> Pipeline:
    return pipeline_of(visit.store, pricing_view(visit))


def _linked(visit: Visit, table: Table) -> Table:
    start = visit.link(PAGE.path, quote="0").removesuffix("0")
    return replace(
        table, rows=table.rows.assign(address=[start + each for each in table.rows["id"].tolist()])
    )


@ui.table_source(PAGE, "pipeline")
def open_deals(visit: Visit) -> Table:
    pipeline = _pipeline(visit)
    return _linked(visit, pipeline.keep(("deals", current_locale()), lambda: tables.open_table(pipeline)))


@ui.table_source(PAGE, "pipeline-effect")
def effect(visit: Visit) -> Table:
    return tables.effect_table(pricing_view(visit), _pipeline(visit).effect)


@ui.table_source(PAGE, "pipeline-limits")
def limits(visit: Visit) -> Table:
    pipeline = _pipeline(visit)
    table: Table = pipeline.keep(
        ("limits", current_locale()), lambda: pipeline.limits.table(visit.view.currency)
    )
    return replace(table, is_estimate=True)


@ui.table_source(PAGE, "pipeline-requests")
def requests(visit: Visit) -> Table:
    return _linked(visit, tables.requests_table(visit.view, waiting_for_decision(visit.store, visit.is_demo)))


@ui.table_source(PAGE, "pipeline-arrivals")
def arrivals(visit: Visit) -> Table:
    return _linked(visit, tables.arrivals_table(visit.view, all_arrivals(visit.store, _pipeline(visit))))


@ui.table_source(PAGE, "saved-quotes")
def archive(visit: Visit) -> Table:
    def build() -> Table:
        return tables.archive_table(visit.view, saved_quotes(visit.store))

    return _linked(visit, _pipeline(visit).keep(("archive", current_locale()), build))


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    if "quote" in visit.query:
        return one_quote(visit)
    tabs = {"open": t("Open deals"), "all": t("All quotes")}
    tab = visit.choice("tab", tabs)
    return [ui.tabs("tab", tabs, tab), *([archive.card(visit)] if tab == "all" else _open_deals(visit))]


def _open_deals(visit: Visit) -> list[Any]:
    pipeline = _pipeline(visit)
    is_waiting = waiting_for_decision(visit.store, visit.is_demo)
    to_do = [
        requests.card(visit) if is_waiting else None,
        _found(visit, pipeline),
        *_left_out(visit, pipeline),
    ]
    if not pipeline.rows:
        start = ui.link_button(t("Price a deal"), visit.link("/deal"), primary=True)
        return [*to_do, ui.empty_state(t("No deal is in the pipeline."), action=start, icon="funnel")]
    if not pipeline.prepare():
        wait = ui.empty_state(
            t("The open quotes are being priced. The page follows in a moment."), icon="funnel"
        )
        return [*to_do, wait, dcc.Interval("pipeline-wait", interval=2000, max_intervals=1)]
    has_limits = pipeline.limits.limits or pipeline.limits.note
    sources = (open_deals, limits, effect) if has_limits else (open_deals, effect)
    figures, *cards = pipeline.keep(
        ("page", current_locale(), visit.link(PAGE.path), shown_run(visit)),
        lambda: [_key_figures(pipeline), *(source.card(visit) for source in sources)],
    )
    return [figures, *to_do, *cards]


@PAGE.callback(Input("pipeline-wait", "n_intervals"), prevent_initial_call=True)
def look_again(visit: Visit, ticks: int | None) -> None:
    if ticks:
        ui.refresh()


def _key_figures(pipeline: Pipeline) -> Any:
    view, joint = pipeline.view, pipeline.effect
    statuses = [each.status for each in pipeline.limits.limits]
    near = t("Nearly full: {n:count}", n=statuses.count("amber"))
    alone = t("{amount} one by one", amount=view.money(joint.capital_one_by_one))
    return ui.kpis(
        ui.measure_kpi(
            "exposure", joint.exposure, view.currency, t("Deals: {n:count}", n=len(pipeline.rows))
        ),
        ui.measure_kpi("expected_loss", joint.expected_loss, view.currency),
        ui.kpi(
            t("Risk capital"),
            view.money(joint.capital),
            alone,
            t("What the deals add together, each client at its worst PD."),
        ),
        ui.measure_kpi("regulatory_capital", joint.regulatory_capital, view.currency),
        ui.kpi(
            t("Limits exceeded"),
            str(statuses.count("red")),
            near,
            help=t("Of those that the deals touch, if all are made."),
            light=statuses[0] if statuses else "",
        ),
    )


def _link(visit: Visit, saved: SavedQuote) -> html.A:
    name = tables.client_label(visit.view, saved)
    return html.A(name, href=visit.link(PAGE.path, quote=saved.id), className="in-app")


def _left_out(visit: Visit, pipeline: Pipeline) -> list[Any]:
    lines = [
        html.Div([_link(visit, saved), " " + t("is left out: {reason}", reason=" ".join(map(str, reasons)))])
        for saved, reasons in pipeline.left_out
    ]
    if len(lines) > _MOST_NAMED:
        lines[_MOST_NAMED:] = [
            ui.fold(t("… and {n:count} more.", n=len(lines) - _MOST_NAMED), *lines[_MOST_NAMED:])
        ]
    return [ui.notice(*lines, kind="warning")] if lines else []


def _found(visit: Visit, pipeline: Pipeline) -> Any:
    """The offer to mark as booked what the book seems to have."""
    if not (arrived := all_arrivals(visit.store, pipeline)):
        return None
    quotes, offers = {each.saved.id: each.saved for each in arrived}, []
    for saved in () if visit.is_draft else quotes.values():
        name = tables.client_label(visit.view, saved)
        if "booked" in possible_moves(saved, actor_of(visit)):
            label = t("Mark as booked: {name}", name=name)
            offers.append(ui.button(label, {"pipeline-book": saved.id}, icon="check-lg"))
        elif saved.status == "requested" or is_unapproved(saved):
            label = t("Not approved: {name}", name=name)
            offers.append(
                ui.link_button(label, visit.link(PAGE.path, quote=saved.id), icon="exclamation-triangle")
            )
    return ui.card(
        t("Found in the book"),
        arrivals.show(visit),
        ui.row(*offers[:_MOST_OFFERED]),
        help=t("The book has a loan like the one quoted, so the pipeline no longer counts it."),
        actions=[arrivals.download(visit)],
    )


@PAGE.callback(Input({"pipeline-book": ALL}, "n_clicks"), prevent_initial_call=True)
def mark_as_booked(visit: Visit, _clicks: list[int | None]) -> None:
    if any(trigger["value"] for trigger in ctx.triggered):
        change_status(visit.site.run_cache, ctx.triggered_id["pipeline-book"], "booked", actor_of(visit))
        ui.refresh()
