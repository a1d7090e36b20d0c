"""Results that needed a simulation of their own, kept under the run and the request that gave them."""

import hashlib
from typing import Any

import sqlalchemy as sql

from cockpit.store.columns import now, to_json
from cockpit.store.database import Database
from cockpit.store.runs import existing
from cockpit.store.schema import studies
from cockpit.store.upgrades import STUDY_UPGRADES, latest_format, upgraded


def request_hash(request: dict[str, Any]) -> str:
    """The same whatever the order of the keys, and for 2 as for 2.0, which a browser cannot tell apart."""
    return hashlib.sha256(to_json(_whole(request), sort_keys=True).encode()).hexdigest()


def _whole(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _whole(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_whole(item) for item in value]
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
            existing(connection, run_id)
            connection.execute(studies.delete().filter_by(**key))
            connection.execute(studies.insert().values(**key, **stored, created=now()))

    def list(self, run_id: str, kind: str) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        """(request, result), newest first."""
        query = sql.select(studies).filter_by(run_id=run_id, kind=kind)
        with self._database.read() as connection:
            rows = connection.execute(query.order_by(studies.c.created.desc()))
            return [(row.request, _result(row)) for row in rows]
