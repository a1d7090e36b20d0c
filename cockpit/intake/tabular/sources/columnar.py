"""Parquet files."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.intake.tabular.cells import TEXT, Cells, Grid, check_size, number_text, refusal
from cockpit.intake.tabular.dates import day_of
from cockpit.model.portfolio import Floats
from cockpit.text import Message

_YEAR_1800, _YEAR_9999 = np.array(["1800", "9999"], "datetime64[s]").astype(np.int64)


def read_parquet(path: Path, name: str, first_rows: int | None) -> Grid:
    import pyarrow.parquet as pq  # slow to import, with all its file systems

    try:
        # In nanoseconds, as Spark's INT96 would be read, no date lies after 2262.
        with pq.ParquetFile(path, coerce_int96_timestamp_unit="ms") as file:
            in_utc = {column.path for column in file.schema if column.physical_type == "INT96"}
            rows = file.metadata.num_rows
            check_size(name, rows, file.metadata.num_columns)
            cut = first_rows is not None and rows > first_rows
            table = pa.table(next(file.iter_batches(first_rows))) if cut else file.read()
    except (pa.ArrowException, OSError):
        raise refusal(name, Message("The file is damaged."), Message("Export it again.")) from None
    columns = [
        _cells((column.cast(pa.timestamp("ms", "UTC")) if heading in in_utc else column).combine_chunks())
        for heading, column in zip(table.column_names, table.columns, strict=True)
    ]
    return Grid(name, columns, headings=table.column_names, cut=cut)


def _cells(column: pa.Array) -> Cells:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _cells(column.dictionary_decode())
    if pa.types.is_float64(kind):
        stored = column.to_numpy(zero_copy_only=False)
        return Cells(number_text(stored), stored)
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        # Through text, so that a 32-bit 0.015 stays 0.015.
        text = column.cast(TEXT)
        stored = text.cast(pa.float64()).to_numpy(zero_copy_only=False)
        if pa.types.is_floating(kind):
            text = number_text(stored)
        elif pa.types.is_decimal(kind) and kind.scale > 0:
            text = _without_zeros(text, stored)
        return Cells(text.fill_null(""), stored)
    if pa.types.is_timestamp(kind):
        return Cells.of_text(_days(column))
    try:
        return Cells.of_text(column)
    except pa.ArrowException:  # lists, structures, bytes
        return Cells.of_values(column.to_pylist())


def _without_zeros(decimals: pa.Array, stored: Floats) -> pa.Array:
    """The key 1001.00 is 1001. It is cut from the text, as it may have more digits than a float."""
    text = pc.ascii_rtrim(pc.ascii_rtrim(decimals, "0"), ".")
    tiny = np.abs(stored) < 1e-5  # written with an exponent, such as 0E-10
    return pc.replace_with_mask(text, tiny, number_text(stored[tiny])) if tiny.any() else text


def _days(moments: pa.Array) -> pa.Array:
    days = moments.cast(pa.date32(), safe=False)
    if moments.type.tz is None:
        return days
    # Only a full quarter of an hour can be midnight anywhere.
    seconds = moments.cast(pa.timestamp("s", moments.type.tz), safe=False)
    counts = seconds.cast(pa.int64()).fill_null(1).to_numpy()
    candidates = seconds.filter((counts % 900 == 0) & (counts > _YEAR_1800) & (counts < _YEAR_9999)).unique()
    meant = pa.array([day_of(moment) for moment in candidates.to_pylist()], pa.date32())
    return pc.coalesce(meant.take(pc.index_in(seconds, candidates)), days)
