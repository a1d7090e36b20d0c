"""The bank's PowerPoint template, kept in the store for all reports."""

import base64

from cockpit.store import Store

KIND = "report-template"
MOST_MEGABYTES = 20


def template_in_use(store: Store) -> tuple[str, int]:
    """Its name and version: "" and 0 if there is none."""
    document = store.documents.get(KIND, "name")
    return (str(document.body), document.version) if document else ("", 0)


def template_content(store: Store) -> bytes | None:
    document = store.documents.get(KIND, "content")
    return base64.b64decode(document.body) if document else None


def save_template(store: Store, content: bytes, name: str, seen_version: int, user: str) -> None:
    """Raises Conflict if the template in use is not the one that the user saw."""
    encoded, old = base64.b64encode(content).decode(), store.documents.get(KIND, "content")
    with store.transaction():
        store.documents.put(KIND, "name", name, seen_version, user)
        store.documents.put(
            KIND, "content", encoded, old.version if old else 0, user, audited={"bytes": len(content)}
        )


def remove_template(store: Store, seen_version: int, user: str) -> None:
    old = store.documents.get(KIND, "content")
    with store.transaction():
        store.documents.delete(KIND, "name", seen_version, user)
        store.documents.delete(KIND, "content", old.version if old else 0, user, audited={})
