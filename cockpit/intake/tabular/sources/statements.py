"""What a user gives as a query: a table's name, or one statement that only reads."""

import re

import sqlalchemy as sql

from cockpit.core.remedies import with_option
from cockpit.intake.tabular.cells import refusal
from cockpit.text import Message

_NAME = r'\w[\w$#]*|"\w[^"]*"|\[\w[^\]]*\]|`\w[^`]*`'
_TABLE = re.compile(rf"(?:{_NAME})(?:\.(?:{_NAME})){{0,2}}")
# Where a word is no command. Each database has its own rules for where such a stretch ends.
_STANDARD = r"""'[^']*'|"[^"]*"|--[^\r\n]*|/\*(?![!M])(?:(?!/\*).)*?\*/"""
_MYSQL = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|(?:\#|--\s)[^\r\n]*|/\*(?![!M]).*?\*/"""
_QUOTED_OR_COMMENT = {
    "sqlite": rf"\[[^\]]*\]|`[^`]*`|{_STANDARD}",
    "mssql": rf"\[(?:[^\]]|\]\])*\]|{_STANDARD}",
    "postgresql": rf"(?<![\w$])(?:[eE]'(?:[^'\\]|\\.|'')*'|(\$(?:[^\W\d]\w*)?\$).*?\1)|{_STANDARD}",
    "mysql": _MYSQL,
    "mariadb": _MYSQL,
}
# A comment that is left over is nested or holds commands.
_WRITES = re.compile(
    r";|/\*|\b(insert|update|delete|merge|into|drop|alter|create|truncate|exec(ute)?)\b", re.I
)


def checked(query: str, backend: str, source: str) -> str:
    """The query without the semicolons around it, or a refusal."""
    query = query.strip("; \t\r\n")
    if _TABLE.fullmatch(query):
        return query
    bare = re.sub(_QUOTED_OR_COMMENT.get(backend, _STANDARD), " ", query, flags=re.DOTALL).strip("; \t\r\n")
    if not re.match(r"[\s(]*(select|with)\b", bare, re.I) or _WRITES.search(bare):
        remedy = Message("Give a table's name or one SELECT statement.")
        cause = Message("The query must read, and only read.") if query else Message("No table is named.")
        raise refusal(source, cause, with_option(remedy, "--query"))
    return query


def statement(query: str, connection: sql.Connection) -> sql.Executable:
    """`query` has been checked. A table is found in whichever case its name is written."""
    if not _TABLE.fullmatch(query):
        return sql.text(query.replace(":", r"\:"))
    *folders, table = (name[1:-1] if name[0] in '"[`' else name for name in re.findall(_NAME, query))
    inspector, schema = sql.inspect(connection), ".".join(folders) or None
    if len(folders) == 1:
        schema = _as_stored(folders[0], inspector.get_schema_names())
    if connection.dialect.name != "sqlite":  # which ignores the case itself
        names = [*inspector.get_table_names(schema), *inspector.get_view_names(schema)]
        if connection.dialect.name == "postgresql":
            names += inspector.get_materialized_view_names(schema)
        table = _as_stored(table, names)
    return sql.select(sql.text("*")).select_from(sql.table(table, schema=schema))


def _as_stored(name: str, names: list[str]) -> str:
    alike = [each for each in names if each.lower() == name.lower()]
    return alike[0] if len(alike) == 1 else name
