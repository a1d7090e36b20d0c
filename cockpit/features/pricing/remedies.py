"""Getting to green: for each of a deal's terms, the least change that would pass.

Each suggestion has been priced, with the very values that it names.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from cockpit.core.lights import COLOURS
from cockpit.core.rules import LGD_FIELDS
from cockpit.features.pricing.quote import Quote
from cockpit.features.pricing.reading import read_deal

_SMALLEST_PART = 0.01  # of the amount asked for; less is no longer the same deal
_BASIS_POINTS = 10_000
_HIGHEST_FEE = 500  # basis points
_WITHOUT_OWN_LGD = dict.fromkeys(LGD_FIELDS, "")

Changes = dict[str, float | str]  # to a deal's entries; "" takes one out


@dataclass(frozen=True)
class Remedy:
    field: str
    changes: Changes  # this field's value, and what must go with it; amounts are in the deal's currency
    lights: dict[str, str]  # the deal's lights with these changes
    improved: tuple[str, ...]

    @property
    def value(self) -> float | str:
        return self.changes[self.field]


def remedies(quote: Quote) -> dict[str, list[Remedy]]:
    """By field, the least change first. An empty list says that no value would help."""
    if quote.verdict in ("green", ""):
        return {}
    loan = quote.deal.loan
    is_line = loan.limit > loan.drawn
    by_field: dict[str, list[Remedy]] = {}
    if "raroc" in quote.lights:  # no other light depends on the price
        by_field["interest_rate"] = _rates(quote)
        if is_line:
            by_field["commitment_fee"] = _fees(quote, "commitment_fee")
        by_field["upfront_fee"] = _fees(quote, "upfront_fee")
    size = "limit" if is_line else "exposure"
    by_field[size] = _amounts(quote, size)
    by_field["maturity"] = _terms(quote)
    by_field["collateral"] = _collateral(quote)
    if not math.isnan(quote.context.rulebook.haircut_of(loan.collateral)):
        by_field["collateral_value"] = _collateral_values(quote)
    return by_field


def rounded_up(rate: float | None) -> float:
    """To a basis point, so that asking for it is enough; NaN if there is no such rate."""
    if rate is None or not abs(rate) <= 1:
        return math.nan
    return math.ceil(round(rate * _BASIS_POINTS, 9)) / _BASIS_POINTS


def lowest_rate(quote: Quote, above_hurdle: float = 0.0) -> float:
    return rounded_up(quote.income.rate_for(above_hurdle) if above_hurdle else quote.required_rate)


def lowest_commitment_fee(quote: Quote) -> float:
    """For a line with nothing drawn; NaN for any other deal."""
    return rounded_up(quote.income.required_commitment_fee)


def _lights_with(quote: Quote, changes: Changes) -> dict[str, str]:
    return replace(quote, deal=read_deal(quote.view, {**quote.deal.given, **changes})).lights


def _rank(lights: dict[str, str], measure: str) -> int:
    return COLOURS.index(lights.get(measure, "green"))


def _gains(before: dict[str, str], after: dict[str, str]) -> set[tuple[str, str]]:
    """The lights that turn green, and a breached limit that is kept."""
    return {
        (measure, colour)
        for measure, colour in after.items()
        if _rank(after, measure) < _rank(before, measure) and (colour == "green" or measure == "limits")
    }


def _steps(quote: Quote, field: str, candidates: Sequence[Changes]) -> list[Remedy]:
    """Of candidates in the order of their cost, each that gains more than those before and spoils nothing."""
    steps: list[Remedy] = []
    so_far: set[tuple[str, str]] = set()
    for changes in candidates:
        lights = _lights_with(quote, changes)
        gains = _gains(quote.lights, lights)
        if not gains <= so_far and all(_rank(lights, each) <= _rank(quote.lights, each) for each in lights):
            improved = tuple(each for each in lights if (each, lights[each]) in gains)
            steps.append(Remedy(field, changes, lights, improved))
            so_far |= gains
    return steps


def _search(
    quote: Quote, field: str, values: Sequence[float], changes_for: Callable[[float], Changes]
) -> list[Remedy]:
    """For each light that the last of the values mends, the first value that does so, by bisection."""
    if not values:
        return []
    lights_at = cache(lambda value: _lights_with(quote, changes_for(value)))
    goals = _gains(quote.lights, lights_at(values[-1]))
    if quote.lights.get("limits") == "red" and ("limits", "green") in goals:
        goals.add(("limits", "amber"))

    def first_passing(measure: str, colour: str) -> int:
        def passes(value: float) -> bool:
            return _rank(lights_at(value), measure) <= COLOURS.index(colour)

        return bisect_left(values, True, hi=len(values) - 1, key=passes)

    positions = sorted({first_passing(*goal) for goal in goals})
    return _steps(quote, field, [changes_for(values[position]) for position in positions])


def _rates(quote: Quote) -> list[Remedy]:
    rate = lowest_rate(quote, quote.policy.benchmarks.raroc.green)
    return [] if math.isnan(rate) else _steps(quote, "interest_rate", [{"interest_rate": rate}])


def _fees(quote: Quote, field: str) -> list[Remedy]:
    if quote.lights.get("raroc", "green") == "green":
        return []
    fees = [points / _BASIS_POINTS for points in range(1, _HIGHEST_FEE + 1)]
    return _search(quote, field, fees, lambda fee: {field: fee})


def _amounts(quote: Quote, field: str) -> list[Remedy]:
    """A line keeps the share that is drawn."""
    loan, given = quote.deal.loan, quote.deal.given
    asked = _in_deal_currency(quote, getattr(loan, field))
    scaled = {field, *(name for name in ("exposure", "drawn", "limit") if name in given)}
    if field == "limit":
        scaled.add("drawn")

    def changes_for(amount: float) -> Changes:
        sizes = {name: _in_deal_currency(quote, getattr(loan, name)) * amount / asked for name in scaled}
        return {name: float(f"{size:.6g}") for name, size in sizes.items()}

    amounts = [each for each in _round_amounts(_SMALLEST_PART * asked, asked) if each < asked]
    return _search(quote, field, amounts[::-1], changes_for)


def _terms(quote: Quote) -> list[Remedy]:
    """Whole years. A shorter term is not always better, as a funding curve may fall."""
    years = quote.deal.loan.maturity
    shorter = range(math.ceil(years) - 1, 0, -1) if years > 1 else range(0)
    return _search(quote, "maturity", shorter, lambda term: {"maturity": float(term)})


def _collateral(quote: Quote) -> list[Remedy]:
    """Another kind, at its plain LGD: the value entered was that of another thing."""
    table, loan = quote.view.tables.collateral, quote.deal.loan
    better = [name for name, kind in table.items() if kind.lgd < loan.lgd and name != loan.collateral]
    dropped = {**_WITHOUT_OWN_LGD, "collateral_value": "", "prior_liens": ""}
    by_lgd = sorted(better, key=lambda name: -table[name].lgd)
    return _steps(quote, "collateral", [{**dropped, "collateral": name} for name in by_lgd])


def _collateral_values(quote: Quote) -> list[Remedy]:
    """Up to the value that covers the whole exposure."""
    loan = quote.deal.loan
    counted = 1 - quote.context.rulebook.haircut_of(loan.collateral)
    if not (counted > 0 and loan.exposure > 0):
        return []
    liens = loan.prior_liens if loan.prior_liens > 0 else 0.0
    enough = _in_deal_currency(quote, (loan.exposure + liens) / counted)
    values = _round_amounts(_SMALLEST_PART * enough, 1.01 * enough)
    return _search(
        quote, "collateral_value", values, lambda value: {**_WITHOUT_OWN_LGD, "collateral_value": value}
    )


def _in_deal_currency(quote: Quote, amount: float) -> float:
    return amount / quote.context.rulebook.exchange_rate(str(quote.deal.given.get("currency", "")))


def _round_amounts(least: float, most: float) -> list[float]:
    """Every amount of three significant digits in this range, rising."""
    if not least > 0:
        return []
    exponents = range(math.floor(math.log10(least)) - 2, math.floor(math.log10(most)) - 1)
    amounts = (
        float(digits * 10**exponent) if exponent >= 0 else digits / 10**-exponent
        for exponent in exponents
        for digits in range(100, 1000)
    )
    return [amount for amount in amounts if least <= amount <= most]
