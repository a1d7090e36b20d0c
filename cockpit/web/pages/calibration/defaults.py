"""Sensitivities and sector correlations from a default history."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from cockpit.features.calibration import charts, defaults, sources
from cockpit.features.calibration.common import METHODS, pair_table, vague_pairs
from cockpit.text import mark, t
from cockpit.web import components as ui
from cockpit.web.pages.calibration import adoption, form
from cockpit.web.pages.calibration.files import source_card
from cockpit.web.pages.calibration.page import Builders, PartTables, Query, choice, warnings
from cockpit.web.pages.calibration.reading import upload
from cockpit.web.visit import Visit

_ASSET_CORRELATION = form.Number("asset-correlation", mark("Asset correlation"), 0.2, 0, 0.98)
_MOST_RATINGS_SIDE_BY_SIDE = 7


class _DefaultsCase:
    def __init__(self, visit: Visit, query: Query) -> None:
        self.query = query
        self.file, self.fit = sources.defaults(visit.store, upload(query, "history"), query.get("matrix", ""))
        self.method = choice(query, "method", self.fit.methods)
        self.result = self.fit.methods[self.method]
        by_rating = self.file.by_rating
        self.in_force = {} if by_rating else adoption.sensitivities_in_force(visit, self.fit.sectors)
        self.adoption = adoption.sector_adoption(
            visit, query, "defaults", self.result, is_sample=not query.get("history"), by_rating=by_rating
        )
        self.ratings = defaults.rating_pds(self.file, self.fit, adoption.tables_in_force(visit))
        self.asset_correlation = replace(
            _ASSET_CORRELATION, default=defaults.mean_asset_correlation(self.result)
        )

    def builders(self) -> Builders:
        file, fit, method = self.file, self.fit, self.method
        return {
            **self.adoption.builders(),
            "estimates": lambda: defaults.estimate_table(file, fit, method),
            "moments": lambda: defaults.moment_table(file, fit),
            "backtest": lambda: defaults.backtest_table(file, fit, method, self.in_force),
            "pairs": lambda: pair_table(self.result),
            "ratings": lambda: defaults.rating_table(self.ratings, self.asset_correlation.value(self.query)),
        }


_TABLES = PartTables("defaults", lambda visit, query: _DefaultsCase(visit, query).builders())


def layout(visit: Visit) -> Iterator[Any]:
    layouts = [
        t("Counts: the columns year, sector (or rating), obligors and defaults. They serve best."),
        t("Rates: year, sector and default_rate, or a year and a column of rates for each sector."),
        t(
            "A summary: sector, mean, volatility and years. The matrix of the rates' correlations stands in "
            "further columns or in a second file."
        ),
    ]
    uploads = {"history": t("Upload a default history"), "matrix": t("Upload correlations")}
    yield source_card(
        visit,
        uploads,
        ["defaults"],
        layouts,
        read=lambda: _is_summary(visit),
        takes_second=lambda: _is_summary(visit),
    )
    case = _DefaultsCase(visit, visit.query)
    fit, result = case.fit, case.result
    yield warnings([*fit.warnings, *vague_pairs(result)])
    yield ui.notices([*case.file.notices, *fit.notices])
    if len(fit.methods) > 1:
        methods = {key: t(METHODS[key]) for key in fit.methods}
        yield ui.row(ui.filter_segments("method", t("Method"), methods, case.method))
    yield from case.adoption.show(charts.sensitivities(result, case.in_force), _TABLES)
    yield _TABLES.card(visit, "estimates")
    yield from _fit_cards(visit, case)
    yield from adoption.correlation_cards(visit, result, charts.sector_correlations(result), _TABLES)
    yield ui.fold(t("The method of moments, step by step"), _TABLES.card(visit, "moments"))
    yield ui.card(
        t("Two clients defaulting together, by rating"),
        form.line("ratings", form.number_field(visit, case.asset_correlation)),
        help=t("The asset correlation is w² within a sector and w₁·w₂·ρ across two. It starts at the mean."),
    )
    pictures = charts.rating_tables(case.ratings, case.asset_correlation.value(visit.query))
    cards = [ui.chart_card(visit, one, actions=[_TABLES.download(visit, "ratings")]) for one in pictures]
    yield ui.columns(*cards) if len(case.ratings) <= _MOST_RATINGS_SIDE_BY_SIDE else ui.columns(cards)


def _is_summary(visit: Visit) -> bool:
    return sources.defaults(visit.store, upload(visit.query, "history"), "")[1].history is None


def _fit_cards(visit: Visit, case: _DefaultsCase) -> Iterator[Any]:
    fit = case.fit
    if fit.history is None:
        help = t("A summary has no years, so there is no backtest.")
        yield ui.chart_card(visit, charts.volatility_curves(fit), help=help)
        return
    sector = visit.choice("sector", fit.sectors)
    select = ui.filter_select("sector", defaults.group_label(case.file), {n: n for n in fit.sectors}, sector)
    bands = charts.default_bands(fit, fit.history, case.method, fit.sectors.index(sector))
    yield ui.chart_card(visit, bands, actions=[select])
    yield _TABLES.card(visit, "backtest")
