"""The three-segment example as a book: 1,000 clients of 1, 500 of 5 and 250 of 50."""

import pandas as pd

from cockpit.core.book import Book
from cockpit.core.parameters import Parameters
from tests.helpers.books import UL_SENSITIVITY

SEGMENTS = {"A": (1000, 1.0), "B": (500, 5.0), "C": (250, 50.0)}


def loans():
    return pd.DataFrame(
        {
            "client": f"{sector}{n}",
            "transaction": f"T{sector}{n}",
            "sector": sector,
            "rating": "1",
            "exposure": size,
            "collateral": "unsecured",
        }
        for sector, (count, size) in SEGMENTS.items()
        for n in range(count)
    )


def book():
    return Book(loans())


def parameters(sensitivity=UL_SENSITIVITY, **model):
    return Parameters.from_dict(
        {
            "model": {"currency": "CHF", "confidence": 0.999, "hurdle_rate": 0.15, **model},
            "ratings": {"1": 0.015},
            "collateral": {"unsecured": {"lgd": 0.5, "volatility": 0.125}},
            "sectors": dict.fromkeys(SEGMENTS, sensitivity),
            "correlation": {"default": 0.75},
        }
    )
