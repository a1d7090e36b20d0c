"""A book's key figures beside those of the last book with the same headings, and what stands out."""

from contextlib import suppress
from typing import TYPE_CHECKING

import pandas as pd
from pydantic import BaseModel

from cockpit.core.run import Run
from cockpit.intake.book.sense import BookFigures, figures_of, large_changes, oddities
from cockpit.presentation.table import Column, Table
from cockpit.text import Message, money, show, t

if TYPE_CHECKING:  # the store is slow to import, and `cockpit analyse` checks a book without one
    from cockpit.store import Store

_KIND = "book-figures"
_BOOKS_KEPT = 24


class EarlierBook(BaseModel, frozen=True):
    run: str
    name: str
    figures: BookFigures


class SenseCheck(BaseModel, frozen=True):
    figures: BookFigures
    last: EarlierBook | None = None
    cautions: list[Message] = []  # of the reading

    @property
    def stands_out(self) -> list[Message]:
        changes = large_changes(self.figures, self.last.figures) if self.last else []
        return [*oddities(self.figures), *changes, *self.cautions]


def sense_of_run(run: Run, store: "Store | None" = None) -> SenseCheck:
    info = run.book.info
    return SenseCheck(
        figures=figures_of(run.loans, run.results.tables.currency),
        last=last_book(store, info.form, before=run.id, demo=info.is_demo) if store else None,
        cautions=list(info.cautions),
    )


def last_book(store: "Store", form: str, before: str = "", *, demo: bool = False) -> EarlierBook | None:
    """A published one if there is any: a draft may be a misreading that was given up."""
    from cockpit.workspace.working_parameters import runs_of

    stored = store.documents.get(_KIND, form) if form else None
    books = [EarlierBook.model_validate(each) for each in stored.body] if stored else []
    runs = [book.run for book in books]
    earlier = books[: runs.index(before)] if before in runs else books
    counting = {run.id: run for run in runs_of(store, demo=demo)}
    existing = [(book, counting[book.run]) for book in earlier if book.run in counting]
    published = [book for book, summary in existing if summary.published]
    return published[-1] if published else existing[-1][0] if existing else None


def keep_figures(store: "Store", run: Run, user: str) -> None:
    """For the next book with the same headings."""
    from cockpit.store import Conflict

    form = run.book.info.form
    book = EarlierBook(run=run.id, name=run.book.info.name, figures=sense_of_run(run).figures)
    stored = store.documents.get(_KIND, form)
    books = [*(stored.body if stored else []), book.model_dump(mode="json")]
    with suppress(Conflict):  # a colleague's book of the same second serves as well
        store.documents.put(
            _KIND,
            form,
            books[-_BOOKS_KEPT:],
            stored.version if stored else 0,
            user,
            audited={"run": books[-1]["run"]},
        )


def sense_table(check: SenseCheck) -> Table:
    def texts(figures: BookFigures) -> list[str]:
        return [
            show(figures.loans, "count"),
            money(figures.exposure, figures.currency),
            show(figures.defaulted_share, "percent1"),
            show(figures.mean_pd, "percent"),
            show(figures.mean_lgd, "percent1"),
            money(figures.largest, figures.currency),
        ]

    labels = [
        t("Loans"),
        t("Exposure"),
        t("Share in default"),
        t("Mean PD of the rest"),
        t("Mean LGD"),
        t("Largest loan"),
    ]
    rows = {"label": labels, "now": texts(check.figures)}
    columns = [Column("label", t("Figure")), Column("now", t("This book"))]
    if check.last:
        rows["last"] = texts(check.last.figures)
        columns.append(Column("last", t("Last book: {name}", name=check.last.name)))
    return Table(t("Does it make sense?"), columns, pd.DataFrame(rows))
