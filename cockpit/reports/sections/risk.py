"""What the book can lose, and where the risk sits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cockpit.features.concentration import charts
from cockpit.features.concentration.tables import TOP, name_concentration, top_clients_table
from cockpit.features.losses.charts import distribution_chart
from cockpit.features.losses.distribution import confidence_table, tail_in_words
from cockpit.features.overview import findings, summary
from cockpit.presentation.charts import Heatmap
from cockpit.presentation.measures import label_of
from cockpit.reports.pack import Figure, LeftOut, PackSection, Panel, Remarks, only
from cockpit.reports.sources import Sources
from cockpit.text import t
from cockpit.workspace.standing import illustrative_note

_HEATMAP_ROWS, _HEATMAP_COLUMNS = 20, 14


def overview(sources: Sources, sections: Sequence[PackSection]) -> PackSection:
    view, details = sources.view, summary.headline_details(sources.view)
    figures = [
        Figure(label_of(key), view.money(value), details[key])
        for key, value in summary.headline(view).items()
    ]
    title = t(
        "An exposure of {exposure} needs {capital} of risk capital at {level:level}",
        exposure=view.money(view.total.exposure),
        capital=view.money(view.total.capital),
        level=view.results.level.confidence,
    )
    panels = [Remarks(t("What stands out"), findings.findings(view))]
    if further := [section.title.removesuffix(".") + "." for section in sections if section.in_summary]:
        panels.append(Remarks(t("Further findings"), further))
    return PackSection(t("Summary"), title, panels, figures=figures, note=illustrative_note(view))


def loss_distribution(sources: Sources) -> list[PackSection]:
    view = sources.view
    levels = only(confidence_table(view), "confidence", "var", "var_error", "es", "risk_capital")
    panels: list[Panel] = [distribution_chart(view), levels]
    warning = view.results.methods[0].warning
    return [PackSection(t("Loss distribution"), tail_in_words(view), panels, (3, 2), note=str(warning or ""))]


def sectors(sources: Sources) -> list[PackSection]:
    view = sources.view
    if view.total.capital <= 0:
        raise LeftOut(t("The book has no risk capital to allocate."))
    title = findings.sector_finding(view) or (
        t("This part is in one sector") if view.selection else t("The whole book is in one sector")
    )
    panels: list[Panel] = [charts.shares_chart(view)]
    if view.selection:
        remark = t("The chart shows shares of the whole bank.")
    else:
        panels.append(charts.diversification_chart(view))
        remark = findings.diversification_finding(view)
    note = " ".join(filter(None, [_allocation(sources), remark]))
    heatmap = charts.heatmap(view, most_rows=_HEATMAP_ROWS)
    narrow = _without_empty_columns(heatmap) if len(heatmap.columns) > _HEATMAP_COLUMNS else heatmap
    hidden = t("Ratings without loans are not shown.") if len(narrow.columns) < len(heatmap.columns) else ""
    whole = charts.heatmap(view, most_rows=len(view.by("sector")))
    row, column = divmod(int(np.nanargmax(whole.values)), len(whole.columns))
    hottest = t(
        "The largest cell is {sector}, rated {rating}, with {share:percent1} of the risk capital",
        sector=whole.rows[row],
        rating=whole.columns[column],
        share=whole.values[row, column] / whole.total,
    )
    return [
        PackSection(t("Sectors"), title, panels, (5, 4), note=note),
        PackSection(t("Heatmap"), findings.of_part(view, hottest), [narrow], note=hidden),
    ]


def _without_empty_columns(heatmap: Heatmap) -> Heatmap:
    kept = np.flatnonzero(~np.isnan(heatmap.column_totals)).tolist()

    return replace(
        heatmap,
        columns=[heatmap.columns[at] for at in kept],
        values=heatmap.values[:, kept],
        column_totals=np.asarray(heatmap.column_totals)[kept],
    )


def _allocation(sources: Sources) -> str:
    return t("Risk capital is allocated by {basis}.", basis=sources.view.allocation.upper())


def names(sources: Sources) -> list[PackSection]:
    view = sources.view
    if not (title := findings.name_finding(view)):
        raise LeftOut(t("No single client takes risk capital."))
    concentration = name_concentration(view)
    note = t(
        "The {n:count} performing clients are as concentrated as {effective:count} of equal size would be.",
        n=concentration.clients,
        effective=concentration.effective_names,
    )
    if view.selection:
        note += " " + t("The table shows shares of the whole bank.")
    keys = ("name", "sector", "rating", "exposure", "expected_loss", "capital", "risk_share")
    table = only(top_clients_table(view).head(TOP), *keys)
    return [PackSection(t("Largest risks"), title, [table], note=note)]
