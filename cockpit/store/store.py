"""One open database, with a part for each kind of thing it keeps."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from cockpit.store.accounts import Accounts
from cockpit.store.audit import Audit
from cockpit.store.database import Database
from cockpit.store.documents import Documents
from cockpit.store.files import Files
from cockpit.store.jobs import Jobs
from cockpit.store.migrations import migrate
from cockpit.store.runs import Runs
from cockpit.store.studies import Studies
from cockpit.store.tokens import Tokens


class Store:
    """The open database. It is safe to share between threads, and each call is one transaction."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.runs = Runs(database)
        self.documents = Documents(database)
        self.studies = Studies(database)
        self.files = Files(database)
        self.jobs = Jobs(database)
        self.audit = Audit(database)
        self.accounts = Accounts(database)
        self.tokens = Tokens(database)

    @classmethod
    def open(cls, url: str | Path | None = None) -> Self:
        """Open a URL or a SQLite file, creating or upgrading its tables.

        Without one: $COCKPIT_DATABASE, or else a file in the user's data folder ($COCKPIT_DATA moves it).
        """
        database = Database(url)
        try:
            migrate(database)
        except BaseException:
            database.close()
            raise
        return cls(database)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Makes one transaction of all that this thread does with the store in the block: all or nothing.

        What is read in it stays true until its end, since other writers wait. So compute first.
        Blocks may be nested, and one that is refused (a Conflict, say) is undone on its own.
        """
        with self.database.write(alone=True):
            yield

    @property
    def url(self) -> str:
        """The address for another process to open. It may hold a password: show `database.name` instead."""
        return self.database.url.render_as_string(hide_password=False)

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
