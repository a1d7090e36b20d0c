"""Parquet files."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cockpit.intake.tabular.cells import Cells, Grid, check_size, refusal
from cockpit.text import Message


def read_parquet(path: Path, name: str, first_rows: int | None) -> Grid:
    try:
        with pq.ParquetFile(path) as file:
            rows = file.metadata.num_rows
            check_size(name, rows, file.metadata.num_columns)
            cut = first_rows is not None and rows > first_rows
            table = pa.table(next(file.iter_batches(first_rows))) if cut else file.read()
    except (pa.ArrowException, OSError):
        raise refusal(name, Message("The file is damaged."), Message("Export it again.")) from None
    columns = [_cells(column.combine_chunks()) for column in table.columns]
    return Grid(name, columns, headings=table.column_names, cut=cut)


def _cells(column: pa.Array) -> Cells:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _cells(column.dictionary_decode())
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        # Through text, so that a 32-bit 0.015 stays 0.015.
        stored = column.cast(pa.string()).cast(pa.float64()).to_numpy(zero_copy_only=False)
        if pa.types.is_floating(kind):
            given = stored[~np.isnan(stored)]
            whole = (given == np.round(given)).all() and (np.abs(given) < 2**53).all()
            column = pa.array(stored, from_pandas=True).cast(pa.int64() if whole else pa.float64())
        return Cells(Cells.of_text(column).text, stored)
    if pa.types.is_timestamp(kind):
        return Cells.of_text(pc.strftime(column, "%Y-%m-%d"))
    try:
        return Cells.of_text(column)
    except pa.ArrowException:  # lists, structures, bytes
        return Cells.of_values(column.to_pylist())
