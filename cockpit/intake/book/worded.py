"""Columns whose values are fixed words, and those that count only if their values bear out the heading."""

import re

import numpy as np
import pyarrow as pa

from cockpit.core.remedies import with_option
from cockpit.core.schema import SCHEMA, Kind
from cockpit.errors import InputError
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.book.value_lists import list_values
from cockpit.intake.forms.typed import A_YEAR, parse_field
from cockpit.intake.tabular.cells import NOTHING, TEXT, distinct
from cockpit.intake.tabular.headings import parse_heading
from cockpit.intake.tabular.table import InputTable
from cockpit.model.portfolio import Indices
from cockpit.text import Message

WORDED_FIELDS = tuple(name for name, field in SCHEMA.items() if field.words)
_MOST_WORDS = 100  # a column of more different values is of another kind


def settle_words(draft: BookDraft, name: str, in_file: tuple[list[str], Indices]) -> None:
    """Replace the file's words by the field's values. It was read as text, even if it is a number.

    `in_file` are the column's different words before any was renamed, and each row's among them.
    """
    field, (texts, index) = SCHEMA[name], distinct(draft.texts.pop(name))
    values, refused = [], []
    for position, text in enumerate(texts):
        try:
            values.append(parse_field(name, text))
        except InputError:
            values.append(field.blank)
            refused.append(position)
    for position in refused[:_MOST_WORDS]:
        text = texts[position]
        cause, remedy = field.not_a_choice(text)
        rename = f'--rename "{name}:{text}={next(iter(field.words))}"'
        at_first = np.arange(len(index)) == np.argmax(index == position)
        draft.refuse(name, at_first, lambda _: cause, with_option(remedy, rename), f"word-{name}")  # noqa: B023
    taken_as: list[Message | None] = [_shown(value) for value in values]
    for position in refused:
        taken_as[position] = None
    renamed_to = np.zeros(len(in_file[0]), np.int64)
    renamed_to[in_file[1]] = index
    draft.value_lists.append(
        list_values(
            name, draft.heading_of(name), *in_file, [taken_as[at] for at in renamed_to], draft.amounts()
        )
    )
    if field.is_text:
        draft.texts[name] = pa.array(values, TEXT).take(index)
    else:
        draft.numbers[name] = np.array(values, float)[index]


def _shown(value: str | float) -> Message:
    text = value if isinstance(value, str) else "" if np.isnan(value) else f"{value:g}"
    return Message("{name}", name=text or "–")


def bears_out(table: InputTable, heading: str, name: str, *, is_loose: bool) -> bool:
    """Whether the column holds this field: `Repayment` may be a date, and `Upfront fee` an amount."""
    field = SCHEMA[name]
    if field.words:
        texts = set(distinct(table.columns[heading].text)[0]) - {"", *NOTHING.to_pylist()}
        if not texts or len(texts) > _MOST_WORDS:
            return False
        known = [field.choice_named(text) is not None for text in texts]
        # Under a heading that can mean nothing else, an unknown word is a fault to report.
        return all(known) if is_loose else any(known) or not any(re.search(r"\d\d", text) for text in texts)
    if field.kind is Kind.RATE:
        rates, faults = table.read_rates(heading, name)
        values = rates.values
    elif units := units_a_year(heading):
        numbers, faults = table.read_numbers(heading)
        values = numbers.values / units
    else:
        return False  # a grace period is as often in months or days
    # An amount of 50 beside one of 500 is no rate in percent.
    most = field.plausible.most if field.plausible else field.high
    return not faults and not ((values < field.low) | (values > most)).any()


def units_a_year(heading: str) -> float | None:
    """12 for a heading in months, and None for one that names no unit."""
    return A_YEAR.get(parse_heading(heading).unit, 1.0 if "jahre" in heading.lower() else None)


def left_as_further(heading: str, name: str) -> Message:
    return with_option(
        Message(
            "'{heading}' was not read as {field}, since its values or their unit do not fit. "
            "If it is that field, choose it.",
            heading=heading,
            field=name,
        ),
        f'--column {name}="{heading}"',
    )
