"""The catalogue: one label, unit and help text for each measure, for screens and exports alike."""

from dataclasses import dataclass

from cockpit.core.book import EXTRA
from cockpit.core.schema import SCHEMA
from cockpit.text import mark, t


@dataclass(frozen=True)
class Measure:
    name: str
    unit: str
    explanation: str = ""

    @property
    def label(self) -> str:
        return t(self.name)

    @property
    def help(self) -> str:
        return t(self.explanation)


_LOAN_FIELDS = {
    name: Measure(field.label, field.unit, field.help) for name, field in SCHEMA.items() if not field.is_text
}
MEASURES = _LOAN_FIELDS | {
    "exposure": Measure(mark("Exposure"), "amount", mark("The amount owed at default.")),
    "loans": Measure(mark("Loans"), "count"),
    "clients": Measure(mark("Clients"), "count"),
    "expected_loss": Measure(mark("Expected loss"), "amount", mark("The mean loss over the horizon (EL).")),
    "ul": Measure(mark("Unexpected loss"), "amount", mark("The standard deviation of the loss (UL).")),
    "ul_contribution": Measure(
        mark("UL contribution"), "amount", mark("The part of the book's UL that arises here.")
    ),
    "ul_systematic": Measure(
        mark("UL, systematic"), "amount", mark("The part of the UL that follows the economy.")
    ),
    "ul_unsystematic": Measure(
        mark("UL, unsystematic"), "amount", mark("The part of the UL that comes from single names.")
    ),
    "ul_standalone": Measure(mark("UL, standalone"), "amount", mark("The UL without any diversification.")),
    "var": Measure(mark("Credit VaR"), "amount", mark("The loss not exceeded at the chosen confidence.")),
    "es": Measure(mark("Expected shortfall"), "amount", mark("The mean of the losses beyond VaR (ES).")),
    "es_contribution": Measure(
        mark("ES contribution"), "amount", mark("The part of the book's ES that arises here.")
    ),
    "capital": Measure(
        mark("Risk capital"), "amount", mark("VaR less expected loss: what equity must cover.")
    ),
    "capital_multiplier": Measure(mark("Capital multiplier"), "number", mark("Risk capital divided by UL.")),
    "exposure_share": Measure(mark("Exposure share"), "percent1", mark("The share of the book's exposure.")),
    "risk_share": Measure(mark("Risk share"), "percent1", mark("The share of the book's risk capital.")),
    "relative_risk": Measure(
        mark("Relative risk"), "change0", mark("Risk per unit of exposure, against the book's average.")
    ),
    "maturity": Measure(mark("Term in years"), "number1"),
    "raroc": Measure(mark("RAROC"), "percent1", mark("The return after expected loss, on the capital used.")),
    "economic_profit": Measure(
        mark("Economic profit"), "amount", mark("What is left after the cost of capital.")
    ),
    "required_rate": Measure(
        mark("Required rate"), "percent2", mark("The interest rate that just earns the hurdle rate.")
    ),
    "required_commitment_fee": Measure(
        mark("Required commitment fee"),
        "percent2",
        mark("The fee on an undrawn line that just earns the hurdle rate."),
    ),
    "marginal_ul": Measure(
        mark("Marginal UL"), "amount", mark("The book's UL with the deal, less without it.")
    ),
    "marginal_capital": Measure(
        mark("Marginal capital"), "amount", mark("The risk capital that the deal adds.")
    ),
    "marginal_es": Measure(
        mark("Effect on ES"), "amount", mark("The book's ES with the deal, less without it.")
    ),
    "marginal_var": Measure(
        mark("Effect on VaR"), "amount", mark("The book's VaR with the deal, less without it.")
    ),
    "concentration_indicator": Measure(
        mark("Concentration"), "change0", mark("Above zero, the deal diversifies less than the book does.")
    ),
    "segment_risk": Measure(
        mark("Segment risk"),
        "change0",
        mark("Risk per unit of exposure in this sector and rating, against the book."),
    ),
    "large_exposure": Measure(
        mark("Regulatory exposure"),
        "amount",
        mark("What is drawn, and undrawn limits at Basel's conversion factors."),
    ),
    "regulatory_capital": Measure(
        mark("Regulatory capital"), "amount", mark("The capital that Basel requires, after the output floor.")
    ),
}

# In the order in which pages offer them to group by. A page opens with the first.
_SEGMENTS = ("sector", "rating", "business_unit", "region", "collateral", "asset_class", "currency", "group")
TEXT_COLUMNS = {name: SCHEMA[name].label for name in (*_SEGMENTS, *SCHEMA) if SCHEMA[name].is_text}
METHODS = {
    "simulation": mark("Simulation"),
    "semi-analytic": mark("Semi-analytic"),
    "one-factor": mark("One factor"),
    "beta": mark("Beta"),
    "gamma": mark("Gamma"),
    "lognormal": mark("Lognormal"),
}
STATUSES = {"green": mark("Green"), "amber": mark("Amber"), "red": mark("Red")}


def label_of(key: str) -> str:
    """The label of a measure or of a column of the book."""
    if key in MEASURES:
        return MEASURES[key].label
    return t(TEXT_COLUMNS[key]) if key in TEXT_COLUMNS else key.removeprefix(EXTRA)
