"""Which column is which field."""

from dataclasses import dataclass, field

import numpy as np

from cockpit.core.book import NUMBER_FIELDS
from cockpit.core.remedies import with_option
from cockpit.core.schema import COLUMNS
from cockpit.errors import Fault, nearest
from cockpit.intake.book.choices import Choices
from cockpit.intake.book.clues import mentions
from cockpit.intake.book.fields import AMOUNTS, FIELD_LABELS, fields_of
from cockpit.intake.book.status_words import yes_or_no
from cockpit.intake.book.worded import bears_out, left_as_further
from cockpit.intake.tabular.cells import Cells, distinct
from cockpit.intake.tabular.dates import parse_dates
from cockpit.intake.tabular.headings import parse_heading, plain
from cockpit.intake.tabular.numbers import parse_numbers
from cockpit.intake.tabular.table import InputTable, few
from cockpit.text import Message

_ROWS_SAMPLED = 2_000
_MERE_NUMBER = fields_of("number")["client"]
# No figure depends on these, so the first of two equal candidates serves.
_DESCRIPTIVE = ("transaction", "name", "business_unit", "region", "nace", "as_of")
_DECISIVE = ("exposure", "drawn", "pd", "lgd", "recovery", "rating")


@dataclass
class Matching:
    headings: dict[str, str] = field(default_factory=dict)  # field → heading
    notices: list[Message] = field(default_factory=list)
    cautions: list[Message] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


def match_columns(table: InputTable, chosen: dict[str, str], choices: Choices) -> Matching:
    """The user's choices first; each other field takes the free column with the best-ranking heading."""
    matching = Matching()
    for name, wanted in chosen.items():
        if heading := find_heading(table, wanted):
            matching.headings[name] = heading
        elif wanted:
            matching.faults.append(_no_such_column(table, name, wanted))
    guesses = []
    for name in FIELD_LABELS:
        if name in chosen or name == "defaulted":  # statuses are told by their values, and may be several
            continue
        ranks = _candidates(table, name, matching.headings)
        ranks = {heading: rank for heading, rank in ranks.items() if not choices.ignores(heading)}
        if COLUMNS[name].must_fit:
            ranks = _borne_out(table, name, ranks, matching)
        if not ranks:
            continue
        best = [heading for heading, rank in ranks.items() if rank == min(ranks.values())]
        if (len(best) > 1 and name not in (*best, *_DESCRIPTIVE)) or f"{name} [" in " ".join(best):
            matching.faults.append(_several(table, name, best))
            continue
        heading = matching.headings[name] = name if name in best else best[0]
        if others := [other for other in ranks if other != heading and name not in ("client", "name")]:
            notice = Message(
                "'{heading}' was read as {field}, and not {others}.",
                heading=heading,
                field=name,
                others=few(others),
            )
            (matching.cautions if name in _DECISIVE else matching.notices).append(notice)
        elif ranks[heading] and plain(heading) != plain(name) and name not in _DESCRIPTIVE:
            guesses.append(Message("'{heading}' as {field}", heading=heading, field=name))
    _balance_is_drawn(matching.headings, chosen, matching)
    if guesses:
        matching.notices.append(Message("Read {columns}.", columns=guesses))
    return matching


def choose_one(name: str, headings: list[str]) -> Message:
    return with_option(Message("Choose one."), ", ".join(f'--column {name}="{each}"' for each in headings))


def choose_or_decline(name: str, heading: str) -> Message:
    """The remedy for a column that may or may not be this field."""
    return with_option(
        Message("Choose its column, or none."), f'--column {name}="{heading}", --column {name}='
    )


def _may_be_another_lgd(heading: str) -> bool:
    """A recovery rate, or a heading such as `LGD_TTC` that has no rank to compete with."""
    fields = fields_of(heading)
    is_about_it = mentions(heading, r"\b(date|datum|modell?|source|quelle)\b")
    return "recovery" in fields or (not fields and mentions(heading, r"\blgd\b") and not is_about_it)


def find_heading(table: InputTable, wanted: str) -> str | None:
    if wanted in table.columns:
        return wanted
    alike = [heading for heading in table.columns if plain(heading) == plain(wanted) != ""]
    return alike[0] if len(alike) == 1 else None


def _candidates(table: InputTable, name: str, taken: dict[str, str]) -> dict[str, int]:
    busy = {heading for other, heading in taken.items() if (other, name) != ("client", "name")}
    ranks = {heading: fields_of(heading).get(name) for heading in table.columns if heading not in busy}
    return {
        heading: rank
        for heading, rank in ranks.items()
        if rank is not None
        and _fits(table, heading, name, rank)
        and (name, rank > 0, heading) != ("name", True, taken.get("client"))
    }


def _fits(table: InputTable, heading: str, name: str, rank: int) -> bool:
    """Whether the cells bear the heading out: `Default` may name a model, and `Collateral` be an amount."""
    filled = np.flatnonzero(table.columns[heading].filled)
    if not len(filled):
        return False
    sample = table.columns[heading].take(filled[:_ROWS_SAMPLED])
    if name in AMOUNTS and parse_heading(heading).unit == "percent":
        return False
    if name == "guarantor":  # and not a flag that there is one
        return any(yes_or_no(text) is None for text in distinct(sample.text)[0])
    if name in ("guaranteed", "guaranteed_amount"):
        numbers = parse_numbers(sample)
        is_share = np.nanmax(numbers.values, initial=0) <= 100 and not parse_heading(heading).currency
        return bool(numbers.unreadable.mean() < 0.5 and is_share == (name == "guaranteed"))
    if name in ("pd", "lgd", "recovery") and parse_heading(heading).currency:
        return False
    if name == "lgd" and "downturn" in plain(heading) and any(map(_may_be_another_lgd, table.columns)):
        return False
    if name == "client" and rank >= _MERE_NUMBER:
        return _tells_names_apart(table, heading)
    if rank < 2 or heading == name or COLUMNS[name].must_fit:
        return True
    numbers = parse_numbers(sample)
    if name == "collateral":
        return not (np.nan_to_num(numbers.values) > 1000).any()
    if name == "maturity" and parse_dates(sample, future=True).unreadable.mean() < 0.5:
        return True
    return name not in NUMBER_FIELDS or name == "maturity" or bool(numbers.unreadable.mean() < 0.5)


def _borne_out(table: InputTable, name: str, ranks: dict[str, int], matching: Matching) -> dict[str, int]:
    """The candidates whose values fit. If there are none, the others stay further columns, with a caution."""
    fitting = {
        heading: rank
        for heading, rank in ranks.items()
        if heading == name or bears_out(table, heading, name, is_loose=rank >= 2)
    }
    if not fitting:
        matching.cautions += [left_as_further(heading, name) for heading in ranks]
    return fitting


def _tells_names_apart(table: InputTable, heading: str) -> bool:
    """A bare `Number` is the client's only if each name has one number, and each number one name."""
    names = [other for other in table.columns if "name" in fields_of(other)]
    return bool(names) and len({_different(table.columns[column]) for column in (heading, names[0])}) == 1


def _different(cells: Cells) -> int:
    return len(cells.text.unique())


def _balance_is_drawn(headings: dict[str, str], chosen: dict[str, str], matching: Matching) -> None:
    """Beside a limit and a CCF, a `Balance` is the drawn part and not the exposure at default."""
    if "exposure" not in headings or not {"limit", "undrawn"} & set(headings) or "exposure" in chosen:
        return
    balance = headings["exposure"]
    if fields_of(balance)["exposure"] < 2:
        return
    if "ccf" in headings and "drawn" not in headings:
        headings["drawn"] = headings.pop("exposure")
        matching.notices.append(
            Message("Beside a limit and a CCF, '{heading}' is the drawn amount.", heading=balance)
        )
    else:
        matching.cautions.append(
            Message("'{heading}' is the exposure; nothing is added for undrawn limits.", heading=balance)
        )


def _several(table: InputTable, name: str, headings: list[str]) -> Fault:
    return Fault(
        cause=Message("Several columns could be the {field}: {headings}.", field=name, headings=headings),
        remedy=choose_one(name, headings),
        source=table.source,
        kind=f"column-{name}",
        suggestion=headings[0],
    )


def _no_such_column(table: InputTable, name: str, wanted: str) -> Fault:
    close = nearest(wanted, table.headings)
    return Fault(
        cause=Message("There is no column '{heading}' for {field}.", heading=wanted, field=name),
        remedy=Message("Did you mean '{name}'?", name=close)
        if close
        else Message("Choose {choices}.", choices=few(table.headings, 20)),
        source=table.source,
        kind=f"column-{name}",
        suggestion=close,
    )
