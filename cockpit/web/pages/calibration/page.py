"""The page's handlers, and what its parts share. Files and settings live in the URL."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from dash import html

from cockpit.errors import InputError
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import Message, mark
from cockpit.web import components as ui
from cockpit.web.page import SETUP, Page
from cockpit.web.visit import Visit

PAGE = Page("/calibration", mark("Calibration"), "bullseye", SETUP, order=40, role=Role.MANAGER, resumes=True)
QUERY = "calibration-query"  # a store with the URL's query, for callbacks that change a part of it
Query = Mapping[str, str]
Builders = Mapping[str, Callable[[], Table]]


def choice(query: Query, name: str, allowed: Collection[str]) -> str:
    return query[name] if query.get(name) in allowed else next(iter(allowed))


def address(visit: Visit, query: Query, changes: Mapping[str, str | None]) -> str:
    return visit.link(PAGE.path, **{**query, **changes})


def warnings(messages: Sequence[Message]) -> html.Div | None:
    return ui.notice(*(html.Div(str(message)) for message in messages), kind="warning") if messages else None


class PartTables:
    """A part's tables by name. Each is built again from the URL's query when it is paged or downloaded."""

    def __init__(self, name: str, builders: Callable[[Visit, Query], Builders]) -> None:
        @ui.table_source(PAGE, f"calibration-{name}")
        def source(visit: Visit, which: str, query: Query) -> Table:
            if (build := builders(visit, query).get(which)) is None:
                raise InputError(Message("This table is no longer there."), Message("Reload the page."))
            return build()

        self._source = source

    def card(self, visit: Visit, which: str, **options: Any) -> html.Section:
        return self._source.card(visit, which=which, query=dict(visit.query), **options)

    def show(self, visit: Visit, which: str) -> html.Div:
        return self._source.show(visit, which=which, query=dict(visit.query))

    def download(self, visit: Visit, which: str) -> html.A:
        return self._source.download(visit, which=which, query=dict(visit.query))
