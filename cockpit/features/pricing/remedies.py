"""Getting to green: the lowest rate, the largest amount and the least collateral that would pass.

Each suggestion has been priced, with the very value that it names.
"""

import math
from dataclasses import dataclass, replace

from cockpit.core.lights import COLOURS
from cockpit.features.pricing.quote import Quote
from cockpit.features.pricing.reading import read_deal, resized

_SMALLEST_PART = 0.01  # of the amount asked for; less is no longer the same deal
_HALVINGS = 13  # on a log scale: finer than the three digits that are kept
_BASIS_POINTS = 10_000


@dataclass(frozen=True)
class Remedy:
    field: str  # "interest_rate", "exposure" or "collateral"
    value: float | str
    lights: dict[str, str]  # the deal's lights with this value
    improved: tuple[str, ...]


def remedies(quote: Quote) -> dict[str, list[Remedy]]:
    """By lever, the least change first. An empty list says that no value would help."""
    if quote.verdict in ("green", ""):
        return {}
    return {"interest_rate": _rates(quote), "exposure": _amounts(quote), "collateral": _collateral(quote)}


def lowest_rate(quote: Quote, above_hurdle: float = 0.0) -> float:
    """The required rate, rounded up to a basis point so that asking for it is enough; or NaN."""
    exact = quote.income.rate_for(above_hurdle) if above_hurdle else quote.required_rate
    return math.ceil(round(exact * _BASIS_POINTS, 9)) / _BASIS_POINTS if abs(exact) <= 1 else math.nan


def _changed(quote: Quote, field: str, value: float | str) -> Quote:
    given = dict(quote.deal.given)
    if field == "exposure":
        return replace(quote, deal=resized(quote.view, quote.deal, float(value)))
    if field == "collateral":
        given = {key: each for key, each in given.items() if not key.startswith("lgd")}
    return replace(quote, deal=read_deal(quote.view, given | {field: value}))


def _rank(lights: dict[str, str], measure: str) -> int:
    return COLOURS.index(lights.get(measure, "green"))


def _gains(before: dict[str, str], after: dict[str, str]) -> set[tuple[str, str]]:
    """The lights that turn green, and a breached limit that is kept."""
    return {
        (measure, colour)
        for measure, colour in after.items()
        if _rank(after, measure) < _rank(before, measure) and (colour == "green" or measure == "limits")
    }


def _steps(quote: Quote, field: str, values: list[float] | list[str]) -> list[Remedy]:
    """Of values in the order of their cost, each that gains more than those before and spoils nothing."""
    steps: list[Remedy] = []
    so_far: set[tuple[str, str]] = set()
    for value in values:
        lights = _changed(quote, field, value).lights
        gains = _gains(quote.lights, lights)
        if not gains <= so_far and all(_rank(lights, each) <= _rank(quote.lights, each) for each in lights):
            steps.append(
                Remedy(field, value, lights, tuple(each for each in lights if (each, lights[each]) in gains))
            )
            so_far |= gains
    return steps


def _rates(quote: Quote) -> list[Remedy]:
    rate = lowest_rate(quote, quote.policy.benchmarks.raroc.green)
    return [] if math.isnan(rate) else _steps(quote, "interest_rate", [rate])


def _amounts(quote: Quote) -> list[Remedy]:
    least = _SMALLEST_PART * quote.exposure
    goals = _gains(quote.lights, _changed(quote, "exposure", least).lights)
    if quote.lights.get("limits") == "red" and ("limits", "green") in goals:
        goals.add(("limits", "amber"))
    amounts = {_largest(quote, measure, COLOURS.index(colour), least) for measure, colour in goals}
    return _steps(quote, "exposure", sorted(amounts, reverse=True))


def _largest(quote: Quote, measure: str, rank: int, passing: float) -> float:
    def passes(amount: float) -> bool:
        return _rank(_changed(quote, "exposure", amount).lights, measure) <= rank

    failing = quote.exposure
    for _ in range(_HALVINGS):
        middle = math.sqrt(passing * failing)
        passing, failing = (middle, failing) if passes(middle) else (passing, middle)
    above = _three_digits(failing)
    return above if above > passing and passes(above) else _three_digits(passing)


def _three_digits(amount: float) -> float:
    """The amount, rounded down to three significant digits."""
    decimals = 2 - math.floor(math.log10(amount))
    return round(math.floor(amount * 10.0**decimals) / 10.0**decimals, decimals)


def _collateral(quote: Quote) -> list[Remedy]:
    table = quote.view.tables.collateral
    better = [name for name, kind in table.items() if kind.lgd < quote.deal.loan.lgd]
    return _steps(quote, "collateral", sorted(better, key=lambda name: -table[name].lgd))
