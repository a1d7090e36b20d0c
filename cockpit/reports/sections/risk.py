"""What the book can lose, and where the risk sits."""

import numpy as np

from cockpit.analytics import concentration, findings, losses, summary
from cockpit.analytics.measures import label_of
from cockpit.charts import portfolio
from cockpit.charts.losses import distribution_chart
from cockpit.reports.pack import Figure, LeftOut, Remarks, Section
from cockpit.reports.sources import Sources
from cockpit.text import t

_HEATMAP_ROWS = 20


def overview(sources: Sources) -> list[Section]:
    view, details = sources.view, summary.headline_details(sources.view)
    figures = [
        Figure(label_of(key), view.money(value), details[key])
        for key, value in summary.headline(view).items()
    ]
    title = t(
        "An exposure of {exposure} needs {capital} of risk capital at {level:level}",
        exposure=view.money(view.results.exposure),
        capital=view.money(view.results.risk_capital),
        level=view.results.level.confidence,
    )
    return [
        Section(
            t("Summary"), title, [Remarks(t("What stands out"), findings.findings(view))], figures=figures
        )
    ]


def loss_distribution(sources: Sources) -> list[Section]:
    view = sources.view
    panels = [distribution_chart(view), losses.confidence_table(view)]
    warning = view.results.methods[0].warning
    return [Section(t("Loss distribution"), losses.reading(view), panels, (1, 1), note=str(warning or ""))]


def sectors(sources: Sources) -> list[Section]:
    view = sources.view
    if view.results.risk_capital <= 0:
        raise LeftOut(t("The book has no risk capital to allocate."))
    title = findings.sector_finding(view) or t("The whole book is in one sector")
    panels = [portfolio.shares_chart(view), portfolio.diversification_chart(view)]
    note = " ".join(filter(None, [_allocation(sources), findings.diversification_finding(view)]))
    heatmap = portfolio.heatmap(view, most_rows=_HEATMAP_ROWS)
    # The last row may sum up the smallest sectors, and is then no sector.
    named = heatmap.values[: len(concentration.classes(view, "sector", _HEATMAP_ROWS).names)]
    row, column = np.unravel_index(np.nanargmax(named), named.shape)
    hottest = t(
        "{sector} rated {rating} takes {capital}, {share:percent1} of the risk capital",
        sector=heatmap.rows[row],
        rating=heatmap.columns[column],
        capital=view.money(named[row, column]),
        share=named[row, column] / heatmap.total,
    )
    return [
        Section(t("Sectors"), title, panels, (5, 4), note=note),
        Section(t("Heatmap"), hottest, [heatmap]),
    ]


def _allocation(sources: Sources) -> str:
    return t("Risk capital is allocated by {basis}.", basis=sources.view.allocation.upper())


def names(sources: Sources) -> list[Section]:
    view = sources.view
    if not (title := findings.name_finding(view)):
        raise LeftOut(t("No single client takes risk capital."))
    found = concentration.name_concentration(view)
    note = t(
        "The {n:count} performing clients are as concentrated as {effective:count} of equal size would be.",
        n=found.clients,
        effective=found.effective_names,
    )
    table = concentration.top_clients_table(view).head(concentration.TOP)
    return [Section(t("Largest risks"), title, [table], note=note)]
