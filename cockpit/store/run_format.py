"""A run as named parts: frames in Parquet, arrays in npy, the rest in JSON."""

import json
from collections.abc import Callable, Iterator
from datetime import datetime
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cockpit.core.book import NUMBER_FIELDS, TEXT_FIELDS, Book, BookInfo
from cockpit.core.parameters import Parameters
from cockpit.core.run import Results, Run
from cockpit.store.columns import to_json
from cockpit.store.upgrades import RUN_UPGRADES, latest_format, upgraded
from cockpit.text.untrusted import without_half_pairs

DESCRIPTION = "run.json"


def write_parts(run: Run) -> Iterator[tuple[str, IO[bytes]]]:
    """Each part as a temporary file, for the caller to close."""
    description = {
        "format": latest_format(RUN_UPGRADES),
        "id": run.id,
        "created": run.created,
        "version": run.version,
        "book": run.book.info,
        "parameters": run.parameters.to_dict(),
        "results": run.results,
        "scenarios": list(run.scenarios),
        "confidences": run.confidences,
        "corrections": run.corrections,
        "has_collateral": run.book.collateral is not None,
    }
    yield DESCRIPTION, _written(lambda file: file.write(to_json(description).encode()))
    yield "book.parquet", _frame(run.book.loans)
    if run.book.collateral is not None:
        yield "collateral.parquet", _frame(run.book.collateral)
    yield "loans.parquet", _frame(run.loans)
    for name, array in run.scenarios.items():
        yield f"scenarios/{name}.npy", _array(array)


def _description(part: Callable[[str], IO[bytes]]) -> dict[str, Any]:
    description = json.loads(without_half_pairs(part(DESCRIPTION).read().decode()))
    return upgraded(description, description.get("format", 1), RUN_UPGRADES)


def read_inputs(part: Callable[[str], IO[bytes]]) -> tuple[BookInfo, Parameters]:
    description = _description(part)
    return BookInfo.model_validate(description["book"]), Parameters.from_dict(description["parameters"])


def read_parts(part: Callable[[str], IO[bytes]]) -> Run:
    description = _description(part)
    book = _read_frame(part("book.parquet"), pd.DataFrame())
    loans = _read_frame(part("loans.parquet"), book)
    has_collateral = description.get("has_collateral")
    collateral = _read_frame(part("collateral.parquet"), pd.DataFrame()) if has_collateral else None
    empty = dict.fromkeys(TEXT_FIELDS, "") | dict.fromkeys(NUMBER_FIELDS, np.nan)
    added = {name: value for name, value in empty.items() if name not in loans}
    return Run(
        id=description["id"],
        created=datetime.fromisoformat(description["created"]),
        version=description["version"],
        book=Book(book, BookInfo.model_validate(description["book"]), collateral),
        parameters=Parameters.from_dict(description["parameters"]),
        loans=loans.assign(**added),
        results=Results.model_validate(description["results"]),
        scenarios={
            name: np.load(part(f"scenarios/{name}.npy"), allow_pickle=False)
            for name in description["scenarios"]
        },
        confidences=tuple(description["confidences"]),
        corrections=tuple(description["corrections"]),
        added_fields=tuple(added),
    )


def read_loan_columns(part: Callable[[str], IO[bytes]], names: list[str]) -> pd.DataFrame:
    return pq.ParquetFile(part("loans.parquet"), page_checksum_verification=True).read(names).to_pandas()


def _frame(frame: pd.DataFrame) -> IO[bytes]:
    return _written(lambda file: frame.to_parquet(file, compression="zstd", write_page_checksum=True))


def _read_frame(file: IO[bytes], known: pd.DataFrame) -> pd.DataFrame:
    """Reads column by column, which needs half the memory.

    Equal columns share their memory, with each other and with `known`: most fields of a book are empty.
    """
    parquet, columns = pq.ParquetFile(file, page_checksum_verification=True), []
    distinct = {_sketch(values): values for _, values in known.items()}
    index = parquet.schema_arrow.pandas_metadata["index_columns"]
    for name in (name for name in parquet.schema_arrow.names if name not in index):
        values = parquet.read([name], use_threads=False, use_pandas_metadata=True).to_pandas()[name]
        alike = distinct.setdefault(_sketch(values), values)
        columns.append(alike.rename(name) if alike.equals(values) else values)
    pa.default_memory_pool().release_unused()
    return pd.concat(columns, axis="columns")


def _sketch(values: pd.Series) -> str:
    """The same for equal columns, and seldom for others."""
    return f"{values.dtype} {values.iloc[:: len(values) // 16 + 1].tolist()}"


def _array(array: np.ndarray) -> IO[bytes]:
    return _written(lambda file: np.save(file, array, allow_pickle=False))


def _written(write: Callable[[IO[bytes]], object]) -> IO[bytes]:
    file = TemporaryFile()  # noqa: SIM115
    write(file)
    file.seek(0)
    return file
