"""The fields that say how a loan is repaid and from what, and which fees it brings."""

from dataclasses import dataclass

from cockpit.core.schema.field import Kind, Plausible, declare, declare_yes_or_no
from cockpit.text import mark


@dataclass(frozen=True, kw_only=True)
class FacilityFields:
    repayment: str = declare(
        Kind.TEXT,
        mark("Repayment"),
        mark(
            "In one sum at the end, in equal parts, or in level instalments with interest; bullet if empty."
        ),
        choices={"bullet": mark("Bullet"), "linear": mark("Linear"), "annuity": mark("Annuity")},
        words={
            "bullet": "bullet loan, bullet repayment, interest only, at maturity, lump sum, none, "
            "non amortising, non amortizing, revolving, endfällig, endfälliges darlehen, festdarlehen, "
            "fälligkeitsdarlehen, keine, in fine, à l'échéance, a scadenza, unica soluzione",
            "linear": "amortising, amortizing, amortised, amortized, straight line, equal principal, "
            "constant principal, ratentilgung, ratendarlehen, tilgungsdarlehen, abzahlungsdarlehen, "
            "linéaire, amortissement constant, amortissable, lineare, italiano, quota capitale costante",
            "annuity": "annuity loan, level payment, level payments, equal instalments, equal installments, "
            "french, annuität, annuitätisch, annuitätendarlehen, annuitätentilgung, annuité, annuités, "
            "annuités constantes, échéances constantes, francese, alla francese, rata costante",
        },
        must_fit=True,
        headings=(
            "repayment type, repayment method, repayment profile, amortisation type, amortization type, "
            "tilgungsart, tilgungsform, rückzahlungsart, amortisationsart, type d'amortissement, "
            "mode de remboursement, type de remboursement, tipo di ammortamento, tipo di rimborso",
            "repayment, amortisation, amortization, tilgung, rückzahlung, amortissement, remboursement, "
            "ammortamento, rimborso",
        ),
    )
    payments: float = declare(
        Kind.COUNT,
        mark("Instalments a year"),
        mark("A number, or a word such as monthly; 4 if empty."),
        low=1,
        high=365,
        words={
            "1": "yearly, annual, annually, jährlich, annuel, annuelle, annuale",
            "2": "half yearly, semi annual, semi annually, halbjährlich, semestriel, semestrielle, "
            "semestrale",
            "4": "quarterly, vierteljährlich, quartalsweise, quartal, trimestriel, trimestrielle, "
            "trimestrale",
            "12": "monthly, monatlich, mensuel, mensuelle, mensile",
            "26": "fortnightly, biweekly",
            "52": "weekly, wöchentlich, hebdomadaire, settimanale",
        },
        must_fit=True,
        headings=(
            "payments per year, payments a year, instalments per year, instalments a year, "
            "installments per year, repayment frequency, raten pro jahr, tilgungsrhythmus, tilgungsturnus, "
            "échéances par an, rate annue",
            "payments, payment frequency, zahlungsrhythmus, zahlungsweise, zahlweise, périodicité, "
            "periodicità",
        ),
    )
    grace: float = declare(
        Kind.YEARS,
        mark("Grace period"),
        mark("Years from now without repayment."),
        high=100,
        must_fit=True,
        headings=(
            "grace, grace period, interest only period, tilgungsfrei, tilgungsfreie zeit, "
            "tilgungsfreie jahre, tilgungsfreijahre, freijahre, différé, différé d'amortissement, "
            "preammortamento",
        ),
    )
    balloon: float = declare(
        Kind.RATE,
        mark("Balloon"),
        mark("The share of the drawn amount that is left for the last day."),
        high=1,
        plausible=Plausible(1, 1, 2),
        shown_as="percent0",
        must_fit=True,
        headings=(
            "balloon, balloon share, balloon payment, ballon, ballonrate, schlussrate, maxirata, rata finale",
        ),
    )
    upfront_fee: float = declare(
        Kind.RATE,
        mark("Upfront fee"),
        mark("Once, on the limit or else the amount. In a book, the part not yet earned."),
        high=1,
        plausible=Plausible(0.05, 0.19),
        must_fit=True,
        headings=(
            "upfront fee, arrangement fee, origination fee, front end fee, bearbeitungsgebühr, "
            "abschlussgebühr, abschlusskommission, frais de dossier, commission d'arrangement, "
            "commissione iniziale, spese di istruttoria",
        ),
    )
    commitment_fee: float = declare(
        Kind.RATE,
        mark("Commitment fee"),
        mark("A year, on the undrawn part of the limit."),
        high=1,
        plausible=Plausible(0.05, 0.19),
        must_fit=True,
        headings=(
            "commitment fee, undrawn fee, non utilisation fee, non utilization fee, "
            "bereitstellungsprovision, bereitstellungskommission, bereitstellungszins, "
            "bereitstellungsgebühr, commission d'engagement, commission de non-utilisation, "
            "commissione di mancato utilizzo",
        ),
    )
    income_producing: str = declare_yes_or_no(
        mark("Income-producing"),
        mark("Whether the property's rents repay the loan, for regulatory capital; no if empty."),
        headings=(
            "income producing, income producing real estate, ipre, renditeobjekt, renditeliegenschaft, "
            "ertragsobjekt, immeuble de rendement, immobile a reddito",
            "buy to let, investment property, vermietet",
        ),
    )
