"""The fields that a column can be, and the headings that banks give them."""

import re

from cockpit.intake.tabular.headings import parse_heading, unlettered
from cockpit.text import mark

# The book's own fields, then those that are turned into one of them.
FIELD_LABELS = {
    "client": mark("Client"),
    "transaction": mark("Transaction"),
    "name": mark("Name"),
    "group": mark("Group"),
    "sector": mark("Sector"),
    "business_unit": mark("Business unit"),
    "region": mark("Region"),
    "rating": mark("Rating"),
    "pd": mark("PD"),
    "exposure": mark("Exposure"),
    "drawn": mark("Drawn"),
    "limit": mark("Limit"),
    "ccf": mark("CCF"),
    "collateral": mark("Collateral"),
    "lgd": mark("LGD"),
    "lgd_volatility": mark("LGD volatility"),
    "lgd_sensitivity": mark("LGD sensitivity"),
    "clients": mark("Clients in the pool"),
    "sum_exposure_squared": mark("Sum of squared exposures"),
    "interest_rate": mark("Interest rate"),
    "funding_rate": mark("Funding rate"),
    "operating_cost": mark("Operating cost"),
    "fee_rate": mark("Fee rate"),
    "maturity": mark("Maturity"),
    "asset_class": mark("Asset class"),
    "turnover": mark("Turnover"),
    "ltv": mark("Loan to value"),
    "currency": mark("Currency"),
    "recovery": mark("Recovery rate"),
    "undrawn": mark("Undrawn"),
    "defaulted": mark("Default flag"),
    "nace": mark("NACE or NOGA code"),
    "as_of": mark("As-of date"),
}
AMOUNTS = ("exposure", "drawn", "limit", "undrawn")
YES_NO = {
    **dict.fromkeys(("1", "1.0", "true", "wahr", "yes", "y", "ja", "j", "x", "default", "defaulted"), True),
    **dict.fromkeys(("0", "0.0", "false", "falsch", "no", "n", "nein", "", "-", "performing"), False),
}
_IN_DEFAULT = re.compile(r"(in )?default(ed)?|non.?performing|npl|ausgefallen|ausfall|notleidend")
_ANOTHER_FIGURE = re.compile(
    r"\b(vor(jahr|monat|quartal)|previous|prior|stress|budget|rappen|cents?\b)", re.I
)
_OTHER_HORIZON = re.compile(r"life|kumul|cumul|laufzeit|(?<![\d.])([2-9]|10)[ -]?(y|j)", re.I)

_CLIENT = (
    "client, customer, borrower, obligor, counterparty, debtor, issuer, cp, kunde, kunden, kreditnehmer, "
    "schuldner, gegenpartei, partner, geschäftspartner, emittent, debitor, debitoren, gp, kd"
)
_LOAN = (
    "transaction, loan, facility, contract, deal, account, credit, position, exposure, transaktion, "
    "transaktions, kredit, vertrag, vertrags, konto, darlehen, darlehens, geschäft, geschäfts"
)
_GROUP = "group, client group, parent, konzern, gruppe, gruppen, kundengruppe, gvk"
_STAGE = "stage, ifrs 9 stage, ifrs stage, ecl stage, ifrs 9 stufe"
_STATUS = "status, loan status, credit status, kreditstatus"
_NUMBER = "id, no, nr, number, num, nummer, key, code, ref"


def _each(firsts: str, seconds: str) -> str:
    return ", ".join(f"{first} {second}" for first in firsts.split(", ") for second in seconds.split(", "))


# For each field its headings in ranks. A better rank wins; two columns of the same rank are a question.
_SYNONYMS = {
    "client": (f"cif, stammnummer, stammnr, {_each(_CLIENT, _NUMBER)}", _CLIENT, "number, nummer, id"),
    "transaction": (_each(_LOAN, _NUMBER), "transaction, transaktion, loan, facility, contract, vertrag"),
    "name": (f"name, {_each(_CLIENT, 'name')}, firmenname, company name", f"firma, company, {_CLIENT}"),
    "group": (f"{_GROUP}, {_each(_GROUP, _NUMBER)}, kreditnehmereinheit", _each(_GROUP, "name")),
    "sector": (
        "sector, economic sector, sektor, wirtschaftssektor, branche, industry, industry sector, "
        "wirtschaftszweig, sector name, branchenname, branchenbezeichnung",
        "business, industrie, industry group, gics sector, sector code, branchencode, industry code",
    ),
    "business_unit": (
        "business unit, geschäftseinheit, geschäftsbereich, geschäftsfeld, organisationseinheit, bu",
        "unit, division, business line, einheit, abteilung, filiale, niederlassung, geschäftsstelle",
    ),
    "region": ("region", "gebiet, marktgebiet, kanton, canton, bundesland"),
    "rating": (
        "rating, internal rating, internes rating, rating intern, rating class, ratingklasse, rating grade, "
        "rating category, ratingkategorie, ratingstufe, ratingnote, credit rating, "
        "client rating, kundenrating",
        "grade, risk grade, risk rating, risk class, bonität, bonitätsklasse, risikoklasse, external rating, "
        "externes rating, agency rating, s&p, s&p rating, rating s&p, moody's, moody's rating, "
        "rating moody's, fitch, fitch rating",
    ),
    "pd": (
        "pd, probability of default, default probability, ausfallwahrscheinlichkeit, pd 1y, 1y pd, pd 1j, "
        "pd 12m, 12m pd, pd 1 year, 1 year pd, one year pd, pd 1 jahr, einjahres pd",
        "pd ttc, ttc pd, pd pit, pit pd",
    ),
    "exposure": (
        "exposure, ead, exposure at default, credit exposure, kreditexposure, exposure amount, ead amount, "
        "exposure value, ce, forderungshöhe bei ausfall",
        "amount, loan amount, balance, current balance, loan balance, outstanding, outstanding amount, "
        "outstanding balance, principal, market value, book value, carrying amount, notional, "
        "notional value, notional amount, par value, face value, nominal, betrag, kreditbetrag, "
        "darlehensbetrag, kreditsumme, saldo, restschuld, engagement, obligo, forderung, "
        "ausstand, ausleihung, buchwert, marktwert, nominalwert, nominalbetrag, volumen, "
        "kreditvolumen, forderungsbetrag, net exposure, gross exposure, total exposure",
    ),
    "drawn": (
        "drawn, drawn amount, drawn balance, utilised, utilized, inanspruchnahme, beanspruchung, "
        "beansprucht, benützung, ausnützung, ausnutzung, ausgenutztes limit, gezogen",
    ),
    "limit": (
        "limit, limite, credit limit, limit amount, kreditlimit, kreditlimite, kreditlinie, kreditrahmen, "
        "rahmen, commitment, committed, committed amount, zusage",
    ),
    "undrawn": ("undrawn, undrawn amount, unused, offene zusage, freie limite, freie linie",),
    "ccf": ("ccf, credit conversion factor, conversion factor, kreditumrechnungsfaktor, konversionsfaktor",),
    "collateral": (
        "collateral category, collateral type, collateral class, deckungskategorie, deckungsart, "
        "sicherheitenart, sicherheitentyp, sicherheitenkategorie, sicherheitsart",
        "collateral, deckung, sicherheit, sicherheiten, besicherung",
        "seniority",
    ),
    "lgd": (
        "lgd, loss given default, verlustquote, verlustquote bei ausfall, ausfallverlustquote, "
        "verlust bei ausfall, expected lgd, erwartete verlustquote",
        "downturn lgd, lgd downturn",
    ),
    "recovery": ("recovery, recovery rate, erlösquote, verwertungsquote, rückgewinnungsquote",),
    "lgd_volatility": (_each("lgd", "volatility, volatilität, vol, vola, sd, std"),),
    "lgd_sensitivity": ("lgd sensitivity, lgd sensitivität",),
    "clients": (
        "clients, no of clients, no of client, number of clients, anzahl kunden, anzahl schuldner, "
        "kundenanzahl, obligors, number of obligors, number of borrowers",
    ),
    "sum_exposure_squared": (
        "sum exposure squared, sum exposure 2, sigma exposure 2, $\\sigma exposure^2$, summe exposure 2, "
        "sum of squared exposures, summe der quadrierten exposures",
    ),
    "interest_rate": (
        "interest rate, zinssatz, sollzins, sollzinssatz, kundenzins, kundenzinssatz, nominalzins, loan rate",
        "zins, interest",
    ),
    "funding_rate": (
        "funding rate, funding cost, funding costs, financing cost, financing costs, cost of funds, ftp, "
        "refinanzierung, refinanzierungssatz, refinanzierungskosten, refisatz, einstandssatz, funding",
    ),
    "operating_cost": (
        "operating cost, operating costs, production cost, production costs, opex, betriebskosten, "
        "betriebskostensatz, produktionskosten",
    ),
    "fee_rate": ("fee rate, gebührensatz, kommissionssatz, provisionssatz",),
    "maturity": (
        "remaining maturity, residual maturity, remaining term, restlaufzeit",
        "maturity, maturity date, fälligkeit, fälligkeitsdatum, endfälligkeit, laufzeitende, verfall",
        "end date, expiry date, enddatum, vertragsende, term, tenor, laufzeit",
    ),
    "asset_class": ("asset class, exposure class, basel class, forderungsklasse, positionsklasse",),
    "turnover": ("turnover, annual turnover, annual sales, umsatz, jahresumsatz",),
    "ltv": ("ltv, loan to value, belehnung, belehnungsgrad, beleihungsauslauf",),
    "currency": (
        "currency, ccy, currency code, währung, whg, währungscode, wahrung",
        "curr, whrg, wkz, waers, kontowährung, kreditwährung, loan currency, account currency",
    ),
    "defaulted": (
        "defaulted, is default, is defaulted, default flag, default status, default, npl, npl flag, "
        "non performing, ausgefallen, ausfall, ausfallkennzeichen, ausfallstatus, in default",
        _STAGE,
        _STATUS,
    ),
    "nace": (
        f"nace, noga, wz, {_each('nace, noga, wz', 'code, 2008, 2025, rev 2, schlüssel')}, önace",
    ),
    "as_of": ("as of, as of date, reporting date, stichtag, stichdatum, berichtsdatum",),
}  # fmt: skip

# A heading's name → the fields it may be, each with its rank.
RANKS: dict[str, dict[str, int]] = {}
for _field, _ranks in _SYNONYMS.items():
    for _rank, _names in enumerate(_ranks):
        for _name in _names.split(", "):
            RANKS.setdefault(parse_heading(_name).name, {}).setdefault(_field, _rank)


def fields_of(heading: str) -> dict[str, int]:
    """The fields that a heading may stand for, with its rank for each. Words in brackets cost half a rank."""
    parsed = parse_heading(unlettered(heading))  # the second of two alike ranks the same
    if parsed.name in RANKS:
        return {field: 2 * rank for field, rank in RANKS[parsed.name].items()}
    if _ANOTHER_FIGURE.search(heading) or ("pd" in RANKS.get(parsed.stem, {}) and is_other_horizon(heading)):
        return {}
    return {field: 2 * rank + 1 for field, rank in RANKS.get(parsed.stem, {}).items()}


def is_other_horizon(heading: str) -> bool:
    """`PD (5Y)` and `Lifetime PD` are not the one-year PD."""
    return bool(_OTHER_HORIZON.search(heading))


def in_default(heading: str, text: str) -> bool | None:
    """What a cell of a default flag, an IFRS 9 stage or a status says; None if it cannot be told."""
    name, text = parse_heading(heading).stem, text.lower()
    if name in _STAGE.replace(" ", "").split(","):
        stage = re.fullmatch(r"(?:stage|stufe|s)? ?([123])|poci|-?", text)
        return stage[1] == "3" if stage else None
    if _IN_DEFAULT.fullmatch(text):
        return True
    return False if name in _STATUS.replace(" ", "").split(",") else YES_NO.get(text)
