"""LGDs and their volatilities from workouts."""

from collections.abc import Iterator
from typing import Any

from cockpit.estimation.workouts import DEFAULT_DISCOUNT_RATE, HIGHEST_DISCOUNT_RATE, fit_workouts
from cockpit.features.calibration import charts, sources
from cockpit.features.calibration.changes import ParameterChange, matching_collateral, without_volatility
from cockpit.features.calibration.workouts import lgd_table
from cockpit.text import mark, t
from cockpit.web import components as ui
from cockpit.web.pages.calibration import form
from cockpit.web.pages.calibration.adoption import Adoption, NameChoices, tables_in_force
from cockpit.web.pages.calibration.files import source_card
from cockpit.web.pages.calibration.page import Builders, PartTables, Query, choice, warnings
from cockpit.web.pages.calibration.reading import upload
from cockpit.web.visit import Visit

_DISCOUNT_RATE = form.Number(
    "discount", mark("Discount rate"), DEFAULT_DISCOUNT_RATE, 0, HIGHEST_DISCOUNT_RATE
)


class _WorkoutsCase:
    def __init__(self, visit: Visit, query: Query) -> None:
        self.file = sources.workouts(visit.store, upload(query, "workouts"))
        self.fit = fit_workouts(self.file.workouts, _DISCOUNT_RATE.value(query))
        self.estimated = [one.name for one in self.fit.collateral]
        tables = tables_in_force(visit)
        own = list(tables.collateral) if tables else self.estimated
        alike = matching_collateral(own, self.estimated)
        self.in_force = {name: tables.collateral[own].lgd for own, name in alike.items()} if tables else {}
        options = {"rule": t("Use the rule of thumb"), "keep": t("Keep a fixed LGD")}
        by_rule = without_volatility(tables) if tables and choice(query, "unknown", options) == "rule" else {}
        names = NameChoices("lgd", own, self.estimated, alike)
        self.adoption = Adoption(
            visit,
            query,
            names,
            lambda end: ParameterChange.of_collateral(self.fit, names.mapping(query), end, by_rule),
            lambda: form.select_field(
                visit, "unknown", t("Where the volatility is unknown"), options, "rule"
            ),
            is_sample=not query.get("workouts"),
        )

    def builders(self) -> Builders:
        return {**self.adoption.builders(), "estimates": lambda: lgd_table(self.fit)}


_TABLES = PartTables("lgd", lambda visit, query: _WorkoutsCase(visit, query).builders())


def layout(visit: Visit) -> Iterator[Any]:
    layouts = [
        t("A row for each cash flow: loan, collateral, exposure, default_date, date and cash_flow."),
        t("Recoveries are positive and costs negative. Workouts whose status is open are left out."),
    ]
    yield source_card(
        visit,
        {"workouts": t("Upload workouts")},
        ["workouts"],
        layouts,
        read=lambda: sources.workouts(visit.store, upload(visit.query, "workouts")),
    )
    yield form.line("lgd", form.number_field(visit, _DISCOUNT_RATE))
    case = _WorkoutsCase(visit, visit.query)
    fit = case.fit
    yield warnings(fit.warnings)
    yield ui.notices([*case.file.notices, *fit.notices])
    yield from case.adoption.show(charts.lgds(fit, case.in_force), _TABLES)
    yield _TABLES.card(visit, "estimates")
    name = visit.choice("collateral", case.estimated)
    select = ui.filter_select("collateral", t("Collateral"), {one: one for one in case.estimated}, name)
    picture = charts.lgd_distribution(fit.collateral[case.estimated.index(name)])
    yield ui.chart_card(visit, picture, actions=[select])
