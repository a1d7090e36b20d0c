"""The sheets that have a row for each name, and the headings of their columns."""

from dataclasses import dataclass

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
    kind: str = "text"  # "text", "number", "amount", or the book's field whose rates it resembles
    required: bool = True

    def matches(self, heading: str) -> bool:
        names = (self.key, self.label, catalogue("de").get(self.label, ""), *self.synonyms.split(", "))
        parsed = parse_heading(heading)
        known = {parse_heading(name).name for name in names} - {""}
        return bool({parsed.name, parsed.stem} & known) or self.field in fields_of(heading)


@dataclass(frozen=True)
class Listing:
    table: str
    title: str
    hints: str  # a pattern for a sheet's name
    columns: tuple[ListColumn, ...]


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
LIMITS = Listing(
    "limits",
    mark("Limits"),
    "limit",
    (
        ListColumn("column", mark("Column"), "spalte"),
        ListColumn("value", mark("Value"), "wert", required=False),
        ListColumn("measure", mark("Measure"), "kennzahl", required=False),
        ListColumn("amount", mark("Amount"), "limit, limite, betrag", kind="amount"),
    ),
)
# A limit's measure, as the pages call it.
MEASURE_WORDS = {
    **dict.fromkeys(("exposure", "engagement", "ead"), "exposure"),
    **dict.fromkeys(("capital", "risk capital", "economic capital", "kapital", "risikokapital"), "capital"),
}
LISTINGS = (SETTINGS, RATINGS, COLLATERAL, SECTORS, EXCHANGE_RATES, LIMITS)
