"""Excel's xlsx (ECMA-376, part 1, section 18)."""

from functools import cache, partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.intake.tabular.cells import distinct, flags
from cockpit.intake.tabular.sources.workbooks.number_formats import BUILT_IN
from cockpit.intake.tabular.sources.workbooks.package import Package
from cockpit.intake.tabular.sources.workbooks.sheet import Sheet, SheetReader
from cockpit.intake.tabular.sources.workbooks.xlsx_cells import (
    DIGITS,
    TRUE,
    CellParser,
    RawCells,
    column_number,
)


def sheets(package: Package) -> dict[str, SheetReader]:
    workbook = _Workbook(package)
    readers: dict[str, SheetReader] = {}
    for sheet in workbook.root.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        if sheet.get("state", "visible") == "visible" and link in package.worksheets:
            readers[sheet.attrib["name"]] = partial(workbook.read, package.worksheets[link])
    return readers


class _Workbook:
    def __init__(self, package: Package) -> None:
        self.package = package
        self.root = package.tree(package.workbook)
        self.shared_texts = cache(partial(_shared_texts, package))

    def read(self, part: str, first_rows: int | None) -> Sheet:
        parser, blocks = CellParser(), []
        with self.package.open(part) as file:
            for cells in parser.blocks(file):
                blocks.append(block := self._converted(cells))
                if first_rows is not None and (block["row"].to_numpy() >= first_rows).any():
                    break
        table = pa.concat_tables(blocks)
        text, numbers = table["text"].combine_chunks(), table["number"].to_numpy()
        formulas = table["formula"].combine_chunks()
        has_formula = flags(formulas.is_valid())
        # A program that writes formulas stores 0 for each, and leaves the calculation to Excel.
        if self._setting("calcPr", "fullCalcOnLoad") and not numbers[has_formula].any():
            text, numbers = pc.coalesce(formulas, text), np.where(has_formula, np.nan, numbers)
        codes, styles = _format_codes(self.package), table["style"].to_numpy()
        return Sheet(
            table["row"].to_numpy(),
            table["column"].to_numpy(),
            text,
            numbers,
            np.minimum(styles, len(codes)),
            [*codes, ""],  # for a style that the file does not define
            parser.merged,
            parser.hidden_rows,
            self._setting("workbookPr", "date1904"),
        )

    def _setting(self, element: str, name: str) -> bool:
        return any(each.get(name) in TRUE for each in self.root.iterfind("{*}" + element))

    def _converted(self, cells: RawCells) -> pa.Table:
        address, kind, value, formula = cells.address, cells.kind, cells.value, cells.formula
        given = flags(pc.not_equal(value, ""))
        kinds, kind_of_cell = distinct(kind)
        is_number, is_shared, is_truth, is_result = (
            (np.array(kinds, str) == each)[kind_of_cell] for each in ("n", "s", "b", "str")
        )
        is_number, is_shared, is_truth = is_number & given, is_shared & given, is_truth & given
        numbers = np.full(len(value), np.nan)
        numbers[is_number], unreadable = _numbers(value.filter(is_number))
        is_number[is_number] = ~unreadable
        text = _placed(value, np.flatnonzero(~is_number & ~is_shared), ~is_number & ~is_shared)
        if is_shared.any():
            shared = _placed(
                self.shared_texts(), value.filter(is_shared).cast(pa.int64()).to_numpy(), is_shared
            )
            text = pc.coalesce(shared, text) if text.null_count < len(text) else shared
        text = text.fill_null("")
        if is_truth.any():
            text = pc.if_else(is_truth, pc.if_else(pc.is_in(value, pa.array(TRUE)), "True", "False"), text)
        never_calculated = ~given & flags(formula.is_valid()) & ~is_result
        if never_calculated.any():
            text = pc.if_else(never_calculated, formula, text)
        letters, index = distinct(pc.ascii_rtrim(address, DIGITS))
        rows = pc.ascii_ltrim(address, "".join(set("".join(letters)))).cast(pa.int32()).to_numpy()
        table = pa.table(
            {
                "row": rows - 1,
                "column": np.array([column_number(each) for each in letters], np.int32)[index],
                "text": text,
                "number": numbers,
                "style": cells.style.cast(pa.uint16()),
                "formula": formula,
            }
        )
        return table if given.all() else table.filter(given | flags(formula.is_valid()))


def _placed(texts: pa.Array, positions: np.ndarray, where: np.ndarray) -> pa.Array:
    """The texts at `positions` in the cells `where` is true, and null in the others."""
    index = np.zeros(len(where), np.int64)
    index[where] = positions
    return texts.take(pa.array(index, mask=~where))


def _numbers(values: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The numbers, and which values are none: some programs write text without saying so."""
    try:
        numbers = values.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        readable = pc.match_substring_regex(values, r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
        numbers = pc.if_else(readable, values, "nan").cast(pa.float64()).to_numpy()
    return numbers, np.isnan(numbers)


def _shared_texts(package: Package) -> pa.Array:
    with package.open(package.part("sharedStrings") or "") as file:
        return pa.concat_arrays([entries.value for entries in CellParser().blocks(file)])


def _format_codes(package: Package) -> list[str]:
    """The number format of each style."""
    if not (part := package.part("styles")):
        return []
    styles = package.tree(part)
    codes = BUILT_IN | {
        int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")
    }
    return [codes.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
