"""The board pack's views on the whole screen, one at a time. assets/reports.js has the keys."""

from dataclasses import replace
from typing import Any

from dash import html

from cockpit.presentation.charts import Bars, Waterfall
from cockpit.presentation.table import Table
from cockpit.reports.lettering import unbroken
from cockpit.reports.pack import PackSection, Panel, Remarks
from cockpit.reports.sections import board_pack
from cockpit.reports.sources import gather
from cockpit.text import Locale, mark, t, use_locale
from cockpit.web import components as ui
from cockpit.web.components.tags import attributes
from cockpit.web.page import Page
from cockpit.web.pages.reports import chosen_options, options_in_address
from cockpit.web.shown_run import on_shown_run
from cockpit.web.visit import Visit

PAGE = Page("/presentation", mark("Presentation"), "easel", None, framed=False)


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    leave = visit.link("/reports", **options_in_address(visit))
    visit = on_shown_run(visit, visit.query.get("shown"))
    options = chosen_options(visit, visit.query)
    with use_locale(Locale(options["language"], options["numbers"])):
        return [_presentation(visit, options, leave)]


def _presentation(visit: Visit, options: dict[str, str], leave: str) -> html.Div:
    view, earlier = visit.part, options["earlier"]
    sources = gather(
        view,
        visit.store,
        earlier=lambda: None if earlier == "none" else visit.view_of(earlier),
        stress="none" if options["stress"] == "no" else "stored",
    )
    pack = board_pack(sources)
    sections = [section for section in pack.sections if not section.is_appendix]
    number = int(visit.choice("view", [str(at + 1) for at in range(len(sections))]))
    foot = html.Footer(
        [html.Span(pack.stamp, className="stamp"), _controls(visit, number, len(sections), leave)]
    )
    return html.Div(
        [*_stage(visit, sections[number - 1]), foot], className="presentation", lang=options["language"]
    )


def _stage(visit: Visit, section: PackSection) -> list[Any]:
    if _has_many_steps(section.panels[0]):  # their names need the whole width
        section = replace(section, panels=section.panels[:1])
    figures = [ui.kpi(each.label, each.value, each.detail, light=each.status) for each in section.figures]
    widths = " ".join(f"minmax(0, {100 * share:.1f}fr)" for share in section.shares)
    panels = [html.Section([html.H2(panel.title), _panel(visit, panel)]) for panel in section.panels]
    return [
        html.Header([html.P(section.topic, className="topic"), html.H1(unbroken(section.title))]),
        ui.kpis(*figures) if figures else None,
        html.Div(panels, className="panels", style={"gridTemplateColumns": widths}),
        html.P(section.note, className="help") if section.note else None,
    ]


def _has_many_steps(panel: Panel) -> bool:
    return isinstance(panel, Waterfall) and len(panel.steps) > 5


def _panel(visit: Visit, panel: Panel) -> Any:
    if isinstance(panel, Remarks):
        return html.Div(ui.sentences(map(unbroken, panel.sentences)), className="scroll", tabIndex="0")
    if isinstance(panel, Table):
        return ui.table(replace(panel, is_estimate=True))  # nobody reads ten digits off a wall
    many_bars = isinstance(panel, Bars) and len(panel.categories) * len(panel.series) > 14
    crowded = many_bars or _has_many_steps(panel)
    return ui.chart(visit, panel, height="100%", font_size=14 if crowded else 17)


def _controls(visit: Visit, number: int, count: int, leave: str) -> html.Nav:
    def step(key: str, to: int, icon: str, label: str) -> html.Button:
        data = attributes(
            data_step=key, data_filter="view", data_clears="", data_value=str(to), aria_label=label
        )
        return html.Button(
            ui.icon(icon), className="button", title=label, disabled=not 1 <= to <= count, **data
        )

    whole = attributes(data_full_screen="toggle", aria_label=t("Full screen"))
    place = attributes(data_views=str(count), aria_label=t("Presentation"))
    return html.Nav(
        [
            ui.names_switch(visit),
            step("back", number - 1, "chevron-left", t("Previous view")),
            html.Span(f"{number} / {count}", className="count"),
            step("on", number + 1, "chevron-right", t("Next view")),
            html.Button(ui.icon("arrows-fullscreen"), className="button", title=t("Full screen"), **whole),
            html.A([ui.icon("x-lg"), t("Close")], href=leave, className="button in-app leave"),
        ],
        **place,
    )
