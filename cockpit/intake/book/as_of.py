"""The book's date. A file with several months' books, one under the other, holds each loan several times."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from cockpit.intake.book.clues import few_values, mentions, words
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.tabular.cells import Cells, distinct
from cockpit.intake.tabular.dates import date_in, parse_date, parse_dates
from cockpit.intake.tabular.questions import ask
from cockpit.model.portfolio import Indices
from cockpit.text import Message

_PRINTED = re.compile(r"\b(erstellt|gedruckt|druck|created|printed|generated|export)", re.I)
_AS_OF = re.compile(r"\b(stichtag|stand|per|as of|as at|reporting date)\b(.{1,25})", re.I)
_MOST_PERIODS = 400
_OF_THE_BOOK = (
    r"snapshot|report|cut ?off|as ?(of|at)\b|extract|ultimo|stichtag|bericht|arrete|riferimento|"
    r"^(month|quarter|period[eo]?|monat|quartal|mois|mese|yyyymm)( end| id| key)?$"
)
_PERIOD = rf"{_OF_THE_BOOK}|month|quarter|period|year|monat|quartal|jahr|mois|annee|mese|anno"
_OF_THE_LOAN = (
    r"orig|start|issue|open|grant|disburs|vintage|matur|\bdue|expir|birth|term|next|last|"
    r"beginn|abschluss|auszahl|laufzeit|fae?llig|vertrag"
)


@dataclass(frozen=True)
class Periods:
    heading: str
    index: Indices  # by row, from 0 for the earliest
    days: list[date | None]  # by period, where it is a date


def read_as_of(draft: BookDraft) -> None:
    """The user's date, or the one in a column, a heading or a title. Marks the rows of other periods."""
    periods = _from_as_of_column(draft) if "as_of" in draft.headings else _from_further_columns(draft)
    if periods and len(periods.days) > 1:
        _choose_period(draft, periods)
    if periods and periods.days:
        draft.as_of = draft.as_of or periods.days[-1]
    elif not draft.as_of:
        _from_titles(draft)


def _from_as_of_column(draft: BookDraft) -> Periods:
    heading = draft.headings["as_of"]
    values, faults = draft.table.read_dates(heading)
    if not draft.as_of:
        draft.faults += faults
    days = np.unique(values[~np.isnat(values)])
    index = np.minimum(np.searchsorted(days, values), len(days) - 1)  # a row without a date is of the latest
    return Periods(heading, index, days.tolist())


def _from_further_columns(draft: BookDraft) -> Periods | None:
    for heading, cells in draft.further_columns().items():
        if mentions(heading, _OF_THE_LOAN) or not (few := few_values(cells, _MOST_PERIODS)):
            continue
        texts, index = few
        if not 1 < len(texts) <= len(cells) / 2 or not (periods := _in_order(heading, texts, index)):
            continue
        recurs = _loans_recur(draft, periods)
        if recurs or (recurs is None and mentions(heading, _OF_THE_BOOK)):
            return periods
    return None


def _in_order(heading: str, texts: list[str], index: Indices) -> Periods | None:
    """Dates and months under any heading; `Q3 2026`, `Aug` or `9` under one that speaks of a period."""
    is_period = mentions(heading, _PERIOD)
    days = parse_dates(Cells.of_text(texts)).values.tolist()
    if all(days) and (is_period or not any(re.fullmatch(r"\d{5}", text) for text in texts)):
        keys = days
    elif is_period or all(re.fullmatch(r"\d{4} q \d|q \d \d{4}", words(text)) for text in texts):
        days, keys = [None] * len(texts), [_sort_key(text) for text in texts]
    else:
        return None
    if not all(keys):
        return None
    order = sorted(range(len(texts)), key=keys.__getitem__)
    return Periods(heading, np.argsort(order)[index], [days[position] for position in order])


def _sort_key(text: str) -> list[int]:
    """The year, then the month or quarter."""
    numbers = sorted(map(int, re.findall(r"\d+", text)), reverse=True)
    months = [parse_date(f"1 {word} 2000") for word in words(text).split() if word.isalpha()]
    return numbers + [month.month for month in months if month]


def _loans_recur(draft: BookDraft, periods: Periods) -> bool | None:
    """Whether most loans of the latest period stand in the one before too. None if loans have no names."""
    name = next((name for name in ("transaction", "client", "name") if name in draft.headings), "")
    if not name:
        return None
    keys = distinct(draft.table.columns[draft.headings[name]].text)[1]
    latest, before = (keys[periods.index == len(periods.days) - back] for back in (1, 2))
    return bool(np.isin(latest, before).mean() > 0.5 and np.isin(before, latest).mean() > 0.5)


def _choose_period(draft: BookDraft, periods: Periods) -> None:
    answer = draft.table.answers.get("periods")
    is_latest = periods.index == len(periods.days) - 1
    if answer == "all" or (draft.as_of and not answer and not _loans_recur(draft, periods)):
        draft.cautions.append(
            Message(
                "The rows of all {n:count} dates in '{heading}' count.",
                n=len(periods.days),
                heading=periods.heading,
            )
        )
    elif draft.as_of and draft.as_of in periods.days:
        draft.marks["other period"] = periods.index != periods.days.index(draft.as_of)
    else:
        draft.marks["other period"] = ~is_latest
        if not answer:
            draft.refuse(
                periods.heading,
                np.arange(len(is_latest)) == is_latest.argmax(),
                lambda _: Message(
                    "The rows are of {n:count} dates, so a loan may stand here twice.", n=len(periods.days)
                ),
                ask("periods", Message("Keep the latest, or all.")),
                "periods",
            )


def _from_titles(draft: BookDraft) -> None:
    texts = [*draft.table.titles, *draft.headings.values()]
    named = [match[2] for text in texts if (match := _AS_OF.search(text))]
    days = set(map(date_in, named or [text for text in texts if not _PRINTED.search(text)])) - {None}
    if len(days) == 1:
        draft.as_of = days.pop()
        draft.notices.append(
            Message("The book's date, {day:date}, was taken from its title.", day=draft.as_of)
        )
