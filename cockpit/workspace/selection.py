"""The one filter of pages, downloads, reports and commands. It holds no name, and suits any run."""

from collections.abc import Iterable
from dataclasses import dataclass

from cockpit.core.book import EXTRA, TEXT_FIELDS
from cockpit.errors import InputError
from cockpit.text import Message
from cockpit.workspace.value_keys import is_key, value_keys


class SelectionError(InputError):
    """The filter cannot be read, or leaves no loan."""


@dataclass(frozen=True)
class Selection:
    """The loans that have, in each of these columns, one of its values. An empty one is the whole bank."""

    conditions: tuple[tuple[str, tuple[str, ...]], ...] = ()  # each column with its values' keys, sorted

    def __bool__(self) -> bool:
        return bool(self.conditions)

    @property
    def columns(self) -> list[str]:
        return [column for column, _ in self.conditions]

    def keys_of(self, column: str) -> tuple[str, ...]:
        return dict(self.conditions).get(column, ())

    def with_keys(self, column: str, keys: Iterable[str]) -> "Selection":
        """The selection with this condition on the column, in place of any that it had."""
        conditions = dict(self.conditions) | {column: tuple(sorted(set(keys)))}
        return Selection(tuple(sorted(each for each in conditions.items() if each[1])))

    def with_values(self, column: str, values: Iterable[str]) -> "Selection":
        return self.with_keys(column, value_keys(column, values))

    def to_text(self) -> str:
        """`region.KEY.KEY~sector.KEY`, for an address or a job's request. No character needs escaping."""
        return "~".join(".".join([column_token(column), *keys]) for column, keys in self.conditions)

    @classmethod
    def from_text(cls, text: str) -> "Selection":
        selection = cls()
        for condition in filter(None, text.split("~")):
            token, *keys = condition.split(".")
            column = column_of_token(token)
            if not column or not keys or not all(map(is_key, keys)):
                raise SelectionError(
                    Message("The filter in the address cannot be read."),
                    Message("Remove it, and choose it again."),
                )
            selection = selection.with_keys(column, [*selection.keys_of(column), *keys])
        return selection


WHOLE_BANK = Selection()


def column_token(column: str) -> str:
    """A field's name, or a further column's heading in hexadecimal after an underscore."""
    return "_" + column.removeprefix(EXTRA).encode().hex() if column.startswith(EXTRA) else column


def column_of_token(token: str) -> str:
    if not token.startswith("_"):
        return token if token in TEXT_FIELDS else ""
    try:
        return EXTRA + bytes.fromhex(token[1:]).decode()
    except ValueError:
        return ""
