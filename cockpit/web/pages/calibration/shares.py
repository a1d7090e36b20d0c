"""Sensitivities and sector correlations from share prices."""

import re
from collections.abc import Iterator
from typing import Any

from cockpit.estimation.shares.fit import DEFAULT_PD, DEFAULT_RATE, ShareFit
from cockpit.features.calibration import charts, shares, sources
from cockpit.features.calibration.common import METHODS, pair_table, vague_pairs
from cockpit.intake.forms.typed import parse_date
from cockpit.intake.histories import SharesFile
from cockpit.text import mark, t
from cockpit.web import components as ui
from cockpit.web.pages.calibration import adoption, form
from cockpit.web.pages.calibration.files import source_card
from cockpit.web.pages.calibration.page import Builders, PartTables, Query, choice, warnings
from cockpit.web.pages.calibration.reading import upload
from cockpit.web.visit import Visit

_PD = form.Number("pd", mark("PD where debt is unknown"), DEFAULT_PD, 0.0001, 0.5)
_RATE = form.Number("rate", mark("Risk-free rate"), DEFAULT_RATE, -0.05, 0.3)
_CRISIS_OF_THE_SAMPLE = "2020-01-01, 2022-01-01"


def _file(visit: Visit, query: Query) -> SharesFile:
    return sources.shares(visit.store, upload(query, "prices"), query.get("firms", ""))


def _default_splits(query: Query) -> str:
    return "" if query.get("prices") else _CRISIS_OF_THE_SAMPLE


class _SharesCase:
    def __init__(self, visit: Visit, query: Query) -> None:
        self.query, self.file = query, _file(visit, query)
        self.classification = choice(query, "by", self.file.classifications)
        self.others = [name for name in self.file.classifications if name != self.classification]
        texts = re.findall(r"[^,;\s]+", query.get("splits", _default_splits(query)))
        splits = [parse_date(text, field=t("Split the history at")) for text in texts]
        self.periods = shares.split_periods(self.file, splits)
        self.fits = [self._fit(self.classification, period) for period in self.periods]
        self.period = int(choice(query, "period", [str(index) for index in range(len(self.fits))]))
        self.fit = self.fits[self.period]
        self.method = choice(query, "method", (shares.DEFAULT_METHOD, *self.fit.methods))
        self.result = self.fit.methods[self.method]
        self.adoption = adoption.sector_adoption(
            visit, query, "shares", self.result, is_sample=not query.get("prices")
        )

    def _fit(self, classification: str, period: shares.Period) -> ShareFit:
        return sources.share_fit(
            self.file, classification, period, _PD.value(self.query), _RATE.value(self.query)
        )

    def _compared(self) -> dict[str, ShareFit]:
        names = self.classification, choice(self.query, "against", self.others or [self.classification])
        return {name: self._fit(name, self.periods[self.period]) for name in names}

    def builders(self) -> Builders:
        return {
            **self.adoption.builders(),
            "estimates": lambda: shares.estimate_table(self.fit, self.method),
            "methods": lambda: shares.method_table(self.fit),
            "periods": lambda: shares.period_table(self.fits),
            "pairs": lambda: pair_table(self.result),
            "means": lambda: shares.mean_table(self.fit, self.method),
            "classifications": lambda: shares.classification_table(self.file, self._compared(), self.method),
            "firms": lambda: shares.firm_table(self.fit),
        }


_TABLES = PartTables("shares", lambda visit, query: _SharesCase(visit, query).builders())


def layout(visit: Visit) -> Iterator[Any]:
    layouts = [
        t("Prices, adjusted for splits: a date and a column for each firm, or date, firm and price."),
        t(
            "Firms, in a second file: the firm and a column for each classification, such as GICS, ICB or "
            "NACE. Size, debt per share and pd are optional."
        ),
    ]
    uploads = {"prices": t("Upload share prices"), "firms": t("Upload the firms' sectors")}
    yield source_card(
        visit, uploads, ["share-prices", "share-firms"], layouts, read=lambda: _file(visit, visit.query)
    )
    yield ui.notice(t(shares.CAUTION))
    file = _file(visit, visit.query)
    splits = form.text_field(
        visit,
        "splits",
        t("Split the history at"),
        _default_splits(visit.query),
        placeholder="2007-07-01, 2009-07-01",
    )
    yield ui.fold(
        t("Periods and the Merton model's settings"),
        form.line("shares", splits, form.number_field(visit, _PD), form.number_field(visit, _RATE)),
        open=bool(visit.query.keys() & {"splits", _PD.name, _RATE.name}),
    )
    case = _SharesCase(visit, visit.query)
    fit, result = case.fit, case.result
    yield warnings([*shares.unclassified(file), *fit.warnings, *vague_pairs(result)])
    yield ui.notices([*file.notices, *fit.notices])
    yield _filters(case)
    in_force = adoption.sensitivities_in_force(visit, fit.sectors)
    yield from case.adoption.show(charts.sensitivities(result, in_force), _TABLES)
    yield ui.columns(_TABLES.card(visit, "estimates"), _TABLES.card(visit, "methods"))
    yield ui.columns(
        ui.chart_card(visit, charts.correlation_by_year(fit, case.method)),
        ui.chart_card(visit, charts.correlation_by_period(case.fits, case.method), height=290),
    )
    yield warnings(shares.short_periods([one for one in case.fits if one is not fit]))
    yield ui.fold(t("Mean correlations by period and method"), _TABLES.card(visit, "periods"))
    if case.others:
        names = {name: name for name in case.others}
        against = ui.filter_select("against", t("Compare with"), names, visit.choice("against", names))
        yield _TABLES.card(visit, "classifications", actions=[against])
    means = charts.mean_correlations(fit, case.method)
    yield ui.chart_card(visit, means, actions=[_TABLES.download(visit, "means")])
    yield from adoption.correlation_cards(visit, result, charts.sector_correlations(result), _TABLES)
    yield ui.fold(t("Each firm in the Merton model"), _TABLES.card(visit, "firms"))


def _filters(case: _SharesCase) -> Any:
    methods = {key: t(METHODS[key]) for key in case.fit.methods}
    periods = {str(index): shares.period_label(fit) for index, fit in enumerate(case.fits)}
    names = {name: name for name in case.file.classifications}
    return ui.row(
        ui.filter_segments("method", t("Method"), methods, case.method),
        ui.filter_select("period", t("Period"), periods, str(case.period)) if len(periods) > 1 else None,
        ui.filter_select("by", t("Classification"), names, case.classification) if case.others else None,
    )
