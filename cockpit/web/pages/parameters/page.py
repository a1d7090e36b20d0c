"""The page's handlers, and what its tabs share."""

from typing import Any, NamedTuple

from dash import html

from cockpit.core.parameters import Parameters
from cockpit.core.resolve import resolve
from cockpit.store import Role
from cockpit.text import mark, t
from cockpit.web import components as ui
from cockpit.web.page import SETUP, Page
from cockpit.web.visit import Visit
from cockpit.workspace.recomputing import book_for

PAGE = Page("/parameters", mark("Parameters"), "sliders2", SETUP, order=20, role=Role.MANAGER)
TABS = {
    "": mark("Values"),
    "sources": mark("Sources and approval"),
    "start": mark("Starting sets"),
    "capital": mark("What moves capital"),
}


class SeenParameters(NamedTuple):
    """The version of the parameters that the manager has seen, the run to compute, and whose they are."""

    version: int
    run: str | None
    demo: bool


def tabs(visit: Visit) -> html.Div:
    return ui.tabs("list", {key: t(label) for key, label in TABS.items()}, visit.choice("list", TABS))


def needs_a_book(visit: Visit, run: str | None) -> Any:
    """For a tab about a run. `run` is one of these parameters' bank, while the other bank's is shown."""
    if run:
        address = visit.link(PAGE.path, **{**visit.query, "run": run})
        action = ui.link_button(t("Show run {run}", run=run), address)
        return ui.empty_state(t("The run shown does not use these parameters."), action=action)
    action = ui.link_button(t("Load a book"), visit.link("/data"))
    return ui.empty_state(t("Load a book to see what the parameters make of its capital."), action=action)


def check_computable(visit: Visit, run: str, parameters: Parameters) -> None:
    """Raises InputError if the run's book cannot be computed with these parameters."""
    resolve(book_for(visit.view_of(run).run, parameters), parameters)


def computing(visit: Visit, run: str, parameters: Parameters) -> html.Div:
    """Starts a draft run of that run's book, and shows its progress."""
    job = visit.store.jobs.submit(
        "recompute", {"run": run, "parameters": parameters.to_dict()}, visit.user.name
    )
    return ui.job_progress(job, then=visit.link("/", run="{run}"))
