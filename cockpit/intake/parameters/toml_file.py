"""Parameters as TOML, both ways."""

import codecs
import re
from pathlib import Path
from typing import Any

import tomli_w

from cockpit.core.parameters import Parameters
from cockpit.intake.parameters.matrix import MatrixEntry, lower_triangle
from cockpit.intake.parameters.reading import Reading
from cockpit.intake.tabular.cells import refusal
from cockpit.text import Message, mark, t
from cockpit.text.untrusted import read_toml_text

_MOST_BYTES = 20_000_000
_COMMENTS = {
    "model": mark("Rates are fractions: 0.015 is 1.5%. Every table is optional."),
    "pricing": mark(
        "Funding rate and operating cost are for deals that give none. The funding curve is by years."
    ),
    "cumulative_pds": mark("By rating, the probability of default within so many years."),
    "ccf": mark("By rating, the share of an undrawn limit that is drawn before a default."),
    "ratings": mark("The one-year PD of each rating, best first."),
    "collateral": mark(
        "The LGD, its volatility and its sensitivity to the cycle. "
        "A value less its haircut covers a loan, at the secured_lgd."
    ),
    "sectors": mark("The sensitivity w of each sector. The asset correlation is its square."),
    "correlation": mark("Between the sectors' factors. The default holds for pairs that are not given."),
    "regions": mark(
        "Each sector has a factor in each region of this column. Regions correlate like sectors."
    ),
    "exchange_rates": mark("The worth of one unit, in the currency of the results."),
    "sources": mark(
        "Where each table comes from. An approval ends when its table no longer fits the checksum."
    ),
    "plan": mark("For the capital ratio: earnings a year before losses and tax, their payout, and growth."),
    "macro": mark("Variables for stress tests, with their correlations with the sectors and each other."),
    "limits": mark("A limit without a value holds for each value of its column."),
}


def is_toml(path: Path, name: str) -> bool:
    """By its ending, or else by a line such as `[model]`."""
    suffix = Path(name).suffix.lower()
    if suffix in (".toml", ".csv", ".tsv", ".xlsx", ".xls") or not path.is_file():
        return suffix == ".toml"
    with path.open("rb") as file:
        return bool(re.search(r"^\s*\[\[?[a-z_]+[].]", _decode(file.read(4096))[0], re.MULTILINE))


def read_toml(path: Path, reading: Reading) -> None:
    take_tables(_parse(path, reading), reading)


def take_tables(tables: dict[str, Any], reading: Reading) -> None:
    """The reading keeps and changes `tables`."""
    reading.tables = tables
    if isinstance(correlation := reading.tables.get("correlation"), dict):
        _take_pairs(correlation.pop("pairs", []), reading)
        _take_matrix(correlation.pop("sectors", []), correlation.pop("matrix", []), reading)


def _decode(content: bytes) -> tuple[str, str]:
    """The text and its encoding."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace"), "utf-16"
    try:
        return content.decode("utf-8-sig"), "utf-8"
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace"), "cp1252"


def _parse(path: Path, reading: Reading) -> dict[str, Any]:
    source = reading.source
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        cause = Message("The file cannot be opened: {reason}.", reason=error.strerror)
        raise refusal(source, cause, Message("Check its name and folder.")) from None
    if len(content) > _MOST_BYTES:
        cause = Message("The file is larger than {most:count} MB.", most=_MOST_BYTES // 10**6)
        raise refusal(source, cause, Message("Check that it is a parameter file."))
    text, encoding = _decode(content)
    if encoding == "cp1252":
        reading.notices.append(
            Message("{source} is not in UTF-8 and was read as Windows-1252.", source=source)
        )
    try:
        return read_toml_text(re.sub(r"\r\n?", "\n", text))
    except ValueError as error:
        detail, _, place = str(error).partition(" (at ")
        line = re.match(r"line (\d+)", place)
        cause = Message("This is not valid TOML: {detail}.", detail=detail)
        remedy = Message(
            'Write numbers as 0.015, texts and names with spaces in "quotes", and each name once.'
        )
        raise refusal(source, cause, remedy, int(line[1]) if line else None) from None


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _take_pairs(pairs: Any, reading: Reading) -> None:
    for number, pair in enumerate(pairs if isinstance(pairs, list) else [pairs], 1):
        place = {"source": reading.source, "field": f"correlation.pairs.{number}"}
        match pair:
            case [str(first), str(second), value] if _is_number(value):
                reading.correlations.append(MatrixEntry(first, second, value, place))
            case _:
                cause = Message("'{value}' is not valid here.", value=str(pair)[:60])
                reading.refuse(cause, Message('Write a pair as ["Hotels", "Property", 0.6].'), place)


def _take_matrix(names: Any, rows: Any, reading: Reading) -> None:
    for row, column, value in _matrix_cells(names, rows, reading):
        place = {"source": reading.source, "field": f"correlation.matrix ({names[row]} / {names[column]})"}
        if _is_number(value):
            reading.correlations.append(
                MatrixEntry(names[min(row, column)], names[max(row, column)], value, place)
            )
        else:
            cause = Message("'{value}' is not valid here.", value=str(value)[:60])
            reading.refuse(cause, Message("Enter a number."), place)


def _matrix_cells(names: Any, rows: Any, reading: Reading) -> list[tuple[int, int, Any]]:
    """The rows' lengths tell a full matrix from a lower or upper triangle, with or without its diagonal."""
    if names == rows == []:
        return []
    count = len(names) if isinstance(names, list) and all(isinstance(name, str) for name in names) else 0
    if count and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        rows = [row for row in rows if row]
        shapes = (
            [(row, range(count)) for row in range(count)],
            [(row, range(row + 1)) for row in range(count)],
            [(row, range(row, count)) for row in range(count)],
            [(row, range(row)) for row in range(1, count)],
            [(row, range(row + 1, count)) for row in range(count - 1)],
        )
        for shape in shapes:
            if [len(columns) for _, columns in shape] == [len(values) for values in rows]:
                return [
                    (row, column, value)
                    for (row, columns), values in zip(shape, rows, strict=True)
                    for column, value in zip(columns, values, strict=True)
                ]
    reading.refuse(
        Message("The matrix is neither a square nor a triangle for {n:count} sectors.", n=count),
        Message("List the names under 'sectors', and a row for each of them under 'matrix'."),
        {"field": "correlation.matrix"},
    )
    return []


def write_toml(parameters: Parameters) -> bytes:
    parts = []
    for name, table in parameters.to_dict().items():
        if name == "correlation":
            text = _correlation(parameters)
        elif name == "regions":
            pairs = table.pop("pairs", ())
            text = tomli_w.dumps({name: table}) + (_pairs(pairs) if pairs else "")
        elif name == "limits":
            text = "\n".join(map(_limit, table))
        else:
            text = tomli_w.dumps({name: table})
        if text:
            parts.append(f"# {t(_COMMENTS[name])}\n{text}" if name in _COMMENTS else text)
    return "\n".join(parts).encode()


def _limit(limit: dict[str, Any]) -> str:
    """Its conditions get dotted keys, since a table's heading would end the limit."""
    conditions = [
        f"where.{tomli_w.dumps({column: value})}"
        for column, value in (limit.pop("where", None) or {}).items()
    ]
    return f"[[limits]]\n{tomli_w.dumps(limit)}{''.join(conditions)}"


def _correlation(parameters: Parameters) -> str:
    """A triangle where every pair is given, else the pairs; either with a line for each row."""
    given = parameters.correlation
    text = tomli_w.dumps(
        {"correlation": {key: value for key, value in given.to_dict().items() if key != "pairs"}}
    )
    if not given.pairs:
        return text
    names, rows = lower_triangle(given.pairs, parameters.sectors)
    if len(given.pairs) != len(names) * (len(names) - 1) // 2 or any(None in row for row in rows):
        return text + _pairs(given.pairs)
    lines = "".join(f"    {inline(row)},\n" for row in rows)
    return text + tomli_w.dumps({"sectors": names}) + f"matrix = [\n{lines}]\n"


def _pairs(pairs: Any) -> str:
    return "pairs = [\n" + "".join(f"    {inline(pair)},\n" for pair in pairs) + "]\n"


def inline(values: Any) -> str:
    """tomli-w would give every item a line of its own."""
    return (
        "[" + ", ".join(tomli_w.dumps({"x": value}).removeprefix("x = ").rstrip() for value in values) + "]"
    )
