"""A quote in words: what kind of deal it is, and why each light has its colour."""

import math
from dataclasses import dataclass

from cockpit.features.pricing.quote import Quote
from cockpit.features.pricing.remedies import Remedy
from cockpit.presentation.measures import label_of
from cockpit.text import mark, show, t

_SHOWN_AS_ZERO = 0.005
_NO_REMEDY = {
    "interest_rate": mark("No rate would turn a light green."),
    "exposure": mark("No smaller amount, down to 1% of this one, would turn a light green."),
    "collateral": mark("No collateral would turn a light green."),
}


@dataclass(frozen=True)
class Light:
    measure: str
    label: str
    value: str
    colour: str  # "" where the measure cannot be had
    reason: str


def light_label(measure: str) -> str:
    return t("Limits") if measure == "limits" else label_of(measure)


def kind_of_deal(quote: Quote) -> str:
    deal = quote.deal
    if deal.replaces:
        return t("Existing loan {number} of {name}", number=deal.replaces.transaction, name=deal.loan.name)
    if deal.client:
        return t("Further loan to {name}", name=deal.loan.name)
    name = deal.loan.name or deal.loan.client
    return t("Loan to the new client {name}", name=name) if name else t("Loan to a new client")


def verdict_sentence(quote: Quote) -> str:
    if quote.verdict == "":
        return t("There is nothing to judge without an amount.")
    worst = [light_label(key) for key, colour in quote.lights.items() if colour == quote.verdict]
    sentence = {
        "green": t("Every light is green."),
        "amber": t("Needs a second look: {lights}.", lights=worst),
        "red": t("Misses the benchmarks: {lights}.", lights=worst),
    }[quote.verdict]
    return sentence if "raroc" in quote.lights else f"{sentence} {t('The return is not judged yet.')}"


def lights(quote: Quote) -> list[Light]:
    rate = quote.expected_loss / quote.exposure if quote.exposure else math.nan
    parts = {
        "raroc": (show(quote.margins.raroc, "percent1"), _return(quote)),
        "expected_loss": (show(rate, "percent2"), _expected_loss(quote)),
        "concentration_indicator": (show(quote.concentration_indicator, "change0"), _concentration(quote)),
        "segment_risk": (show(quote.segment_risk, "change0"), _segment(quote)),
    }
    if touched := quote.limits.limits:
        parts["limits"] = show(touched[0].use, "percent0"), _limits(quote)
    return [
        Light(key, light_label(key), value, quote.lights.get(key, ""), reason)
        for key, (value, reason) in parts.items()
    ]


def _return(quote: Quote) -> str:
    colour, band = quote.lights.get("raroc"), quote.policy.benchmarks.raroc
    if not quote.exposure:
        return t("Enter the amount.")
    if colour is None:
        no_costs = not quote.has_price
        return (
            t("Enter the funding rate and the operating cost.") if no_costs else t("Enter the interest rate.")
        )
    if quote.lacks_capital and colour != "red":
        return t("The run has no risk capital to judge the return by.")
    if quote.capital <= 0:
        covered = colour == "green"
        return t("Needs no capital, and covers its costs.") if covered else t("Does not cover its costs.")
    green, red = (quote.view.parameters.hurdle_rate + bound for bound in (band.green, band.red))
    if colour == "green":
        return t("Earns the {green:percent1} asked on its capital.", green=green)
    if colour == "amber":
        return t(
            "Earns less than the {green:percent1} asked, but at least {red:percent1}.", green=green, red=red
        )
    return t(
        "Earns less than {red:percent1} on its capital; {green:percent1} is asked.", green=green, red=red
    )


def _against(quote: Quote, measure: str, unit: str) -> str:
    band, colour = getattr(quote.policy.benchmarks, measure), quote.lights[measure]
    green, red = show(band.green, unit), show(band.red, unit)
    if colour == "green":
        return t("Green up to {green}.", green=green)
    return t("Green ends at {green}.", green=green) if colour == "amber" else t("Red above {red}.", red=red)


def _expected_loss(quote: Quote) -> str:
    if "expected_loss" not in quote.lights:
        return ""
    deal = quote.deal
    cause = t(
        "A PD of {pd:percent2}, and {lgd:percent0} lost at default.", pd=deal.loan.pd, lgd=deal.loan.lgd
    )
    return f"{cause} {_against(quote, 'expected_loss', 'percent2')}"


def _concentration(quote: Quote) -> str:
    if "concentration_indicator" not in quote.lights:
        return t("Cannot be told where there is no risk.")
    if abs(quote.concentration_indicator) < _SHOWN_AS_ZERO:
        cause = t("Spreads the risk about as well as the book does.")
    elif quote.concentration_indicator < 0:
        cause = t("Spreads the risk better than the book does.")
    elif quote.borrower.other_loans.mean[0] > 0:
        cause = t("Adds to what the bank has at risk with this client and sector.")
    else:
        cause = t("Its size and sector make the book more concentrated.")
    return f"{cause} {_against(quote, 'concentration_indicator', 'change0')}"


def _segment(quote: Quote) -> str:
    if "segment_risk" not in quote.lights:
        return t("Cannot be told where there is no risk.")
    values = {
        "sector": quote.deal.loan.sector,
        "rating": quote.deal.loan.rating,
        "times": 1 + quote.segment_risk,
    }
    cause = (
        t("The first loan in {sector} rated {rating}, at {times:number1} times the book's risk.", **values)
        if quote.opens_segment
        else t("{sector} rated {rating} carries {times:number1} times the book's risk.", **values)
    )
    return f"{cause} {_against(quote, 'segment_risk', 'change0')}"


def _limits(quote: Quote) -> str:
    fullest = quote.limits.limits[0]
    values = {
        "limit": fullest.label,
        "measure": label_of(fullest.measure),
        "room": quote.view.money(fullest.room),
    }
    if fullest.status == "red":
        return t("Over the limit: {limit}. {measure} left today: {room}.", **values)
    if fullest.status == "amber":
        return t("Near the limit: {limit}. {measure} left today: {room}.", **values)
    return t("Within every limit checked. The fullest: {limit}.", **values)


def remedy_value(quote: Quote, remedy: Remedy) -> str:
    if isinstance(remedy.value, str):
        return remedy.value
    return (
        show(remedy.value, "percent2") if remedy.field == "interest_rate" else quote.view.money(remedy.value)
    )


def remedy_effect(remedy: Remedy) -> str:
    if set(remedy.lights.values()) == {"green"}:
        return t("Turns every light green.")
    green = [light_label(key) for key in remedy.improved if remedy.lights[key] == "green"]
    parts = [t("Turns green: {lights}.", lights=green)] if green else []
    if "limits" in remedy.improved and remedy.lights["limits"] == "amber":
        parts.append(t("Keeps within the limits."))
    return " ".join(parts)


def no_remedy(quote: Quote, field: str) -> str:
    if field == "interest_rate" and "raroc" not in quote.lights:
        return _return(quote)  # what must be entered first
    return t(_NO_REMEDY[field])
