"""What the book earns on its capital. A loan counts only if it performs and has all its rates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cockpit.core.lights import COLOURS, raroc_light
from cockpit.core.parameters.steering import Band
from cockpit.features.profitability.loans import (
    OVER_THE_TERM,
    THIS_YEAR,
    capital_on,
    loan_earnings,
    missing_rates,
    priced_loans,
    required_rates,
)
from cockpit.model.portfolio import Indices, sum_by
from cockpit.model.pricing import ratio
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import STATUS, Column, Table, column
from cockpit.text import mark, t
from cockpit.workspace.one_year import over_one_year
from cockpit.workspace.view import RunView, per_view

BASES = {"economic": mark("Risk capital"), "regulatory": mark("Regulatory capital")}
PERIODS = {OVER_THE_TERM: mark("Over the term"), THIS_YEAR: mark("This year")}


def _measures(view: RunView, basis: str, period: str, codes: Indices, size: int) -> pd.DataFrame:
    """By code, of which each selected loan has one. Where no loan counts, every measure is NaN."""
    earnings = loan_earnings(view, basis, period)
    sums = {name: sum_by(codes, values[view.chosen], size) for name, values in earnings.items()}
    priced, balance, exposure = sums["priced"], sums["balance"], sums["mean_exposure"]
    known = np.where(priced + sums["undrawn"] > 0, 1.0, np.nan)
    # Interest enters the profit one for one, before tax.
    interest_gap = -sums["economic_profit"] / (1 - view.parameters.pricing.tax_rate)
    shortfall, rate_gap = known * np.maximum(interest_gap, 0), ratio(interest_gap, balance)
    return pd.DataFrame(
        {
            "exposure": sums["exposure"],
            "balance": balance,
            "covered": ratio(priced, sums["exposure"]),
            **{
                name: known * sums[name] for name in ("capital", "expected_loss", "return", "economic_profit")
            },
            "raroc": ratio(sums["return"], sums["capital"]),
            "capital_rate": ratio(sums["capital"], exposure),
            "return_rate": ratio(sums["return"], exposure),
            "interest_rate": ratio(sums["interest"], balance),
            "required_rate": ratio(sums["interest"], balance) + rate_gap,
            "rise": np.where(rate_gap > 0, rate_gap, np.nan),
            "shortfall": shortfall,
        },
        copy=False,
    )


def _performing(rows: pd.DataFrame) -> pd.DataFrame:
    """A line with a CCF of 0 has no exposure, but may earn a fee."""
    return rows[(rows["exposure"] > 0) | rows["return"].notna()]


def _least_profitable_first(rows: pd.DataFrame) -> pd.DataFrame:
    """The performing rows. Sorting a few columns first spares a copy of all."""
    keys = _performing(rows[["exposure", "return", "economic_profit"]])
    return rows.loc[keys.sort_values("economic_profit", kind="stable").index]


def with_status(view: RunView, basis: str, rows: pd.DataFrame, band: Band) -> pd.DataFrame:
    """The RAROC light of each row; empty where no loan counts."""
    earned, results = rows["return"].to_numpy(), over_one_year(view).results
    light = raroc_light(
        earned,
        rows["capital"].to_numpy(),
        rows["exposure"].to_numpy(),
        view.parameters.hurdle_rate,
        band,
        lacks_capital=basis == "economic" and results.capital_multiplier <= 0 and results.ul > 0,
    )
    statuses = pd.array([*COLOURS, ""], dtype="str")
    return rows.assign(status=statuses.take(np.where(np.isnan(earned), len(COLOURS), light)))


@dataclass(frozen=True)
class Profitability:
    """Of the loans that count; NaN if there are none."""

    total: dict[str, float]
    missing: dict[str, int]  # performing loans without each rate
    capital_left_out: float  # of those, and of defaulted loans
    destroyers: int  # clients and pools below the hurdle rate
    destroyed: float  # the sum of their economic profits, which is negative
    repricing: float  # the interest a year that would lift them to it
    rise: float  # the same, as a share of their balances


@per_view
def _total(view: RunView, basis: str, period: str) -> dict[str, float]:
    return _measures(view, basis, period, np.zeros(view.total.loans, dtype=np.int64), 1).iloc[0].to_dict()


@per_view
def profitability(view: RunView, basis: str, period: str = OVER_THE_TERM) -> Profitability:
    clients = _by_client(view, basis, period)
    missing = {name: int(loans[view.chosen].sum()) for name, loans in missing_rates(view).items()}
    losing = clients[clients["economic_profit"] < 0]
    return Profitability(
        total=_total(view, basis, period),
        missing={name: count for name, count in missing.items() if count},
        capital_left_out=float(capital_on(view, basis)[view.chosen][~priced_loans(view)[view.chosen]].sum()),
        destroyers=len(losing),
        destroyed=float(losing["economic_profit"].sum()),
        repricing=float(losing["shortfall"].sum()),
        rise=ratio(losing["shortfall"].sum(), losing["balance"].sum()),
    )


def book_status(view: RunView, basis: str, band: Band, period: str = OVER_THE_TERM) -> str:
    return str(
        with_status(view, basis, pd.DataFrame([profitability(view, basis, period).total]), band)[
            "status"
        ].iat[0]
    )


def period_note(period: str) -> str:
    if period == THIS_YEAR:
        return t("Today's balances and capital, with this year's expected loss.")
    return t("Means over each loan's remaining term, as in a quote.")


def tax_note(view: RunView) -> str:
    tax = view.parameters.pricing.tax_rate
    return t("A year, after tax of {rate:level}", rate=tax) if tax else t("A year, before tax")


@per_view
def _without_term(view: RunView) -> int:
    return int((priced_loans(view) & ~(view.run.loans["maturity"].to_numpy() > 0))[view.chosen].sum())


def coverage_note(view: RunView, basis: str, period: str = OVER_THE_TERM) -> str:
    summary = profitability(view, basis, period)
    notes = [
        period_note(period),
        tax_note(view) + ".",
        t("The figures cover {share:percent1} of the performing exposure.", share=summary.total["covered"]),
    ]
    if summary.missing:
        counts = [f"{label_of(name)} ({t('{n:count} loans', n=n)})" for name, n in summary.missing.items()]
        notes.append(t("Left out, for a missing value: {counts}.", counts=counts))
    if period == OVER_THE_TERM and (termless := _without_term(view)):
        notes.append(t("Loans without a remaining term count with one year: {n:count}.", n=termless))
    if view.total.defaulted_exposure:
        notes.append(t("Defaulted loans are left out."))
    if summary.capital_left_out:
        notes.append(
            t("What is left out holds {amount} of capital.", amount=view.money(summary.capital_left_out))
        )
    if view.parameters.model.horizon != 1:
        notes.append(t("Capital and expected loss are those of one year, whatever the run's horizon."))
    return " ".join(notes)


def _by_column(view: RunView, by: str, basis: str, period: str) -> pd.DataFrame:
    codes, values = view.codes(by)
    return _measures(view, basis, period, codes[view.chosen], len(values))


@per_view
def profit_by(view: RunView, by: str, basis: str, band: Band, period: str = OVER_THE_TERM) -> pd.DataFrame:
    """Values with a performing exposure, the least economic profit first; ratings keep their order."""
    rows = view.described(by).join(_by_column(view, by, basis, period))
    rows = with_status(view, basis, _performing(rows), band)
    return rows if by == "rating" else rows.sort_values("economic_profit", kind="stable")


@per_view
def _by_client(view: RunView, basis: str, period: str) -> pd.DataFrame:
    clients = view.clients[["client", "name", "sector", "rating"]]
    codes = clients.index.get_indexer(view.run.client_index[view.chosen])
    rows = clients.join(_measures(view, basis, period, codes, len(clients)).set_axis(clients.index))
    return _least_profitable_first(rows)


@per_view
def _client_rows(view: RunView, basis: str, period: str, band: Band) -> pd.DataFrame:
    return with_status(view, basis, _by_client(view, basis, period), band)


@per_view
def _loan_rows(view: RunView, basis: str, period: str, band: Band) -> pd.DataFrame:
    loans = view.loans[["client", "name", "sector", "rating", "transaction"]].iloc[view.chosen]
    rows = loans.join(_measures(view, basis, period, np.arange(len(loans)), len(loans)).set_axis(loans.index))
    rows["interest_rate"] = view.loans["interest_rate"].to_numpy()[view.chosen]
    if period == OVER_THE_TERM:  # an annuity's balances move with its rate
        rows["required_rate"] = required_rates(view, basis)[view.chosen]
        rows["rise"] = (rows["required_rate"] - rows["interest_rate"]).where(rows["rise"].notna())
    return with_status(view, basis, _least_profitable_first(rows), band)


def returns_by(view: RunView, by: str) -> pd.DataFrame:
    """RAROC and economic profit over the term, on the capital that prices rest on; indexed as `view.by`."""
    basis = view.parameters.pricing.capital_basis
    return _by_column(view, by, basis, OVER_THE_TERM)[["raroc", "economic_profit"]]


def _capital_column(basis: str, period: str) -> Column:
    if period == THIS_YEAR:
        return column("capital", "regulatory_capital" if basis == "regulatory" else "capital")
    explanation = t("{capital}, in the mean over the term.", capital=t(BASES[basis]))
    return Column("capital", t("Mean capital"), "amount", explanation)


def _table(
    view: RunView, basis: str, period: str, title: str, first: list[Column], rows: pd.DataFrame
) -> Table:
    columns = [
        *first,
        Column("status", t("Status"), STATUS, t("RAROC against the benchmarks.")),
        column("exposure"),
        _capital_column(basis, period),
        column("raroc"),
        column("economic_profit"),
        column("interest_rate"),
        column("required_rate"),
        Column("rise", t("Rise needed"), "change2", t("What the rate must rise by to earn the hurdle rate.")),
    ]
    note = coverage_note(view, basis, period)
    total = _total(view, basis, period)
    if total["covered"] < 1:
        covered = t("The share of the exposure that has all its rates.")
        columns.append(Column("covered", t("Covered"), "percent1", covered))
    shown = {each.key: total[each.key] for each in columns if each.key in total}
    return Table(title, columns, rows, view.currency, {"name": t("Total"), **shown}, note)


def segment_table(view: RunView, by: str, basis: str, band: Band, period: str = OVER_THE_TERM) -> Table:
    title = t("Profitability by {column}", column=label_of(by))
    return _table(view, basis, period, title, [column("name", by)], profit_by(view, by, basis, band, period))


def client_table(view: RunView, basis: str, band: Band, period: str = OVER_THE_TERM) -> Table:
    """Every client and pool, those who destroy the most value first."""
    first, rows = (
        [column("name", "client"), column("rating")],
        _client_rows(view, basis, period, band),
    )
    return _table(view, basis, period, t("Clients, least profitable first"), first, rows)


def loan_table(view: RunView, basis: str, band: Band, period: str = OVER_THE_TERM) -> Table:
    first = [
        column("name", "client"),
        column("transaction" if view.naming.shows("transaction") else "rating"),
    ]
    rows = _loan_rows(view, basis, period, band)
    return _table(view, basis, period, t("Loans, least profitable first"), first, rows)
