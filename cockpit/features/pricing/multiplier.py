"""When capital as a constant multiple of UL misleads."""

from cockpit.features.pricing.income import DealIncome
from cockpit.features.pricing.risk import DealRisk
from cockpit.model.pricing import ratio
from cockpit.text import Message

# A client counts as large from a loss on default of this many times the book's UL.
LARGE_CLIENT = 0.25
_MISLEADING_GAP = 0.2
# UL overstates the tail risk of a high PD and understates that of a low one, most under the t-copula.
_MISLEADING_FACTOR = 2.0
_RATE_GAP = 0.001


def rate_warning(income: DealIncome) -> Message | None:
    """Whether the capital that the scenarios give would move the required rate by 10 basis points."""
    risk = income.risk
    if income.basis != "economic" or risk.context.effect is None or risk.deal.loan.pd in (0, 1):
        return None
    simulated = _capital_by_scenarios(risk)
    more = income.with_capital(simulated).required_interest - income.margins.required_interest
    gap = ratio(more, income.mean.balance or income.mean.undrawn)
    if not abs(gap) >= _RATE_GAP:
        return None
    return Message(
        "For this deal a constant multiplier misleads: it gives {capital:short} of risk capital, while the "
        "scenarios give {simulated:short}. That would move the price by {gap:signed} points. "
        "Ask the portfolio manager.",
        capital=risk.marginal_capital,
        simulated=simulated,
        gap=100 * gap,
    )


def _is_large(quote: DealRisk) -> bool:
    """A client counts with the rest of its group, if they default together."""
    book = quote.context.book
    at_stake = max(
        float(part.severity.mean[0])
        + max(float(part.other_loans.mean[0]), book.at_stake(part.in_model.group))
        for part in quote.parts
    )
    return at_stake > LARGE_CLIENT * quote.view.results.ul


def _capital_by_scenarios(quote: DealRisk) -> float:
    """A small deal's effect on VaR is noisy, so its effect on ES stands in."""
    return quote.tail.var - quote.horizon_loss if _is_large(quote) else quote.capital_by("es")


def multiplier_warning(quote: DealRisk) -> Message | None:
    if not quote.exposure or quote.deal.loan.pd in (0, 1):
        return None
    return _for_size(quote) if _is_large(quote) else _for_pd(quote)


def _for_size(quote: DealRisk) -> Message | None:
    if quote.context.effect is None:
        return Message(
            "This client is so large that capital as a constant multiple of UL may mislead. "
            "A run by simulation shows the deal's own effect on VaR."
        )
    simulated = quote.tail.var - quote.horizon_loss
    if abs(simulated - quote.marginal_capital) <= _MISLEADING_GAP * abs(quote.marginal_capital):
        return None
    return Message(
        "This client is so large that a constant multiplier misleads: it gives {capital:short} "
        "of risk capital, while the scenarios give {simulated:short}. Ask the portfolio manager.",
        capital=quote.marginal_capital,
        simulated=simulated,
    )


def _for_pd(quote: DealRisk) -> Message | None:
    capital, at_stake = quote.marginal_capital, quote.loss_on_default
    if capital <= 0:
        return None
    if quote.context.effect is None:
        if capital <= at_stake:
            return None
        return Message(
            "The run's multiplier gives {capital:short} of risk capital, more than the {loss:short} "
            "that a default would cost on average. Ask the portfolio manager.",
            capital=capital,
            loss=at_stake,
        )
    # A small deal's effect on VaR is noisy, so its effect on ES must agree.
    simulated = quote.tail.var - quote.horizon_loss
    low, high = sorted((simulated, quote.capital_by("es")))
    if low / _MISLEADING_FACTOR <= capital <= high * _MISLEADING_FACTOR:
        return None
    return Message(
        "For this deal a constant multiplier misleads: it gives {capital:short} of risk capital, "
        "while the scenarios give {simulated:short}. Ask the portfolio manager.",
        capital=capital,
        simulated=simulated,
    )
