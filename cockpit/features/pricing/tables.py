"""A quote's tables, for the Deal page, the deal sheet and the terminal."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from cockpit.core.schema import SCHEMA
from cockpit.features.pricing import explain
from cockpit.features.pricing.booking import totals_after
from cockpit.features.pricing.quote import Quote
from cockpit.features.pricing.remedies import lowest_rate
from cockpit.model.repayment import DEFAULT_PAYMENTS
from cockpit.presentation.measures import MEASURES, label_of
from cockpit.presentation.table import STATUS, Column, Table, column
from cockpit.text import show, t

Line = tuple[str, str]  # a label and its value


def terms(quote: Quote) -> list[Line]:
    """The deal as it was priced."""
    deal, view, row = quote.deal, quote.view, quote.deal.loan.as_row()
    lines = []
    if deal.loan.client and not view.hide_names:
        lines.append((t("Client number"), deal.loan.client))
    lines.append((label_of("exposure"), view.money(quote.exposure, "amount")))
    for name in ("group", "sector", "rating", "collateral"):
        if row[name]:
            lines.append((label_of(name), view.label(name, row[name])))
    row["funding_rate"] = quote.income.terms.funding_rate
    for name in ("drawn", "limit"):
        if not math.isnan(row[name]):
            lines.append((label_of(name), view.money(row[name], "amount")))
    for name in ("pd", "lgd", "maturity", "interest_rate", "funding_rate", "operating_cost", "fee_rate"):
        lines.append((label_of(name), show(row[name], MEASURES[name].unit)))
    given = ["upfront_fee", "commitment_fee"]
    if deal.loan.repayment in ("linear", "annuity"):
        lines.append((label_of("repayment"), t(SCHEMA["repayment"].choices[deal.loan.repayment])))
        row["payments"] = DEFAULT_PAYMENTS if math.isnan(deal.loan.payments) else deal.loan.payments
        given = ["payments", "grace", "balloon", *given]
    lines += [(label_of(name), show(row[name], MEASURES[name].unit)) for name in given if row[name] > 0]
    if deal.pd_source:
        lines.append((t("Source of the PD"), deal.pd_source))
    return lines


def default_risk(quote: Quote) -> list[Line]:
    pd, years, money = quote.deal.loan.pd, quote.deal.loan.maturity, quote.view.money
    lines = [
        (t("PD over one year"), show(pd, "percent2")),
        (t("PD over three years"), show(quote.context.pd_within(pd, 3.0), "percent2")),
    ]
    if years > 0:
        over_term = quote.context.pd_within(pd, years)
        lines.append((t("PD over the term, {years:number1} years", years=years), show(over_term, "percent2")))
    lines.append((t("Expected loss, first year"), money(quote.expected_loss, "amount")))
    if years > 0:
        lines.append((t("Lifetime expected loss"), money(quote.income.lifetime_loss, "amount")))
    return lines


def required(quote: Quote) -> Line:
    """The price: the required rate, or for a line with nothing drawn the required commitment fee."""
    if quote.income.is_undrawn:
        return label_of("required_commitment_fee"), show(quote.income.required_commitment_fee, "percent3")
    return label_of("required_rate"), show(quote.required_rate, "percent3")


def over_the_term(quote: Quote) -> list[Line]:
    """The means that the statement rests on."""
    mean, money = quote.income.mean, quote.view.money
    return [
        (t("Balance"), money(mean.balance, "amount")),
        (label_of("exposure"), money(mean.exposure, "amount")),
        (label_of("expected_loss"), money(mean.expected_loss, "amount")),
        (
            label_of("regulatory_capital" if quote.basis == "regulatory" else "capital"),
            money(mean.capital, "amount"),
        ),
    ]


def capital(quote: Quote) -> list[Line]:
    """The deal's capital figures, to three digits, since some are simulated."""
    money, regulatory = quote.view.money, quote.income_on("regulatory").margins
    return [
        (label_of("marginal_ul"), money(quote.marginal_ul)),
        (label_of("marginal_capital"), money(quote.marginal_capital)),
        (label_of("marginal_var"), money(quote.tail.var)),
        (label_of("marginal_es"), money(quote.tail.es)),
        (label_of("regulatory_capital"), money(quote.regulatory.regulatory_capital)),
        (t("Return on regulatory capital"), show(regulatory.raroc, "percent1")),
    ]


def figures(quote: Quote) -> Table:
    """One row of real numbers, for a spreadsheet."""
    row = quote.to_json()
    keys = [key for key in row if key in MEASURES]
    if not quote.income.is_undrawn:
        keys.remove("required_commitment_fee")
    rows = pd.DataFrame([{key: row[key] for key in keys}], dtype=float)
    return Table(t("Risk and capital"), [column(key) for key in keys], rows, quote.view.currency)


def statement_lines(quote: Quote) -> list[tuple[str, float, bool]]:
    """The margin statement: each line's label, its signed amount a year, and whether it is a sum."""
    margins = quote.margins
    over_term = not math.isclose(margins.expected_loss, quote.expected_loss, rel_tol=1e-6)
    loss = t("Expected loss, mean over the term") if over_term else t("Expected loss")
    capital_cost = (
        t("Cost of regulatory capital") if quote.basis == "regulatory" else t("Cost of risk capital")
    )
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
        (loss, -margins.expected_loss, False),
        (t("Margin I: risk-adjusted return"), margins.margin_one, True),
    ]
    if quote.view.parameters.pricing.tax_rate > 0:
        lines.append((t("Tax"), -margins.tax, False))
    lines.append((capital_cost, -margins.capital_cost, False))
    lines.append((t("Margin II: economic profit"), margins.economic_profit, True))
    return lines


def statement(quote: Quote) -> Table:
    rows = pd.DataFrame(statement_lines(quote), columns=["line", "amount", "is_sum"])
    rows["share"] = rows["amount"] / (quote.income.mean.exposure or math.nan)
    columns = [
        Column("line", t("A year")),
        Column("share", t("On exposure"), "percent2"),
        Column("amount", t("Amount"), "amount"),
    ]
    return Table(t("Margin statement"), columns, rows, quote.view.currency)


def client_lines(quote: Quote) -> list[tuple[str, float, float]]:
    """The client's totals before and after the deal."""
    before = quote.deal.client.totals if quote.deal.client else dict.fromkeys(quote.change, 0.0)
    return [(label_of(key), before[key], after) for key, after in totals_after(quote).items()]


def client_note() -> str:
    return t("Its share of the book's capital, which can rise by more than the marginal capital.")


def client_totals(quote: Quote) -> Table:
    rows = pd.DataFrame(client_lines(quote), columns=["measure", "before", "after"])
    columns = [
        Column("measure", t("Measure")),
        Column("before", t("Before"), "amount"),
        Column("after", t("After"), "amount"),
    ]
    return Table(t("The client's total"), columns, rows, quote.view.currency, note=client_note())


def light_table(quote: Quote) -> Table:
    rows = pd.DataFrame([vars(light) for light in explain.lights(quote)])
    columns = [
        Column("colour", t("Status"), STATUS),
        Column("label", t("Measure")),
        Column("value", t("Value")),
        Column("reason", t("Why")),
    ]
    return Table(t("Traffic lights"), columns, rows, note=explain.verdict_sentence(quote))


def lines_table(title: str, lines: Sequence[Line]) -> Table:
    columns = [Column("label", t("Measure")), Column("value", t("Value"))]
    return Table(title, columns, pd.DataFrame(lines, columns=["label", "value"]))


def comparison_columns() -> list[Column]:
    return [
        column("exposure"),
        column("rating"),
        column("collateral"),
        column("maturity"),
        column("interest_rate"),
        column("required_rate"),
        column("marginal_capital"),
        column("raroc"),
        column("economic_profit"),
    ]


def comparison_row(quote: Quote) -> dict[str, Any]:
    fields = ("exposure", "rating", "collateral", "maturity", "interest_rate")
    return {
        "status": quote.verdict,
        **{field: getattr(quote.deal.loan, field) for field in fields},
        "marginal_capital": quote.marginal_capital,
        "required_rate": lowest_rate(quote),
        **{key: float(getattr(quote.margins, key)) for key in ("raroc", "economic_profit")},
    }
