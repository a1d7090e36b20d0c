"""An equity index and a short rate: the fit, its fans, and an outcome to save as a stress test."""

from collections.abc import Iterator
from typing import Any

from dash import Input, Output, State, dcc, html, no_update

from cockpit.core.stress import StressTest
from cockpit.estimation.markets.model import Paths, simulate_paths
from cockpit.features.calibration import charts, markets, sources
from cockpit.features.stress.saved import save_test
from cockpit.text import mark, show, t
from cockpit.web import components as ui
from cockpit.web.pages.calibration import form
from cockpit.web.pages.calibration.files import source_card
from cockpit.web.pages.calibration.page import PAGE, Builders, PartTables, Query, choice, warnings
from cockpit.web.pages.calibration.reading import upload
from cockpit.web.visit import Visit

_HORIZONS = ("5", "1", "10")
_RARITY = form.Number("years", mark("Index: the worst year in"), 25, 2, 10_000, "count")
_CORRELATION = form.Number("link", mark("Correlation with the sectors"), 0.6, -1, 1, "number")
_PRICE_OF_RISK = form.Number("risk-price", mark("Price of the rate's risk"), 0, -5, 5, "number")


class _MarketsCase:
    def __init__(self, visit: Visit, query: Query) -> None:
        self.query, self.file = query, sources.markets(visit.store, upload(query, "markets"))
        self.fit = sources.market_fit(self.file, choice(query, "model", markets.RATE_MODELS))
        self.years = int(choice(query, "horizon", _HORIZONS))

    def paths(self, *, neutral: bool) -> Paths:
        price_of_risk = _PRICE_OF_RISK.value(self.query) if neutral else None
        return simulate_paths(self.fit.model, self.years, price_of_risk=price_of_risk)

    def builders(self) -> Builders:
        history = self.file.history
        return {
            "parameters": lambda: markets.parameter_table(self.fit),
            "real": lambda: markets.fan_table(history, self.paths(neutral=False), t("real world")),
            "neutral": lambda: markets.fan_table(history, self.paths(neutral=True), t("risk-neutral")),
        }


_TABLES = PartTables("markets", lambda visit, query: _MarketsCase(visit, query).builders())


def layout(visit: Visit) -> Iterator[Any]:
    layouts = [
        t("A date (or year and quarter), the level of an equity index, and a short rate, at even steps."),
        t("Name the columns index and rate. Put % into the rate's heading if it is in percent."),
    ]
    yield source_card(
        visit,
        {"markets": t("Upload market series")},
        ["markets"],
        layouts,
        read=lambda: sources.markets(visit.store, upload(visit.query, "markets")),
    )
    models = {key: t(label) for key, label in markets.RATE_MODELS.items()}
    horizons = {years: years for years in sorted(_HORIZONS, key=int)}
    yield ui.row(
        ui.filter_segments("model", t("Short rate"), models, visit.choice("model", models)),
        ui.filter_segments("horizon", t("Years ahead"), horizons, visit.choice("horizon", _HORIZONS)),
    )
    case = _MarketsCase(visit, visit.query)
    yield warnings(case.fit.warnings)
    yield ui.notices([*case.file.notices, *case.fit.notices])
    yield _fans(visit, case, "real", t("real world"))
    levels = {key: t(label) for key, (label, _) in markets.RATE_OUTCOMES.items()}
    fields = [
        form.number_field(visit, _RARITY),
        form.select_field(visit, "rate-outcome", t("The rate in such a year"), levels, next(iter(levels))),
        form.number_field(visit, _CORRELATION),
    ]
    help = t(
        "The correlation of the index with each sector's factor is your assumption, not an estimate. The "
        "test fixes the factors where this book loses what it would on average in such a year, and adds "
        "the rate's change to the funding cost."
    )
    outcome = form.guarded(lambda: _outcome(visit, case))
    yield ui.card(
        t("Next year's outcome as a stress test"), form.line("outcome", *fields), *outcome, help=help
    )
    yield ui.columns(
        _TABLES.card(visit, "parameters"), ui.chart_card(visit, charts.market_shocks(case.fit), height=240)
    )
    yield ui.card(
        t("Risk-neutral paths"),
        form.line("neutral", form.number_field(visit, _PRICE_OF_RISK)),
        help=t(
            "For valuation, not for forecasts: the index earns the short rate. A history does not tell the "
            "price of the rate's risk; below 0 it raises future rates."
        ),
    )
    yield from form.guarded(lambda: [_fans(visit, case, "neutral", t("risk-neutral"))])


def _fans(visit: Visit, case: _MarketsCase, which: str, measure: str) -> html.Div:
    fans = charts.fans(case.file.history, case.paths(neutral=which == "neutral"), measure)
    return ui.columns(*(ui.chart_card(visit, fan, actions=[_TABLES.download(visit, which)]) for fan in fans))


def _outcome(visit: Visit, case: _MarketsCase) -> list[Any]:
    query, view = visit.query, visit.view
    stress = markets.market_stress(
        view,
        case.fit.model,
        _RARITY.value(query),
        choice(query, "rate-outcome", markets.RATE_OUTCOMES),
        _CORRELATION.value(query),
        source=visit.store.files.get(query["markets"]).name
        if query.get("markets")
        else t("Synthetic sample"),
    )
    year, test = stress.year_ahead, stress.test
    shock = t("{value:signed} standard deviations", value=year.equity_shock)
    in_the_run = t("in the run: {amount}", amount=view.money(view.results.expected_loss))
    figures = ui.kpis(
        ui.kpi(t("Index"), show(year.equity_change, "change1"), shock),
        ui.kpi(
            t("Every sector's factor"), show(stress.factor, "signed"), markets.factor_in_words(stress.factor)
        ),
        ui.kpi(t("Expected loss in such a year"), view.money(stress.expected_loss), in_the_run),
        ui.kpi(t("Funding rate"), show(test.funding_shift, "change"), t("in percentage points")),
    )
    save = [
        ui.text_field(t("Name"), "calibration-test-name", test.name),
        ui.button(t("Save as a stress test"), "calibration-save-test", primary=True),
    ]
    return [
        figures,
        html.Div(save, className="calibration-form named"),
        html.Div(id="calibration-test-fault", role="alert"),
        dcc.Store("calibration-test", data=test.to_dict()),
    ]


@PAGE.callback(
    Output("calibration-test-fault", "children"),
    Input("calibration-save-test", "n_clicks"),
    *form.FIELDS,
    State("calibration-test-name", "value"),
    State("calibration-test", "data"),
    prevent_initial_call=True,
)
def save(
    visit: Visit, clicks: int | None, _texts: Any, _selects: Any, name: str, test: dict[str, Any]
) -> Any:
    def saved() -> list[Any]:
        form.require_applied()
        key = save_test(visit.store, StressTest.from_dict(test | {"name": name}), visit.user.name)
        ui.go_to(visit.link("/stress", test=key))
        return []

    return form.guarded(saved) if clicks else no_update
