"""What the book earns on its capital. A loan counts only if it performs and has all its rates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cockpit.core.lights import COLOURS, raroc_light
from cockpit.core.parameters.steering import Band
from cockpit.model.portfolio import Floats, Indices, sum_by
from cockpit.model.pricing import Terms, margins, ratio
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import STATUS, Column, Table, column
from cockpit.text import mark, show, t
from cockpit.workspace.view import RunView, per_view

BASES = {"economic": mark("Risk capital"), "regulatory": mark("Regulatory capital")}
NEEDED_RATES = ("interest_rate", "funding_rate", "operating_cost")
# A column, and the position of one of its values; None for the whole book.
Segment = tuple[str, int] | None


def capital_on(view: RunView, basis: str) -> Floats:
    return view.run.loans["regulatory_capital"].to_numpy() if basis == "regulatory" else view.capital


@per_view
def priced_loans(view: RunView) -> np.ndarray:
    loans = view.run.loans
    return ((loans["pd"] < 1) & loans[list(NEEDED_RATES)].notna().all(axis="columns")).to_numpy()


@per_view
def has_rates(view: RunView) -> bool:
    """Whether any exposure counts."""
    return bool(view.run.portfolio.exposure[priced_loans(view)].any())


@per_view
def loan_earnings(view: RunView, basis: str) -> dict[str, Floats]:
    """Amounts a year that add up over loans. All but `exposure` are 0 for a loan that does not count."""
    loans, parameters, priced = view.run.loans, view.parameters, priced_loans(view)
    exposure, capital = loans["exposure"].to_numpy(), capital_on(view, basis)
    yearly_loss = loans["expected_loss"].to_numpy() / parameters.model.horizon
    rates = {name: loans[name].to_numpy() for name in NEEDED_RATES}
    terms = Terms(**rates, fee_rate=loans["fee_rate"].fillna(0).to_numpy())
    statement = margins(
        exposure, yearly_loss, capital, terms, parameters.hurdle_rate, parameters.pricing.tax_rate
    )
    amounts = {
        "priced": exposure,
        "capital": capital,
        "expected_loss": yearly_loss,
        "interest": statement.interest,
        "return": statement.margin_one - statement.tax,
        "economic_profit": statement.economic_profit,
        "funding_saved": (1 - parameters.pricing.tax_rate) * terms.funding_rate * capital,
    }
    performing = np.where(loans["pd"].to_numpy() < 1, exposure, 0.0)
    return {"exposure": performing} | {
        name: np.where(priced, values, 0.0) for name, values in amounts.items()
    }


def _measures(view: RunView, basis: str, codes: Indices, size: int, within: Segment = None) -> pd.DataFrame:
    """By code. Where no loan counts, every measure is NaN."""
    chosen = slice(None) if within is None else np.flatnonzero(view.codes(within[0])[0] == within[1])
    earnings = loan_earnings(view, basis)
    sums = {name: sum_by(codes[chosen], values[chosen], size) for name, values in earnings.items()}
    priced = sums["priced"]
    known = np.where(priced > 0, 1.0, np.nan)
    # Interest enters the profit one for one, before tax.
    interest_gap = -sums["economic_profit"] / (1 - view.parameters.pricing.tax_rate)
    shortfall, rate_gap = known * np.maximum(interest_gap, 0), ratio(interest_gap, priced)
    return pd.DataFrame(
        {
            "exposure": sums["exposure"],
            "covered": ratio(priced, sums["exposure"]),
            **{
                name: known * sums[name] for name in ("capital", "expected_loss", "return", "economic_profit")
            },
            "raroc": ratio(sums["return"], sums["capital"]),
            "capital_rate": ratio(sums["capital"], priced),
            "return_rate": ratio(sums["return"], priced),
            "interest_rate": ratio(sums["interest"], priced),
            "required_rate": ratio(sums["interest"], priced) + rate_gap,
            "rise": np.where(rate_gap > 0, rate_gap, np.nan),
            "shortfall": shortfall,
        },
        copy=False,
    )


def _with_status(view: RunView, basis: str, rows: pd.DataFrame, band: Band) -> pd.DataFrame:
    """The RAROC light of each row; empty where no loan counts."""
    earned, results = rows["return"].to_numpy(), view.results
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
    rise: float  # the same, as a share of their exposure


@per_view
def _total(view: RunView, basis: str, within: Segment) -> dict[str, float]:
    return _measures(view, basis, np.zeros(len(view.run.loans), dtype=np.int64), 1, within).iloc[0].to_dict()


@per_view
def profitability(view: RunView, basis: str) -> Profitability:
    loans, clients = view.run.loans, _by_client(view, basis, None)
    missing = loans.loc[loans["pd"] < 1, list(NEEDED_RATES)].isna().sum()
    losing = clients[clients["economic_profit"] < 0]
    return Profitability(
        total=_total(view, basis, None),
        missing={name: int(count) for name, count in missing.items() if count},
        capital_left_out=float(capital_on(view, basis)[~priced_loans(view)].sum()),
        destroyers=len(losing),
        destroyed=float(losing["economic_profit"].sum()),
        repricing=float(losing["shortfall"].sum()),
        rise=ratio(losing["shortfall"].sum(), losing["exposure"] @ losing["covered"]),
    )


def book_status(view: RunView, basis: str, band: Band) -> str:
    return str(
        _with_status(view, basis, pd.DataFrame([profitability(view, basis).total]), band)["status"].iat[0]
    )


def tax_note(view: RunView) -> str:
    tax = view.parameters.pricing.tax_rate
    return t("A year, after tax of {rate:level}", rate=tax) if tax else t("A year, before tax")


def coverage_note(view: RunView, basis: str) -> str:
    summary = profitability(view, basis)
    notes = [
        tax_note(view) + ".",
        t("The figures cover {share:percent1} of the performing exposure.", share=summary.total["covered"]),
    ]
    if summary.missing:
        counts = [f"{label_of(name)} {show(count, 'count')}" for name, count in summary.missing.items()]
        notes.append(t("Loans left out for a missing rate: {counts}.", counts=counts))
    if view.results.defaulted_exposure:
        notes.append(t("Defaulted loans are left out."))
    if summary.capital_left_out:
        notes.append(
            t("What is left out holds {amount} of capital.", amount=view.money(summary.capital_left_out))
        )
    if view.parameters.model.horizon != 1:
        notes.append(t("The expected loss is spread evenly over the horizon's years."))
    return " ".join(notes)


@per_view
def profit_by(view: RunView, by: str, basis: str, band: Band) -> pd.DataFrame:
    """Values with a performing exposure, the least economic profit first; ratings keep their order."""
    codes, values = view.codes(by)
    rows = view.by(by)[["value", "name"]].sort_index().join(_measures(view, basis, codes, len(values)))
    rows = _with_status(view, basis, rows[rows["exposure"] > 0], band)
    return rows if by == "rating" else rows.sort_values("economic_profit", kind="stable")


@per_view
def _by_client(view: RunView, basis: str, within: Segment) -> pd.DataFrame:
    measures = _measures(view, basis, view.run.portfolio.client, len(view.clients), within)
    rows = view.clients[["name", "sector", "rating"]].join(measures)
    return rows[rows["exposure"] > 0].sort_values("economic_profit", kind="stable")


@per_view
def _client_rows(view: RunView, basis: str, band: Band, within: Segment) -> pd.DataFrame:
    return _with_status(view, basis, _by_client(view, basis, within), band)


@per_view
def _loan_rows(view: RunView, basis: str, band: Band, within: Segment) -> pd.DataFrame:
    described = (
        ["name", "sector", "rating"] if view.hide_names else ["name", "sector", "rating", "transaction"]
    )
    count = len(view.loans)
    rows = view.loans[described].join(_measures(view, basis, np.arange(count), count, within))
    rows["interest_rate"] = view.loans["interest_rate"]
    return _with_status(
        view, basis, rows[rows["exposure"] > 0].sort_values("economic_profit", kind="stable"), band
    )


def segment_name(view: RunView, by: str, position: int) -> str:
    return str(view.by(by)["name"].at[position])


def _table(
    view: RunView, basis: str, title: str, first: list[Column], rows: pd.DataFrame, within: Segment = None
) -> Table:
    columns = [
        *first,
        Column("status", t("Status"), STATUS, t("RAROC against the benchmarks.")),
        column("exposure"),
        column("capital", "regulatory_capital" if basis == "regulatory" else "capital"),
        column("raroc"),
        column("economic_profit"),
        column("interest_rate"),
        column("required_rate"),
        Column("rise", t("Rise needed"), "change2", t("What the rate must rise by to earn the hurdle rate.")),
    ]
    note = coverage_note(view, basis)
    if within is not None:
        title, note = f"{segment_name(view, *within)}: {title}", tax_note(view) + "."
    total = _total(view, basis, within)
    if total["covered"] < 1:
        covered = t("The share of the exposure that has all its rates.")
        columns.append(Column("covered", t("Covered"), "percent1", covered))
    shown = {each.key: total[each.key] for each in columns if each.key in total}
    return Table(title, columns, rows, view.currency, {"name": t("Total"), **shown}, note)


def segment_table(view: RunView, by: str, basis: str, band: Band) -> Table:
    """Its rows are indexed by the positions that a Segment takes."""
    title = t("Profitability by {column}", column=label_of(by))
    return _table(view, basis, title, [column("name", by)], profit_by(view, by, basis, band))


def client_table(view: RunView, basis: str, band: Band, within: Segment = None) -> Table:
    """Every client and pool, those who destroy the most value first."""
    first, rows = [column("name", "client"), column("rating")], _client_rows(view, basis, band, within)
    return _table(view, basis, t("Clients, least profitable first"), first, rows, within)


def loan_table(view: RunView, basis: str, band: Band, within: Segment = None) -> Table:
    first = [column("name", "client"), column("rating" if view.hide_names else "transaction")]
    rows = _loan_rows(view, basis, band, within)
    return _table(view, basis, t("Loans, least profitable first"), first, rows, within)
