"""A quote's tables, for the Deal page, the deal sheet and the terminal."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from cockpit.core.schema import SCHEMA, Kind
from cockpit.features.pricing import explain
from cockpit.features.pricing.package import Package
from cockpit.features.pricing.products import PRODUCTS, product_of
from cockpit.features.pricing.quote import Quote
from cockpit.features.pricing.remedies import lowest_commitment_fee, lowest_rate, rounded_up
from cockpit.features.pricing.risk import DealRisk
from cockpit.features.profitability.statement import margin_lines, statement_table
from cockpit.model.repayment import DEFAULT_PAYMENTS
from cockpit.presentation.measures import MEASURES, label_of
from cockpit.presentation.table import STATUS, Column, Table, column
from cockpit.text import show, t

Line = tuple[str, str]  # a label and its value
_IF_GIVEN = ("limit", "collateral_value", "guaranteed", "upfront_fee", "commitment_fee", "fee_rate")


def terms(quote: Quote) -> list[Line]:
    """The deal as it was priced."""
    deal, view, row = quote.deal, quote.view, quote.deal.loan.as_row()
    row |= {"funding_rate": quote.income.terms.funding_rate, "rating": deal.internal_rating or row["rating"]}

    def given(*names: str) -> list[Line]:
        return [(label_of(name), _term(quote, name, row[name])) for name in names if row[name] > 0]

    def always(*names: str) -> list[Line]:
        return [(label_of(name), _term(quote, name, row[name])) for name in names]

    lines = [(t("Product"), t(PRODUCTS[product_of(view, deal.loan)]))]
    if deal.loan.client and view.naming.shows("client"):
        lines.append((t("Client number"), deal.loan.client))
    lines += always("exposure", *(name for name in ("limit", "drawn") if not math.isnan(row[name])))
    for name in ("group", "sector", "rating", "collateral"):
        if row[name]:
            lines.append((label_of(name), view.label(name, row[name])))
    lines += [*given("collateral_value", "prior_liens"), *always("pd")]
    if deal.pd_source:
        lines.append((t("Source of the PD"), deal.pd_source))
    lines += [*always("lgd"), (t("Term"), _term(quote, "maturity", row["maturity"]))]
    if deal.loan.repayment in ("linear", "annuity"):
        lines.append((label_of("repayment"), t(SCHEMA["repayment"].choices[deal.loan.repayment])))
        row["payments"] = DEFAULT_PAYMENTS if math.isnan(deal.loan.payments) else deal.loan.payments
        lines += given("payments", "grace", "balloon")
    lines += [*always("interest_rate"), *given("upfront_fee", "commitment_fee")]
    lines += always(*(["fee_rate"] if row["fee_rate"] else []), "funding_rate", "operating_cost")
    if deal.loan.guaranteed > 0:
        lines.append((label_of("guarantor"), explain.guarantor_name(quote)))
        lines += given("guaranteed", "guarantor_pd", "guarantee_fee")
    return lines


def _term(quote: Quote, name: str, value: float) -> str:
    if SCHEMA[name].kind is Kind.AMOUNT:
        return quote.view.money(value, "amount")
    if SCHEMA[name].kind is Kind.YEARS and value > 0:
        return explain.term_text(value)
    return show(value, SCHEMA[name].unit)


def brief_terms(quote: DealRisk) -> str:
    """A few words for a list: `Mortgage, 20 years, Annuity`."""
    loan = quote.deal.loan
    product = product_of(quote.view, loan)
    words = [t(PRODUCTS[product])]
    if product == "line":
        words[0] += f" {show(loan.limit, 'short')}"
    if loan.maturity > 0:
        words.append(explain.term_text(loan.maturity))
    if loan.repayment in ("linear", "annuity"):
        words.append(t(SCHEMA["repayment"].choices[loan.repayment]))
    if loan.guaranteed > 0:
        words.append(t("{share:percent0} guaranteed", share=loan.guaranteed))
    return " · ".join(words)


def to_ask_for(quote: Quote) -> Line:
    """The price, rounded up to a basis point."""
    if quote.income.is_undrawn:
        return t("Commitment fee to ask for"), show(lowest_commitment_fee(quote), "percent2")
    return t("Rate to ask for"), show(lowest_rate(quote), "percent2")


def price_columns() -> list[Column]:
    """Every list gives the price as `to_ask_for` does."""
    return [
        column("required_rate", label=t("Rate to ask for"), unit="percent2"),
        column("required_commitment_fee", label=t("Commitment fee to ask for"), unit="percent2"),
    ]


def default_risk(quote: Quote) -> list[Line]:
    pd, years, money = quote.deal.loan.pd, quote.deal.loan.maturity, quote.view.money
    lines = [
        (t("PD over one year"), show(pd, "percent2")),
        (t("PD over three years"), show(quote.context.pd_within(pd, 3.0), "percent2")),
    ]
    if years > 0 and years not in (1, 3):
        label = t("PD over the term, {term}", term=explain.term_text(years))
        lines.append((label, show(quote.context.pd_within(pd, years), "percent2")))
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
    return margin_lines(quote.view, margins, quote.basis, loss)


def statement(quote: Quote) -> Table:
    return statement_table(quote.view, statement_lines(quote), quote.income.mean.exposure)


def client_lines(quote: Quote) -> list[tuple[str, float, float]]:
    """The client's totals before and after the deal."""
    before = quote.deal.client.totals if quote.deal.client else dict.fromkeys(quote.change, 0.0)
    return [(label_of(key), before[key], after) for key, after in quote.client_totals.items()]


def client_note(package: Package) -> str:
    note = t("Its share of the book's capital, which can rise by more than the marginal capital.")
    if package.relationship and (count := package.relationship.loans_left_out):
        note += " " + t("Loans in default or without their rates are not in its RAROC: {n:count}.", n=count)
    return note


def client_totals(quote: Quote) -> Table:
    rows = pd.DataFrame(client_lines(quote), columns=["measure", "before", "after"])
    columns = [
        Column("measure", t("Measure")),
        Column("before", t("Before"), "amount"),
        Column("after", t("After"), "amount"),
    ]
    package = Package(quote)
    note = f"{explain.relationship_sentence(package)} {client_note(package)}".strip()
    return Table(t("The client's total"), columns, rows, quote.view.currency, note=note)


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
        Column("terms", t("Product")),
        *map(column, ("exposure", "limit", "rating", "pd", "collateral", "collateral_value", "lgd")),
        *map(column, ("guaranteed", "interest_rate", "upfront_fee", "commitment_fee", "fee_rate")),
        *price_columns(),
        *map(column, ("marginal_capital", "raroc", "economic_profit")),
    ]


def comparison_row(quote: Quote) -> dict[str, Any]:
    row = quote.deal.loan.as_row()
    return {
        "status": quote.verdict,
        "terms": brief_terms(quote),
        **{field: row[field] for field in ("exposure", "rating", "pd", "collateral", "lgd", "interest_rate")},
        **{field: row[field] or math.nan for field in _IF_GIVEN},
        "marginal_capital": quote.marginal_capital,
        "required_rate": lowest_rate(quote),
        "required_commitment_fee": lowest_commitment_fee(quote),
        **{key: float(getattr(quote.margins, key)) for key in ("raroc", "economic_profit")},
    }


def package_row(package: Package) -> dict[str, float]:
    """A quote's figures for a list. The rates of several facilities are means over their balances."""
    facilities = package.facilities
    return {
        "exposure": package.total("exposure"),
        "interest_rate": package.mean_rate([each.deal.loan.interest_rate for each in facilities]),
        "required_rate": rounded_up(package.required_rate),
        "required_commitment_fee": math.nan if len(facilities) > 1 else lowest_commitment_fee(package.first),
        "marginal_capital": package.total("marginal_capital"),
        "raroc": package.raroc,
        "economic_profit": package.economic_profit,
    }


def facilities_table(package: Package, listed: Sequence[Quote] = ()) -> Table:
    """`listed` are the package's facilities in another order."""
    rows = pd.DataFrame([comparison_row(each) for each in listed or package.facilities])
    columns = [
        Column("terms", t("Facility")),
        column("exposure", unit="short"),
        column("interest_rate"),
        *(each for each in price_columns() if rows[each.key].notna().any()),
        column("marginal_capital", unit="short"),
        column("raroc"),
    ]
    total = {"terms": t("Total"), **package_row(package)}
    return Table(t("The whole quote"), columns, rows, package.first.view.currency, total)
