"""What the user decided about a file. The command line and the browser fill the same object."""

from datetime import date
from typing import Self

from pydantic import Field, model_validator

from cockpit.core.book import FIELDS, TEXT_FIELDS
from cockpit.core.parameters.base import Section
from cockpit.intake.book.fields import FIELD_LABELS
from cockpit.intake.tabular.questions import QUESTIONS, require_known


class Choices(Section):
    sheet: str = ""  # empty: the one that looks most like a book
    query: str = ""  # for a database: a table's name or a SELECT
    columns: dict[str, str] = Field(default_factory=dict)  # field → heading; "" for none
    defaults: dict[str, str] = Field(default_factory=dict)  # field → text, for what is missing or empty
    answers: dict[str, str] = Field(default_factory=dict)  # see QUESTIONS
    rename: dict[str, dict[str, str]] = Field(default_factory=dict)  # field → the file's text → ours
    resolve_conflicts: bool = False
    as_of: date | None = None

    @model_validator(mode="after")
    def _known(self) -> Self:
        for names, known in (
            (self.columns, FIELD_LABELS),
            (self.defaults, [field for field in FIELDS if field not in ("client", "transaction")]),
            (self.rename, TEXT_FIELDS),
            (self.answers, QUESTIONS),
        ):
            for name in names:
                require_known(name, list(known))
        for question, answer in self.answers.items():
            require_known(answer, list(QUESTIONS[question].answers))
        return self
