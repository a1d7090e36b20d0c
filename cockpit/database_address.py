"""The address of a database, as SQLAlchemy writes it or as PostgreSQL's own programs do."""

import os
import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # slow to import, and not needed to tell a file from a database
    from sqlalchemy import URL

_KEYWORDS = re.compile(
    r"(?=\s*[a-z_]+\s*=)(.*\s)?(host|hostaddr|port|dbname|user|password|service)\s*=", re.S
)
_SEVERAL_HOSTS = re.compile(r"postgres(?:ql)?(?:\+\w+)?(://(?:[^@/]*@)?[^@/?]*,[^@/?]*(?:[/?].*)?)", re.S)


def is_keyword_string(text: str) -> bool:
    """Whether it is libpq's `host=… dbname=…`."""
    return _KEYWORDS.match(text) is not None


def is_database(location: object) -> bool:
    if not isinstance(location, str):
        return False
    is_url = re.match(r"[\w+]{2,}://", location) is not None
    return is_url or (is_keyword_string(location) and not os.path.exists(location))


def read_address(text: str) -> "URL":
    """Raises ValueError, without the text, which may hold a password; ImportError if psycopg is needed."""
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    if is_keyword_string(text):
        return _from_libpq(text)
    if several := _SEVERAL_HOSTS.fullmatch(text):
        return _from_libpq("postgresql" + several[1])
    try:
        return make_url(text)
    except (ArgumentError, ValueError):
        raise ValueError("unreadable address") from None


def servers_of(url: "URL") -> list[str]:
    """Each `host:port` that a PostgreSQL address names."""
    hosts = _listed(url, "host") or _listed(url, "hostaddr") or [url.host or ""]
    ports = _listed(url, "port") or [str(url.port or "")]
    if len(ports) == 1:
        ports *= len(hosts)
    # SQLAlchemy's own way to name several is ?host=a:5432&host=b:5433.
    pairs = zip(hosts, ports, strict=False)
    return [host if host.count(":") == 1 else f"{host}:{port or 5432}" for host, port in pairs]


def _listed(url: "URL", key: str) -> list[str]:
    return [part for value in url.normalized_query.get(key, ()) for part in value.split(",")]


def _from_libpq(text: str) -> "URL":
    from psycopg import ProgrammingError
    from psycopg.conninfo import conninfo_to_dict
    from sqlalchemy import URL

    try:
        given = {key: str(value) for key, value in conninfo_to_dict(text).items()}
    except ProgrammingError:
        raise ValueError("unreadable address") from None
    if "port" in given:
        hosts, ports = given.get("host", "").split(","), given["port"].split(",")
        if len(ports) not in (1, len(hosts)) or not all(port.isdecimal() for port in filter(None, ports)):
            raise ValueError("unreadable ports")
        if len(ports) == 1:  # SQLAlchemy wants one for each host
            given["port"] = ",".join(ports * len(hosts))
    user, database = given.pop("user", None), given.pop("dbname", None)
    # A URL has no place for a password without a user, so that one stays in the query.
    password = given.pop("password", None) if user else None
    return URL.create("postgresql+psycopg", user, password, database=database, query=given)
