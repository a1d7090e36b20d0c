"""The benchmark book: any size, and defined by a formula."""

import numpy as np
import pandas as pd

from cockpit.core.book import ROW, Book, BookInfo
from cockpit.core.parameters import Parameters

_PDS = (0.0003, 0.001, 0.0025, 0.005, 0.01, 0.02, 0.05, 0.12)
_SECTORS = [f"S{number}" for number in range(10)]
_RATINGS = [f"R{number + 1}" for number in range(len(_PDS))]


def benchmark_book(n: int, own_pds: bool = False) -> tuple[Book, Parameters]:
    """Loan i has its own client, sector i mod 10, rating (i div 10) mod 8 and exposure
    (1 + 7919·i mod 1000)^1.5. LGD is 45%, every sensitivity 0.4 and every correlation 0.6.

    With `own_pds` no two clients share a PD: each lies within a factor of √2 of its rating's.
    """
    i = np.arange(n)
    grade = i // 10 % len(_PDS)
    number = pd.Series(i).astype("str").str.zfill(7)
    loans = pd.DataFrame(
        {
            "client": "C" + number,
            "transaction": "T" + number,
            "sector": pd.array(_SECTORS, dtype="str").take(i % len(_SECTORS)),
            "rating": pd.array(_RATINGS, dtype="str").take(grade),
            "exposure": (1 + 7919 * i % 1000) ** 1.5,
            "lgd": 0.45,
            ROW: i + 2,
        }
    )
    if own_pds:
        evenly_spread = i * (np.sqrt(5) - 1) / 2 % 1
        loans["pd"] = np.array(_PDS)[grade] * 2 ** (evenly_spread - 0.5)
    parameters = Parameters.from_dict(
        {
            "model": {"currency": "CHF"},
            "ratings": dict(zip(_RATINGS, _PDS, strict=True)),
            "sectors": dict.fromkeys(_SECTORS, 0.4),
            "correlation": {"default": 0.6},
        }
    )
    return Book(loans, BookInfo(name="Benchmark book")), parameters
