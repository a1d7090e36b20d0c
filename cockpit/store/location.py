"""Where the store is, and how long it may take to answer."""

import os
from pathlib import Path

from platformdirs import user_data_path
from sqlalchemy import URL

from cockpit.database_address import is_keyword_string, read_address
from cockpit.errors import InputError
from cockpit.text import Message
from cockpit.timeouts import seconds_in


def data_folder() -> Path:
    return Path(os.environ.get("COCKPIT_DATA") or user_data_path("credit-portfolio-cockpit", appauthor=False))


def parse_url(given: str | Path | None) -> URL:
    text = str(given or os.environ.get("COCKPIT_DATABASE") or data_folder() / "cockpit.db")
    try:
        is_file = "://" not in text and not is_keyword_string(text)
        url = URL.create("sqlite", database=text) if is_file else read_address(text)
    except ValueError:
        url = URL.create("unreadable")
    except ImportError:
        raise no_driver() from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if (
        url.get_backend_name() == "sqlite"
        and url.database not in (None, "", ":memory:")
        and "\0" not in str(url.database)
    ):
        return URL.create("sqlite", database=str(Path(os.path.expanduser(url.database or "")).resolve()))
    raise InputError(
        Message("This is not the address of a SQLite or PostgreSQL database."),
        Message("Give a file name, or postgresql://USER@HOST/DATABASE."),
        field="--database",
    )


def no_driver() -> InputError:
    return InputError(
        Message("The PostgreSQL driver is not installed."),
        Message("Install it with: pip install 'psycopg[binary]'"),
    )


def statement_timeout() -> float:
    """The seconds that one statement may take on PostgreSQL."""
    return seconds_in("COCKPIT_DATABASE_TIMEOUT", default=10, most=3600)
