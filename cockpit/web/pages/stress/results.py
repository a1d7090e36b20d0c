"""All stress tests side by side, and one of them in full."""

from dataclasses import replace
from typing import Any

import flask
from dash import html

from cockpit.errors import InputError
from cockpit.features.stress import charts, ratio_tables, saved, tables, wording
from cockpit.features.stress.outcome import Outcome
from cockpit.features.stress.plan import CapitalPlan
from cockpit.features.stress.ratio import CapitalPosition
from cockpit.features.stress.study import Tested, stress_results
from cockpit.intake.parameters.stress_file import write_stress_test
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import Message, show, t
from cockpit.web import components as ui
from cockpit.web.pages.stress.page import PAGE
from cockpit.web.visit import Visit

_SHOWN_CLIENTS = 10


def find_test(visit: Visit, key: str) -> Tested:
    for each in stress_results(visit.view, visit.store):
        if each.entry.has_key(key):
            return each
    raise InputError(
        Message("There is no such stress test."), Message("It may have been deleted. Choose another.")
    )


@ui.table_source(PAGE, "stress-tests")
def comparison(visit: Visit) -> Table:
    content = tables.comparison_table(visit.view, stress_results(visit.view, visit.store))
    return content.linked([key and visit.link(PAGE.path, test=key) for key in content.rows["key"]])


@ui.table_source(PAGE, "stress-ratios")
def ratios(visit: Visit) -> Table:
    position = CapitalPosition.of(visit.view, visit.store)
    content = ratio_tables.ratio_table(position, stress_results(visit.view, visit.store))
    return content.linked([key and visit.link(PAGE.path, test=key) for key in content.rows["key"]])


@ui.table_source(PAGE, "stress-test")
def detail(visit: Visit, test: str, of: str, measure: str = "expected_loss") -> Table:
    view, chosen = visit.view, find_test(visit, test)
    if chosen.outcome is None:
        raise InputError(
            Message("This test has no result for this run."), Message("Open it on the page first.")
        )
    if of == "figures":
        content = tables.figures_table(view, chosen.outcome)
    elif of == "years" and (plan := chosen.plan):
        content = ratio_tables.years_table(CapitalPosition.of(view, visit.store), plan.stressed, plan.base)
    elif of == "regions" and chosen.outcome.regions:
        content = tables.sector_table(
            view, chosen.outcome, "es" if measure == "es" else "expected_loss", "region"
        )
    else:
        build = tables.sector_table if of == "sectors" else tables.client_table
        content = build(view, chosen.outcome, "es" if measure == "es" else "expected_loss")
    return replace(content, note=f"{t('Stress test')}: {chosen.entry.label}. {content.note}".strip())


@PAGE.route("/download/stress-test.toml", role=Role.MANAGER)
def download_test(visit: Visit) -> flask.Response:
    if visit.view.hide_names:
        raise InputError(Message("A stress test may name clients. Show the names to edit or download it."))
    content = write_stress_test(find_test(visit, visit.query.get("test", "")).entry.test)
    headers = {"Content-Disposition": "attachment; filename=stress-test.toml"}
    return flask.Response(content, mimetype="application/toml", headers=headers)


def no_ratio(visit: Visit, position: CapitalPosition) -> Any:
    if position.has_tier1:
        return ui.notice(t("The book has no risk-weighted assets, so there is no ratio."))
    enter = ui.link_button(t("Enter Tier 1"), visit.link("/limits", list="edit"), primary=True)
    text = t("No Tier 1 is set, so there is no ratio.")
    return ui.empty_state(text, action=enter if visit.can(Role.MANAGER) else None)


def _progress(visit: Visit, pending: Tested, path: str = PAGE.path) -> Any:
    # Seen only if the job ends between two reads of the store.
    late = ui.link_button(t("Show the result"), visit.link(path, **visit.query), file=True)
    return ui.study(visit, pending.pending_kind, pending.entry.test.assumptions, lambda _: late)


def next_pending(visit: Visit, results: list[Tested], path: str = PAGE.path) -> Any:
    """Tests are computed one after the other, so that leaving the page or cancelling stops the rest."""
    pending = next((each for each in results if each.is_pending), None)
    if pending is None or not visit.can(Role.MANAGER):
        return None
    for job in visit.store.jobs.list(
        kind="stress-tests", active=True
    ):  # the demo's, if its shipped outcomes do not fit
        if job.request["run"] == visit.view.run.id:
            return ui.card(t("Stress tests"), ui.job_progress(job.id))
    return ui.card(t("Computing '{name}'", name=pending.entry.test.name), _progress(visit, pending, path))


def all_tests(visit: Visit) -> list[Any]:
    view, results = visit.view, stress_results(visit.view, visit.store)
    position = CapitalPosition.of(view, visit.store)
    new = ui.link_button(t("New test"), visit.link(PAGE.path, edit="new"), primary=True, icon="plus-lg")
    parts = [
        ratios.card(
            visit,
            help=ratio_tables.worst_finding(position, ratio_tables.planned(position, results)),
            actions=[new] if visit.can(Role.MANAGER) else [],
        ),
        next_pending(visit, results),
        comparison.card(visit, help=tables.comparison_finding(view, results)),
    ]
    if any(each.outcome for each in results):
        explanation = t("Illustrative tests are examples to adapt, not forecasts. Their likelihoods differ.")
        parts.append(ui.chart_card(visit, charts.comparison_chart(view, results), help=explanation))
    return parts


def one_test(visit: Visit, key: str) -> list[Any]:
    view, chosen = visit.view, find_test(visit, key)
    entry, outcome = chosen.entry, chosen.outcome
    key = entry.key
    options = {
        each.key: each.label for each in saved.all_tests(visit.store, view.hide_names, view.parameters.macro)
    }
    bar = [
        ui.link_button(t("All tests"), visit.link(PAGE.path), icon="arrow-left"),
        ui.filter_select("test", t("Stress test"), options, key, clears=("measure",)),
    ]
    if visit.can(Role.MANAGER) and not view.hide_names:
        bar += [
            ui.link_button(
                t("Edit") if entry.document else t("Copy and edit"),
                visit.link(PAGE.path, edit=key),
                icon="pencil",
            ),
            ui.link_button(
                "TOML", visit.link("/download/stress-test.toml", test=key), icon="download", file=True
            ),
        ]
    origin = (
        t("Saved by {user} on {day:date}.", user=entry.document.updated_by, day=entry.document.updated.date())
        if entry.document
        else t("Illustrative, and no forecast.")
    )
    assumed = ui.card(
        t("What it assumes"),
        ui.sentences(wording.assumptions(view, entry.test)),
        ui.notices(outcome.notices) if outcome else None,
        help=f"{entry.test.description} {origin}",
    )
    if chosen.faults and outcome is None:
        # The faults may name clients.
        reasons = (
            ui.notice(t("Show client names to see why.")) if view.hide_names else ui.faults(chosen.faults)
        )
        return [ui.row(*bar), ui.card(t("This test does not apply to this book"), reasons), assumed]
    if outcome is None:
        return [ui.row(*bar), ui.card("", _progress(visit, chosen)), assumed]
    capital = [ui.card("", _progress(visit, chosen))] if chosen.is_pending else []
    if plan := chosen.plan:
        capital = [_capital_figures(visit, plan), detail.card(visit, test=key, of="years")]
    first_year = (
        html.H2(t("The first year"), className="stress-heading") if len(entry.test.years) > 1 else None
    )
    return [
        ui.row(*bar),
        *capital,
        first_year,
        _figures(visit, outcome),
        *_details(visit, key, outcome, assumed),
    ]


def _capital_figures(visit: Visit, plan: CapitalPlan) -> html.Div:
    view, position = visit.view, CapitalPosition.of(visit.view, visit.store)
    end = position.lowest(plan.stressed)
    when = t("At the end of year {n}.", n=end["year"])
    figures = [
        ui.kpi(label, view.money(end[key]), t("today {amount}", amount=view.money(today)), when)
        for label, key, today in (
            (t("Tier 1"), "tier1", position.tier1),
            (t("Credit RWA"), "rwa", position.rwa),
        )
    ]
    today = t("today {amount}", amount=show(position.ratio, "percent1"))
    ratio = ui.kpi(
        t("Tier 1 ratio"),
        show(end["ratio"], "percent1"),
        f"{position.against_requirement}; {today}",
        when,
        position.light(end["ratio"]),
    )
    return ui.kpis(ratio, *figures) if position.has_tier1 else ui.kpis(figures[1])


def _figures(visit: Visit, outcome: Outcome) -> html.Div:
    view, base, stressed = visit.view, outcome.base, outcome.stressed

    def figure(label: str, value: float, today: float, help: str = "") -> html.Div:
        return ui.kpi(label, view.money(value), t("today {amount}", amount=view.money(today)), help)

    given = t("In the fixed year only.") if outcome.conditional else ""
    figures = [
        figure(label_of(key), getattr(stressed, key), getattr(base, key), given)
        for key in ("expected_loss", "var", "es")
    ]
    figures += [
        figure(
            label_of("capital"),
            outcome.capital,
            base.capital,
            t("For the year after.") if outcome.conditional else "",
        ),
        figure(t("Capital needed"), outcome.capital_needed, base.capital, t("Extra loss plus risk capital.")),
    ]
    if outcome.profit:
        figures.append(figure(label_of("economic_profit"), outcome.profit.stressed, outcome.profit.base))
    return ui.kpis(*figures)


def _details(visit: Visit, key: str, outcome: Outcome, assumed: Any) -> list[Any]:
    view = visit.view
    measure = visit.choice("measure", (wording.telling_measure(outcome), *tables.HIT_MEASURES))
    switch = ui.filter_segments("measure", t("Show"), {"expected_loss": "EL", "es": "ES"}, measure)
    card = ui.card(
        t("What it does"),
        ui.sentences(wording.findings(view, outcome)),
        actions=[detail.download(visit, test=key, of="figures")],
    )
    reading: Any = ui.card(t("How to read the figures"), ui.sentences(wording.meanings(view, outcome)))
    sectors = ui.chart_card(visit, charts.sector_chart(view, outcome, measure), actions=[switch])
    if outcome.profit and outcome.funding_cost:
        reading = ui.columns(
            reading, ui.chart_card(visit, charts.profit_chart(view, outcome.profit), height=220)
        )
    return [
        ui.columns([assumed, card], sectors),
        reading,
        detail.card(visit, first=_SHOWN_CLIENTS, test=key, of="clients", measure=measure),
        detail.card(visit, test=key, of="sectors", measure=measure),
        detail.card(visit, test=key, of="regions", measure=measure) if outcome.regions else None,
    ]
