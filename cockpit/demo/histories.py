"""Synthetic histories with known parameters: the calibration's samples, and its tests' ground truth."""

import numpy as np
import pandas as pd

from cockpit.demo.profile import COLLATERAL, MACRO, SECTORS
from cockpit.estimation.markets.model import STEPS_A_YEAR, MarketModel, simulate_paths
from cockpit.estimation.shares.merton import call_value, implied_assets
from cockpit.model.correlation import square_root
from cockpit.model.moments import conditional_pd
from cockpit.model.portfolio import Floats, Indices

WEEK = 1 / 52
# The long-run PD and the obligors of each sector, and its division in a coarser classification.
_SECTORS = {
    "Construction": (0.021, 2400, "Building"),
    "Health": (0.004, 700, "Services"),
    "Hotels": (0.028, 1300, "Services"),
    "Machinery": (0.012, 900, "Industry"),
    "Metals": (0.014, 800, "Industry"),
    "Property": (0.009, 2700, "Building"),
    "Retail trade": (0.018, 1700, "Trade"),
    "Wholesale": (0.011, 1300, "Trade"),
}
MARKETS = MarketModel("cir", 0.6, 0.03, 0.08, 0.075, 0.17, 0.25, 0.055)


def sample_files() -> dict[str, bytes]:
    """The content of each file in data/samples/, by its path under data/."""
    prices, firms = _shares()
    defaults, macro = _defaults()
    tables = {
        "defaults": defaults,
        "macro": macro,
        "share-prices": prices,
        "share-firms": firms,
        "workouts": _workouts(),
        "markets": _markets(),
    }
    return {
        f"samples/synthetic-{name}.csv": table.to_csv(index=False, lineterminator="\n").encode()
        for name, table in tables.items()
    }


def simulate_defaults(
    random: np.random.Generator, pds: Floats, sensitivities: Floats, correlation: Floats, years: int
) -> Floats:
    """The default rates of infinitely large sectors, a row for each year."""
    factors = random.standard_normal((years, len(pds))) @ square_root(correlation).T
    return conditional_pd(pds, sensitivities, factors)


def simulate_asset_returns(
    random: np.random.Generator,
    sector: Indices,
    loadings: Floats,
    sector_volatility: float,
    idiosyncratic: Floats,
    weeks: int,
) -> Floats:
    """Weekly returns of the random-effects model, from a year's volatilities. Loadings may vary by week."""
    effects = loadings * random.standard_normal((weeks, 1))
    effects = effects + sector_volatility * random.standard_normal(effects.shape)
    return (effects[:, sector] + idiosyncratic * random.standard_normal((weeks, len(sector)))) * WEEK**0.5


def share_prices(asset_returns: Floats, debt: Floats, volatility: Floats, rate: float) -> Floats:
    """Weekly prices from 100, with debt that is renewed each year. NaN once a firm has defaulted."""
    prices = [np.full(len(debt), 100.0)]
    for week, growth in enumerate(asset_returns):
        if week % 52 == 0:
            assets = implied_assets(prices[-1], debt, volatility, np.array(1.0), rate)[0]
        assets = assets * np.exp(growth)
        price = call_value(assets, debt, volatility, np.array((51 - week % 52) * WEEK), rate)[0]
        prices.append(np.where(price > 0, price, np.nan))
    return np.array(prices)


def _defaults() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The counts, and macro series of the same years."""
    random, years = np.random.default_rng(3), np.arange(1996, 2026)
    pds, sizes, _ = (np.array(column) for column in zip(*_SECTORS.values(), strict=True))
    drivers = np.array([SECTORS[name].drivers for name in _SECTORS])
    correlation = drivers @ drivers.T
    np.fill_diagonal(correlation, 1)
    # Cholesky's factor is unique, so the sample does not depend on the linear algebra library.
    factors = random.standard_normal((len(years), len(pds))) @ np.linalg.cholesky(correlation).T
    rates = conditional_pd(pds, np.array([SECTORS[name].sensitivity for name in _SECTORS]), factors)
    obligors = np.round(np.linspace(0.8, 1.2, len(years))[:, None] * sizes).astype(int)
    counts = pd.DataFrame(
        {
            "year": years.repeat(len(pds)),
            "sector": list(_SECTORS) * len(years),
            "obligors": obligors.ravel(),
            "defaults": random.binomial(obligors, rates).ravel(),
        }
    )
    loadings = np.array([variable.drivers for variable in MACRO.values()])
    own, ties = loadings @ loadings.T, drivers @ loadings.T
    np.fill_diagonal(own, 1)
    slopes = np.linalg.solve(correlation, ties)
    noise = random.standard_normal((len(years), len(MACRO))) @ np.linalg.cholesky(own - ties.T @ slopes).T
    series = {
        f"{name} (%)": (100 * (variable.mean + variable.sd * scores)).round(1) + 0.0  # no negative zero
        for (name, variable), scores in zip(MACRO.items(), (factors @ slopes + noise).T, strict=True)
    }
    return counts, pd.DataFrame({"year": years, **series})


def _shares() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Nine years with a crisis in 2020 and 2021, one late listing and one suspension."""
    random, dates = np.random.default_rng(5), pd.date_range("2017-01-06", "2025-12-26", freq="7D")
    names = np.array(list(_SECTORS))
    sector, size = np.arange(40) // 5, np.arange(40) % 5 % 3
    loadings = 0.22 * np.array([SECTORS[name].sensitivity for name in names])
    idiosyncratic = np.array([0.10, 0.12, 0.15])
    crisis = np.where(dates.year[1:].isin([2020, 2021]), 1.8, 0.9)[:, None]
    returns = simulate_asset_returns(
        random, sector, crisis * loadings, 0.05, idiosyncratic[size], len(dates) - 1
    )
    debt = np.round(random.uniform(20, 60, len(sector)))
    prices = share_prices(returns + 0.06 * WEEK, debt, returns.std(axis=0) / WEEK**0.5, 0.01)
    prices[:70, 7] = prices[250:256, 22] = np.nan
    firms = [f"Firm {number:02}" for number in range(1, len(sector) + 1)]
    table = pd.DataFrame(prices.round(2), columns=firms)
    table.insert(0, "date", dates.strftime("%Y-%m-%d"))
    return table, pd.DataFrame(
        {
            "firm": firms,
            "sector": names[sector],
            "division": [_SECTORS[name][2] for name in names[sector]],
            "size": np.array(["large", "medium", "small"])[size],
            "debt": debt.astype(int),
        }
    )


def _workouts() -> pd.DataFrame:
    """Discounted at 5%, each loan's cash flows give a beta-distributed LGD."""
    random, rows = np.random.default_rng(7), []
    cases = {
        "Commercial property": 60,
        "Equipment": 40,
        "Guarantee": 7,
        "Receivables": 35,
        "Residential property": 70,
        "Unsecured": 110,
    }
    for number, collateral in enumerate(np.repeat(list(cases), list(cases.values())), start=1):
        mean, volatility, _ = COLLATERAL[collateral]
        strength = mean * (1 - mean) / volatility**2 - 1
        lgd = random.beta(mean * strength, (1 - mean) * strength)
        exposure = round(random.lognormal(12.5, 0.9), -3)
        default = np.datetime64("2012-01-01") + random.integers(3650)
        days = np.sort(random.integers(30, 1300, 3))
        present = exposure * np.append(-0.02, (1.02 - lgd) * random.dirichlet([2, 2]))
        rows += [
            (f"W{number:03}", collateral, str(default), int(exposure), str(default + day), round(amount))
            for day, amount in zip(days, present * 1.05 ** (days / 365.25), strict=True)
        ]
    return pd.DataFrame(rows, columns=["loan", "collateral", "default_date", "exposure", "date", "cash_flow"])


def _markets() -> pd.DataFrame:
    paths = simulate_paths(MARKETS, 40, paths=2, seed=4)
    dates = pd.date_range(end="2025-12-31", periods=40 * STEPS_A_YEAR + 1, freq="ME")
    return pd.DataFrame(
        {
            "date": dates.strftime("%Y-%m-%d"),
            "index": (1000 * paths.index[:, 0]).round(2),
            "rate_pct": (100 * paths.rates[:, 0]).round(4),
        }
    )
