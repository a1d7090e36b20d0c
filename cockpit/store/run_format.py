"""A run as named parts: frames in Parquet, arrays in npy, the rest in JSON."""

import json
from collections.abc import Callable, Iterator
from datetime import datetime
from tempfile import TemporaryFile
from typing import IO

import numpy as np
import pandas as pd

from cockpit.core.book import Book, BookInfo
from cockpit.core.parameters import Parameters
from cockpit.core.run import Results, Run
from cockpit.store.columns import to_json

DESCRIPTION = "run.json"


def write_parts(run: Run) -> Iterator[tuple[str, IO[bytes]]]:
    """Each part as a temporary file, for the caller to close."""
    description = {
        "id": run.id,
        "created": run.created,
        "version": run.version,
        "book": run.book.info,
        "parameters": run.parameters.to_dict(),
        "results": run.results,
        "scenarios": list(run.scenarios),
    }
    yield DESCRIPTION, _written(lambda file: file.write(to_json(description).encode()))
    yield "book.parquet", _frame(run.book.loans)
    yield "loans.parquet", _frame(run.loans)
    for name, array in run.scenarios.items():
        yield f"scenarios/{name}.npy", _array(array)


def read_parts(part: Callable[[str], IO[bytes]]) -> Run:
    description = json.load(part(DESCRIPTION))
    return Run(
        id=description["id"],
        created=datetime.fromisoformat(description["created"]),
        version=description["version"],
        book=Book(_read_frame(part("book.parquet")), BookInfo.model_validate(description["book"])),
        parameters=Parameters.from_dict(description["parameters"]),
        loans=_read_frame(part("loans.parquet")),
        results=Results.model_validate(description["results"]),
        scenarios={
            name: np.load(part(f"scenarios/{name}.npy"), allow_pickle=False)
            for name in description["scenarios"]
        },
    )


def _frame(frame: pd.DataFrame) -> IO[bytes]:
    return _written(lambda file: frame.to_parquet(file, compression="zstd", write_page_checksum=True))


def _read_frame(file: IO[bytes]) -> pd.DataFrame:
    return pd.read_parquet(file, page_checksum_verification=True)


def _array(array: np.ndarray) -> IO[bytes]:
    return _written(lambda file: np.save(file, array, allow_pickle=False))


def _written(write: Callable[[IO[bytes]], object]) -> IO[bytes]:
    file = TemporaryFile()  # noqa: SIM115
    write(file)
    file.seek(0)
    return file
