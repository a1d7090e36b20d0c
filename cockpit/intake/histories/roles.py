"""What a history's columns may stand for, and which heading is which."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cockpit.errors import Fault, InputError
from cockpit.intake.tabular.dates import parse_dates
from cockpit.intake.tabular.headings import SCALES, parse_heading, plain, words_of
from cockpit.intake.tabular.questions import require_known
from cockpit.intake.tabular.table import InputTable, few
from cockpit.text import Message, mark


@dataclass(frozen=True)
class ColumnRole:
    key: str  # as in `--column KEY=HEADING`
    label: str
    holds: Literal["names", "years", "dates", "counts", "numbers", "anything"]
    headings: str  # besides the key, with commas between

    @property
    def names(self) -> list[str]:
        return [self.key, *filter(None, self.headings.split(", "))]


DATE = ColumnRole(
    "date",
    mark("Date"),
    "dates",
    "datum, data, day, week, period, periode, periodo, stichtag, time, observation date",
)
YEAR = ColumnRole(
    "year", mark("Year"), "years", "jahr, fiscal year, cohort, geschäftsjahr, année, exercice, anno"
)
QUARTER = ColumnRole("quarter", mark("Quarter"), "anything", "quartal, qtr, trimestre")
MONTH = ColumnRole("month", mark("Month"), "anything", "monat, mois, mese")

SECTOR = ColumnRole(
    "sector", mark("Sector"), "names", "sektor, branche, industry, industrie, segment, secteur, settore"
)
RATING = ColumnRole(
    "rating", mark("Rating"), "names", "rating class, ratingklasse, grade, class, klasse, notation, classe"
)
OBLIGORS = ColumnRole(
    "obligors",
    mark("Obligors"),
    "counts",
    "clients, borrowers, firms, issuers, customers, debtors, schuldner, kunden, kreditnehmer, débiteurs, "
    "emprunteurs, debitori, clienti, anzahl, bestand, n",
)
DEFAULTS = ColumnRole(
    "defaults",
    mark("Defaults"),
    "counts",
    "defaulted, ausfälle, anzahl ausfälle, number of defaults, default, ausgefallene, défauts, insolvenze",
)
_RATES = "rate, ausfallrate, ausfallquote, pd, taux de défaut, tasso di default"
DEFAULT_RATE = ColumnRole("default_rate", mark("Default rate"), "numbers", _RATES)
MEAN = ColumnRole(
    "mean",
    mark("Mean default rate"),
    "numbers",
    f"mean default rate, mittlere ausfallrate, mittelwert, moyenne, media, default rate, {_RATES}",
)
VOLATILITY = ColumnRole(
    "volatility",
    mark("Volatility"),
    "numbers",
    "default rate volatility, volatilität, standard deviation, standardabweichung, volatilité, volatilità",
)
YEARS = ColumnRole("years", mark("Years"), "anything", "jahre, années, ans, anni")

FIRM = ColumnRole(
    "firm", mark("Firm"), "names", "ticker, symbol, firma, company, unternehmen, isin, name, société, società"
)
PRICE = ColumnRole(
    "price", mark("Price"), "numbers", "adj close, adjusted close, close, kurs, schlusskurs, cours, prezzo"
)
DEBT = ColumnRole("debt", mark("Debt per share"), "anything", "debt per share, fremdkapital, schulden")
PD = ColumnRole("pd", mark("PD"), "anything", "")
SIZE = ColumnRole(
    "size", mark("Size"), "anything", "size class, grösse, grössenklasse, market cap, turnover, umsatz"
)

LOAN = ColumnRole(
    "loan",
    mark("Loan"),
    "names",
    "transaction, case, id, loan id, loan no, loan number, kredit, fall, vertrag, client, kunde, "
    "prêt, prestito",
)
COLLATERAL = ColumnRole(
    "collateral",
    mark("Collateral"),
    "names",
    "collateral type, sicherheit, sicherheiten, deckung, deckungsart, garantie, garanzia",
)
EXPOSURE = ColumnRole(
    "exposure",
    mark("Exposure"),
    "numbers",
    "ead, exposure at default, forderung, engagement, encours, esposizione",
)
CASH_FLOW = ColumnRole(
    "cash_flow",
    mark("Cash flow"),
    "numbers",
    "recovery, amount, zahlung, betrag, erlös, rückfluss, recouvrement, recupero",
)
COST = ColumnRole("cost", mark("Costs"), "numbers", "costs, kosten, frais, costi")
DEFAULT_DATE = ColumnRole(
    "default_date",
    mark("Default date"),
    "dates",
    "defaulted, date of default, ausfalldatum, date de défaut, data di default",
)
PAID = ColumnRole(
    "date", mark("Date"), "dates", f"payment date, cash flow date, zahlungsdatum, {DATE.headings}"
)
MONTHS = ColumnRole("months", mark("Months"), "anything", "monate, mois, mesi")
DAYS = ColumnRole("days", mark("Days"), "anything", "tage, jours, giorni")
STATUS = ColumnRole("status", mark("Status"), "names", "statut, stato")

INDEX = ColumnRole("index", mark("Equity index"), "anything", "indice")
SHORT_RATE = ColumnRole("rate", mark("Short rate"), "anything", "short rate, zins, taux, tasso")

_CALENDAR = (DATE, YEAR, QUARTER, MONTH)
ROLES = {
    "defaults": (YEAR, SECTOR, RATING, OBLIGORS, DEFAULTS, DEFAULT_RATE, DATE, MEAN, VOLATILITY, YEARS),
    "shares": (*_CALENDAR, FIRM, PRICE, SECTOR, DEBT, PD, SIZE),
    "workouts": (
        LOAN,
        COLLATERAL,
        EXPOSURE,
        CASH_FLOW,
        COST,
        DEFAULT_DATE,
        PAID,
        YEARS,
        MONTHS,
        DAYS,
        STATUS,
    ),
    "markets": (*_CALENDAR, INDEX, SHORT_RATE),
}
# Words that make a column something other than what its main word says: `Cumulative defaults`.
_QUALIFIERS = re.compile(
    "[ck]umul.*|new|neue|expected|erwartete?|predicted|previous|prior|vorjahr|non|volumen?|exposure"
)
_MONEY_WORDS = {"amount", "value", "betrag", "montant", "importo"}


def match_roles(table: InputTable, roles: Sequence[ColumnRole], chosen: Mapping[str, str]) -> dict[str, str]:
    """Each role's heading, by its key: the one `chosen` ("" for none), or else the one with its name."""
    headings = {}
    for key, name in chosen.items():
        require_known(key, [role.key for role in roles])
        if heading := name and table.find(name):
            headings[key] = heading
        elif name:
            cause = Message(
                "There is no column '{name}' among {headings}.", name=name, headings=few(table.headings, 8)
            )
            remedy = Message("Choose one.")
            raise InputError([Fault(cause=cause, remedy=remedy, source=table.source, kind=f"column-{key}")])
    taken = set(headings.values())
    for role in roles:
        if role.key not in chosen and (heading := table.find(*role.names)) and heading not in taken:
            headings[role.key] = heading
    return headings


def match_by_words(table: InputTable, roles: Sequence[ColumnRole], taken: Sequence[str]) -> dict[str, str]:
    """Headings by a word in them: `Number of borrowers` has a name of the obligors, and holds counts.

    A heading that fits two roles, or a role that two headings fit, is left for the user to choose.
    """
    pairs = [
        (role.key, heading)
        for heading in table.headings
        for role in roles
        if heading not in taken and has_name_of(role, heading) and _holds(table, heading, role)
    ]
    keys, headings = [key for key, _ in pairs], [heading for _, heading in pairs]
    return {key: heading for key, heading in pairs if keys.count(key) == headings.count(heading) == 1}


def has_name_of(role: ColumnRole, heading: str) -> bool:
    words = words_of(heading)
    if role.holds == "anything" or len(words) > 6:
        return False
    runs = {"".join(words[start:end]) for end in range(len(words) + 1) for start in range(end)}
    if any(_QUALIFIERS.fullmatch(word) and word not in role.names for word in words):
        return False
    if role.holds == "counts" and _MONEY_WORDS & set(words):
        return False
    # `n` and `Anzahl` name the obligors only when they stand alone.
    return any(plain(name) in runs for name in role.names if name not in ("n", "anzahl"))


def _holds(table: InputTable, heading: str, role: ColumnRole) -> bool:
    cells = table.columns[heading]
    given = cells.filled
    if not given.any():
        return False
    if role.holds == "dates":
        return bool(parse_dates(cells).unreadable[given].mean() < 0.2)
    numbers = table.read_numbers(heading, amounts=role.holds == "numbers")[0]
    values, parsed = numbers.values[given], parse_heading(heading)
    if role.holds == "names":
        return bool(np.isnan(values).mean() > 0.5)
    if role.holds == "years":
        return bool(np.mean((values >= 1800) & (values <= 2200)) > 0.5)
    if role.holds == "counts":
        is_amount_or_rate = parsed.currency or parsed.unit in (*SCALES, "percent") or numbers.percent.any()
        return not is_amount_or_rate and bool(np.mean((values % 1 == 0) | numbers.doubtful[given]) > 0.9)
    return bool(np.isnan(values).mean() < 0.2)
