"""The bank's PowerPoint template, kept in the store for all reports."""

import base64

from cockpit.store import Store

KIND = "report-template"
MOST_MEGABYTES = 20


def template_name(store: Store) -> str:
    document = store.documents.get(KIND, "name")
    return str(document.body) if document else ""


def template_content(store: Store) -> bytes | None:
    document = store.documents.get(KIND, "content")
    return base64.b64decode(document.body) if document else None


def save_template(store: Store, content: bytes, name: str, user: str) -> None:
    # Removed first: a change would copy the old and the new content into the audit trail.
    remove_template(store, user)
    store.documents.put(KIND, "content", base64.b64encode(content).decode(), 0, user)
    store.documents.put(KIND, "name", name, 0, user)


def remove_template(store: Store, user: str) -> None:
    for part in ("name", "content"):
        store.documents.delete(KIND, part, None, user)
