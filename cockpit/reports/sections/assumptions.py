"""What the figures rest on."""

import pandas as pd

from cockpit.features.losses.distribution import precision
from cockpit.features.losses.model_risk import LGD_MODELS, copula_name
from cockpit.presentation.measures import METHODS
from cockpit.presentation.table import Column, Table
from cockpit.reports.pack import PackSection, Remarks
from cockpit.reports.sources import Sources
from cockpit.text import show, t
from cockpit.workspace.standing import illustrative_note, standing_table
from cockpit.workspace.view import RunView


def assumptions(sources: Sources) -> list[PackSection]:
    view = sources.view
    title = t(
        "The figures rest on the method '{method}', at {level:level} confidence",
        method=t(METHODS[view.parameters.model.method]),
        level=view.results.level.confidence,
    )
    remarks = Remarks(t("Assumptions and notices"), notices(view))
    method = PackSection(t("Assumptions"), title, [_settings(view.whole), remarks], (2, 3), is_appendix=True)
    return [_sources(view), method]


def _sources(view: RunView) -> PackSection:
    table = standing_table(view)
    title = t(
        "Parameter tables that have been approved: {n:count} of {all:count}",
        n=table.rows["approved_by"].notna().sum(),
        all=len(table.rows),
    )
    return PackSection(t("Sources"), title, [table], note=illustrative_note(view), is_appendix=True)


def notices(view: RunView) -> list[str]:
    """The run's notices. Those from reading the book may quote names, and are hidden with them."""
    withheld = set(view.run.book.info.notices) if view.hide_names else set()
    texts = [str(notice) for notice in view.results.notices if notice not in withheld]
    if withheld:
        texts.append(t("Notices from reading the book, withheld with the names: {n:count}.", n=len(withheld)))
    scope = t("A loss is a default: a downgrade or a change in market value does not count.")
    if view.selection:
        texts.insert(
            0, t("A part's UL, ES and capital are its shares of the bank's. VaR and limits are not split.")
        )
    return [scope, precision(view), *texts]


def _span(values: "pd.Series[float]", unit: str) -> str:
    return " – ".join(dict.fromkeys(show(end, unit) for end in (values.min(), values.max())))


def _settings(view: RunView) -> Table:
    model, run = view.parameters.model, view.run
    sectors = view.by("sector")["value"]
    rows = [
        (t("Loans"), show(view.results.loans, "count")),
        (t("Horizon in years"), show(model.horizon, "number0" if model.horizon % 1 == 0 else "number2")),
        (t("Copula"), copula_name(model.dof if model.copula == "t" else None)),
        (t("LGD model"), t(LGD_MODELS[model.lgd_model])),
        (t("Sectors"), show(len(sectors), "count")),
        (t("Sensitivities"), _span(sectors.map(view.tables.sectors), "number")),
        (t("Capital allocated by"), view.allocation.upper()),
        (t("Hurdle rate"), show(view.parameters.hurdle_rate, "percent1")),
    ]
    if view.run.groups.names:
        rows.append(
            (t("Groups"), t("Default together") if model.groups == "together" else t("Default independently"))
        )
    if view.tables.regions:
        rows.append((t("Regions"), show(len(view.tables.regions.names), "count")))
    if view.results.scenario_count:
        rows.append((t("Seed"), str(model.seed)))
    rows += [(t("Computed"), show(run.created, "date")), (t("Version"), run.version)]
    columns = [Column("setting", t("Setting")), Column("value", t("Value"))]
    return Table(t("The run"), columns, pd.DataFrame(rows, columns=["setting", "value"]))
