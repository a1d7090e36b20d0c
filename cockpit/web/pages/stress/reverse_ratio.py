"""Reverse stress: from a Tier 1 ratio to the years that bring it."""

import math
from typing import Any

from dash import Input, State, dcc, html

from cockpit.core.stress import MOST_YEARS
from cockpit.errors import InputError
from cockpit.features.stress import ratio_tables
from cockpit.features.stress.ratio import CapitalPosition
from cockpit.features.stress.reverse_ratio import KIND, RatioAim, YearsToRatio, findings
from cockpit.features.stress.saved import save_test
from cockpit.features.stress.study import faults_of
from cockpit.intake.forms.typed import parse_number
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import Message, show, t
from cockpit.web import components as ui
from cockpit.web.pages.stress.page import PAGE
from cockpit.web.pages.stress.results import no_ratio
from cockpit.web.visit import Visit

_USUAL_YEARS = "3"
_SECTORS = "*"  # a select shows no empty value


def _stored(visit: Visit, aim: RatioAim) -> YearsToRatio:
    result = visit.store.studies.get(visit.view.run.id, KIND, aim.model_dump()) or {}
    if "outcome" not in result:
        raise InputError(
            Message("This test has no result for this run."), Message("Open it on the page first.")
        )
    return YearsToRatio.model_validate(result["outcome"])


@ui.table_source(PAGE, "reverse-ratio")
def detail(visit: Visit, ratio: float, years: int, tier1: float, variable: str) -> Table:
    plan = _stored(visit, RatioAim(ratio=ratio, years=years, tier1=tier1, variable=variable)).plan
    return ratio_tables.years_table(CapitalPosition(visit.view, tier1), plan.stressed, plan.base)


def _checked(ratio: float, typed: str) -> float:
    if not 0 <= ratio <= 1:
        raise InputError(
            Message("'{value}' is not valid here.", value=typed[:80]),
            Message("Enter {least} to {most}.", least="0%", most="100%"),
            field=t("Tier 1 ratio"),
        )
    return ratio


def _ratio(visit: Visit, requirement: float) -> float:
    """The address holds a plain fraction, the same in every language."""
    try:
        ratio = float(visit.query.get("ratio", requirement))
    except ValueError:
        ratio = math.nan
    return _checked(ratio, visit.query.get("ratio", ""))


def content(visit: Visit) -> list[Any]:
    position = CapitalPosition.of(visit.view, visit.store)
    if not position.has_ratio:
        return [no_ratio(visit, position)]
    lengths = {str(years): str(years) for years in range(1, MOST_YEARS + 1)}
    drivers = {_SECTORS: t("All sectors")} | {name: name for name in visit.view.parameters.macro}
    years, by = visit.choice("years", (_USUAL_YEARS, *lengths)), visit.choice("by", drivers)
    aim = RatioAim(
        ratio=_ratio(visit, position.requirement),
        years=int(years),
        tier1=position.tier1,
        variable="" if by == _SECTORS else by,
    )
    shown = ui.study(visit, KIND, aim.model_dump(), lambda result: _result(visit, aim, result))
    shown = shown if isinstance(shown, list) else [ui.card("", shown)]
    if not visit.can(Role.MANAGER):
        return shown
    fields = [
        ui.text_field(
            t("Aim at a Tier 1 ratio of"), "ratio-aim", show(aim.ratio, "level").rstrip("%"), unit="%"
        ),
        ui.select_field(t("Bad years in a row"), "ratio-years", lengths, years),
        ui.select_field(t("Driven by"), "ratio-by", drivers, by),
        ui.button(t("Find the scenario"), "ratio-find", primary=True),
    ]
    return [html.Div(fields, className="line stress-line"), *shown]


def _result(visit: Visit, aim: RatioAim, result: dict[str, Any]) -> list[Any]:
    if faults := faults_of(result):
        return [ui.faults(faults)]
    answer, position = YearsToRatio.model_validate(result["outcome"]), CapitalPosition(visit.view, aim.tier1)
    plan = answer.plan
    save = [
        ui.button(t("Save as a stress test"), "ratio-save"),
        dcc.Store("ratio-shown", data=aim.model_dump()),
    ]
    return [
        ui.card(
            t("What stands out"),
            ui.sentences(findings(visit.view, aim, answer)),
            ui.notices(plan.notices),
            actions=save if visit.can(Role.MANAGER) else [],
        ),
        ui.columns(
            ui.chart_card(
                visit, ratio_tables.path_chart(position, plan.base, [(t("Stressed"), plan.stressed)])
            ),
            ui.chart_card(visit, ratio_tables.split_chart(position, plan, plan.stressed)),
        ),
        detail.card(visit, **aim.model_dump()),
    ]


@PAGE.callback(
    Input("ratio-find", "n_clicks"),
    Input("ratio-aim", "n_submit"),
    State("ratio-aim", "value"),
    State("ratio-years", "value"),
    State("ratio-by", "value"),
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def find(visit: Visit, _clicks: int, _submits: int, text: str | None, years: str, by: str) -> None:
    ratio = _checked(parse_number(text or "", field=t("Tier 1 ratio"), percent=True), text or "")
    ui.go_to(
        visit.link(
            PAGE.path, tab="ratio", ratio=f"{ratio:.10g}", years=years, by=None if by == _SECTORS else by
        )
    )


@PAGE.callback(
    Input("ratio-save", "n_clicks"),
    State("ratio-shown", "data"),
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def save(visit: Visit, clicks: int | None, shown: dict[str, Any]) -> None:
    if clicks:
        aim = RatioAim.model_validate(shown)
        name = t(
            "{economy}: down to {ratio:percent1} by year {n}",
            economy=aim.variable or t("All sectors"),
            ratio=aim.ratio,
            n=aim.years,
        )
        test = _stored(visit, aim).test.replace(name=name)
        ui.go_to(visit.link(PAGE.path, test=save_test(visit.store, test, visit.user.name)))
