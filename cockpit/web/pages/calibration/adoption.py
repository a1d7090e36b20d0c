"""From estimates to the book: which name takes which estimate, the effect on VaR, and draft parameters."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from dash import Input, Output, State, dcc, html, no_update, set_props

from cockpit.core.parameters import Parameters
from cockpit.core.tables import ResolvedParameters
from cockpit.errors import InputError
from cockpit.estimation.estimate import SectorFit
from cockpit.features.calibration.changes import End, ParameterChange, change_table, matching
from cockpit.features.calibration.study import STUDY, impact_request, impact_table
from cockpit.presentation.charts import Chart
from cockpit.presentation.table import Table
from cockpit.text import Message, mark, t
from cockpit.web import components as ui
from cockpit.web.pages.calibration import form
from cockpit.web.pages.calibration.page import PAGE, Builders, PartTables, Query, choice, warnings
from cockpit.web.visit import Visit
from cockpit.workspace.working_parameters import differing_tables, save_working_copy, working_copy

_KEEP, _AS_OTHERS = "(keep)", "(others)"
_SOURCES = {
    "defaults": mark("Estimated from a default history"),
    "shares": mark("Estimated from share prices"),
    "lgd": mark("Estimated from workouts"),
}


@dataclass(frozen=True)
class NameChoices:
    """The book's names and the estimates'. The user's choices stand in the query under `part`."""

    part: str
    in_book: Sequence[str]
    estimated: Sequence[str]
    alike: Mapping[str, str]

    def mapping(self, query: Query) -> dict[str, str]:
        others = choice(query, f"{self.part}-others", (_KEEP, *self.estimated))
        chosen = {
            name: choice(query, self._key(name), (self._default(name), _KEEP, _AS_OTHERS, *self.estimated))
            for name in self.in_book
        }
        resolved = {name: others if source == _AS_OTHERS else source for name, source in chosen.items()}
        return {name: source for name, source in resolved.items() if source != _KEEP}

    def fields(self, visit: Visit) -> list[Any]:
        sources = {_KEEP: t("Keep the value")} | {name: name for name in self.estimated}
        options = {_AS_OTHERS: t("As all others")} | sources
        return [
            form.select_field(visit, f"{self.part}-others", t("All others take"), sources, _KEEP),
            *(
                form.select_field(visit, self._key(name), name, options, self._default(name))
                for name in self.in_book
            ),
        ]

    def need_attention(self, query: Query) -> bool:
        """Whether most estimates find no name in the book, or the user is assigning them."""
        return 2 * len(self.alike) < len(self.estimated) or any(key.startswith(self.part) for key in query)

    def _key(self, name: str) -> str:
        return f"{self.part}:{name}"

    def _default(self, name: str) -> str:
        return self.alike.get(name, _AS_OTHERS)


@dataclass(frozen=True)
class Adoption:
    visit: Visit
    query: Query
    names: NameChoices
    change: Callable[[End], ParameterChange]
    option: Callable[[], Any]  # a further field for the form
    is_sample: bool

    @property
    def request(self) -> dict[str, Any]:
        return impact_request(self.change)

    @property
    def end(self) -> End:
        return "high" if self.query.get("end") == "high" and "high" in self.request else "value"

    def builders(self) -> Builders:
        mapping = self.names.mapping(self.query)
        return {
            "impact": self._impact,
            "changes": lambda: change_table(self.change(self.end), mapping, tables_in_force(self.visit)),
        }

    def _impact(self) -> Table:
        view = self.visit.view
        if (result := self.visit.store.studies.get(view.run.id, STUDY.kind, self.request)) is None:
            raise InputError(Message("This table is no longer there."), Message("Reload the page."))
        return impact_table(view, result)

    def show(self, chart: Chart, tables: PartTables) -> Iterator[Any]:
        """The estimates' chart beside their effect, and below them the assignment."""
        visit, change = self.visit, self.change(self.end)
        effect = ui.card(t("What it would do to VaR"), *self._effect(tables))
        undoing = self._undoing()
        side_cards = [effect, self._draft(change, undoing)] if change or undoing else [effect]
        yield ui.columns(ui.chart_card(visit, chart), side_cards, widths=(1, 1.25))
        fields = ui.form_grid(*self.names.fields(visit), self.option(), columns=4)
        yield ui.fold(
            t("Assign the estimates to the book, and see what changes"),
            ui.card("", fields, ui.row(form.apply_button("names"))),
            tables.card(visit, "changes") if change else None,
            open=self.names.need_attention(self.query),
        )

    def _effect(self, tables: PartTables) -> list[Any]:
        visit, count = self.visit, len(self.names.mapping(self.query))
        if visit.summary is None:
            return [html.P(t("Load a book to see the effect on its VaR."))]
        if not self.change("value"):
            return [ui.notice(t("The book has none of these names. Assign the estimates below."))]

        def render(result: dict[str, Any]) -> html.Div:
            notices = warnings([Message.from_json(notice) for notice in result["notices"]])
            shown = [tables.show(visit, "impact"), ui.row(tables.download(visit, "impact")), notices]
            return html.Div(shown, className="stack")

        taken = t(
            "Estimates replace {n:count} of the book's {all:count} values.",
            n=count,
            all=len(self.names.in_book),
        )
        return [
            html.P(taken, className="help") if count < len(self.names.in_book) else None,
            ui.study(visit, STUDY.kind, self.request, render, t("Compute the effect")),
        ]

    def _undoing(self) -> ParameterChange:
        """A name that is to keep its value keeps the run's, whatever an earlier save gave it."""
        visit = self.visit
        if visit.summary is None:
            return ParameterChange()
        saved = working_copy(visit.store, demo=visit.is_demo).parameters
        return ParameterChange.back_to(visit.view.run, saved, of_collateral=self.names.part == "lgd")

    def _draft(self, change: ParameterChange, undoing: ParameterChange) -> html.Section:
        visit, cautions = self.visit, []
        whole = undoing.overlaid_with(change)
        kept = [
            name
            for name in whole.sectors | whole.collateral
            if name not in change.sectors | change.collateral
        ]
        if len(whole.pairs) > len(change.pairs):
            kept.append(t("Correlations"))
        if kept:
            cautions.append(t("Saving gives the run's values back to: {names}.", names=kept))
        if self.is_sample:
            cautions.append(t("These estimates come from synthetic data. Do not publish a run with them."))
        if 0 in change.sectors.values():
            cautions.append(t("A sensitivity of zero understates the risk. Consider the upper ends."))
        shown = visit.view.parameters if visit.summary else None
        copy = working_copy(visit.store, demo=visit.is_demo)
        if shown and differing_tables(shown, copy.parameters):
            cautions.append(t("The parameters have changes that this run lacks, so its VaR will differ."))
        ends = {"value": t("Estimates"), "high": t("Upper ends")}
        return ui.card(
            t("Draft parameters"),
            ui.row(
                ui.button(t("Save as draft parameters"), "calibration-save", icon="check2"),
                ui.filter_segments("end", t("Take"), ends, self.end) if "high" in self.request else None,
            ),
            *(html.P(text, className="help") for text in cautions),
            html.Div(id="calibration-saved", role="status"),
            dcc.Store("calibration-change", data=whole.model_dump()),
            dcc.Store(
                "calibration-seen",
                data={
                    "version": copy.version,
                    "demo": visit.is_demo,
                    "sources": self._sources(change, copy.parameters),
                },
            ),
        )

    def _sources(self, change: ParameterChange, saved: Parameters) -> dict[str, Any]:
        """The provenance of each table that takes an estimate."""
        source = t(_SOURCES.get(self.names.part, _SOURCES["defaults"]))
        if self.is_sample:
            source += "; " + t("synthetic sample")
        taken, names = len(self.names.mapping(self.query)), len(self.names.in_book)
        if taken < names:
            source += "; " + t("{n:count} of {all:count} rows", n=taken, all=names)
        # Rows that take no estimate stay what they were.
        partly = {table for table, old in saved.sources.items() if old.illustrative and taken < names}
        record = {"source": source, "date": date.today().isoformat()}
        tables = {"sectors": change.sectors, "correlation": change.pairs, "collateral": change.collateral}
        return {
            table: record | {"illustrative": self.is_sample or table in partly}
            for table, values in tables.items()
            if values
        }


def tables_in_force(visit: Visit) -> ResolvedParameters | None:
    return visit.view.tables if visit.summary else None


def sensitivities_in_force(visit: Visit, names: Sequence[str]) -> dict[str, float]:
    """The run's sensitivity for each of these names that it has."""
    sectors = visit.view.tables.sectors if visit.summary else {}
    return {name: sectors[own] for name, own in matching(names, sectors).items()}


def sector_adoption(
    visit: Visit, query: Query, part: str, fit: SectorFit, *, is_sample: bool, by_rating: bool = False
) -> Adoption:
    """The adoption of sector estimates. By default the estimated correlations go with them."""
    tables = tables_in_force(visit)
    estimated_sectors = () if by_rating else fit.sectors
    in_book = list(tables.sectors if tables else estimated_sectors)
    names = NameChoices(part, in_book, fit.sectors, matching(in_book, estimated_sectors))
    options = {"take": t("Take them over too"), "keep": t("Keep the book's")}
    correlations = choice(query, f"{part}-pairs", options) == "take"
    mapping = names.mapping(query)
    return Adoption(
        visit,
        query,
        names,
        lambda end: ParameterChange.of_sectors(fit, mapping, end, correlations=correlations),
        lambda: form.select_field(visit, f"{part}-pairs", t("Sector correlations"), options, "take"),
        is_sample,
    )


def correlation_cards(visit: Visit, fit: SectorFit, chart: Chart, tables: PartTables) -> Iterator[Any]:
    if len(fit.sectors) > 1:
        help = " ".join(map(str, fit.notices))
        yield ui.chart_card(visit, chart, help=help, actions=[tables.download(visit, "pairs")])
        yield ui.fold(t("Each correlation with its interval"), tables.card(visit, "pairs"))


@PAGE.callback(
    Output("calibration-saved", "children"),
    Input("calibration-save", "n_clicks"),
    *form.FIELDS,
    State("calibration-change", "data"),
    State("calibration-seen", "data"),
    prevent_initial_call=True,
)
def save(
    visit: Visit, clicks: int | None, _texts: Any, _selects: Any, change: dict[str, Any], seen: dict[str, Any]
) -> Any:
    def saved() -> list[Any]:
        form.require_applied()
        demo = seen["demo"]
        copy = working_copy(visit.store, demo=demo)
        parameters = ParameterChange.model_validate(change).applied_to(copy.parameters)
        parameters = parameters.with_sources(**seen["sources"])
        version = save_working_copy(visit.store, parameters, seen["version"], visit.user.name, demo=demo)
        set_props("calibration-seen", {"data": seen | {"version": version}})
        return [saved_notice(visit, demo=demo)]

    return form.guarded(saved) if clicks else no_update


def saved_notice(visit: Visit, *, demo: bool) -> html.Div:
    link = html.A(
        t("Review and compute them"),
        href=visit.link("/parameters", of="demo" if demo else None),
        className="in-app",
    )
    return ui.notice(t("Saved in the parameters. No run has changed."), " ", link, kind="success")
