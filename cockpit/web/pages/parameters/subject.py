"""Whose parameters the page edits, the bank's or the demo's, and which run's book it computes with them."""

from typing import Any

from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.visit import Visit
from cockpit.workspace.working_parameters import runs_of


def is_of_demo(visit: Visit) -> bool:
    """The demo is set aside once the bank has a book of its own, unless the address asks for it."""
    if whose := visit.choice("of", ("", "bank", "demo")):
        return whose == "demo"
    return visit.is_demo and ("run" in visit.context or not runs_of(visit.store, demo=False))


def run_to_compute(visit: Visit, *, demo: bool) -> str | None:
    if visit.summary and visit.summary.is_demo == demo:
        return visit.summary.id
    return next((run.id for run in runs_of(visit.store, demo=demo)), None)


def whose_notice(visit: Visit, *, demo: bool) -> Any:
    if demo:
        text = t("These are the demo bank's parameters. They never reach a book of your own.")
        link = ui.link_button(t("Your bank's parameters"), visit.link("/parameters", of="bank"))
        return ui.notice(ui.row(text, link))
    if visit.is_demo:
        return ui.notice(t("These are your bank's parameters, not those of the demo run named above."))
    return None
