"""The Python API. Programs rely on every public name, argument, key and column here."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from cockpit.core.book import Book
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.errors import InputError
from cockpit.features.overview.summary import summary_json
from cockpit.features.pricing import price
from cockpit.features.pricing.pipeline import Pipeline, pipeline_of
from cockpit.intake.book.reading import read_book
from cockpit.intake.parameters import parameters_from_tables, read_parameters
from cockpit.presentation.jsonable import jsonable
from cockpit.scratch import scratch_folder
from cockpit.store import Store
from cockpit.text import Message
from cockpit.workspace.standing import illustrative_note
from cockpit.workspace.view import RunView

_LOAN_COLUMNS = [
    "row",
    "client",
    "transaction",
    "name",
    "sector",
    "rating",
    "pd",
    "lgd",
    "exposure",
    "expected_loss",
    "ul",
    "es",
    "capital",
]


class Analysis:
    """A computed run. `analyse` and `published` make one."""

    _view: RunView
    _pipeline: Pipeline | None

    @classmethod
    def _of(cls, view: RunView, pipeline: Pipeline | None = None) -> "Analysis":
        analysis = cls()
        analysis._view, analysis._pipeline = view, pipeline
        return analysis

    def __repr__(self) -> str:
        return f"<Analysis of {self._view.stamp}>\n{illustrative_note(self._view)}".strip()

    def summary(self, by: str = "sector") -> dict[str, Any]:
        """What `cockpit analyse --json` prints, with the contributions summed by a column."""
        return dict(jsonable(summary_json(self._view, self._view.find_column(by))))

    def loans(self) -> pd.DataFrame:
        """A row for each loan or pool, in the file's order. The amounts add up to the book's."""
        return self._view.loans[_LOAN_COLUMNS].sort_values("row", kind="stable", ignore_index=True)

    def price(self, /, **deal: str | float) -> dict[str, Any]:
        """What `cockpit price --json` prints. The keywords are fields of the book; rates are fractions."""
        return (self._pipeline.price([deal]) if self._pipeline else price(self._view, deal)).to_json()


def analyse(
    book: str | PathLike[str] | pd.DataFrame,
    parameters: str | PathLike[str] | Mapping[str, Any] | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    defaults: Mapping[str, str | float] | None = None,
    resolve_conflicts: bool = False,
    choose: Mapping[str, str] | None = None,
    rename: Mapping[str, Mapping[str, str]] | None = None,
    ignore: Sequence[str] = (),
) -> Analysis:
    """Read a book and compute it. `parameters` is a file, or its tables as dictionaries."""
    notices: list[Message] = []
    if parameters is None or isinstance(parameters, Mapping):
        given = parameters_from_tables(parameters or {})
    else:
        given = read_parameters(Path(parameters), notices=notices)
    read = _read(
        book,
        given,
        columns=dict(columns or {}),
        defaults={field: str(value) for field, value in (defaults or {}).items()},
        resolve_conflicts=resolve_conflicts,
        answers=dict(choose or {}),
        rename={key: dict(names) for key, names in (rename or {}).items()},
        ignore=list(ignore),
    )
    info = read.info.model_copy(update={"notices": (*notices, *read.info.notices)})
    return Analysis._of(RunView(compute(replace(read, info=info), given)))


def _read(book: str | PathLike[str] | pd.DataFrame, parameters: Parameters, **choices: Any) -> Book:
    if not isinstance(book, pd.DataFrame):
        return read_book(book if isinstance(book, str) else Path(book), parameters, **choices)
    # Through a file, so that a frame meets the same checks as any book.
    with scratch_folder() as folder:
        path = folder / "DataFrame.parquet"
        mixed = dict.fromkeys(book.columns[book.dtypes.map(pd.api.types.is_object_dtype)], "string")
        book.astype(mixed).rename(columns=str).to_parquet(path, index=any(book.index.names))
        return read_book(path, parameters, **choices)


def published(database: str | None = None) -> Analysis:
    """The run that officers price against, with the benchmarks, limits and open quotes of this moment."""
    with Store.open(database) as store:
        if (summary := store.runs.published()) is None:
            raise InputError(
                Message("No run has been published yet."), Message("Publish one on the Runs page.")
            )
        view = RunView(store.runs.load(summary.id))
        return Analysis._of(view, pipeline_of(store, view))
