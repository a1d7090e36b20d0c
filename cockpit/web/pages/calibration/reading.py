"""How an uploaded history is read: its heading row and its columns, where the user has to say."""

from collections.abc import Callable
from typing import Any

from cockpit.errors import InputError
from cockpit.features.calibration import sources
from cockpit.intake.histories import ROLES
from cockpit.text import Message, t
from cockpit.web import components as ui
from cockpit.web.pages.calibration import form
from cockpit.web.pages.calibration.page import Query
from cockpit.web.visit import Visit

# The query's name for each part's main file, and the kind of history that it is.
_KINDS = {"history": "defaults", "prices": "shares", "workouts": "workouts", "markets": "markets"}
_NONE = "-"


def upload(query: Query, file: str) -> sources.HistoryUpload:
    """The file that the query has under the name `file`, with the choices about it."""
    if not query.get(file):
        return sources.HistoryUpload()
    row = query.get(f"{file}.row", "").strip()
    if row and not (row.isdecimal() and len(row) < 10):
        cause = Message("'{value}' is not valid here.", value=row)
        raise InputError(cause, Message("Enter a whole number."), field=t("Heading row"))
    chosen = {role.key: query.get(f"{file}.{role.key}", "") for role in ROLES[_KINDS[file]]}
    columns = tuple((key, "" if heading == _NONE else heading) for key, heading in chosen.items() if heading)
    return sources.HistoryUpload(query[file], int(row) if row else None, columns)


def choices_about(query: Query, file: str) -> dict[str, None]:
    """The query's names for the choices about this file, to be cleared when the file goes."""
    return dict.fromkeys(name for name in query if name.startswith(f"{file}."))


def choices_fold(visit: Visit, file: str, read: Callable[[], object]) -> Any:
    """The fields for the heading row and the columns. They are open if `read` fails, or one is chosen."""
    try:
        headings, row = sources.headings(visit.store, _KINDS[file], upload(visit.query, file))
    except InputError:
        headings, row = [], None
    try:
        read()
        needed = bool(choices_about(visit.query, file))
    except InputError:
        needed = True
    options = {"": t("Automatic"), _NONE: t("No column")} | {heading: heading for heading in headings}
    # A chosen heading stays on show while the heading row is wrong, so that it can be kept or taken back.
    chosen = (visit.query.get(f"{file}.{role.key}", "") for role in ROLES[_KINDS[file]])
    options |= {heading: heading for heading in chosen if heading not in options}
    fields = [
        form.text_field(visit, f"{file}.row", t("Heading row"), placeholder=str(row or "")),
        *(
            form.select_field(visit, f"{file}.{role.key}", t(role.label), options, "")
            for role in ROLES[_KINDS[file]]
        ),
    ]
    return ui.fold(t("Headings and columns"), form.line("reading", *fields), open=needed)
