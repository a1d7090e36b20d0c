"""The demo bank's parameters."""

from collections.abc import Sequence
from typing import Any

from cockpit.core.parameters import Parameters
from cockpit.demo.profile import (
    COLLATERAL,
    FUNDING_CURVE,
    MACRO,
    QUARTER_ENDS,
    RATINGS,
    SECTORS,
    VALUED_COLLATERAL,
)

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
        "model": {"currency": "CHF", "confidence": 0.999, "hurdle_rate": 0.10, "groups": "together"},
        "pricing": {"funding_curve": FUNDING_CURVE, "operating_cost": 0.005},
        "ratings": ratings,
        "collateral": _collateral(),
        "sectors": sectors,
        "correlation": {"default": 0.5, "pairs": _correlations()},
        "exchange_rates": {"EUR": 0.93, "USD": 0.8},
        "benchmarks": {"advisory": ["segment_risk"]},  # no terms can change a deal's sector and rating
        "limits": _LIMITS,
        "regulatory": {"tier1": 1050e6, "other_rwa": 650e6, "collateral_kinds": {"Guarantee": "unsecured"}},
        "migration": _migration(ratings),
        "plan": {"earnings": 135e6, "payout": 0.5, "growth": 0.02},
        "macro": _macro(),
    }
    synthetic = {"source": "Synthetic, for the demo bank", "illustrative": True}
    risk_tables = ("ratings", "migration", "collateral", "sectors", "correlation")
    return Parameters.from_dict(tables | {"sources": dict.fromkeys(risk_tables, synthetic)})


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


def _macro() -> dict[str, dict[str, Any]]:
    names, tables = list(MACRO), {}
    for at, (name, variable) in enumerate(MACRO.items()):
        with_sectors = {
            own: _correlation(variable.drivers, sector.drivers) for own, sector in SECTORS.items()
        }
        usual = sorted(with_sectors.values())[len(SECTORS) // 2]
        table = {
            "mean": variable.mean,
            "sd": variable.sd,
            "correlation": usual,
            "collateral": variable.collateral,
            "sectors": {sector: value for sector, value in with_sectors.items() if value != usual},
            "variables": {
                other: _correlation(variable.drivers, MACRO[other].drivers) for other in names[:at]
            },
        }
        tables[name] = {key: value for key, value in table.items() if value}
    return tables


def _correlations() -> list[tuple[str, str, float]]:
    names = list(SECTORS)
    return [
        (earlier, name, _correlation(SECTORS[earlier].drivers, SECTORS[name].drivers))
        for at, name in enumerate(names)
        for earlier in names[:at]
    ]


def _correlation(first: Sequence[float], second: Sequence[float]) -> float:
    """Products of loadings on common drivers, which always make a valid matrix."""
    # In whole hundredths, so that every machine rounds alike.
    product = sum(round(100 * one) * round(100 * other) for one, other in zip(first, second, strict=True))
    return (product + 50) // 100 / 100
