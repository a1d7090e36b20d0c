"""Books that are hard to lay out."""

from datetime import date

import numpy as np
import pandas as pd

from cockpit.core.book import ROW, Book, BookInfo
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.workspace.view import RunView

RATINGS = ["AA", "A", "BBB", "BB", "B", "CCC"]


def run_of(columns, name="Book", as_of=date(2025, 12, 31), info=None, **parameters):
    loans = pd.DataFrame(columns)
    loans[ROW] = np.arange(len(loans)) + 2
    settings = {"model": {"currency": "CHF", "scenarios": 4096} | parameters.pop("model", {}), **parameters}
    return compute(
        Book(loans, BookInfo(name=name, as_of=as_of, **info or {})), Parameters.from_dict(settings)
    )


def three_loans(
    names=("Alder AG", "Birch GmbH", "Cedar SA"), sectors=("Hotels", "Hotels", "Retail"), **options
):
    columns = {
        "client": ["K-701", "K-702", "K-703"],
        "name": names,
        "sector": sectors,
        "rating": ["BB", "B", "BBB"],
        "exposure": [1_000_000.0, 250_000.0, 400_000.0],
    }
    return RunView(run_of(columns, "Three loans", **options))


def long_names(growth=1.0, as_of=date(2025, 12, 31)):
    """60 sectors."""
    i = np.arange(600)
    trade = "Manufacture of instruments and appliances for measuring, testing and navigation, division"
    firm = "Vereinigte Grundstücksverwaltungs- und Beteiligungsgesellschaft der Region Nordwest mbH & Co. KG"
    columns = {
        "client": [f"K{n}" for n in i],
        "name": [f"{firm} {n}" for n in i],
        "sector": [f"{trade} {n % 60 + 1}" for n in i],
        "rating": [RATINGS[n // 7 % 6] for n in i],
        "exposure": 1e5 * (1 + 7919 * i % 1000) ** 1.5 * np.where(i % 3, 1, growth),
        "interest_rate": 0.03 + i % 11 / 200,
        "funding_rate": 0.01,
        "operating_cost": 0.004,
    }
    name = "Consolidated corporate and institutional lending book of the group, after the merger (synthetic)"
    limits = [{"column": "sector", "amount": 1.5e10}]
    return RunView(run_of(columns, name, as_of, limits=limits))
