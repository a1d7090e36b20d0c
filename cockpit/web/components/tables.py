"""Tables on screen: short ones whole, long ones paged on the server, and each with a download."""

import inspect
import json
import logging
import secrets
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, get_type_hints

import dash_ag_grid as dag
import flask
import numpy as np
from dash import MATCH, Input, Output, State, dcc, html, no_update
from pydantic import TypeAdapter

from cockpit.errors import InputError
from cockpit.presentation.measures import STATUSES
from cockpit.presentation.table import STATUS, Column, Table
from cockpit.reports.sheets import write_tables
from cockpit.store import Role
from cockpit.text import Message, t
from cockpit.text.untrusted import read_json
from cockpit.web.components import tags
from cockpit.web.components.blocks import card, icon, status
from cockpit.web.components.links import party_address
from cockpit.web.components.tags import attributes
from cockpit.web.page import Handlers
from cockpit.web.shown_run import on_shown_run, shown_run
from cockpit.web.visit import Visit

MOST_ROWS_AT_ONCE = 40
_log = logging.getLogger(__name__)
_LONGEST_UNBROKEN_LINK, _LONGEST_UNBROKEN_TEXT = 14, 18  # characters
_BLOCK = 100
GRID_THEME = (
    "themeQuartz.withParams({backgroundColor: 'var(--surface)', foregroundColor: 'var(--ink)', fontSize: 13,"
    " headerBackgroundColor: 'var(--surface)', headerTextColor: 'var(--soft-ink)', headerFontSize: 12,"
    " borderColor: 'var(--rule)', accentColor: 'var(--accent)', fontFamily: 'inherit', wrapperBorder: false,"
    " cellHorizontalPadding: 8, browserColorScheme: 'inherit'})"
)


def table(content: Table) -> html.Div:
    """Shows every row at once. For more than a few dozen, use a TableSource."""
    if content.rows.empty and not content.total:
        return html.Div(_note(content))
    content = content.rounded()
    columns, texts = content.aligned_columns(), content.cells()
    records = content.rows.to_dict("records")

    def heading(of: Column) -> str:
        return content.heading(of).replace(content.currency, content.currency.replace(" ", "\u00a0"))

    head = [
        tags.Th(heading(each), title=each.help or None, scope="col", className=_alignment(each))
        for each in columns
    ]

    def line(cells: list[str], record: Any) -> Any:
        shown = [_cell(each, text, record) for each, text in zip(columns, cells, strict=True)]
        return tags.Tr(shown, className="sum") if record.get("is_sum") else tags.Tr(shown)

    parts = [
        tags.Thead(tags.Tr(head)),
        tags.Tbody([line(*pair) for pair in zip(texts, records, strict=False)]),
    ]
    if content.total:
        parts.append(tags.Tfoot(line(texts[-1], content.total)))
    whole = tags.Table(parts, className="figures")
    scroll = html.Div(
        whole, className="scroll", tabIndex="0", role="group", **attributes(aria_label=content.title)
    )
    return html.Div([scroll, _note(content)])


def _note(content: Table) -> html.P | None:
    text = content.note if len(content.rows) else content.note or t("There is nothing to list.")
    return html.P(text, className="help note") if text else None


def _alignment(column: Column) -> str:
    return "number" if column.is_number else ""


def _address(column: Column, record: Any) -> str:
    return (record.get(column.link) or "") if column.link else party_address(column.party(record))


def _cell(column: Column, text: str, record: Any) -> Any:
    if column.unit == STATUS and record.get(column.key) in STATUSES:
        return tags.Td(status(record[column.key]))
    address = _address(column, record)
    if not address:
        is_short = column.unit == "date" or len(text) <= _LONGEST_UNBROKEN_TEXT
        return tags.Td(text, className=_alignment(column) or ("text-nowrap" if is_short else ""))
    look = "in-app text-nowrap" if len(text) <= _LONGEST_UNBROKEN_LINK else "in-app"
    return tags.Td(tags.A(text, href=address, className=look), className=_alignment(column))


@dataclass(frozen=True)
class TableSource:
    """A table that the server can build again from its arguments, to page and to download it."""

    name: str
    build: Callable[..., Table]

    def card(
        self,
        visit: Visit,
        /,
        *,
        first: int = 0,
        help: str = "",
        actions: Sequence[Any] = (),
        **arguments: Any,
    ) -> html.Section:
        """The table in a card with its download. `first` limits the rows shown, not those downloaded."""
        content = self.build(visit, **arguments)
        body = table(content.head(first)) if first else self._body(visit, content, arguments)
        return card(content.title, body, help=help, actions=[*actions, self.download(visit, **arguments)])

    def show(self, visit: Visit, /, **arguments: Any) -> html.Div:
        return self._body(visit, self.build(visit, **arguments), arguments)

    def download(self, visit: Visit, /, **arguments: Any) -> html.A:
        address = visit.link(
            f"/download/{self.name}.xlsx", run=None, shown=shown_run(visit), of=json.dumps(arguments)
        )
        return html.A(
            [icon("download"), "Excel"], href=address, className="download", title=t("Download the table")
        )

    def _body(self, visit: Visit, content: Table, arguments: dict[str, Any]) -> html.Div:
        if len(content.rows) <= MOST_ROWS_AT_ONCE:
            return table(content)
        # A grid keeps the rows that it has fetched for as long as its id stays, whatever else has changed.
        key = secrets.token_hex(6)
        origin = {"run": shown_run(visit), "arguments": arguments}
        columns = content.aligned_columns()
        options = {
            "theme": {"function": GRID_THEME},
            "cacheBlockSize": _BLOCK,
            "maxBlocksInCache": 20,
            "rowHeight": 30,
            "pinnedBottomRowData": [_record(columns, content.total)] if content.total else [],
        }
        grid = dag.AgGrid(
            id={"grid": self.name, "key": key},
            rowModelType="infinite",
            columnDefs=[_definition(content, each, position) for position, each in enumerate(columns)],
            defaultColDef={"wrapHeaderText": True, "autoHeaderHeight": True, "suppressMovable": True},
            dashGridOptions=options,
            style={"height": 430},
        )
        count = html.P(t("{n:count} rows", n=len(content.rows)), className="help note")
        return html.Div(
            [dcc.Store({"rows-of": self.name, "key": key}, data=origin), grid, count, _note(content)]
        )


def _definition(content: Table, column: Column, position: int) -> dict[str, Any]:
    is_text = not column.is_number and column.unit != STATUS
    values = (*content.rows[column.key].head(_BLOCK), content.total.get(column.key))
    longest = max(len(column.show(value)) for value in values)
    widest_word = max(map(len, content.heading(column).split()), default=0)
    padding = 46 if column.unit == STATUS else 26  # a status has an icon
    width = min(max(longest, widest_word, 5) * 7.6 + padding, 260)
    return {
        "field": f"c{position}",
        "headerName": content.heading(column),
        "headerTooltip": column.help,
        "minWidth": min(width, 150) if is_text else width,
        "flex": width,
        **({"type": "rightAligned"} if column.is_number else {"tooltipField": f"c{position}"}),
        **({"cellRenderer": "Decorated"} if content.has_links(column) or column.unit == STATUS else {}),
    }


def _record(columns: Sequence[Column], values: Any) -> dict[str, str]:
    record = {}
    for position, each in enumerate(columns):
        record[f"c{position}"] = each.show(values[each.key]) if each.key in values else ""
        if address := _address(each, values):
            record[f"c{position}-link"] = address
        if each.unit == STATUS and values.get(each.key) in STATUSES:
            record[f"c{position}-status"] = values[each.key]
    return record


def _page_of(content: Table, request: dict[str, Any]) -> dict[str, Any]:
    columns, start = content.aligned_columns(), int(request["startRow"])
    wanted = slice(start, min(int(request["endRow"]), start + _BLOCK))
    positions: Any = wanted
    if sorting := request.get("sortModel"):
        values = content.rows[columns[int(sorting[0]["colId"][1:])].key].reset_index(drop=True)
        ordered = values.sort_values(ascending=sorting[0]["sort"] == "asc", kind="stable")
        positions = np.asarray(ordered.index[wanted])
    rows = [_record(columns, values) for values in content.rows.iloc[positions].to_dict("records")]
    return {"rowData": rows, "rowCount": len(content.rows)}


def send_tables(name: str, tables: Sequence[Table], stamp: str) -> flask.Response:
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    write_tables(file, tables, stamp)
    file.seek(0)
    return flask.send_file(file, as_attachment=True, download_name=f"{name}.xlsx")


def _built_for_address(build: Callable[..., Table], visit: Visit) -> Table:
    """The table with the arguments under `of`, which anybody may have edited."""
    damaged = InputError(
        Message("The address of this download is damaged."),
        Message("Open the page, and download it from there."),
    )
    try:
        arguments, types = read_json(visit.query.get("of", "{}")), get_type_hints(build)
        inspect.signature(build).bind(visit, **arguments)
        for name in arguments.keys() & types.keys():
            TypeAdapter(types[name]).validate_python(arguments[name], strict=True)
    except (TypeError, ValueError):
        raise damaged from None
    try:
        return build(visit, **arguments)
    except LookupError:  # a name of the right type that the page does not offer
        _log.exception("%s was asked for what it lacks", build.__qualname__)
        raise damaged from None


def table_source(
    page: Handlers, name: str, role: Role | None = None
) -> Callable[[Callable[..., Table]], TableSource]:
    """Decorates `function(visit, **arguments) -> Table`. The arguments go to the browser as JSON."""

    def register(build: Callable[..., Table]) -> TableSource:
        grid = {"grid": name, "key": MATCH}

        @page.callback(
            Output(grid, "getRowsResponse"),
            Input(grid, "getRowsRequest"),
            State({"rows-of": name, "key": MATCH}, "data"),
            role=role,
        )
        def rows(visit: Visit, request: dict[str, Any] | None, origin: dict[str, Any]) -> Any:
            if not request:
                return no_update
            return _page_of(build(on_shown_run(visit, origin["run"]), **origin["arguments"]), request)

        @page.route(f"/download/{name}.xlsx", role=role)
        def download(visit: Visit) -> flask.Response:
            visit = on_shown_run(visit, visit.query.get("shown"))
            content = _built_for_address(build, visit)
            return send_tables(name, [content], visit.stamp)

        return TableSource(name, build)

    return register
