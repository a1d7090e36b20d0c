"""The transition matrix, spreads and risk-free rate as texts to edit, or to paste from a spreadsheet."""

import re
from typing import NamedTuple

import numpy as np

from cockpit.core.parameters import Parameters
from cockpit.errors import InputError
from cockpit.intake.forms.typed import parse_number
from cockpit.intake.parameters.matrix_sheets import find_matrix, take_migration
from cockpit.intake.parameters.reading import Reading
from cockpit.intake.tabular.sources.delimited import read_delimited
from cockpit.scratch import scratch_folder
from cockpit.text import Message, current_locale, t
from cockpit.text.locale import SEPARATORS

_MOST_ROWS = 200


class MigrationForm(NamedTuple):
    matrix: str = ""
    spreads: str = ""  # a line for each rating, in percent
    rate: str = ""  # in percent


def _text(value: float) -> str:
    digits = np.format_float_positional(value, 12, fractional=False, trim="-")
    return digits.replace(".", SEPARATORS[current_locale().numbers][1])


def form_of(parameters: Parameters) -> MigrationForm:
    """The matrix stays as it was given, unchecked and unrepaired."""
    if (given := parameters.migration) is None:
        return MigrationForm()
    named = dict.fromkeys(end for line in given.matrix.values() for end in line)
    ends = list(dict.fromkeys([*(name for name in given.matrix if name in named), *named]))
    rows = [[start, *(_text(line.get(end, 0)) for end in ends)] for start, line in given.matrix.items()]
    return MigrationForm(
        "\n".join("\t".join(row) for row in [[t("Rating"), *ends], *rows]),
        "\n".join(f"{name}\t{_text(100 * spread)}" for name, spread in given.spreads.items()),
        "" if given.discount_rate is None else _text(100 * given.discount_rate),
    )


def with_migration(base: Parameters, form: MigrationForm) -> tuple[Parameters, list[Message]]:
    """The parameters with this form's table, and what was inferred. An empty form removes the table."""
    others = Parameters.from_dict(
        {name: table for name, table in base.to_dict().items() if name != "migration"}
    )
    if not any(text.strip() for text in form):
        return others, []
    reading = Reading("")
    _read_matrix(form.matrix, reading)
    for line in filter(None, map(str.strip, form.spreads.splitlines())):
        if not (match := re.fullmatch(r"(.+?)[\s:;=]+([^\s:;=]+(?:\s*%)?)", line)):
            cause = Message("'{value}' is not valid here.", value=line[:60])
            raise InputError(
                cause, Message("Write a rating and its spread on each line."), field=t("Spreads")
            )
        spread = parse_number(match[2], field=t("Spreads"), percent=True)
        reading.put(("migration", "spreads", match[1]), spread, {"field": t("Spreads")})
        reading.in_percent.add(f"migration.spreads.{match[1]}")
    if form.rate.strip():
        rate = parse_number(form.rate, field=t("Risk-free rate"), percent=True)
        reading.put(("migration", "discount_rate"), rate, {"field": t("Risk-free rate")})
        reading.in_percent.add("migration.discount_rate")
    return reading.finish(others), reading.notices


def _read_matrix(text: str, reading: Reading) -> None:
    lines = [line for line in text.splitlines() if line.strip()]
    if not re.search("[\t;]", text) and not re.search(r"[^\d\s],", text):  # typed with spaces
        rows = [line.split() for line in lines]
        lines = [
            "\t".join([""] * (max(map(len, rows)) - len(row) if at == 0 else 0) + row)
            for at, row in enumerate(rows)
        ]
    matrix = None
    if lines:
        with scratch_folder() as folder:
            path = folder / "matrix.csv"
            path.write_text("\n".join(lines), encoding="utf-8")
            matrix = find_matrix(read_delimited(path, t("Transition matrix"), _MOST_ROWS))
    if matrix is None:
        raise InputError(
            Message("No matrix was found."),
            Message("Put the ratings across the top and down the side."),
            field=t("Transition matrix"),
        )
    take_migration(matrix, reading)
