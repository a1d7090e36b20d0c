"""What the user decided about a file. The command line and the browser fill the same object."""

import re
from datetime import date
from typing import Self

from pydantic import Field, PositiveInt, model_validator

from cockpit.core.book import FIELDS
from cockpit.core.parameters.base import Section
from cockpit.errors import name_key
from cockpit.intake.book.fields import FIELD_LABELS
from cockpit.intake.tabular.headings import plain
from cockpit.intake.tabular.questions import QUESTIONS, require_known


class Choices(Section):
    sheet: str = ""  # empty: the one that looks most like a book
    query: str = ""  # for a database: a table's name or a SELECT
    header_row: PositiveInt | None = None  # as the user's editor numbers it
    columns: dict[str, str] = Field(default_factory=dict)  # field → heading; "" for none
    ignore: tuple[str, ...] = ()  # headings that are further columns, whatever they look like
    empty_words: tuple[str, ...] = ()  # WORD, or HEADING:WORD
    join_on: dict[str, str] = Field(default_factory=dict)  # the book's heading → a joined table's
    defaults: dict[str, str] = Field(default_factory=dict)  # field → text, for what is missing or empty
    answers: dict[str, str] = Field(default_factory=dict)  # see QUESTIONS
    # A text field, or the heading of a status → the file's value → a name, a rate or a status's meaning.
    rename: dict[str, dict[str, str]] = Field(default_factory=dict)
    resolve_conflicts: bool = False
    as_of: date | None = None

    @model_validator(mode="after")
    def _known(self) -> Self:
        for names, known in (
            (self.columns, FIELD_LABELS),
            (self.defaults, [field for field in FIELDS if field not in ("client", "transaction")]),
            (self.answers, QUESTIONS),
        ):
            for name in names:
                require_known(name, list(known))
        for question, answer in self.answers.items():
            require_known(answer, list(QUESTIONS[question].answers))
        return self

    def for_joined_files(self) -> "Choices":
        """What helps to find their headings."""
        return Choices(columns=self.columns, join_on=self.join_on)

    def ignores(self, heading: str) -> bool:
        return undated(heading) in map(undated, self.ignore)

    def renames_under(self, key: str) -> dict[str, str]:
        """By the `name_key` of the file's value."""
        return {
            name_key(old): new
            for heading, names in self.rename.items()
            if undated(heading) == undated(key)
            for old, new in names.items()
        }


def undated(heading: str) -> str:
    """`Saldo 31.01.2026` is next month's `Saldo 28.02.2026`."""
    return re.sub(r"\d{4,}", "", plain(heading))
