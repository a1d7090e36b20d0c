"""The form's tables. Their cells hold text, which the server reads."""

import json
from typing import Any

import dash_ag_grid as dag
from dash import html

from cockpit.intake.forms.parameters import Row, in_percent, listing_of
from cockpit.intake.parameters.lists import ListColumn
from cockpit.text import mark, t
from cockpit.web import components as ui
from cockpit.web.components.tables import GRID_THEME
from cockpit.workspace.parameters_in_force import BANK

CORRELATIONS = "parameters-correlations"
CHECK = "parameters-check"

_MOST_ROWS_UNSCROLLED = 30
_LONGEST_LEVEL_HEADING = 4  # characters
_WIDTH_OF_LONG_HEADINGS = {"correlation": 96, "sd": 140}
_HELP = {
    "ratings": mark("The one-year PD, best rating first. 100% marks a default."),
    "collateral": mark(
        "The share lost on default, its volatility, and how closely it follows the cycle (−1 to 1). "
        "Where a value is known, that value less the haircut covers the loan, at the secured LGD."
    ),
    "sectors": mark("How strongly clients follow their sector: w, whose square is the asset correlation."),
    "exchange_rates": mark("The worth of one unit, in the currency of the results."),
    "funding_curve": mark(
        "For loans and deals without a funding rate: linear between the terms, and flat outside."
    ),
    "ccf": mark("By rating, the share of an undrawn limit that is drawn before a default."),
    "cumulative_pds": mark("By rating, the probability of default within so many years."),
    "macro": mark(
        "For stress tests: each variable's yearly value, and its correlation with the sectors' good years. "
        "Write exceptions as: Hotels = 0.7; Health = 0.2"
    ),
}
_LIST_CELL = {
    "flex": 2,
    "type": [],
    "wrapText": True,
    "autoHeight": True,
    "cellClass": "list",
    "cellEditor": "agLargeTextCellEditor",
    "cellEditorPopup": True,
    "cellEditorParams": {"maxLength": 100_000, "rows": 6},
}
_WHEN_EMPTY = {
    "ratings": mark("Empty: an agency scale applies."),
    "collateral": mark("Empty: the supervisory LGDs apply."),
    "funding_curve": mark("Empty: one rate for all terms."),
    "ccf": mark("Empty: 40% applies."),
    "cumulative_pds": mark("Empty: the transition matrix applies, or else the same PD in every year."),
}


def id_of(part: str, table: Any) -> dict[str, Any]:
    return {"parameters": part, "table": table}


def _grid(id: Any, rows: list[Row], columns: list[dict[str, Any]], **options: Any) -> dag.AgGrid:
    long = len(rows) > _MOST_ROWS_UNSCROLLED
    return dag.AgGrid(
        id=id,
        rowData=rows,
        columnDefs=columns,
        getRowId="params.data.id",
        defaultColDef={"sortable": False, "suppressMovable": True, "resizable": False, "cellDataType": False},
        dashGridOptions={
            "theme": {"function": GRID_THEME},
            "domLayout": "normal" if long else "autoHeight",
            "rowHeight": 27,
            "singleClickEdit": True,
            "stopEditingWhenCellsLoseFocus": True,
            "enterNavigatesVerticallyAfterEdit": True,
            "animateRows": False,
            "suppressFieldDotNotation": True,  # a column may be the term 0.5
            **options,
        },
        style={"height": 640 if long else None},
        className="parameters-grid",
    )


def _heading(column: ListColumn) -> str:
    label = t("{years} yr", years=column.key) if column.key[0].isdigit() else t(column.label)
    return f"{label} (%)" if in_percent(column) else label


def _origin_column(keys: list[str]) -> dict[str, Any]:
    """A row keeps its origin while its cells read as when the page was filled."""
    cells = " + '|' + ".join(f"params.data.{key}" for key in keys)
    origin = f"{cells} === params.data.filled ? params.data.origin : {json.dumps(t(BANK))}"
    return {
        "colId": "origin",
        "headerName": t("Source"),
        "valueGetter": {"function": origin},
        "width": 96,
        "cellClass": "origin",
    }


def table_card(table: str, rows: list[Row], origins: dict[str, str] | None, note: str) -> html.Section:
    listing = listing_of(table, rows)
    columns = [
        {
            "field": column.key,
            "headerName": _heading(column),
            "editable": True,
            "wrapHeaderText": True,
            "autoHeaderHeight": True,
            "minWidth": 70,
            **(
                {"flex": 1, "type": "rightAligned"}
                if number
                else {
                    "flex": 1 if table in ("exchange_rates", "funding_curve", "ccf", "ratings") else 1.8,
                    "tooltipField": "name",
                }
            ),
        }
        for number, column in enumerate(listing.columns)
    ]
    for definition, column in zip(columns[1:], listing.columns[1:], strict=True):
        definition["minWidth"] = _WIDTH_OF_LONG_HEADINGS.get(column.key, definition["minWidth"])
        if column.kind == "text":
            definition |= _LIST_CELL | ({"flex": 5} if column.key == "sectors" else {})
    if origins is not None:
        keys = [column.key for column in listing.columns]
        columns.append(_origin_column(keys))
        rows = [
            row | {"origin": origins.get(row["name"], ""), "filled": "|".join(row[key] for key in keys)}
            for row in rows
        ]
    grid = _grid(
        id_of("grid", table),
        rows,
        columns,
        rowSelection={"mode": "multiRow", "headerCheckbox": False},
        selectionColumnDef={"width": 32, "minWidth": 32},
        localeText={"noRowsToShow": t(_WHEN_EMPTY.get(table, mark("No rows")))},
    )
    buttons = ui.row(
        ui.button(t("Add"), id_of("add", table), icon="plus-lg", title=t("Add a row, below the ticked one")),
        ui.button(t("Remove"), id_of("remove", table), title=t("Remove the ticked rows")),
    )
    notice = ui.notice(note) if note else None
    return ui.card(t(listing.title), notice, grid, buttons, help=t(_HELP[table]), id=f"parameters-{table}")


def correlation_columns(rows: list[Row], heading: str) -> list[dict[str, Any]]:
    names = {
        "field": "name",
        "headerName": heading,
        "pinned": "left",
        "width": 160,
        "tooltipField": "name",
    }
    is_upright = any(len(row["name"]) > _LONGEST_LEVEL_HEADING for row in rows)
    return [names] + [
        {
            "field": row["id"],
            "headerName": row["name"],
            "headerTooltip": row["name"],
            "headerClass": "upright" if is_upright else "ag-right-aligned-header",
            "autoHeaderHeight": True,
            "type": "rightAligned",
            "flex": 1,
            "minWidth": 48,
            "maxWidth": 80,
            "editable": {"function": f"params.node.rowIndex > {number}"},
            "cellClassRules": {"unused": f"params.node.rowIndex <= {number}"},
        }
        for number, row in enumerate(rows[:-1])
    ]


def matrix(id: str, rows: list[Row], heading: str, empty: str) -> dag.AgGrid:
    columns = correlation_columns(rows, heading)
    return _grid(id, rows, columns, localeText={"noRowsToShow": empty})


def correlation_card(rows: list[Row], for_empty_cells: Any) -> html.Section:
    return ui.card(
        t("Correlations"),
        ui.form_grid(for_empty_cells, columns=4),
        html.Div(id=CHECK, role="status"),
        matrix(CORRELATIONS, rows, t("Sector"), t("Add sectors first.")),
        help=t("How closely the sectors' good and bad years coincide, from −1 to 1."),
    )
