"""Errors that are the user's to mend. Each names its place, its cause and a remedy."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

from pydantic import BaseModel

from cockpit.text import Message, t

MOST_FAULTS_IN_TEXT = 20


class Fault(BaseModel, frozen=True):
    cause: Message
    remedy: Message | None = None
    source: str = ""  # a file, or a file and its sheet
    row: int | None = None  # as the user's editor numbers it
    field: str = ""  # a column, a form field or a parameter such as `sectors.Hotels`
    # For a page that offers a choice: the kind of fault, the offending text and the nearest valid one.
    kind: str = ""
    value: str = ""
    suggestion: str = ""

    @property
    def place(self) -> str:
        row = t("row {row}", row=self.row) if self.row is not None else ""
        return ", ".join(part for part in (self.source, row, self.field) if part)

    def __str__(self) -> str:
        text = f"{self.cause} {self.remedy or ''}".strip()
        return f"{self.place}: {text}" if self.place else text


class InputError(ValueError):
    """One or more faults. The command line prints them and exits with 2; a page lists them."""

    def __init__(
        self, problem: Message | Iterable[Fault], remedy: Message | None = None, *, field: str = ""
    ) -> None:
        self.faults = (
            [Fault(cause=problem, remedy=remedy, field=field)]
            if isinstance(problem, Message)
            else list(problem)
        )
        super().__init__(self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MOST_FAULTS_IN_TEXT]]
        if len(self.faults) > MOST_FAULTS_IN_TEXT:
            lines.append(t("… and {n:count} more.", n=len(self.faults) - MOST_FAULTS_IN_TEXT))
        return "\n".join(lines)


def name_key(name: str) -> str:
    """Names of sectors, ratings and collateral match whatever their case and spacing."""
    return " ".join(unicodedata.normalize("NFC", name).split()).casefold()


def nearest(name: str, known: Iterable[str]) -> str:
    """The known name most like `name`, or "" if none is close."""
    by_key = {name_key(candidate): candidate for candidate in known}
    matches = get_close_matches(name_key(name), by_key, n=1, cutoff=0.5)
    return by_key[matches[0]] if matches else ""
