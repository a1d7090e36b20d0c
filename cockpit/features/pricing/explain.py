"""A quote in words: what kind of deal it is, and why each light has its colour."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from cockpit.core.schema import SCHEMA, Kind
from cockpit.features.pricing.package import Package
from cockpit.features.pricing.quote import Quote
from cockpit.features.pricing.remedies import Remedy
from cockpit.presentation.measures import label_of
from cockpit.text import mark, money, show, t
from cockpit.workspace.parameter_differences import light_label

_SHOWN_AS_ZERO = 0.005
_LEVERS = {
    "interest_rate": mark("Lowest rate"),
    "commitment_fee": mark("Lowest commitment fee"),
    "upfront_fee": mark("Lowest upfront fee"),
    "exposure": mark("Largest amount"),
    "limit": mark("Largest limit"),
    "maturity": mark("Longest term"),
    "collateral": mark("Least collateral"),
    "collateral_value": mark("Least collateral value"),
}


@dataclass(frozen=True)
class Light:
    measure: str
    label: str
    value: str
    colour: str  # "" where the measure cannot be had
    reason: str


def kind_of_deal(quote: Quote) -> str:
    deal = quote.deal
    if deal.replaces and quote.view.hide_names:
        return t("Existing loan of {name}", name=deal.loan.name)
    if deal.replaces:
        return t("Existing loan {number} of {name}", number=deal.replaces.transaction, name=deal.loan.name)
    if deal.client:
        return t("Further loan to {name}", name=deal.loan.name)
    name = quote.view.naming.text(deal.loan.name or deal.loan.client)
    return t("Loan to the new client {name}", name=name) if name else t("Loan to a new client")


def guarantor_name(quote: Quote) -> str:
    if booked := quote.deal.guarantor:
        return booked.largest.name
    return quote.view.naming.text(quote.deal.loan.guarantor, instead=t("A guarantor outside the book"))


def at_stake(quote: Quote) -> list[str]:
    """How the exposure and today's LGD come about, where they are not simply what was entered."""
    loan, amount, sentences = quote.deal.loan, quote.view.money, []
    if loan.limit > loan.drawn and loan.drawn <= loan.exposure <= loan.limit:
        sentences.append(
            t(
                "Exposure {exposure}: {drawn} drawn, and {ccf:percent0} of the {undrawn} undrawn.",
                exposure=amount(loan.exposure),
                drawn=amount(loan.drawn),
                ccf=(loan.exposure - loan.drawn) / (loan.limit - loan.drawn),
                undrawn=amount(loan.limit - loan.drawn),
            )
        )
    if not math.isnan(cover := cover_of(quote)) and loan.exposure:
        sentences.append(
            t(
                "LGD today {lgd:percent1}: after haircut and prior liens the collateral covers {cover}, "
                "or {share:percent0}.",
                lgd=loan.lgd,
                cover=amount(cover),
                share=cover / loan.exposure,
            )
        )
    if loan.guaranteed > 0:
        sentences.append(
            t(
                "Guaranteed to {share:percent0}: {name}, with a PD of {pd:percent2}.",
                share=loan.guaranteed,
                name=guarantor_name(quote),
                pd=loan.guarantor_pd,
            )
        )
    return sentences


def cover_of(quote: Quote) -> float:
    """The part of today's exposure that collateral covers; NaN where no value counts."""
    deal = quote.deal
    if "lgd" in deal.given or not len(deal.covers.amount) or not len(deal.pledges):
        return math.nan
    return min(float(deal.covers.amount.sum()), quote.exposure)


def negative_capital(quote: Quote) -> str:
    if not quote.marginal_capital < 0:
        return ""
    if quote.lacks_capital:
        return t("The capital is negative because the book's VaR is below its expected loss.")
    return t("The capital is negative because the deal loses less than usual in the book's worst years.")


def verdict_sentence(quote: Quote | Package) -> str:
    if quote.verdict == "":
        return t("There is nothing to judge without an amount.")
    lights = {key: colour for key, colour in quote.lights.items() if key not in quote.advisory}
    worst = [light_label(key) for key, colour in lights.items() if colour == quote.verdict]
    all_green = set(quote.lights.values()) == {"green"}
    sentence = {
        "green": t("Every light is green.") if all_green else t("Every light that counts is green."),
        "amber": t("Needs a second look: {lights}.", lights=worst),
        "red": t("Misses the benchmarks: {lights}.", lights=worst),
    }[quote.verdict]
    if not math.isnan(quote.earned):
        return sentence
    if quote.verdict == "green":
        sentence = t("Green so far.")
    is_partial = "raroc" in quote.lights
    gap = t("A facility's return is not judged yet.") if is_partial else t("The return is not judged yet.")
    return f"{sentence} {gap}"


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
        Light(
            key,
            light_label(key),
            value,
            quote.lights.get(key, ""),
            f"{t('Advisory.')} {reason}" if key in quote.advisory else reason,
        )
        for key, (value, reason) in parts.items()
    ]


def _return(quote: Quote) -> str:
    colour, band = quote.lights.get("raroc"), quote.policy.benchmarks.raroc
    if not quote.verdict:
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
    loan = quote.deal.loan
    at_risk = sum(part.exposure * part.deal.loan.pd for part in quote.parts)
    values = {"pd": at_risk / quote.exposure, "lost": quote.expected_loss / at_risk if at_risk else loan.lgd}
    if loan.guaranteed > 0:
        cause = t("A PD of {pd:percent2} in year 1 with the guarantee × {lost:percent0} lost.", **values)
    else:
        cause = t("A PD of {pd:percent2} in year 1 × {lost:percent0} lost.", **values)
    if show(values["lost"], "percent0") != show(loan.lgd, "percent0"):
        cause += " " + t("The LGD of {lgd:percent0} moves with the economy.", lgd=loan.lgd)
    return f"{cause} {_against(quote, 'expected_loss', 'percent2')}"


def _concentration(quote: Quote) -> str:
    if "concentration_indicator" not in quote.lights:
        return t("Cannot be told where there is no risk.")
    if abs(quote.concentration_indicator) < _SHOWN_AS_ZERO:
        cause = t("Spreads the risk about as well as the book does.")
    elif quote.concentration_indicator < 0:
        cause = t("Spreads the risk better than the book does.")
    elif quote.borrower.other_loans.mean[0] > 0 or quote.is_stacked:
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
    if fullest.pipeline and fullest.status != "green":
        words = (
            t("Over the limit: {limit}.", **values)
            if fullest.status == "red"
            else t("Near the limit: {limit}.", **values)
        )
        left = t(
            "The pipeline takes {taken}. {measure} left: {room}.",
            taken=quote.view.money(fullest.pipeline),
            **values,
        )
        return f"{words} {left}"
    if fullest.status == "red":
        return t("Over the limit: {limit}. {measure} left today: {room}.", **values)
    if fullest.status == "amber":
        return t("Near the limit: {limit}. {measure} left today: {room}.", **values)
    return t("Within every limit checked. The fullest: {limit}.", **values)


def surcharge_sentence(package: Package) -> str:
    """What the client's other open quotes do to this one's capital."""
    if not (count := len(package.first.quotes_ahead)):
        return ""
    by_itself = (
        Package(replace(package.first, ahead=())).total("marginal_capital")
        if package.first.siblings
        else package.first.alone.marginal_capital
    )
    return t(
        "Priced on top of {n:count} quotes for this client, its group or guarantor. Its risk capital is "
        "{capital}, and would be {alone} without them.",
        n=count,
        capital=package.first.view.money(package.total("marginal_capital")),
        alone=package.first.view.money(by_itself),
    )


def relationship_sentence(package: Package) -> str:
    relationship = package.relationship
    if relationship is None or math.isnan(relationship.raroc_before):
        return ""
    values = {"before": relationship.raroc_before, "after": relationship.raroc_after}
    if math.isnan(relationship.raroc_after):
        return t("The whole relationship earns a RAROC of {before:percent1} today.", **values)
    sentence = t(
        "The whole relationship earns a RAROC of {before:percent1} today, and {after:percent1} with this.",
        **values,
    )
    return f"{sentence} {t('That leaves other quotes out.')}" if package.first.under else sentence


def lever_label(field: str) -> str:
    return t(_LEVERS[field])


def remedy_value(quote: Quote, remedy: Remedy) -> str:
    value, kind = remedy.value, SCHEMA[remedy.field].kind
    if isinstance(value, str):
        return value
    if kind is Kind.YEARS:
        return term_text(value)
    currency = str(quote.deal.given.get("currency") or quote.view.currency)
    return money(value, currency) if kind is Kind.AMOUNT else show(value, "percent2")


def term_text(years: float) -> str:
    if years == 1:
        return t("1 year")
    return t("{years} years", years=show(years, "number1" if years % 1 else "count"))


def remedy_effect(remedy: Remedy) -> str:
    if set(remedy.lights.values()) == {"green"}:
        return t("Turns every light green.")
    green = [light_label(key) for key in remedy.improved if remedy.lights[key] == "green"]
    parts = [t("Turns green: {lights}.", lights=green)] if green else []
    if "limits" in remedy.improved and remedy.lights["limits"] == "amber":
        parts.append(t("Keeps within the limits."))
    return " ".join(parts)


def no_remedy(quote: Quote, by_field: Mapping[str, Sequence[Remedy]]) -> str:
    """Which terms were tried in vain, and what must be entered before others can be."""
    useless = [
        t(SCHEMA[field].deal_label or SCHEMA[field].label) for field in by_field if not by_field[field]
    ]
    sentences = [t("No light turns green by these alone: {fields}.", fields=useless)] if useless else []
    return " ".join(sentences if "raroc" in quote.lights else [_return(quote), *sentences])
