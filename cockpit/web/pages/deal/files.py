"""A quote as a file."""

import io
from datetime import date
from typing import Any

import flask

from cockpit.features.pricing import Quote, explain, tables, years
from cockpit.features.pricing.package import Package
from cockpit.presentation.table import Table
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.components import tags
from cockpit.web.components.tables import send_tables


def download_links(sheet: str, workbook: str) -> list[Any]:
    return [
        tags.A([ui.icon("download"), name], href=address, className="download")
        for name, address in ((t("Deal sheet"), sheet), ("Excel", workbook))
    ]


def send_sheet(quote: Quote, user: str, day: date, quote_id: str = "") -> flask.Response:
    from cockpit.reports.deal_sheet import deal_sheet  # Typst is slow to load

    content = deal_sheet(quote, quoted_by=user, quoted_on=day, quote_id=quote_id)
    return flask.send_file(io.BytesIO(content), as_attachment=True, download_name="deal-sheet.pdf")


def send_workbook(quote: Quote, *further: Table) -> flask.Response:
    content = [
        tables.lines_table(explain.kind_of_deal(quote), tables.terms(quote)),
        tables.light_table(quote),
        tables.statement(quote),
        years.years_table(quote),
        tables.figures(quote),
        tables.client_totals(quote),
        quote.limits.table(quote.view.currency),
        *([tables.facilities_table(Package(quote))] if quote.siblings else []),
        *further,
    ]
    return send_tables("deal", content, quote.view.stamp)
