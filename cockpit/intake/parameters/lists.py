"""The sheets that have a row for each name, and the headings of their columns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from cockpit.core.parameters.by_years import years_of
from cockpit.core.parameters.planning import cells
from cockpit.intake.book.fields import fields_of
from cockpit.intake.tabular.headings import parse_heading
from cockpit.text import mark
from cockpit.text.locale import catalogue


@dataclass(frozen=True)
class ListColumn:
    key: str
    label: str
    synonyms: str = ""
    field: str = ""  # the book's field whose headings serve as well
    kind: str = "text"  # "text", "number", "amount", "rate", or the book's field whose rates it resembles
    required: bool = True

    def matches(self, heading: str) -> bool:
        names = (self.key, self.label, catalogue("de").get(self.label, ""), *self.synonyms.split(", "))
        parsed = parse_heading(heading)
        if self.field == "maturity" and not parsed.name and parsed.unit == "years":
            return True
        known = {parse_heading(name).name for name in names} - {""}
        return bool({parsed.name, parsed.stem} & known) or self.field in fields_of(heading)


@dataclass(frozen=True)
class Listing:
    table: str
    title: str
    hints: str  # a pattern for a sheet's name
    columns: tuple[ListColumn, ...]
    within: str = ""  # the table that holds it, if any

    @property
    def path(self) -> tuple[str, ...]:
        return (self.within, self.table) if self.within else (self.table,)

    def path_of(self, name: str, key: str) -> tuple[str, ...]:
        """Where the parameters keep the value in this row and column."""
        if self is FUNDING_CURVE and not math.isnan(years := years_of(name)):
            name = f"{years:g}"
        return (*self.path, name, key) if len(self.columns) > 2 else (*self.path, name)


# Read instead of a sector's sensitivity, whose square it is.
ASSET_CORRELATION = ListColumn(
    "asset_correlation", "", "assetkorrelation, vermögenskorrelation, r2, r squared", kind="lgd_sensitivity"
)

SETTINGS = Listing(
    "",
    mark("Settings"),
    "setting|einstellung",
    (
        ListColumn("name", mark("Setting"), "parameter, key, schlüssel"),
        ListColumn("value", mark("Value"), "wert"),
    ),
)
RATINGS = Listing(
    "ratings",
    mark("Ratings"),
    "rating|masters[ck]al",
    (
        ListColumn("name", mark("Rating"), "class, klasse, stufe", "rating"),
        ListColumn("pd", mark("PD"), field="pd", kind="pd"),
    ),
)
COLLATERAL = Listing(
    "collateral",
    mark("Collateral"),
    "collateral|sicherheit|deckung",
    (
        ListColumn("name", mark("Collateral"), field="collateral"),
        ListColumn("lgd", mark("LGD"), field="lgd", kind="lgd"),
        ListColumn(
            "volatility", mark("LGD volatility"), "volatilität", "lgd_volatility", "lgd_volatility", False
        ),
        ListColumn(
            "sensitivity",
            mark("LGD sensitivity"),
            "sensitivität",
            "lgd_sensitivity",
            "lgd_sensitivity",
            False,
        ),
        ListColumn(
            "haircut",
            mark("Haircut"),
            "abschlag, sicherheitsabschlag, décote, scarto",
            kind="lgd",
            required=False,
        ),
        ListColumn(
            "secured_lgd",
            mark("Secured LGD"),
            "lgd secured, lgd besichert, lgd gedeckt",
            kind="lgd",
            required=False,
        ),
    ),
)
SECTORS = Listing(
    "sectors",
    mark("Sectors"),
    "se[ck]tor|branche",
    (
        ListColumn("name", mark("Sector"), field="sector"),
        ListColumn(
            "sensitivity",
            mark("Sensitivity"),
            "w, sensitivity w, sector sensitivity, factor loading, sensitivität, sensitivität w, "
            "sektorsensitivität, branchensensitivität, faktorladung",
            kind="lgd_sensitivity",
        ),
    ),
)
EXCHANGE_RATES = Listing(
    "exchange_rates",
    mark("Exchange rates"),
    "exchange|^fx|kurs|devisen",
    (
        ListColumn("name", mark("Currency"), field="currency"),
        ListColumn(
            "rate", mark("Exchange rate"), "fx, fx rate, kurs, wechselkurs, devisenkurs", kind="number"
        ),
    ),
)
FUNDING_CURVE = Listing(
    "funding_curve",
    mark("Funding curve"),
    "fundingcurve|refinanzierungskurve",
    (
        ListColumn("name", mark("Term in years"), field="maturity"),
        ListColumn("rate", mark("Funding rate"), "satz, zinssatz, zins", "funding_rate", "funding_rate"),
    ),
    within="pricing",
)
CCFS = Listing(
    "ccf",
    mark("CCF by rating"),
    "^ccf",
    (RATINGS.columns[0], ListColumn("ccf", mark("CCF"), field="ccf", kind="ccf")),
)
# Its further columns are terms: `cumulative_pds` gives them.
CUMULATIVE_PDS = Listing("cumulative_pds", mark("Cumulative PDs"), "[ck]umul", (RATINGS.columns[0],))
_USUAL_TERMS = ("1", "2", "3", "4", "5", "7", "10", "15", "20")
LIMITS = Listing(
    "limits",
    mark("Limits"),
    "limit",
    (
        ListColumn("column", mark("Column"), "spalte"),
        ListColumn("value", mark("Value"), "wert", required=False),
        ListColumn("measure", mark("Measure"), "kennzahl", required=False),
        ListColumn("amount", mark("Amount"), "limit, limite, betrag", kind="amount", required=False),
        ListColumn("share_of_book", mark("Share of the book"), kind="number", required=False),
        ListColumn("share_of_tier1", mark("Share of Tier 1"), kind="number", required=False),
        ListColumn("where", mark("Only where"), "condition, bedingung", required=False),
    ),
)
MACRO = Listing(
    "macro",
    mark("Macro variables"),
    "ma[ck]ro",
    (
        ListColumn("name", mark("Macro variable"), "variable"),
        ListColumn("mean", mark("Mean"), kind="rate"),
        ListColumn("sd", mark("Standard deviation"), kind="rate"),
        ListColumn("correlation", mark("Correlation"), kind="number"),
        ListColumn("sectors", mark("Exceptions by sector"), required=False),
        ListColumn("variables", mark("With other variables"), required=False),
        ListColumn("collateral", mark("Moves the value of"), required=False),
    ),
)
# A limit's measure, as the pages call it.
MEASURE_WORDS = {
    **dict.fromkeys(("exposure", "engagement", "ead"), "exposure"),
    **dict.fromkeys(("capital", "risk capital", "economic capital", "kapital", "risikokapital"), "capital"),
}
LISTINGS = (SETTINGS, RATINGS, COLLATERAL, SECTORS, EXCHANGE_RATES, FUNDING_CURVE, CCFS, LIMITS, MACRO)


def cumulative_pds(rows: Iterable[Iterable[str]]) -> Listing:
    """The listing with a column for each usual term, and for each other among the keys of these rows."""
    terms = {*_USUAL_TERMS, *(key for row in rows for key in row if not math.isnan(years_of(key)))}
    columns = [
        ListColumn(term, term, kind="pd", required=term == "1") for term in sorted(terms, key=years_of)
    ]
    return replace(CUMULATIVE_PDS, columns=(*CUMULATIVE_PDS.columns, *columns))


def taken_out(listing: Listing, tables: dict[str, Any]) -> Any:
    """Removes the listing's table from the parameters' tables, and returns it."""
    table = (tables.get(listing.within, {}) if listing.within else tables).pop(listing.table, {})
    return {name: cells(variable) for name, variable in table.items()} if listing is MACRO else table
