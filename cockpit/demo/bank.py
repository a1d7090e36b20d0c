"""The demo bank's book at each quarter's end."""

from collections.abc import Collection
from functools import cache

import numpy as np
import pandas as pd

from cockpit.core.book import DEMO_BOOK, NUMBER_FIELDS, ROW, Book, BookInfo
from cockpit.demo.loans import firm_loans
from cockpit.demo.pools import household_pools
from cockpit.demo.profile import QUARTER_ENDS

_SEED = 2026
_COLUMNS = (
    "transaction",
    "client",
    "name",
    "group",
    "sector",
    "business_unit",
    "region",
    "extra:product",
    "rating",
    "collateral",
    "collateral_value",
    "guarantor",
    "guaranteed",
    "guarantee_fee",
    "guarantor_rating",
    "guarantor_sector",
    "exposure",
    "drawn",
    "limit",
    "ccf",
    "maturity",
    "repayment",
    "payments",
    "balloon",
    "interest_rate",
    "funding_rate",
    "operating_cost",
    "fee_rate",
    "commitment_fee",
    "asset_class",
    "turnover",
    "clients",
    "sum_exposure_squared",
)


def demo_book(quarters_back: int = 0) -> Book:
    """A synthetic Swiss regional bank, in CHF. A loan and a client keep their numbers in all quarters."""
    if not 0 <= quarters_back < len(QUARTER_ENDS):
        raise ValueError(f"The demo goes back 0 to {len(QUARTER_ENDS) - 1} quarters, not {quarters_back}")
    info = BookInfo(name=DEMO_BOOK, as_of=QUARTER_ENDS[quarters_back])
    return Book(_quarters()[quarters_back].copy(), info)


def are_demo_clients(names: Collection[str]) -> bool:
    """Whether most of these names are the demo bank's, as in its file or an edited copy of that."""
    known = set(_quarters()[0]["name"]) - {""}
    return 2 * sum(name in known for name in names) > len(names)


@cache
def _quarters() -> list[pd.DataFrame]:
    # Unlike Generator, RandomState promises the same numbers in every NumPy release.
    random = np.random.RandomState(_SEED)
    types = {column: "float64" if column in NUMBER_FIELDS else "str" for column in _COLUMNS}
    blanks = {column: "" for column in _COLUMNS if column not in NUMBER_FIELDS}
    books = [
        pd.concat(parts, ignore_index=True).reindex(columns=_COLUMNS).fillna(blanks).astype(types)
        for parts in zip(firm_loans(random), household_pools(random), strict=True)
    ]
    return [loans.assign(**{ROW: np.arange(len(loans), dtype=np.int64) + 2}) for loans in books]
