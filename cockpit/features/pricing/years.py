"""A quote year by year, as a table and as charts."""

import pandas as pd

from cockpit.features.pricing.quote import Quote
from cockpit.presentation.charts import Axis, Lines, Series
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table
from cockpit.text import t

_STEPS = (1, 2, 5, 10, 20)


def _rows(quote: Quote) -> pd.DataFrame:
    return pd.DataFrame([year | {"income": year["interest"] + year["fees"]} for year in quote.income.years])


def _labels(quote: Quote) -> dict[str, str]:
    return {
        "balance": t("Balance"),
        "income": t("Income"),
        "expected_loss": label_of("expected_loss"),
        "capital": label_of("regulatory_capital" if quote.basis == "regulatory" else "capital"),
    }


def _round_years(count: int, most: int) -> list[int]:
    """The first year, the last, and round ones between: at most so many."""
    choices = (sorted({1, *range(step, count, step), count}) for step in _STEPS)
    return next((years for years in choices if len(years) <= most), [1, count])


def years_table(quote: Quote, most: int = 100) -> Table:
    rows = _rows(quote)
    notes = [t("Balance and capital are the year's means. Income is interest and fees.")]
    if rows["length"].iat[-1] < 0.999:
        notes.append(t("The last year is shorter, and shown at a whole year's pace."))
    columns = [Column(key, label, "amount") for key, label in _labels(quote).items()]
    return Table(
        t("Year by year"),
        [Column("year", t("Year"), "count"), *columns],
        rows[rows["year"].isin(_round_years(len(rows), most))],
        quote.view.currency,
        note=" ".join(notes),
    )


def _chart(quote: Quote, title: str, *keys: str) -> Lines:
    rows, labels = _rows(quote), _labels(quote)
    years = rows["year"].to_numpy()
    series = [
        Series(labels[key], rows[key].to_numpy(), years, "line" if len(rows) > 12 else "line-points")
        for key in keys
        if rows[key].notna().any()
    ]
    ticks = [(float(year), str(year)) for year in _round_years(len(rows), 8)]
    return Lines(
        title, series, Axis(t("Year"), "count"), Axis("", "amount", quote.view.currency), ticks=ticks
    )


def balance_chart(quote: Quote) -> Lines:
    chart = _chart(quote, t("Balance"), "balance")
    areas = [Series(each.name, each.values, each.x, "area") for each in chart.series]
    return Lines(chart.title, areas, chart.x, chart.y, ticks=chart.ticks)


def earnings_chart(quote: Quote) -> Lines:
    """Apart from the balance, which would dwarf them."""
    return _chart(quote, t("Income, expected loss and capital"), "income", "expected_loss", "capital")
