"""The parameters that a checked file will be computed with, and how they differ from the published run's."""

from typing import Any

from dash import html

from cockpit.core.parameters import Parameters
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.pages.data.form import NONE, id_of
from cockpit.web.visit import Visit
from cockpit.workspace.parameter_differences import Difference, difference_table, differences
from cockpit.workspace.uploads.order import Check

_MOST_UNFOLDED = 8


def parameters_card(visit: Visit, check: Check) -> html.Section | None:
    if check.parameters is None or check.saved is None:  # checked by an earlier version
        return None
    whose = t("The demo bank's parameters") if check.is_demo else t("The bank's parameters")
    origin = t("The shipped defaults") if check.basis == "defaults" else str(check.origin)
    added = differences(check.saved, check.parameters)
    lines = [html.P([html.Strong(f"{whose}: "), origin])]
    if added:
        text = t("This file and your choices change: {names}. Compute saves that.", names=_tables(added))
        lines.append(html.P(text))
    # In a tab of its own, so that this check stays open.
    address = visit.link("/parameters", of="demo" if check.is_demo else "bank")
    edit = html.A(t("Edit the parameters"), href=address, target="_blank", className="download")
    return ui.card(
        t("Parameters of this run"),
        *lines,
        *_against_published(visit, check, check.parameters, added),
        _controls(check),
        actions=[edit],
        id="data-parameters",
    )


def _against_published(
    visit: Visit, check: Check, parameters: Parameters, added: list[Difference]
) -> list[Any]:
    published = visit.published
    if published is None or published.is_demo != check.is_demo:
        aside = t("Nothing is taken from the demo bank.") if published and published.is_demo else None
        return [html.P(aside) if aside else None, _listed(added, t("So far"))]
    lines = differences(visit.store.runs.inputs(published.id)[1], parameters)
    if not lines:
        return [html.P(t("They are the same as in the published run, {run}.", run=published.id))]
    text = t(
        "They differ from the published run, {run}, in: {names}.", run=published.id, names=_tables(lines)
    )
    return [ui.notice(text, kind="warning"), _listed(lines, t("Published run"))]


def _tables(lines: list[Difference]) -> list[str]:
    return list(dict.fromkeys(line.table for line in lines))


def _listed(lines: list[Difference], old: str) -> Any:
    if not lines:
        return None
    table = ui.table(difference_table(lines, old, t("This run")))
    return ui.fold(t("Values that differ: {n:count}", n=len(lines)), table, open=len(lines) <= _MOST_UNFOLDED)


def _controls(check: Check) -> Any:
    fields = []
    if check.overruled or check.order.file_wins:
        options = {NONE: t("Keep the parameters"), "file": t("Take the file's values")}
        value = "file" if check.order.file_wins else NONE
        fields.append(
            ui.select_field(t("Where the file's scale differs"), id_of("file-wins"), options, value)
        )
    if check.saved != Parameters():
        options = {"working": t("These parameters"), "defaults": t("The shipped defaults, in their place")}
        fields.append(ui.select_field(t("Start from"), id_of("basis"), options, check.basis))
    return ui.form_grid(*fields, columns=3) if fields else None
