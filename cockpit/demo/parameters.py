"""The demo bank's parameters."""

from typing import Any

import numpy as np

from cockpit.core.parameters import Parameters
from cockpit.demo.profile import COLLATERAL, FUNDING_CURVE, QUARTER_ENDS, RATINGS, SECTORS, VALUED_COLLATERAL

_LIMITS = [
    {"column": "client", "amount": 100e6},
    {"column": "group", "amount": 135e6},
    {"column": "sector", "value": "Property", "amount": 3300e6},
    {"column": "sector", "value": "Hotels", "amount": 900e6},
    {"column": "sector", "value": "Construction", "measure": "capital", "amount": 90e6},
    {"column": "rating", "value": "R9", "amount": 150e6},
]
_SPREADS = (0.003, 0.004, 0.0055, 0.0075, 0.0105, 0.015, 0.023, 0.037, 0.065)


def demo_parameters(quarters_back: int = 0) -> Parameters:
    """The parameters in force at that quarter's end. The bank reviewed them after the year 2025."""
    sectors = {name: sector.sensitivity for name, sector in SECTORS.items()}
    ratings = dict(RATINGS)
    if QUARTER_ENDS[quarters_back].year < 2026:
        sectors |= {"Hotels": 0.46, "Property": 0.46}
        ratings |= {"R7": 0.023, "R8": 0.046}
    tables: dict[str, Any] = {
        "model": {"currency": "CHF", "confidence": 0.999, "hurdle_rate": 0.10},
        "pricing": {"funding_curve": FUNDING_CURVE, "operating_cost": 0.005},
        "ratings": ratings,
        "collateral": _collateral(),
        "sectors": sectors,
        "correlation": {"default": 0.5, "pairs": _correlations()},
        "exchange_rates": {"EUR": 0.93, "USD": 0.8},
        "limits": _LIMITS,
        "regulatory": {"tier1": 1050e6, "collateral_kinds": {"Guarantee": "unsecured"}},
        "migration": _migration(ratings),
    }
    return Parameters.from_dict(tables)


def _collateral() -> dict[str, dict[str, float]]:
    kinds = {
        name: {"lgd": lgd, "volatility": volatility, "sensitivity": sensitivity}
        for name, (lgd, volatility, sensitivity) in COLLATERAL.items()
    }
    for name, (haircut, secured_lgd) in VALUED_COLLATERAL.items():
        kinds[name] |= {"haircut": haircut, "secured_lgd": secured_lgd}
    return kinds


def _migration(ratings: dict[str, float]) -> dict[str, Any]:
    """A synthetic matrix with the scale's PDs. Each further notch is a quarter as likely as the last."""
    names = [name for name, pd in ratings.items() if pd < 1]
    matrix = {}
    for start, name in enumerate(names):
        line = {
            other: round((0.08 if end > start else 0.06) / 4 ** (abs(end - start) - 1), 6)
            for end, other in enumerate(names)
        }
        line |= {name: 0, "D": ratings[name]}
        matrix[name] = line | {name: round(1 - sum(line.values()), 6)}
    return {"discount_rate": 0.009, "spreads": dict(zip(names, _SPREADS, strict=True)), "matrix": matrix}


def _correlations() -> list[tuple[str, str, float]]:
    """Products of loadings on common drivers, which always make a valid matrix."""
    names = list(SECTORS)
    loadings = np.array([sector.drivers for sector in SECTORS.values()])
    # In whole hundredths, so that every machine rounds alike.
    whole = np.rint(100 * loadings).astype(np.int64)
    matrix = (whole @ whole.T + 50) // 100 / 100
    return [(names[j], names[i], float(matrix[i, j])) for i in range(len(names)) for j in range(i)]
