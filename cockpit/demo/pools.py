"""The demo bank's loans to households, as pools of like clients."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import RandomState

from cockpit.demo.pricing import interest_rates
from cockpit.demo.profile import HOUSEHOLDS, QUARTER_ENDS, RATINGS, REGIONS


class _Kind(NamedTuple):
    label: str
    product: str
    asset_class: str
    collateral: str
    clients: int
    average: float
    best_grade: int
    maturity: float
    operating_cost: float
    ltv: float = np.nan


_HOMES = ("Mortgage", "mortgage", "Residential property")
_KINDS = (
    _Kind("Houses, low LTV", *_HOMES, 2100, 430e3, 0, 4.5, 0.0035, 0.45),
    _Kind("Houses, medium LTV", *_HOMES, 1700, 610e3, 1, 5.0, 0.0035, 0.60),
    _Kind("Houses, high LTV", *_HOMES, 1200, 780e3, 2, 5.5, 0.0035, 0.78),
    _Kind("Flats, low LTV", *_HOMES, 2200, 330e3, 0, 4.0, 0.004, 0.45),
    _Kind("Flats, high LTV", *_HOMES, 1700, 540e3, 2, 5.0, 0.004, 0.75),
    _Kind("Personal loans", "Personal loan", "retail", "Unsecured", 4200, 21e3, 4, 3.0, 0.025),
    _Kind("Overdrafts", "Overdraft", "revolving", "Unsecured", 11000, 3e3, 3, 1.0, 0.04),
)
_GRADE_SHARES = (0.17, 0.28, 0.28, 0.18, 0.09)
_SQUARE_OVER_MEAN_SQUARED = 1.35


def household_pools(random: RandomState) -> list[pd.DataFrame]:
    """A pool for each kind of loan, region and rating, by `quarters_back`."""
    pools = pd.DataFrame(
        kind._asdict()
        | {
            "name": f"Pool: {kind.label}, {region}, {list(RATINGS)[kind.best_grade + step]}",
            "region": region,
            "grade": kind.best_grade + step,
            "clients": kind.clients * REGIONS[region] * share,
        }
        for kind, region, (step, share) in product(_KINDS, REGIONS, enumerate(_GRADE_SHARES))
    ).rename(columns={"product": "extra:product"})
    count = len(pools)
    pools = pools.assign(
        client=[f"P{101 + number}" for number in range(count)],
        transaction=[f"L{900101 + number}" for number in range(count)],
        group="",
        sector=HOUSEHOLDS,
        business_unit="Private clients",
        rating=np.array(list(RATINGS))[pools["grade"]],
        funding_rate=(0.007 + 0.0007 * pools["maturity"]).round(4),
        fee_rate=0.0,
        **_repayment(pools),
        average=pools["average"] * random.uniform(0.9, 1.1, count),
    )
    pools["interest_rate"] = interest_rates(pools, random, spread=0.02)
    growth = random.normal(0.007, 0.008, (len(QUARTER_ENDS), count)).cumsum(0)
    return [_sized(pools, np.exp(-grown)) for grown in growth]


def _repayment(pools: pd.DataFrame) -> dict[str, pd.Series]:
    """Personal loans are monthly annuities. Of a mortgage, 1% is repaid each year."""
    product = pools["extra:product"]
    return {
        "repayment": product.map({"Mortgage": "linear", "Personal loan": "annuity"}),
        "payments": product.map({"Personal loan": 12}),
        "balloon": (1 - 0.01 * pools["maturity"]).round(3).where(product == "Mortgage"),
    }


def _sized(pools: pd.DataFrame, size: np.ndarray) -> pd.DataFrame:
    clients = (pools["clients"] * size).round()
    exposure = (clients * pools["average"]).round(-3)
    squares = (_SQUARE_OVER_MEAN_SQUARED * exposure**2 / clients).round(-3)
    return pools.assign(
        clients=clients,
        exposure=exposure,
        sum_exposure_squared=squares,
        collateral_value=(exposure / pools["ltv"]).round(-3),
    )
