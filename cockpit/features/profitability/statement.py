"""The margin statement as users read it, of a quote and of a client alike."""

import math

import pandas as pd

from cockpit.model.pricing import Margins
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table
from cockpit.text import t
from cockpit.workspace.view import RunView

MarginLine = tuple[str, float, bool]  # its label, its signed amount a year, and whether it is a sum


def margin_lines(view: RunView, margins: Margins, basis: str, loss_label: str) -> list[MarginLine]:
    capital_cost = t("Cost of regulatory capital") if basis == "regulatory" else t("Cost of risk capital")
    lines = [(t("Interest"), margins.interest, False)]
    if margins.fees:
        lines.append((t("Fees"), margins.fees, False))
    lines += [
        (t("Funding"), -margins.funding, False),
        (t("Operating cost"), -margins.operating_cost, False),
    ]
    if margins.guarantee_fee:
        lines.append((label_of("guarantee_fee"), -margins.guarantee_fee, False))
    lines += [
        (loss_label, -margins.expected_loss, False),
        (t("Margin I: risk-adjusted return"), margins.margin_one, True),
    ]
    if view.parameters.pricing.tax_rate > 0:
        lines.append((t("Tax"), -margins.tax, False))
    lines.append((capital_cost, -margins.capital_cost, False))
    lines.append((t("Margin II: economic profit"), margins.economic_profit, True))
    return lines


def statement_table(view: RunView, lines: list[MarginLine], exposure: float, note: str = "") -> Table:
    """`exposure` is the mean over the term."""
    rows = pd.DataFrame(lines, columns=["line", "amount", "is_sum"])
    rows["share"] = rows["amount"] / (exposure or math.nan)
    columns = [
        Column("line", t("A year")),
        Column("share", t("On exposure"), "percent2"),
        Column("amount", t("Amount"), "amount"),
    ]
    return Table(t("Margin statement"), columns, rows, view.currency, note=note)
