"""A quote of several facilities. The form edits one, and the address holds the others."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from dash import html

from cockpit.core.book import EXTRA
from cockpit.features.pricing import Quote, explain, tables
from cockpit.features.pricing.package import CLIENT_FIELDS, Package
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.components import tags
from cockpit.web.components.tags import attributes
from cockpit.web.pages.deal.fields import Typed, to_address
from cockpit.workspace.view import RunView

_USUALLY_SHARED = ("business_unit", "region")


def of_the_client(typed: Mapping[str, str]) -> Typed:
    return {name: text for name, text in typed.items() if name in CLIENT_FIELDS}


def of_the_facility(typed: Mapping[str, str]) -> Typed:
    return {name: text for name, text in typed.items() if name not in CLIENT_FIELDS}


def next_facility(typed: Mapping[str, str]) -> Typed:
    """What the form starts with for one more."""
    kept = (*CLIENT_FIELDS, *_USUALLY_SHARED)
    return {name: text for name, text in typed.items() if name in kept or name.startswith(EXTRA)}


def in_address(view: RunView, deals: Sequence[Mapping[str, str]]) -> str:
    neutral = [to_address(view, each) for each in deals]
    return json.dumps(neutral, separators=(",", ":")) if deals else ""


def written(view: RunView, facilities: Sequence[Mapping[str, str]]) -> str:
    """The facilities, for an address. They take the client from the form."""
    return in_address(view, [of_the_facility(each) for each in facilities])


def summary(
    package: Package, listed: Sequence[Quote], addresses: Sequence[str], drops: Sequence[str] = ()
) -> Any:
    """The whole quote's verdict, and a line for each facility. The one that is shown has no address."""
    if len(listed) < 2 or not package.verdict:
        return None
    table = tables.facilities_table(package, listed)
    *cells, total = table.cells()
    lines = []
    for position, (name, *figures) in enumerate(cells):
        address = addresses[position]
        first = [tags.A(name, href=address, className="in-app") if address else tags.Strong(name)]
        if drops:
            first.insert(0, _drop(name, drops[position]))
        lines.append(tags.Tr([tags.Td(first), *map(tags.Td, figures)]))
    lines.append(tags.Tr(list(map(tags.Td, total)), className="sum"))
    head = tags.Thead(tags.Tr([tags.Th(table.heading(each), scope="col") for each in table.columns]))
    return ui.card(
        t("The whole quote"),
        tags.Div([ui.status(package.verdict), " ", explain.verdict_sentence(package)]),
        tags.Div(
            tags.Table([head, tags.Tbody(lines)], className="figures lines facilities"), className="scroll"
        ),
    )


def _drop(name: str, address: str) -> Any:
    label = t("Drop {name}", name=name)
    return tags.A(
        ui.icon("x-lg"),
        href=address,
        className="drop in-app no-print",
        title=label,
        **attributes(aria_label=label),
    )


def reminder(count: int, address: str) -> Any:
    """While the facility in the form is incomplete, the others cannot be priced either."""
    link = html.A(t("Drop this facility"), href=address, className="in-app")
    return ui.notice(t("You are entering facility {n:count} of this quote.", n=count + 1), " ", link)
