"""The parameters as they were saved earlier, and the way back to them."""

from typing import Any

from dash import ALL, Input, State, dcc

from cockpit.core.parameters import Parameters
from cockpit.store import Document, Role
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.page import SHARED
from cockpit.web.visit import Visit
from cockpit.workspace.parameter_differences import Difference, differences
from cockpit.workspace.working_parameters import earlier_parameters, restore_parameters, working_copy


def _editor_address(visit: Visit, demo: bool) -> str:
    return visit.link("/parameters", of="demo" if demo else "bank")


def link(visit: Visit, *, demo: bool) -> Any:
    return ui.link_button(t("Earlier versions"), _editor_address(visit, demo) + "&list=versions")


def content(visit: Visit, *, demo: bool) -> list[Any]:
    copy = working_copy(visit.store, demo=demo)

    def changes(version: Document) -> list[Difference]:
        lines = differences(copy.parameters, Parameters.from_dict(version.body))
        if not visit.naming.hidden:
            return lines
        return [line._replace(name=t("Hidden")) if line.table == t("Limits") else line for line in lines]

    return [
        ui.row(ui.link_button(t("Back to the parameters"), _editor_address(visit, demo), icon="arrow-left")),
        ui.versions_card("parameters", earlier_parameters(visit.store, demo=demo), changes),
        dcc.Store("parameter-versions-seen", data={"version": copy.version, "demo": demo}),
    ]


@SHARED.callback(
    Input({"restore": "parameters", "version": ALL}, "n_clicks"),
    State("parameter-versions-seen", "data", allow_optional=True),
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def restore(visit: Visit, _clicks: list[int | None], seen: dict[str, Any]) -> None:
    if version := ui.version_to_restore():
        restore_parameters(visit.store, version, seen["version"], visit.user.name, demo=seen["demo"])
        ui.go_to(_editor_address(visit, seen["demo"]))
