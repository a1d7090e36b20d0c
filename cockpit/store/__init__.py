"""Everything that outlives a process, in SQLite or PostgreSQL. Nothing stored is a pickle."""

from cockpit.store.accounts import Role, User
from cockpit.store.documents import Document
from cockpit.store.errors import Conflict, NotFound, StoreUnavailable
from cockpit.store.files import StoredFile
from cockpit.store.jobs import Job
from cockpit.store.runs import RunSummary
from cockpit.store.store import Store

__all__ = [
    "Conflict",
    "Document",
    "Job",
    "NotFound",
    "Role",
    "RunSummary",
    "Store",
    "StoreUnavailable",
    "StoredFile",
    "User",
]
