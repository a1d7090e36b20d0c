"""The editor's form: its fields, and their values read back."""

import secrets
from typing import Any

import dash_bootstrap_components as dbc
from dash import dcc, html

from cockpit.core.stress import MOST_YEARS
from cockpit.features.stress.economy import names_of
from cockpit.features.stress.macro import value_text
from cockpit.features.stress.parts import part_choices
from cockpit.intake.forms.stress import ANY_BOOK, LABELS, NAMED, REGION, WHOLE_BOOK, Form, Row
from cockpit.presentation.measures import label_of
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.workspace.view import RunView


def field_id(part: Any, row: Any, name: Any) -> dict[str, Any]:
    return {"stress": part, "row": row, "name": name}


def action_id(action: Any, part: Any, row: Any) -> dict[str, Any]:
    return {"stress-action": action, "part": part, "row": row}


def read_form(ids: list[dict[str, Any]], values: list[Any]) -> Form:
    rows: dict[str, dict[int, Row]] = {"test": {}, "factors": {}, "macro": {}, "shocks": {}}
    for field, value in zip(ids, values, strict=True):
        rows[field["stress"]].setdefault(field["row"], {})[field["name"]] = value
    return {part: [by_number[number] for number in sorted(by_number)] for part, by_number in rows.items()}


def form_cards(view: RunView, form: Form) -> html.Div:
    (head,) = form["test"]
    about = ui.form_grid(
        ui.text_field(t("Name"), field_id("test", 0, "name"), head["name"], maxLength=200),
        ui.select_field(t("Runs at least until"), field_id("test", 0, "length"), _years(), head["length"]),
        _number(head, "test", 0, "funding_shift", t("points")),
        ui.text_field(t("Description"), field_id("test", 0, "description"), head["description"], wide=True),
        columns=3,
    )
    economy = ui.card(
        t("The economy"),
        *(_factor(view, row, number) for number, row in enumerate(form["factors"])),
        help=t("Fix the year that a sector has. The other sectors follow through their correlations."),
        actions=[
            ui.button(
                t("Add a sector or region") if view.tables.regions else t("Add a sector"),
                action_id("add", "factors", 0),
                icon="plus-lg",
            )
        ],
    )
    has_variables = bool(view.parameters.macro)
    macro = ui.card(
        t("Macro values"),
        *(_macro(view, row, number) for number, row in enumerate(form.get("macro", ()))),
        help=t("The sectors follow them through their correlations.")
        if has_variables
        else t("To write a test in GDP or property prices, add macro variables to the parameters first."),
        actions=[
            ui.button(
                t("Add a value"), action_id("add", "macro", 0), icon="plus-lg", disabled=not has_variables
            )
        ],
    )
    shocks = ui.card(
        t("Shocks to the book"),
        *(_shock(view, row, number) for number, row in enumerate(form["shocks"])),
        help=t(
            "Applied in turn. A client has one PD, so it is hit if any of its loans is in the part. "
            "Downgrades and cuts in collateral values last; the others hold for their year."
        ),
        actions=[ui.button(t("Add a shock"), action_id("add", "shocks", 0), icon="plus-lg")],
    )
    return html.Div([ui.card("", about), economy, macro, shocks], className="stack", key=secrets.token_hex(4))


def _remove(part: str, number: int) -> html.Button:
    label: dict[str, Any] = {"title": t("Remove"), "aria-label": t("Remove")}
    return ui.button("", action_id("remove", part, number), icon="trash", **label)


def _number(row: Row, part: str, number: int, name: str, unit: str = "") -> html.Label:
    return ui.text_field(t(LABELS[name]), field_id(part, number, name), row.get(name) or "", unit=unit)


def _years() -> dict[str, str]:
    return {str(year): t("Year {n}", n=year) for year in range(1, MOST_YEARS + 1)}


def _year(row: Row, part: str, number: int) -> html.Label:
    return ui.select_field(t("When"), field_id(part, number, "year"), _years(), row.get("year") or "1")


def _macro(view: RunView, row: Row, number: int) -> html.Div:
    variables = {
        name: t("{name} (mean {mean})", name=name, mean=value_text(variable, variable.mean))
        for name, variable in view.parameters.macro.items()
    }
    chosen = row.get("variable") or next(iter(variables), "")
    variables.setdefault(chosen, chosen)  # one that these parameters lack
    fields = [
        _year(row, "macro", number),
        ui.select_field(t("Macro variable"), field_id("macro", number, "variable"), variables, chosen),
        ui.text_field(t("Value"), field_id("macro", number, "value"), row.get("value") or "", unit="%"),
        _remove("macro", number),
    ]
    return html.Div(fields, className="stress-row stress-macro")


def _factor(view: RunView, row: Row, number: int) -> html.Div:
    chosen = row.get("sector") or "all_sectors"
    sectors = {key: t(label) for key, label in ANY_BOOK.items()} | {
        NAMED + name: name for name in view.tables.sectors
    }
    sectors |= {REGION + name: t("Region {name}", name=name) for name in names_of(view, "region")}
    label = t("Sector or region") if view.tables.regions else t("Sector")
    sectors.setdefault(chosen, chosen.partition(":")[2])  # one that this book lacks
    sides = {"worst": t("the worst year in"), "best": t("the best year in")}
    fields = [
        _year(row, "factors", number),
        ui.select_field(label, field_id("factors", number, "sector"), sectors, chosen),
        ui.select_field(t("has"), field_id("factors", number, "side"), sides, row.get("side") or "worst"),
        ui.text_field(t("Years"), field_id("factors", number, "years"), row.get("years", "25")),
        _remove("factors", number),
    ]
    return html.Div(fields, className="stress-row stress-factor")


def value_options(view: RunView, column: str, search: str, chosen: list[str]) -> list[dict[str, str]]:
    choices = part_choices(view, column, search, chosen)
    return [{"value": value, "label": label} for value, label in choices.items()]


def _dropdown_labels() -> Any:
    return {
        "search": t("Search"),
        "select_all": t("Select all"),
        "deselect_all": t("Select none"),
        "selected_count": "{num_selected}",
        "no_options_found": t("There is nothing to list."),
    }


def _collateral(view: RunView, row: Row, number: int) -> html.Details:
    chosen = row.get("collateral_kinds") or []
    valued = [name for name, kind in view.run.rulebook.collateral.items() if kind.haircut is not None]
    kinds = dcc.Dropdown(
        list(dict.fromkeys([*valued, *chosen])),
        chosen,
        id=field_id("shocks", number, "collateral_kinds"),
        multi=True,
        placeholder=t("All kinds"),
        labels=_dropdown_labels(),
    )
    fields = [
        _number(row, "shocks", number, "collateral_cut", "%"),
        html.Label([html.Span(t("Kinds of collateral")), kinds], className="field"),
    ]
    return ui.fold(
        t("Collateral values"), ui.form_grid(*fields), open=bool(row.get("collateral_cut") or chosen)
    )


def _shock(view: RunView, row: Row, number: int) -> html.Div:
    column, chosen = row.get("column") or WHOLE_BOOK, row.get("values") or []
    columns = {WHOLE_BOOK: t("Whole book")} | {name: label_of(name) for name in view.columns}
    columns.setdefault(column, column)
    values = dcc.Dropdown(
        value_options(view, column, "", chosen),
        chosen,
        id=field_id("shocks", number, "values"),
        multi=True,
        disabled=column == WHOLE_BOOK,
        placeholder=t("Choose, or type to search"),
        labels=_dropdown_labels(),
    )
    part = [
        ui.select_field(
            t("Shock {n} hits", n=number + 1), field_id("shocks", number, "column"), columns, column
        ),
        html.Label([html.Span(t("Which")), values], className="field"),
        _number(row, "shocks", number, "largest", t("clients")),
        _number(row, "shocks", number, "largest_groups", t("groups")),
        _remove("shocks", number),
    ]
    effects = [
        _year(row, "shocks", number),
        _number(row, "shocks", number, "downgrade", t("notches")),
        _number(row, "shocks", number, "pd_multiplier"),
        _number(row, "shocks", number, "lgd_addon", t("points")),
        dbc.Checkbox(
            id=field_id("shocks", number, "default"), label=t("They default"), value=bool(row.get("default"))
        ),
    ]
    advanced = ("sensitivity_addon", "correlation_addon")
    dependence = ui.fold(
        t("Sensitivity and correlations"),
        ui.form_grid(*(_number(row, "shocks", number, name) for name in advanced), columns=3),
        open=any(row.get(name) for name in advanced),
    )
    return html.Div(
        [
            html.Div(part, className="stress-row stress-part"),
            html.Div(effects, className="stress-row stress-effects"),
            _collateral(view, row, number),
            dependence,
        ],
        className="stress-shock",
    )
