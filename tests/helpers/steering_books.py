"""Small runs for the tests of profitability, regulatory capital, limits and rebalancing."""

import numpy as np
import pandas as pd

from cockpit.core.book import TEXT_FIELDS, Book
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.workspace.view import RunView
from tests.helpers.browser import settle

RATES = {"interest_rate": 0.03, "funding_rate": 0.01, "operating_cost": 0.005}


def view_of(rows, hide_names=False, model=(), **tables):
    loans = pd.DataFrame([{"pd": 0.01, "lgd": 0.5, "exposure": 100.0, "sector": "A"} | row for row in rows])
    loans = loans.fillna({name: "" for name in loans if name in TEXT_FIELDS or name.startswith("extra:")})
    settings = {"method": "semi-analytic", "currency": "CHF"} | dict(model)
    return RunView(compute(Book(loans), Parameters.from_dict({"model": settings, **tables})), "", hide_names)


def publish(store, view):
    store.runs.publish(store.runs.save(view.run, "test"), "test")
    return view


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settle(page)


def mixed_rows(count=300):
    """Clients with two loans each, in three sectors of rising margin; regions cut across clients."""
    random = np.random.default_rng(3)
    return [
        RATES
        | {
            "client": f"C{number // 2}",
            "sector": "ABC"[number // 2 % 3],
            "region": str(random.choice(["North", "South"])),
            "pd": (0.002, 0.01)[number // 2 % 2],
            "exposure": random.uniform(20, 200),
            "lgd_volatility": 0.1,
            "interest_rate": (0.0175, 0.024, 0.028)[number // 2 % 3],
        }
        for number in range(count)
    ]
