"""A quote on screen. It is built on every keystroke, so its tables do without data frames."""

from collections.abc import Sequence
from typing import Any

from cockpit.features.pricing import Quote, explain, tables, years
from cockpit.features.pricing.package import Package
from cockpit.presentation.measures import MEASURES
from cockpit.text import show, t
from cockpit.text.numbers import amount_decimals
from cockpit.web import components as ui
from cockpit.web.components import tags
from cockpit.web.components.links import client_address
from cockpit.web.components.tags import attributes
from cockpit.web.visit import Visit


def _table(head: Sequence[str], lines: Sequence[Sequence[Any]], sums: Sequence[int] = ()) -> Any:
    """A label and its figures in each line."""
    body = [
        tags.Tr([tags.Td(cell) for cell in line], **({"className": "sum"} if number in sums else {}))
        for number, line in enumerate(lines)
    ]
    heading = tags.Thead(tags.Tr([tags.Th(text, scope="col") for text in head])) if head else None
    return tags.Table([heading, tags.Tbody(body)], className="figures lines")


def verdict(visit: Visit, quote: Quote, package: Package) -> list[Any]:
    """The answer: the lights, and the rate to ask for."""
    if not quote.verdict:
        return [ui.card("", ui.empty_state(explain.verdict_sentence(quote), icon="stoplights"))]
    said = [
        *explain.at_stake(quote),
        explain.surcharge_sentence(package),
        explain.relationship_sentence(package),
    ]
    at_stake = list(filter(None, said))
    title: Any = explain.kind_of_deal(quote)
    if quote.deal.client:
        title = tags.A(title, href=client_address(visit, quote.deal.loan.client), className="in-app")
    # Of several facilities, only the whole quote has a colour.
    judged = (
        [tables.brief_terms(quote)]
        if quote.siblings
        else [ui.status(quote.verdict), " ", explain.verdict_sentence(quote)]
    )
    words = tags.Div([tags.H2(title), *judged])
    figures = [
        (
            *tables.to_ask_for(quote),
            "required_commitment_fee" if quote.income.is_undrawn else "required_rate",
        ),
        (
            t("Economic profit a year"),
            quote.view.money(float(quote.margins.economic_profit)),
            "economic_profit",
        ),
    ]
    tiles = [
        tags.Div([tags.Small(label), tags.Strong(value)], className="figure", title=MEASURES[key].help)
        for label, value, key in figures
    ]
    lights = [
        tags.Tr(
            [
                tags.Td(ui.status(light.colour) if light.colour else "–"),
                tags.Th(
                    light.label,
                    scope="row",
                    title=MEASURES[light.measure].help if light.measure in MEASURES else None,
                ),
                tags.Td(light.value, className="number"),
                tags.Td(light.reason),
            ],
            className="advisory" if light.measure in quote.advisory else "",
        )
        for light in explain.lights(quote)
    ]
    return [
        ui.card(
            "",
            tags.Div([words, *tiles], className="verdict"),
            tags.Table(tags.Tbody(lights), className="figures lights"),
            tags.P(" ".join(at_stake), className="help at-stake") if at_stake else None,
            *(ui.notice(str(each), kind="warning") for each in quote.warnings),
        )
    ]


def details(quote: Quote, package: Package, downloads: Sequence[Any]) -> list[Any]:
    if not quote.verdict:
        return []
    mean_exposure, why_negative = quote.income.mean.exposure, explain.negative_capital(quote)
    currency, lines = quote.view.currency, tables.statement_lines(quote)
    unit = f"amount{amount_decimals(quote.exposure / 20)}"
    statement = _table(
        [t("A year"), "%", currency or t("Amount")],
        [
            (
                label,
                show(amount / mean_exposure if mean_exposure else None, "percent2"),
                show(float(amount), unit),
            )
            for label, amount, _ in lines
        ],
        [number for number, line in enumerate(lines) if line[2]],
    )
    basis = t("In percent of the exposure. Funding is paid on the balance less the capital.")
    totals = [
        (label, show(before, unit), show(after, unit)) for label, before, after in tables.client_lines(quote)
    ]
    if relationship := package.relationship:
        today, then = relationship.raroc_before, relationship.raroc_after
        totals.append((MEASURES["raroc"].label, show(today, "percent1"), show(then, "percent1")))
    client = _table([currency or t("Amount"), t("Before"), t("After")], totals)
    notices = [str(notice) for notice in quote.notices]
    terms = " · ".join(f"{label} {value}" for label, value in tables.terms(quote))
    return [
        tags.P(terms, className="print-only"),
        ui.columns(
            [
                ui.card(
                    t("Margin statement"),
                    statement,
                    tags.P(basis, className="help no-print"),
                    actions=downloads,
                ),
                ui.card(
                    t("The client's total"),
                    client,
                    tags.P(tables.client_note(package), className="help no-print"),
                ),
            ],
            [
                ui.card(t("Default risk"), _table([], tables.default_risk(quote))),
                ui.card(t("Capital"), _table([], tables.capital(quote)), help=why_negative),
            ],
            widths=(6, 5),
        ),
        _limits(quote),
        tags.Div(ui.notices(notices), className="no-print"),
        tags.P(" ".join(notices), className="print-only help"),
    ]


def year_by_year(visit: Visit, quote: Quote) -> Any:
    if not quote.verdict or len(quote.income.years) < 2:
        return None
    table = years.years_table(quote)
    charts = [
        tags.Div([tags.Small(chart.title), ui.chart(visit, chart, height=230)])
        for chart in (years.balance_chart(quote), years.earnings_chart(quote))
    ]
    lines = _table([table.heading(each) for each in table.columns], table.cells())
    return ui.card(
        table.title,
        ui.columns(*charts, widths=(2, 3)),
        tags.Div(lines, className="years", tabIndex="0", role="group", **attributes(aria_label=table.title)),
        help=table.note,
    )


def listed(title: str, lines: Sequence[tables.Line]) -> Any:
    """Labels with their values, several abreast."""
    items = [tags.Div([tags.Small(label), tags.Span(value)]) for label, value in lines]
    return tags.Div(ui.card(title, tags.Div(items, className="terms")), className="no-print")


def _limits(quote: Quote) -> Any:
    touched = quote.limits
    if not touched.limits and not touched.note:
        return None
    amounts = {"before": t("Before"), "pipeline": t("Pipeline"), "after": t("After"), "amount": t("Limit")}
    if not any(each.pipeline for each in touched.limits):
        del amounts["pipeline"]
    lines = [
        (
            [ui.status(each.status), f" {each.label} · {MEASURES[each.measure].label}"],
            *(show(getattr(each, name), "short") for name in amounts),
            show(each.use, "percent0"),
        )
        for each in touched.limits
    ]
    head = [quote.view.currency or t("Limit on"), *amounts.values(), t("Use")]
    return ui.card(t("Limits touched"), _table(head, lines) if lines else None, help=touched.note)
