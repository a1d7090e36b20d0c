"""A run as an Excel workbook: the pack's tables in full, every loan, the parameters and a reconciliation."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import IO, Any

import numpy as np
import pandas as pd

from cockpit.core.book import ROW
from cockpit.features import limits
from cockpit.features.changes.tables import movers_table, steps_table
from cockpit.features.concentration.tables import correlation_table, grid_table, top_clients_table
from cockpit.features.losses.distribution import methods_table
from cockpit.features.overview import summary
from cockpit.features.profitability import earnings
from cockpit.features.regulatory.tables import bridge_table, regulatory_table
from cockpit.features.stress.ratio_tables import ratio_table
from cockpit.features.stress.tables import comparison_table
from cockpit.intake.parameters.settings_sheet import settings_of
from cockpit.model.portfolio import Progress, no_progress
from cockpit.model.pricing import ratio
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table, column
from cockpit.reports.pack import Pack
from cockpit.reports.sections.assumptions import notices
from cockpit.reports.sheets import EXCEL_ROWS, write_tables
from cockpit.reports.sources import Sources
from cockpit.text import Message, t
from cockpit.workspace.naming import NAMING_COLUMNS
from cockpit.workspace.part import whole_bank_title
from cockpit.workspace.standing import standing_table
from cockpit.workspace.uploads.tables import run_reconciliation
from cockpit.workspace.view import RunView

_LARGEST_RISKS = 100


def write_workbook(
    target: IO[bytes],
    sources: Sources,
    pack: Pack,
    progress: Progress = no_progress,
    most_rows: int = EXCEL_ROWS,
) -> None:
    view, tables = sources.view, [_findings(sources.view, pack)]
    for table in chain(_results(sources), _change(sources), _steering(sources)):
        tables.append(table)
        view.forget()
    loans = loan_table(view)
    view.forget()
    tables += [
        loans,
        *_parameters(sources),
        _of_whole_bank(view, run_reconciliation(view.whole)),
        _sums_checked(view, loans),
    ]
    done, rows = 0, sum(len(table.rows) for table in tables)

    def written(count: int) -> None:
        nonlocal done
        done += count
        progress(0.9 * done / rows, Message("Writing the workbook"))

    write_tables(target, tables, pack.stamp, most_rows, written)


def _of_whole_bank(view: RunView, table: Table) -> Table:
    return replace(table, title=whole_bank_title(view, table.title))


def _listing(title: str, columns: list[Column], rows: list[Any], currency: str = "") -> Table:
    return Table(title, columns, pd.DataFrame(rows, columns=[each.key for each in columns]), currency)


def _findings(view: RunView, pack: Pack) -> Table:
    rows = [(section.topic, section.title) for section in pack.sections]
    rows += [(t("Left out"), text) for text in pack.left_out]
    rows += [(t("Assumptions"), text) for text in notices(view)]
    return _listing(t("The findings"), [Column("topic", t("Topic")), Column("finding", t("Finding"))], rows)


def _results(sources: Sources) -> Iterator[Table]:
    view = sources.view
    yield summary.key_figures(view)
    yield summary.levels_table(view)
    yield _of_whole_bank(view, methods_table(view.whole))
    for by in ("sector", "rating", "business_unit", "region"):
        if by in view.columns:
            yield summary.contributions_table(view, by)
    yield grid_table(view, "sector", "rating", "capital")
    yield top_clients_table(view).head(_LARGEST_RISKS)


def _change(sources: Sources) -> Iterator[Table]:
    if not isinstance(change := sources.change, str):
        yield steps_table(sources.view, change)
        yield movers_table(sources.view, change)


def _steering(sources: Sources) -> Iterator[Table]:
    view, policy = sources.view, sources.in_force.policy
    if earnings.priced_loans(view)[view.chosen].any():
        basis = view.parameters.pricing.capital_basis
        yield earnings.segment_table(view, "sector", basis, policy.benchmarks.raroc)
    for table in (limits.limit_table(view.whole, policy), limits.large_exposure_table(view.whole, policy)):
        if table is not None and len(table.rows):
            yield _of_whole_bank(view, table)
    if any(tested.outcome for tested in sources.stress):
        yield _of_whole_bank(view, comparison_table(view.whole, sources.stress))
        yield _of_whole_bank(view, ratio_table(sources.position, sources.stress))
    yield regulatory_table(view)
    yield bridge_table(view)


def loan_table(view: RunView) -> Table:
    loans, priced = view.loans.iloc[view.chosen], earnings.priced_loans(view)[view.chosen]
    naming = [
        key
        for key in ("client", "transaction", "group")
        if view.naming.shows(key) and (loans[key] != "").any()
    ]
    given = (
        "maturity",
        "interest_rate",
        "funding_rate",
        "operating_cost",
        "fee_rate",
        "drawn",
        "limit",
        "payments",
        "grace",
        "balloon",
        "upfront_fee",
        "commitment_fee",
    )
    columns = [
        column("name"),
        *map(column, naming),
        Column(ROW, t("Row in the file"), "count"),
        *(column(key) for key in view.columns if key not in NAMING_COLUMNS),
        *([column("clients")] if (loans["clients"] > 1).any() else []),
        column("exposure"),
        column("pd", unit="percent3"),
        column("lgd"),
        *(column(key) for key in given if loans[key].notna().any()),
        column("expected_loss"),
        column("ul", "ul_contribution"),
        column("es", "es_contribution"),
        column("capital"),
        Column("irb_rwa", t("IRB RWA"), "amount"),
        Column("standardised_rwa", t("Standardised RWA"), "amount"),
        column("regulatory_capital"),
    ]
    if priced.any():
        earned = earnings.loan_earnings(view, view.parameters.pricing.capital_basis)
        loans = loans.assign(
            raroc=ratio(earned["return"], earned["capital"])[view.chosen],
            economic_profit=np.where(priced, earned["economic_profit"][view.chosen], np.nan),
        )
        columns += [column("raroc"), column("economic_profit")]
    total = {"name": t("Total")} | {
        each.key: float(loans[each.key].sum()) for each in columns if each.is_amount
    }
    # The first rows may be small loans, whose decimals would not suit the rest.
    unit = "amount0" if loans["exposure"].max() >= 100_000 else "amount2"
    columns = [replace(each, unit=unit) if each.is_amount else each for each in columns]
    return Table(t("Loans"), columns, loans, view.currency, total)


def _parameters(sources: Sources) -> Iterator[Table]:
    """Tables of the parameters in force, defaults included."""
    view, tables, policy = sources.view, sources.view.tables, sources.in_force.policy
    settings = view.parameters.model_dump(
        mode="json",
        include={"model", "pricing", "ccf", "cumulative_pds", "exchange_rates", "regulatory"},
        exclude_none=True,
    )
    settings["model"] |= {
        "confidence": view.parameters.confidence,
        "hurdle_rate": view.parameters.hurdle_rate,
    }
    settings["model"] |= {"currency": view.currency, "allocation": view.allocation}
    (settings.get("regions") or {}).pop("pairs", None)
    settings["benchmarks"] = policy.benchmarks.model_dump(mode="json")
    settings["regulatory"] |= {"tier1": policy.tier1} if policy.tier1 else {}
    rows = [(name, _cell(value)) for name, value in settings_of(settings)]
    yield _listing(t("Parameters"), [Column("setting", t("Setting")), Column("value", t("Value"))], rows)
    yield standing_table(view)
    yield _listing(
        t("Ratings"), [column("rating"), column("pd", unit="percent3")], list(tables.ratings.items())
    )
    sensitivity = Column("sensitivity", t("Sensitivity"), "number4")
    yield _listing(t("Sectors"), [column("sector"), sensitivity], list(tables.sectors.items()))
    yield correlation_table(view.whole)
    if tables.regions:
        yield correlation_table(view.whole, "region")
    yield _listing(
        t("Collateral"),
        [
            column("collateral"),
            column("lgd"),
            Column("volatility", t("LGD volatility"), "percent1"),
            sensitivity,
            Column("haircut", t("Haircut"), "percent1"),
            Column("secured_lgd", t("Secured LGD"), "percent1"),
        ],
        [
            (name, each.lgd, each.volatility, each.sensitivity, *_for_a_value(view, name))
            for name, each in tables.collateral.items()
        ],
    )


def _for_a_value(view: RunView, kind: str) -> tuple[float, float]:
    """The haircut and the secured LGD of a kind of collateral; NaN if its value does not count."""
    own = view.tables.collateral[kind]
    if own.haircut is None:
        return np.nan, np.nan
    return own.haircut, own.lgd if own.secured_lgd is None else own.secured_lgd


def _cell(value: Any) -> float | str:
    """A setting as a number where Excel keeps all its digits, else as text. A seed may be too long."""
    return float(value) if type(value) in (int, float) and abs(value) < 1e15 else str(value)


def _sums_checked(view: RunView, loans: Table) -> Table:
    figures = {key: value for key, value in summary.headline(view).items() if key in loans.total}
    rows = [
        (label_of(key), value, loans.total[key], loans.total[key] - value) for key, value in figures.items()
    ]
    columns = [
        Column("measure", t("Measure")),
        Column("book", t("Key figure"), "amount2"),
        Column("loans", t("Sum of the loans"), "amount2"),
        Column("difference", t("Difference"), "amount2"),
    ]
    return _listing(t("Loans against key figures"), columns, rows, view.currency)
