"""Later requests from a page, such as its rows and downloads, are about the run that the page showed."""

from cockpit.errors import InputError
from cockpit.store import Role
from cockpit.text import Message
from cockpit.web.visit import Visit


def shown_run(visit: Visit) -> str | None:
    return visit.summary.id if visit.summary else None


def on_shown_run(visit: Visit, run_id: str | None) -> Visit:
    """The visit for this run. Only managers may see one that is no longer published; others must reload."""
    if not run_id or run_id == shown_run(visit):
        return visit
    if not visit.can(Role.MANAGER):
        raise InputError(
            Message("Another run has been published since this page was opened."), Message("Reload the page.")
        )
    return Visit(visit.site, visit.user, {**visit.query, "run": run_id})
