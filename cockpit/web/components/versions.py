"""The earlier versions of something that is saved, each with what restoring it would change."""

from collections.abc import Callable, Sequence
from typing import Any

from dash import ctx, html

from cockpit.store import Document
from cockpit.text import t
from cockpit.web.components.blocks import button, card, empty_state, fold, row, sentences

_CHANGES_IN_SIGHT = 5
_MOST_CHANGES = 200


def versions_card(
    name: str, versions: Sequence[Document], changes_of: Callable[[Document], Sequence[object]]
) -> Any:
    """A version's button has the id {"restore": name, "version": its number}."""
    entries = [_entry(name, version, changes_of(version)) for version in versions]
    return card(
        t("Earlier versions"),
        *entries or [empty_state(t("A saved version appears here once it is replaced."))],
        help=t("Newest first, each with what restoring it would change. What it replaces is kept too."),
    )


def version_to_restore() -> int | None:
    """In the buttons' callback: the version whose button was pressed."""
    return ctx.triggered_id["version"] if ctx.triggered_id and ctx.triggered[0]["value"] else None


def _entry(name: str, version: Document, changes: Sequence[object]) -> html.Div:
    saved = t("Saved by {user} on {when:date}", user=version.updated_by, when=version.updated)
    title = html.Strong(t("Version {n:count}", n=version.version))
    restore = button(
        t("Restore"),
        {"restore": name, "version": version.version},
        icon="arrow-counterclockwise",
        ask=t("Restore version {n:count} for everyone?", n=version.version),
    )
    body = [sentences(changes[:_CHANGES_IN_SIGHT] or [t("Its values are those in force.")])]
    if further := changes[_CHANGES_IN_SIGHT:]:
        body.append(fold(t("… and {n:count} more.", n=len(further)), sentences(further[:_MOST_CHANGES])))
    about = html.Div([row(title, html.Span(saved, className="help")), *body])
    return html.Div([about, restore], className="version")
