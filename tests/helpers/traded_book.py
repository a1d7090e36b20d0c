"""A small synthetic book with every kind of loan that a trade can meet."""

import numpy as np
import pandas as pd

from cockpit.core.book import Book
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.workspace.view import RunView

SETTINGS = {
    "model": {"method": "gamma", "currency": "CHF", "groups": "together"},
    "sectors": {"Banks": 0.5, "Hotels": 0.45, "Trade": 0.3},
    "ratings": {"AA": 0.0004, "BBB": 0.004, "BB": 0.012, "B": 0.04, "D": 1.0},
    "regions": {"column": "region", "default": 0.6},
    "exchange_rates": {"EUR": 0.9},
    "pricing": {"tax_rate": 0.2},
    "regulatory": {"tier1": 40e6},
    "limits": [
        {"column": "client", "amount": 9e6},
        {"column": "sector", "value": "Hotels", "share_of_book": 0.5},
    ],
}
RATES = {"interest_rate": 0.035, "funding_rate": 0.01, "operating_cost": 0.003}
SPECIAL = {
    "line": {"client": "line", "drawn": 2e6, "limit": 6e6, "exposure": np.nan, "commitment_fee": 0.003},
    "euro": {"client": "euro", "currency": "EUR", "repayment": "annuity", "maturity": 8.0},
    "pool": {"client": "pool", "clients": 200.0, "sum_exposure_squared": 4e11, "asset_class": "retail"},
    "covered": {"client": "covered", "guarantor": "safe", "guaranteed": 0.4, "guarantee_fee": 0.004},
    "safe": {"client": "safe", "rating": "AA", "sector": "Banks"},
    "failed": {"client": "failed", "rating": "D"},
    "house-1": {"client": "house", "lgd": np.nan, "exposure": 3e6, "repayment": "linear"},
    "house-2": {"client": "house", "lgd": np.nan, "exposure": 1e6},
    "parent": {"client": "parent", "exposure": 10e6},
    "child": {"client": "child", "group": "parent", "rating": "B", "sector": "Trade"},
}
COLLATERAL = pd.DataFrame(
    {
        "transaction": ["", "house-2"],
        "client": ["house", ""],
        "collateral": ["commercial property", "cash"],
        "collateral_value": [4e6, 2e5],
        "prior_liens": [4e5, 0.0],
        "currency": "CHF",
    }
)


def frame(rows):
    loans = pd.DataFrame(list(rows))
    texts = [name for name in loans if loans[name].dtype.kind not in "fi"]
    return loans.fillna(dict.fromkeys(texts, "")).astype(dict.fromkeys(texts, "str"))


def rows():
    """By transaction."""
    usual = {"sector": "Hotels", "region": "North", "rating": "BB", "exposure": 5e6, "currency": "CHF"}
    usual |= {"lgd": 0.4, "lgd_volatility": 0.15, "lgd_sensitivity": 0.3, "maturity": 4.0, **RATES}
    plain = {
        f"t{n}": {
            "client": f"c{n}",
            "sector": ("Hotels", "Trade")[n % 2],
            "region": ("North", "South")[n % 3 == 0],
            "rating": ("BBB", "BB", "B")[n % 3],
            "exposure": 1e6 + 1e5 * n,
        }
        for n in range(30)
    }
    return {number: usual | own | {"transaction": number} for number, own in (SPECIAL | plain).items()}


def view_of(by_transaction=None, collateral=COLLATERAL, **tables):
    settings = SETTINGS | {name: SETTINGS.get(name, {}) | values for name, values in tables.items()}
    book = Book(frame((by_transaction or rows()).values()), collateral=collateral)
    return RunView(compute(book, Parameters.from_dict(settings), threads=1))
