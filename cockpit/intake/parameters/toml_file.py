"""Parameters as TOML, both ways."""

import codecs
import re
import tomllib
from collections.abc import Iterator
from typing import Any

import tomli_w

from cockpit.core.parameters import Parameters
from cockpit.errors import Fault, InputError
from cockpit.intake.parameters.matrix import Entry, listed_sectors, lower_triangle, pairs_from
from cockpit.text import Message, mark, t

_COMMENTS = {
    "model": mark("Rates are fractions: 0.015 is 1.5%. Every table is optional."),
    "pricing": mark("Funding rate and operating cost are for deals that give none."),
    "ratings": mark("The one-year PD of each rating, best first."),
    "collateral": mark("The LGD, its volatility, and its sensitivity to the sector's cycle."),
    "sectors": mark("The sensitivity w of each sector. The asset correlation is its square."),
    "correlation": mark("Between the sectors' factors. The default holds for pairs that are not given."),
    "exchange_rates": mark("The worth of one unit, in the currency of the results."),
    "limits": mark("A limit without a value holds for each value of its column."),
}


def read_toml(content: bytes, source: str) -> Parameters:
    tables = _parse(content, source)
    faults = []
    if isinstance(correlation := tables.get("correlation"), dict):
        try:
            _gather_pairs(correlation, listed_sectors(tables), source)
        except InputError as error:
            faults += error.faults
    try:
        parameters = Parameters.from_dict(tables, source)
    except InputError as error:
        raise InputError([*error.faults, *faults]) from None
    faults += [
        Fault(
            cause=Message("Here true or false is no answer."),
            remedy=Message("Enter a number."),
            source=source,
            field=place,
        )
        for place in _truths_taken_as_numbers(tables, parameters.to_dict())
    ]
    if faults:
        raise InputError(faults)
    return parameters


def _parse(content: bytes, source: str) -> dict[str, Any]:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        detail, _, place = str(error).partition(" (at ")
        line = re.match(r"line (\d+)", place)
        fault = Fault(
            cause=Message("This is not valid TOML: {detail}.", detail=detail),
            remedy=Message(
                'Write numbers as 0.015, texts and names with spaces in "quotes", and each name once.'
            ),
            source=source,
            row=int(line[1]) if line else None,
        )
        raise InputError([fault]) from None


def _truths_taken_as_numbers(given: Any, taken: Any, place: str = "") -> Iterator[str]:
    """Validation would read `true` as a PD of 1."""
    if isinstance(given, bool) and not isinstance(taken, bool):
        yield place.removeprefix(".")
    elif isinstance(given, dict) and isinstance(taken, dict):
        for key, value in given.items():
            yield from _truths_taken_as_numbers(value, taken.get(key), f"{place}.{key}")
    elif isinstance(given, list) and isinstance(taken, list):
        for number, values in enumerate(zip(given, taken, strict=False), 1):
            yield from _truths_taken_as_numbers(*values, f"{place}.{number}")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _gather_pairs(correlation: dict[str, Any], sectors: list[str], source: str) -> None:
    """Turn `sectors` and `matrix` into `pairs`, and check all pairs together."""
    if not correlation.keys() & {"sectors", "matrix", "pairs"}:
        return
    names, rows, pairs = (correlation.pop(key, []) for key in ("sectors", "matrix", "pairs"))
    entries, faults = [], []
    for number, pair in enumerate(pairs if isinstance(pairs, list) else [pairs], 1):
        place = {"source": source, "field": f"correlation.pairs.{number}"}
        match pair:
            case [str(first), str(second), value] if _is_number(value):
                entries.append(Entry(first, second, value, place))
            case _:
                cause = Message("'{value}' is not valid here.", value=str(pair)[:60])
                remedy = Message('Write a pair as ["Hotels", "Property", 0.6].')
                faults.append(Fault.model_validate({"cause": cause, "remedy": remedy, **place}))
    for row, column, value in _matrix_cells(names, rows, source):
        place = {"source": source, "field": f"correlation.matrix ({names[row]} / {names[column]})"}
        if _is_number(value):
            entries.append(Entry(names[min(row, column)], names[max(row, column)], value, place))
        else:
            cause = Message("'{value}' is not valid here.", value=str(value)[:60])
            faults.append(
                Fault.model_validate({"cause": cause, "remedy": Message("Enter a number."), **place})
            )
    try:
        correlation["pairs"] = pairs_from(entries, sectors)
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(faults)


def _matrix_cells(names: Any, rows: Any, source: str) -> list[tuple[int, int, Any]]:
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
    fault = Fault(
        cause=Message("The matrix is neither a square nor a triangle for {n:count} sectors.", n=count),
        remedy=Message("List the names under 'sectors', and a row for each of them under 'matrix'."),
        source=source,
        field="correlation.matrix",
    )
    raise InputError([fault])


def write_toml(parameters: Parameters) -> bytes:
    parts = []
    for name, table in parameters.to_dict().items():
        if name == "correlation":
            text = _correlation(parameters)
        elif name == "limits":
            text = "\n".join(f"[[limits]]\n{tomli_w.dumps(limit)}" for limit in table)
        else:
            text = tomli_w.dumps({name: table})
        if text:
            parts.append(f"# {t(_COMMENTS[name])}\n{text}" if name in _COMMENTS else text)
    return "\n".join(parts).encode()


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
        return text + "pairs = [\n" + "".join(f"    {_inline(pair)},\n" for pair in given.pairs) + "]\n"
    lines = "".join(f"    {_inline(row)},\n" for row in rows)
    return text + tomli_w.dumps({"sectors": names}) + f"matrix = [\n{lines}]\n"


def _inline(values: Any) -> str:
    """tomli-w would give every item a line of its own."""
    return (
        "[" + ", ".join(tomli_w.dumps({"x": value}).removeprefix("x = ").rstrip() for value in values) + "]"
    )
