"""What the page says about the parameters as they are typed."""

from typing import Any

import pandas as pd
from dash import html

from cockpit.core.parameters import Parameters
from cockpit.core.run import Run
from cockpit.core.tables import Repair
from cockpit.presentation.table import Column, Table
from cockpit.text import Message, t
from cockpit.web import components as ui
from cockpit.web.visit import Visit
from cockpit.workspace.parameter_differences import TABLE_TITLES
from cockpit.workspace.policy import policy_in_force
from cockpit.workspace.working_parameters import (
    WorkingCopy,
    correlation_repairs,
    differing_tables,
    region_repairs,
)


def _differences(one: Parameters, other: Parameters) -> list[str]:
    return [t(TABLE_TITLES[table]) for table in differing_tables(one, other)]


def _lines(heading: str, detail: str) -> list[Any]:
    return [html.Strong(heading), html.P(detail, className="help")]


def faulty() -> list[Any]:
    return _lines(t("Unsaved changes"), t("They can be saved once the faults are mended."))


def state(parameters: Parameters, copy: WorkingCopy, seen_version: int, shown: Run | None) -> list[Any]:
    if copy.version != seen_version:
        heading = t("{user} has saved newer parameters. Reload to see them.", user=copy.updated_by)
    elif differing_tables(parameters, copy.parameters):
        heading = t("Unsaved changes")
    else:
        heading = str(copy.origin)
    if shown is None:
        return _lines(heading, t("Load a book on the Data page to compute with these parameters."))
    run = f"{shown.id} ({shown.book.info.name})"
    if names := _differences(parameters, shown.parameters):
        return _lines(heading, t("They differ from run {run} in: {names}.", run=run, names=names))
    return _lines(heading, t("The same as in run {run}.", run=run))


def replaced_by_policy(visit: Visit, run: str) -> html.Div | None:
    if not policy_in_force(visit.store, visit.view_of(run)).replaces_parameters:
        return None
    return ui.notice(
        t("Limits, benchmarks and Tier 1 were saved on the Limits page, and replace those given here.")
    )


def summary(parameters: Parameters) -> str:
    return t(
        "Capital covers a loss at {level:level} confidence, and should earn {rate:percent} a year.",
        level=parameters.confidence,
        rate=parameters.hurdle_rate,
    )


def uploaded(name: str, before: Parameters, after: Parameters, notices: list[Message]) -> html.Div:
    names = _differences(before, after)
    text = (
        t("{name} changed: {names}.", name=name, names=names)
        if names
        else t("{name} changed nothing.", name=name)
    )
    return ui.notice(
        text, *(html.Div(str(notice)) for notice in notices), kind="warning" if notices else "info"
    )


def lapsing_approvals(parameters: Parameters, saved: Parameters) -> html.Div | None:
    standing = {table for table, record in parameters.sources.items() if record.approved_by}
    approved = [table for table, record in saved.sources.items() if record.approved_by]
    names = [t(TABLE_TITLES[table]) for table in approved if table not in standing]
    return (
        ui.notice(t("Saving ends the approval of: {names}.", names=names), kind="warning") if names else None
    )


def repair_warning() -> html.Div:
    """For the bar that stays in sight, since the matrix is taller than the screen."""
    text = t("The correlations contradict one another. The repair that a run would make is shown above them.")
    return ui.notice(text, kind="warning")


def matrix_check(parameters: Parameters, *, of_regions: bool = False) -> Any:
    least, repairs = region_repairs(parameters) if of_regions else correlation_repairs(parameters)
    if not repairs:
        return None
    columns = [
        Column("first", t("Region") if of_regions else t("Sector")),
        Column("second", t("Other region") if of_regions else t("Other sector")),
        Column("given", t("Entered"), "number3"),
        Column("used", t("Repaired"), "number3"),
    ]
    text = t(
        "These correlations contradict one another (least eigenvalue {least:number3}). A run uses the "
        "nearest valid matrix. Its largest changes:",
        least=least,
    )
    changes = Table(t("Repaired"), columns, pd.DataFrame(repairs, columns=Repair._fields))
    return html.Div([ui.notice(text, kind="warning"), ui.table(changes)], className="stack")
