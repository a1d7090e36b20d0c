"""The card of the regions: the book's column that names them, and their correlations."""

from collections.abc import Sequence
from typing import Any

from dash import html

from cockpit.core.book import EXTRA
from cockpit.core.resolve.regions import MOST_REGIONS
from cockpit.errors import InputError
from cockpit.intake.forms.parameters import REGION_COLUMN, Form
from cockpit.presentation.measures import label_of
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.pages.parameters import grids, settings
from cockpit.workspace.view import RunView

GRID, CHECK, DETAILS = "parameters-regions", "parameters-regions-check", "parameters-regions-details"
_FIELDS = ("region", "business_unit", "currency")


def regions_in_book(view: RunView | None, column: str) -> list[str]:
    """None where the book lacks the column, or has too many values in it."""
    try:
        column = view.find_column(column) if view else ""
    except InputError:
        return []
    if view is None or column not in _columns(view):
        return []
    values = view.codes(column)[1]
    return [value for value in values if value] if len(values) <= MOST_REGIONS else []


def _columns(view: RunView | None) -> Sequence[str]:
    return (
        [name for name in view.columns if name in _FIELDS or name.startswith(EXTRA)] if view else ["region"]
    )


def card(view: RunView | None, form: Form) -> html.Section:
    chosen = form.settings[REGION_COLUMN]
    options = {settings.UNSET: t("None: regions are only labels")}
    options |= {name.removeprefix(EXTRA): label_of(name) for name in _columns(view)}
    options.setdefault(chosen or settings.UNSET, chosen)
    column = ui.select_field(
        t("Column of the regions"), settings.id_of(REGION_COLUMN), options, chosen or settings.UNSET
    )
    empty = t("The book's regions are listed here once it has this column.")
    details: list[Any] = [
        html.Div(id=CHECK, role="status"),
        grids.matrix(GRID, form.regions, t("Region"), empty),
    ]
    return ui.card(
        t("Regions"),
        ui.form_grid(column, settings.field(form, "regions.default"), columns=4),
        html.Div(details, id=DETAILS, hidden=not chosen),
        help=t(
            "With a column, each sector has a factor in each region, and spreading the book lowers its risk."
        ),
        id="parameters-regions-card",
    )
