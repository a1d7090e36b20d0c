"""A small book with guarantees, and its twin with each guaranteed row split in two by hand."""

import numpy as np
import pandas as pd

from cockpit.core.book import Book
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters

SECTORS = {"Banks": 0.5, "Hotels": 0.4, "Trade": 0.3}
PARAMETERS = Parameters.from_dict({"model": {"method": "gamma"}, "sectors": SECTORS})
OUTSIDE = {"State fund": (0.0005, "Banks"), "Mutual": (0.002, "Trade")}


def run_of(loans, parameters=PARAMETERS):
    return compute(Book(loans.reset_index(drop=True)), parameters)


def split_by_hand(loans):
    clients = {row.client: (row.pd, row.sector) for row in loans.itertuples()} | OUTSIDE
    rows = []
    for row in loans.to_dict("records"):
        own = {name: value for name, value in row.items() if not name.startswith("guarant")}
        if not row["guarantor"]:
            rows.append(own)
            continue
        pd_, sector = clients[row["guarantor"]]
        covered = row["exposure"] * row["guaranteed"]
        rows.append(own | {"exposure": row["exposure"] - covered})
        rows.append(own | {"exposure": covered, "client": row["guarantor"], "pd": pd_, "sector": sector})
    return pd.DataFrame(rows)


def books(seed):
    """Clients c0 to c2 are safe, and guarantee for others."""
    random = np.random.default_rng(seed)
    number = np.concatenate([np.arange(12), random.integers(0, 12, 18)])
    loans = pd.DataFrame(
        {
            "client": [f"c{each}" for each in number],
            "transaction": [f"t{each}" for each in range(30)],
            "sector": np.array(["Hotels", "Trade"])[number % 2],
            "pd": np.where(number < 3, 0.001, 0.01 * (1 + number % 4)),
            "exposure": random.uniform(10, 100, 30),
            "lgd": random.uniform(0.2, 0.6, 30),
            "lgd_volatility": 0.1,
            "lgd_sensitivity": 0.3,
            "guarantor": np.where(number < 3, "", np.resize(["c0", "", "State fund", "c2", "Mutual"], 30)),
            "guaranteed": random.choice([0.3, 0.8, 1.0], 30),
        }
    )
    loans["guaranteed"] = loans["guaranteed"].where(loans["guarantor"] != "")
    loans["guarantor_pd"] = [OUTSIDE.get(name, (np.nan, ""))[0] for name in loans["guarantor"]]
    loans["guarantor_sector"] = [OUTSIDE.get(name, (np.nan, ""))[1] for name in loans["guarantor"]]
    return loans, split_by_hand(loans)
