"""Many rows of a sheet as XML in one go. Cell by cell, a million loans would take minutes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

# What needs Excel's own escapes or is too long for a cell: XlsxWriter knows how.
_AWKWARD = r"[\x00-\x1f\x{fffe}\x{ffff}]|_x[0-9a-fA-F]{4}_"
_LONGEST_TEXT = 32_767


def rows_xml(first_line: int, columns: Sequence[pd.Series], styles: Sequence[int]) -> str | None:
    """The rows' XML, or None unless all columns hold numbers or ordinary text. `styles` index the formats."""
    cells = [_cells(values, style) for values, style in zip(columns, styles, strict=True)]
    if any(each is None for each in cells):
        return None
    numbers = pa.array(first_line + 1 + np.arange(len(columns[0]))).cast(pa.string())
    return "".join(pc.binary_join_element_wise('<row r="', numbers, '">', *cells, "</row>", "").to_pylist())


def _cells(values: pd.Series, style: int) -> pa.Array | None:
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "fi":
        numbers = values.to_numpy()
        inner = pa.array(numbers, mask=~np.isfinite(numbers)).cast(pa.string())
        start, end = f'<c s="{style}"><v>', "</v></c>"
    elif isinstance(values.dtype, pd.StringDtype):
        if (values.str.len() > _LONGEST_TEXT).any():
            return None
        inner = pa.array(values.mask(values == "")).cast(pa.string())
        if pc.any(pc.match_substring_regex(inner, _AWKWARD)).as_py():
            return None
        for sign, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
            inner = pc.replace_substring(inner, sign, entity)
        start, end = '<c t="inlineStr"><is><t xml:space="preserve">', "</t></is></c>"
    else:
        return None
    return pc.binary_join_element_wise(start, inner, end, "").fill_null("<c/>")
