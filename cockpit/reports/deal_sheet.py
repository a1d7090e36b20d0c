"""A quote on one A4 page, for the credit file."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime

from cockpit.features.pricing import Quote, explain, tables, years
from cockpit.features.pricing.package import Package
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table
from cockpit.reports.pack import Figure, Pack, PackSection, Panel, only
from cockpit.reports.paper import one_page_pdf
from cockpit.text import show, t

_MOST_YEARS = 7  # a longer term shows round years only


def deal_sheet(quote: Quote, quoted_by: str = "", quoted_on: date | None = None, quote_id: str = "") -> bytes:
    facts = [
        t("Quote {id}", id=quote_id) if quote_id else "",
        show(quoted_on or datetime.now(UTC), "date"),
        quoted_by,
    ]
    title = " · ".join(filter(None, facts))
    return one_page_pdf(
        Pack(t("Deal sheet"), explain.kind_of_deal(quote), quote.view.stamp, _sections(quote, title))
    )


def _lines(title: str, lines: Sequence[tables.Line]) -> Table:
    table = tables.lines_table(title, lines)
    return replace(table, columns=[Column("label", ""), Column("value", "")])


def _sections(quote: Quote, topic: str) -> list[PackSection]:
    view, margins, package = quote.view, quote.margins, Package(quote)
    loan = quote.deal.loan
    offered = t(
        "Offered: {rate:percent2}",
        rate=loan.commitment_fee if quote.income.is_undrawn else loan.interest_rate,
    )
    hurdle = t("Hurdle rate {rate:percent1}", rate=view.parameters.hurdle_rate)
    figures = [
        Figure(label_of("exposure"), view.money(quote.exposure)),
        Figure(*tables.to_ask_for(quote), offered),
        Figure(
            label_of("raroc"), show(float(margins.raroc), "percent1"), hurdle, quote.lights.get("raroc", "")
        ),
        Figure(label_of("economic_profit"), view.money(float(margins.economic_profit)), t("A year")),
    ]
    statement = tables.statement(quote)
    statement = replace(statement, rows=statement.rows.rename(columns={"is_sum": "is_total"}))
    risk = _lines(t("Risk and capital"), [*tables.default_risk(quote), *tables.capital(quote)])
    sections = [
        PackSection(
            topic,
            explain.verdict_sentence(quote),
            [replace(tables.light_table(quote), note="")],
            figures=figures,
        ),
        PackSection("", "", [_lines(t("Terms"), tables.terms(quote)), statement, risk], widths=(9, 12, 9.5)),
    ]
    if quote.siblings:
        whole = PackSection(topic, explain.verdict_sentence(package), [tables.facilities_table(package)])
        this = t("The facility on this sheet: {terms}", terms=tables.brief_terms(quote))
        sections[:1] = [whole, replace(sections[0], topic="", title=this)]
    elif len(quote.income.years) > 1:
        panels: list[Panel] = [years.years_table(quote, _MOST_YEARS), years.earnings_chart(quote)]
        sections.append(PackSection("", "", panels))
    totals = [tables.client_totals(quote)]
    if quote.limits.limits:
        totals.append(
            only(quote.limits.table(view.currency), "status", "name", "measure", "after", "amount", "use")
        )
    sections.append(PackSection("", "", totals, widths=(1, 2.2)))
    notes = [
        *explain.at_stake(quote),
        explain.surcharge_sentence(package),
        *map(str, (*quote.warnings, *quote.notices)),
    ]
    return [*sections[:-1], replace(sections[-1], note=" ".join(filter(None, notes)))]
