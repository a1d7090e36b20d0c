"""A small synthetic book and its run."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from functools import cache

import pandas as pd

from cockpit.core.book import Book, BookInfo
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters

HOSTILE = "<img src=x onerror=alert(1)> **[a](b)** =1+1 {x} %s'); DROP TABLE runs;--"
_START = datetime.now(UTC)  # shared, so that the order of runs does not depend on the order of tests


def small_book(name="Small book", rows=40):
    loans = pd.DataFrame(
        {
            "row": range(2, rows + 2),
            "client": [f"{n // 2:04}" for n in range(rows)],
            "name": [["NA", HOSTILE, "Zürich AG", ""][n // 2 % 4] for n in range(rows)],
            "sector": [["Hotels", "Trade"][n // 2 % 2] for n in range(rows)],
            "rating": [["Z", "M", "A"][n // 2 % 3] for n in range(rows)],
            "exposure": [1000.0 * (n + 1) / 3 for n in range(rows)],
        }
    )
    return Book(loans, BookInfo(name=name, as_of=date(2025, 12, 31)))


@cache
def _computed(method):
    # Not in alphabetical order, and one rating has no loans: the store must keep both facts.
    ratings = {"Z": 0.002, "Unused": 0.005, "M": 0.01, "A": 0.04}
    model = {"currency": "CHF", "method": method, "scenarios": 8192, "confidence": 0.99}
    return compute(small_book(), Parameters.from_dict({"model": model, "ratings": ratings}), threads=1)


def small_run(number=0, *, name="Small book", days_old=0, method="gamma"):
    """Runs with different numbers have different ids, and the higher is the newer."""
    run = _computed(method)
    created = _START - timedelta(days=days_old, seconds=100 - number)
    return replace(run, id=f"{number:012x}", created=created, book=small_book(name))
