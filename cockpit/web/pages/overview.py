"""The start page: what the book can lose, how that has changed, and what needs attention."""

from typing import Any

from cockpit.features.concentration import charts
from cockpit.features.concentration.tables import TOP, top_clients_table
from cockpit.features.overview import findings, since, summary
from cockpit.features.overview.attention import Matter, Mention, matters
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import mark, t
from cockpit.web import components as ui
from cockpit.web.components import tags
from cockpit.web.components.links import party_address
from cockpit.web.page import PORTFOLIO, Page
from cockpit.web.visit import Visit
from cockpit.workspace.part import select
from cockpit.workspace.view import RunView

PAGE = Page("/", mark("Overview"), "grid-1x2", PORTFOLIO, order=0)
_FEW_SECTORS, _LOW, _HIGH = 4, 260, 490  # their chart needs half the height


@ui.table_source(PAGE, "largest-risks")
def largest_risks(visit: Visit) -> Table:
    return top_clients_table(visit.part, brief=True)


@ui.table_source(PAGE, "contributions")
def contributions(visit: Visit, by: str) -> Table:
    return summary.contributions_table(visit.part, visit.part.find_column(by))


@ui.table_source(PAGE, "key-figures")
def key_figures(visit: Visit) -> Table:
    return summary.key_figures(visit.part)


def _earlier(visit: Visit) -> tuple[RunView | None, str]:
    """The last published run under the same filter, if it compares with this one, and a line that says so."""
    if (run := visit.last_published) is None:
        return None, ""
    earlier = select(visit.view_of(run.id), visit.selection)
    if reason := since.why_not_comparable(visit.part, earlier):
        return None, reason
    return earlier, since.since_in_words(visit.part, earlier, run)


def _headline(view: RunView, earlier: RunView | None) -> Any:
    details, changes = (
        summary.headline_details(view),
        since.headline_changes(view, earlier) if earlier else {},
    )
    return ui.kpis(
        *(
            ui.measure_kpi(key, value, view.currency, details[key], change=changes.get(key, ""))
            for key, value in summary.headline(view).items()
        )
    )


def _link(text: str, address: str) -> Any:
    return tags.A(text, href=address, className="in-app") if address else tags.Span(text)


def _mention(visit: Visit, mention: Mention) -> Any:
    quote = mention.quote_id
    address = visit.link("/pipeline", quote=quote) if quote else party_address(mention.party, visit)
    return tags.Div([_link(mention.name, address), tags.Span(mention.figure)], className="mover")


def _matter(visit: Visit, matter: Matter) -> Any:
    may_open = any(page.path == matter.path and visit.can(page.role) for page in visit.site.pages)
    return tags.Li(
        [
            _link(matter.subject, visit.link(matter.path, **matter.query) if may_open else ""),
            tags.Div([matter.text, *(_mention(visit, each) for each in matter.names)]),
            ui.status(matter.light) if matter.light else None,
        ]
    )


def _attention(visit: Visit, earlier: RunView | None) -> Any:
    listed = [_matter(visit, each) for each in matters(visit.store, visit.part, earlier, visit.user)]
    nothing = t(
        "Nothing is being watched yet. This lists limits, Tier 1, waiting deals and changes between runs."
    )
    price = ui.link_button(t("Price a deal"), visit.link("/deal"), primary=True)
    return ui.card(
        t("What needs attention"),
        tags.Ul(listed, className="attention") if listed else tags.P(nothing, className="help"),
        actions=[price] if visit.can(Role.OFFICER) else [],
    )


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    view, (earlier, since_when) = visit.part, _earlier(visit)
    stands_out = ui.card(
        t("What stands out"),
        ui.sentences(findings.findings(view)),
        ui.notices(view.results.notices),
        actions=[key_figures.download(visit)],
    )
    is_short = len(view.by("sector")) <= _FEW_SECTORS
    sectors = ui.chart_card(
        visit,
        charts.shares_chart(view),
        help=t("A longer blue bar marks a concentration."),
        actions=[ui.allocation_switch(visit), contributions.download(visit, by="sector")],
        height=_LOW if is_short else _HIGH,
    )
    ratings = ui.chart_card(
        visit,
        charts.rating_profile(view),
        actions=[contributions.download(visit, by="rating")],
        height=_LOW if is_short else 190,
    )
    saved = ui.chart_card(
        visit, charts.diversification_chart(view), help=findings.diversification_finding(view), height=230
    )
    largest = largest_risks.card(visit, first=TOP)
    below = [ui.columns(sectors, [ratings, saved]), largest]
    if is_short:
        below = [ui.columns(sectors, ratings), ui.columns(largest, saved, widths=(3, 2))]
    return [
        _headline(view, earlier),
        tags.P(since_when, className="help since") if since_when else None,
        ui.columns(_attention(visit, earlier), stands_out),
        *below,
    ]
