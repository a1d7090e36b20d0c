"""The figures of a book that trades are judged by."""

from dataclasses import dataclass

from cockpit.core.regulatory import binding_rwa
from cockpit.features.profitability.loans import has_rates, loan_earnings
from cockpit.workspace.one_year import income_assumptions
from cockpit.workspace.view import RunView, per_book


@dataclass(frozen=True)
class BookFigures:
    """In the run's currency. Scripts rely on these names."""

    exposure: float
    expected_loss: float
    ul: float
    var: float
    es: float
    risk_capital: float
    rwa: float  # credit RWA, after the output floor
    economic_profit: float  # a year, over the term; NaN for a book without rates


@per_book
def figures_of(view: RunView) -> BookFigures:
    results, parameters = view.results, view.parameters
    profit = float("nan")
    if has_rates(view):
        profit = float(loan_earnings(view, parameters.pricing.capital_basis)["economic_profit"].sum())
    return BookFigures(
        exposure=results.exposure,
        expected_loss=results.expected_loss,
        ul=results.ul,
        var=results.level.var,
        es=results.level.es,
        risk_capital=results.risk_capital,
        rwa=binding_rwa(*income_assumptions(view).book_rwa, parameters.regulatory),
        economic_profit=profit,
    )
