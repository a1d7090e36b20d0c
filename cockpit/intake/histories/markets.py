"""An equity index and a short rate, a row for each date."""

import re
from dataclasses import dataclass

import numpy as np

from cockpit.core.remedies import with_option
from cockpit.estimation.markets.fit import MarketHistory
from cockpit.intake.histories.calendar import DAYS_A_YEAR, read_calendar
from cockpit.intake.histories.columns import Columns, Source
from cockpit.intake.histories.roles import INDEX, ROLES, SHORT_RATE
from cockpit.intake.tabular.headings import parse_heading, plain
from cockpit.intake.tabular.table import RATE_UNITS, few
from cockpit.text import Message

_RATE_WORDS = re.compile("rate|zins|bill|yield|ibor|saron|sofr|estr|eonia|sonia")
_INDEX_WORDS = re.compile("index|equity|aktie|close|kurs|price|sp500|dax|smi|stoxx|msci|ftse")


@dataclass(frozen=True, eq=False)
class MarketsFile:
    history: MarketHistory
    notices: tuple[Message, ...]


def read_markets(source: Source) -> MarketsFile:
    columns = Columns(source, ROLES["markets"])
    calendar = read_calendar(columns)
    rate, index = _series(columns, columns.others(*calendar.headings))
    rates, levels = columns.rates([rate], "interest_rate")[:, 0], columns.numbers(index)
    columns.reject(index, levels <= 0, Message("Enter the index's level, above 0, not its return."))
    columns.reject(rate, (rates < -0.2) | (rates > 1), Message("Enter a year's rate, from −20% to 100%."))
    columns.reject_repeats(calendar.headings[0], Message("Keep one."), calendar.position)
    columns.raise_faults()
    columns.notices.append(
        Message("The index is '{index}' and the short rate '{rate}'.", index=index, rate=rate)
    )
    columns.note_unused(rate, index, *calendar.headings)
    times = 1970 + calendar.dates.astype(float) / DAYS_A_YEAR
    labels = tuple(np.datetime_as_string(calendar.dates).tolist())
    history = MarketHistory(labels, times, calendar.spread(levels), calendar.spread(rates), calendar.step)
    return MarketsFile(history, tuple(columns.notices))


def _series(columns: Columns, headings: list[str]) -> tuple[str, str]:
    """The headings of the rate and the index: by name, by a telling word, or as the other of two."""
    rates = [
        name for name in headings if _RATE_WORDS.search(plain(name)) or parse_heading(name).unit in RATE_UNITS
    ]
    indices = [name for name in headings if _INDEX_WORDS.search(plain(name)) and name not in rates]
    rate = columns.find(SHORT_RATE) or (rates[0] if len(rates) == 1 else None)
    index = columns.find(INDEX) or (indices[0] if len(indices) == 1 else None)
    if len(headings) == 2 and (rate or index):
        other = headings[1] if headings[0] in (rate, index) else headings[0]
        rate, index = rate or other, index or other
    if not rate or not index:
        raise columns.refusal(
            Message(
                "It is not clear which of {headings} are the index and the short rate.",
                headings=few(headings) or ["–"],
            ),
            with_option(Message("Choose the two columns."), "--column index=HEADING --column rate=HEADING"),
        )
    return rate, index
