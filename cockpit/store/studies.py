"""Results that needed a simulation of their own, kept under the run and the request that gave them."""

import hashlib
from typing import Any

import sqlalchemy as sql

from cockpit.store.columns import now, to_json
from cockpit.store.database import Database
from cockpit.store.runs import existing_run
from cockpit.store.schema import studies
from cockpit.store.upgrades import STUDY_UPGRADES, latest_format, upgraded


def request_hash(request: dict[str, Any]) -> str:
    """A request's key. It ignores the order of keys, and takes 2.0 for 2, as a browser does."""
    return hashlib.sha256(to_json(_with_whole_numbers(request), sort_keys=True).encode()).hexdigest()


def _with_whole_numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _with_whole_numbers(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_whole_numbers(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _result(row: sql.Row[Any]) -> dict[str, Any]:
    return upgraded(row.result, row.format, STUDY_UPGRADES.get(row.kind, []))


class Studies:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, run_id: str, kind: str, request: dict[str, Any]) -> dict[str, Any] | None:
        key = {"run_id": run_id, "kind": kind, "request_hash": request_hash(request)}
        with self._database.read() as connection:
            row = connection.execute(sql.select(studies).filter_by(**key)).first()
        return _result(row) if row else None

    def put(self, run_id: str, kind: str, request: dict[str, Any], result: dict[str, Any]) -> None:
        key = {"run_id": run_id, "kind": kind, "request_hash": request_hash(request)}
        stored = {"request": request, "result": result, "format": latest_format(STUDY_UPGRADES.get(kind, []))}
        with self._database.write(alone=True) as connection:
            existing_run(connection, run_id)
            connection.execute(studies.delete().filter_by(**key))
            connection.execute(studies.insert().values(**key, **stored, created=now()))

    def list(self, run_id: str, kind: str) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        """The request and result of each such study, newest first."""
        query = sql.select(studies).filter_by(run_id=run_id, kind=kind)
        with self._database.read() as connection:
            rows = connection.execute(query.order_by(studies.c.created.desc()))
            return [(row.request, _result(row)) for row in rows]
