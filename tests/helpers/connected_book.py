"""A small synthetic book with groups and countries."""

import numpy as np
import pandas as pd

from cockpit.core.book import Book
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters

PARAMETERS = Parameters.from_dict(
    {
        "model": {"method": "gamma", "groups": "together"},
        "sectors": {"Hotels": 0.45, "Trade": 0.3},
        "regions": {"column": "country", "default": 0.5, "pairs": [["CH", "DE", 0.85]]},
    }
)


def connected_loans():
    """Clients c00 to c03 are the large group Alpha, in part by way of their parents. c04 and c05 are Beta."""
    i = np.arange(60)
    return pd.DataFrame(
        {
            "client": [f"c{each:02}" for each in i],
            "group": ["Alpha", "c00", "c01", "Alpha", "Beta", "Beta", *[""] * 54],
            "sector": np.array(["Hotels", "Trade"])[i % 2],
            "extra:Country": np.array(["CH", "DE", "IT"])[i % 3],
            "pd": np.array([0.004, 0.006, 0.01, 0.02])[i % 4],
            "exposure": np.where(i < 6, 150.0, 10 + i % 11),
            "lgd": 0.4,
            "lgd_volatility": 0.15,
            "lgd_sensitivity": 0.3,
        }
    )


def run_of(loans, parameters=PARAMETERS):
    return compute(Book(loans.reset_index(drop=True)), parameters, threads=1)
