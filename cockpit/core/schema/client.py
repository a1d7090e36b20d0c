"""The fields that say who owes a loan, and how likely it is to default."""

from dataclasses import dataclass

from cockpit.core.schema.field import Kind, Plausible, declare, each, numbered
from cockpit.text import mark

_CLIENT = (
    "client, customer, borrower, obligor, counterparty, debtor, issuer, cp, kunde, kunden, "
    "kreditnehmer, schuldner, gegenpartei, partner, geschäftspartner, emittent, debitor, debitoren, "
    "gp, kd"
)
_CLIENT_ROMANCE = "client, cliente, débiteur, debitore, emprunteur, contrepartie, controparte, partenaire"
_LOAN = (
    "transaction, loan, facility, contract, deal, account, credit, position, exposure, transaktion, "
    "transaktions, kredit, vertrag, vertrags, konto, darlehen, darlehens, geschäft, geschäfts"
)
_LOAN_ROMANCE = "crédit, credito, prêt, prestito, contrat, contratto, compte, conto, transaction, operazione"
_GROUP = "group, client group, parent, konzern, gruppe, gruppen, kundengruppe, gvk"
_GROUP_ROMANCE = "groupe, gruppo, groupe de clients, gruppo di clienti"


@dataclass(frozen=True, kw_only=True)
class ClientFields:
    client: str = declare(
        Kind.TEXT,
        mark("Client"),
        mark("The client's number. All its loans default together."),
        deal_label=mark("Client number"),
        headings=(
            f"cif, stammnummer, stammnr, {numbered(_CLIENT, _CLIENT_ROMANCE)}",
            f"{_CLIENT}, {_CLIENT_ROMANCE}",
            "number, nummer, id",
        ),
    )
    transaction: str = declare(
        Kind.TEXT,
        mark("Transaction"),
        mark("The loan's number."),
        headings=(
            numbered(_LOAN, _LOAN_ROMANCE),
            "transaction, transaktion, loan, facility, contract, vertrag, contrat, contratto",
        ),
    )
    name: str = declare(
        Kind.TEXT,
        mark("Name"),
        mark("The client's name."),
        headings=(
            f"name, {each(_CLIENT, 'name')}, firmenname, company name, nom, nome, raison sociale, "
            "ragione sociale, nom du client, nom client, nome cliente, nome del cliente",
            f"firma, company, société, entreprise, società, ditta, {_CLIENT}, {_CLIENT_ROMANCE}",
        ),
    )
    group: str = declare(
        Kind.TEXT,
        mark("Group"),
        mark("The group that the client belongs to, or its parent's number or name."),
        headings=(
            f"{_GROUP}, {_GROUP_ROMANCE}, {numbered(_GROUP, _GROUP_ROMANCE)}, kreditnehmereinheit",
            each(_GROUP, "name"),
        ),
    )
    sector: str = declare(
        Kind.TEXT,
        mark("Sector"),
        mark("A name, or a NACE or NOGA code."),
        headings=(
            "sector, economic sector, sektor, wirtschaftssektor, branche, industry, industry sector, "
            "wirtschaftszweig, sector name, branchenname, branchenbezeichnung, secteur, secteur d'activité, "
            "secteur économique, branche d'activité, settore, settore economico, settore di attività, "
            "ramo economico",
            "business, industrie, industry group, gics sector, sector code, branchencode, industry code",
        ),
    )
    business_unit: str = declare(
        Kind.TEXT,
        mark("Business unit"),
        mark("To group by, like any further column."),
        headings=(
            "business unit, geschäftseinheit, geschäftsbereich, geschäftsfeld, organisationseinheit, bu, "
            "unité d'affaires, unità operativa",
            "unit, division, business line, einheit, abteilung, filiale, niederlassung, geschäftsstelle, "
            "succursale, agence, agenzia",
        ),
    )
    region: str = declare(
        Kind.TEXT,
        mark("Region"),
        mark("To group by, like any further column."),
        headings=("region, regione, cantone", "gebiet, marktgebiet, kanton, canton, bundesland"),
    )
    rating: str = declare(
        Kind.TEXT,
        mark("Rating"),
        mark("On the bank's scale or an agency's. It gives the PD."),
        headings=(
            "rating, internal rating, internes rating, rating intern, rating class, ratingklasse, "
            "rating grade, rating category, ratingkategorie, ratingstufe, ratingnote, credit rating, "
            "client rating, kundenrating, notation, notation interne, rating interne, classe de rating, "
            "rating interno, classe di rating",
            "grade, risk grade, risk rating, risk class, bonität, bonitätsklasse, risikoklasse, "
            "external rating, externes rating, agency rating, s&p, s&p rating, rating s&p, moody's, "
            "moody's rating, rating moody's, fitch, fitch rating, classe de risque, notation externe, "
            "classe di rischio, rating esterno",
        ),
    )
    pd: float = declare(
        Kind.RATE,
        mark("PD"),
        mark("The probability of default within one year."),
        high=1,
        plausible=Plausible(0.3, 1),
        headings=(
            "pd, probability of default, default probability, ausfallwahrscheinlichkeit, pd 1y, 1y pd, "
            "pd 1j, pd 12m, 12m pd, pd 1 year, 1 year pd, one year pd, pd 1 jahr, einjahres pd, "
            "probabilité de défaut, probabilité de défaillance, probabilità di default, "
            "probabilità di inadempienza, probabilità di insolvenza",
            "pd ttc, ttc pd, pd pit, pit pd",
        ),
    )
