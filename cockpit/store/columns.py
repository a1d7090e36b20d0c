"""Column types that behave alike on both databases."""

import json
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
from pydantic import BaseModel
from sqlalchemy import DateTime, Dialect, Text, TypeDecorator

from cockpit.text import Message
from cockpit.text.untrusted import without_half_pairs


def now() -> datetime:
    return datetime.now(UTC)


def to_json(value: Any, *, sort_keys: bool = False) -> str:
    return without_half_pairs(json.dumps(value, default=_plain, sort_keys=sort_keys, separators=(",", ":")))


def _plain(value: Any) -> Any:
    if isinstance(value, Message):
        return value.to_json()
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"{type(value).__name__} cannot be stored as JSON")


class Json(TypeDecorator[Any]):
    """JSON as text. PostgreSQL's JSONB would reorder keys, and the order of ratings matters."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> str | None:
        return None if value is None else to_json(value)

    def process_result_value(self, value: Any, dialect: Dialect) -> Any:
        return None if value is None else json.loads(without_half_pairs(value))  # 0.1.0 stored them


class SafeText(TypeDecorator[str]):
    """Text in which what a database cannot hold (NUL, half a surrogate pair) becomes a visible mark."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return None if value is None else str(value).replace("\0", "\ufffd").encode(errors="replace").decode()


class UtcDateTime(TypeDecorator[datetime]):
    """A time in UTC, whatever the time zone of the server or the database."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None or value.tzinfo is None:
            return value
        return value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)
