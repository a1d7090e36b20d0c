"""The check for sense, on the Data page and before a run is published."""

from typing import Any

from dash import html

from cockpit.core.remedies import without_option
from cockpit.text import t
from cockpit.web.components.blocks import card, columns, sentences
from cockpit.web.components.feedback import notice
from cockpit.web.components.tables import table
from cockpit.workspace.uploads.sense_check import SenseCheck, sense_table


def sense_card(check: SenseCheck, *, hide_names: bool = False) -> Any:
    if hide_names:  # a caution may quote the file
        check = check.model_copy(update={"cautions": []})
    if stands_out := [without_option(each) for each in check.stands_out]:
        verdict = notice(html.Strong(t("This stands out")), sentences(stands_out), kind="warning")
    else:
        verdict = notice(t("Nothing stands out."), kind="success")
    figures = sense_table(check)
    return card(
        figures.title,
        columns(html.Div(table(figures), className="comparison"), html.Div(verdict), widths=(2, 3)),
        help=t("The means are weighted by exposure."),
        id="sense",
    )
