"""The fields that say what a loan earns and costs, and what the regulator asks of it."""

from dataclasses import dataclass

from cockpit.core.schema.field import Kind, Plausible, declare
from cockpit.text import mark


@dataclass(frozen=True, kw_only=True)
class TermFields:
    interest_rate: float = declare(
        Kind.RATE,
        mark("Interest rate"),
        mark("A year, on the drawn amount."),
        low=-1,
        high=1,
        plausible=Plausible(0.25, 0.49, 0.15),
        headings=(
            "interest rate, zinssatz, sollzins, sollzinssatz, kundenzins, kundenzinssatz, nominalzins, "
            "loan rate, taux d'intérêt, taux client, tasso d'interesse, tasso di interesse",
            "zins, interest, taux, tasso",
        ),
    )
    funding_rate: float = declare(
        Kind.RATE,
        mark("Funding rate"),
        mark("A year, on the drawn amount; the funding curve's if empty."),
        low=-1,
        high=1,
        plausible=Plausible(0.15, 0.3),
        headings=(
            "funding rate, funding cost, funding costs, financing cost, financing costs, cost of funds, "
            "ftp, refinanzierung, refinanzierungssatz, refinanzierungskosten, refisatz, einstandssatz, "
            "funding, taux de refinancement, coût de refinancement, tasso di rifinanziamento, "
            "costo di rifinanziamento",
        ),
    )
    operating_cost: float = declare(
        Kind.RATE,
        mark("Operating cost"),
        mark("A year, on the exposure."),
        high=1,
        plausible=Plausible(0.05, 0.19),
        headings=(
            "operating cost, operating costs, production cost, production costs, opex, betriebskosten, "
            "betriebskostensatz, produktionskosten, coûts d'exploitation, frais d'exploitation, "
            "costi operativi, costi d'esercizio",
        ),
    )
    fee_rate: float = declare(
        Kind.RATE,
        mark("Fee rate"),
        mark("A year, on the exposure."),
        low=-1,
        high=1,
        plausible=Plausible(0.05, 0.19),
        deal_label=mark("Annual fee"),
        headings=(
            "fee rate, gebührensatz, kommissionssatz, provisionssatz, taux de commission, "
            "tasso di commissione",
        ),
    )
    maturity: float = declare(
        Kind.YEARS,
        mark("Maturity"),
        mark("Years to run, or a date."),
        high=100,
        deal_label=mark("Term"),
        headings=(
            "remaining maturity, residual maturity, remaining term, restlaufzeit, durée résiduelle, "
            "durée restante, durata residua",
            "maturity, maturity date, fälligkeit, fälligkeitsdatum, endfälligkeit, laufzeitende, verfall, "
            "échéance, date d'échéance, scadenza, data di scadenza",
            "end date, expiry date, enddatum, vertragsende, term, tenor, laufzeit, durée, durata",
        ),
    )
    asset_class: str = declare(
        Kind.TEXT,
        mark("Asset class"),
        mark("The Basel class, for regulatory capital."),
        choices={
            "corporate": mark("Corporate"),
            "bank": mark("Bank"),
            "sovereign": mark("Sovereign"),
            "financial": mark("Financial institution"),
            "mortgage": mark("Residential mortgage"),
            "revolving": mark("Revolving retail"),
            "retail": mark("Other retail"),
        },
        headings=(
            "asset class, exposure class, basel class, forderungsklasse, positionsklasse, "
            "classe de positions, classe d'actifs, classe di posizione",
        ),
    )
    turnover: float = declare(
        Kind.AMOUNT,
        mark("Turnover"),
        mark("The client's yearly sales. A small company needs less regulatory capital."),
        headings=(
            "turnover, annual turnover, annual sales, umsatz, jahresumsatz, chiffre d'affaires, "
            "cifra d'affari, fatturato",
        ),
    )
    ltv: float = declare(
        Kind.RATE,
        mark("Loan to value"),
        mark("The loan as a share of the property's value, for a mortgage's standardised weight."),
        high=100,
        plausible=Plausible(2, 10, 10),
        headings=(
            "ltv, loan to value, belehnung, belehnungsgrad, beleihungsauslauf, taux d'avance, "
            "taux de nantissement, tasso di anticipo",
        ),
    )
    currency: str = declare(
        Kind.TEXT,
        mark("Currency"),
        mark("Several need exchange rates in the parameters."),
        headings=(
            "currency, ccy, currency code, währung, whg, währungscode, wahrung, devise, monnaie, divisa, "
            "moneta",
            "curr, whrg, wkz, waers, kontowährung, kreditwährung, loan currency, account currency",
        ),
    )
