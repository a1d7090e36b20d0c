"""All stress tests side by side, and one of them in full."""

from dataclasses import replace
from typing import Any

import flask
from dash import html

from cockpit.errors import InputError
from cockpit.features.stress import charts, saved, tables, wording
from cockpit.features.stress.outcome import Outcome
from cockpit.features.stress.study import KIND, Tested, stress_results
from cockpit.intake.parameters.stress_file import write_stress_test
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import Message, t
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


@ui.table_source(PAGE, "stress-test")
def detail(visit: Visit, test: str, of: str, measure: str = "expected_loss") -> Table:
    view, chosen = visit.view, find_test(visit, test)
    if chosen.outcome is None:
        raise InputError(
            Message("This test has no result for this run."), Message("Open it on the page first.")
        )
    if of == "figures":
        content = tables.figures_table(view, chosen.outcome)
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


def _progress(visit: Visit, pending: Tested) -> Any:
    # Seen only if the job ends between two reads of the store.
    late = ui.link_button(t("Show the result"), visit.link(PAGE.path, **visit.query), file=True)
    return ui.study(visit, KIND, pending.entry.test.assumptions, lambda _: late)


def all_tests(visit: Visit) -> list[Any]:
    """Tests are computed one after the other, so that leaving the page or cancelling stops the rest."""
    view, results = visit.view, stress_results(visit.view, visit.store)
    new = ui.link_button(t("New test"), visit.link(PAGE.path, edit="new"), primary=True, icon="plus-lg")
    parts = [
        comparison.card(
            visit,
            help=tables.comparison_finding(view, results),
            actions=[new] if visit.can(Role.MANAGER) else [],
        )
    ]
    if visit.can(Role.MANAGER) and (pending := next((each for each in results if each.is_pending), None)):
        parts.append(
            ui.card(t("Computing '{name}'", name=pending.entry.test.name), _progress(visit, pending))
        )
    if any(each.outcome for each in results):
        explanation = t("Illustrative tests are examples to adapt, not forecasts. Their likelihoods differ.")
        parts.append(ui.chart_card(visit, charts.comparison_chart(view, results), help=explanation))
    return parts


def one_test(visit: Visit, key: str) -> list[Any]:
    view, chosen = visit.view, find_test(visit, key)
    entry, outcome = chosen.entry, chosen.outcome
    key = entry.key
    options = {each.key: each.label for each in saved.all_tests(visit.store, view.hide_names)}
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
    if chosen.faults:
        # The faults may name clients.
        reasons = (
            ui.notice(t("Show client names to see why.")) if view.hide_names else ui.faults(chosen.faults)
        )
        return [ui.row(*bar), ui.card(t("This test does not apply to this book"), reasons), assumed]
    if outcome is None:
        return [ui.row(*bar), ui.card("", _progress(visit, chosen)), assumed]
    return [ui.row(*bar), _figures(visit, outcome), *_details(visit, key, outcome, assumed)]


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
    ]
