"""The fields that say how much is at stake, and how much of it a default would cost."""

from dataclasses import dataclass

from cockpit.core.schema.field import LARGEST_AMOUNT, Kind, Plausible, declare, each
from cockpit.text import mark


@dataclass(frozen=True, kw_only=True)
class ExposureFields:
    exposure: float = declare(
        Kind.AMOUNT,
        mark("Exposure"),
        mark("The amount owed at default. Beside a drawn amount and a limit it counts, and so sets the CCF."),
        deal_label=mark("Amount"),
        headings=(
            "exposure, ead, exposure at default, credit exposure, kreditexposure, exposure amount, "
            "ead amount, exposure value, ce, forderungshöhe bei ausfall, exposition, "
            "exposition en cas de défaut, exposition au défaut, esposizione, esposizione al default",
            "amount, loan amount, balance, current balance, loan balance, outstanding, outstanding amount, "
            "outstanding balance, principal, market value, book value, carrying amount, notional, "
            "notional value, notional amount, par value, face value, nominal, betrag, kreditbetrag, "
            "darlehensbetrag, kreditsumme, saldo, restschuld, engagement, obligo, forderung, ausstand, "
            "ausleihung, buchwert, marktwert, nominalwert, nominalbetrag, volumen, kreditvolumen, "
            "forderungsbetrag, net exposure, gross exposure, total exposure, encours, montant, "
            "montant du crédit, solde, capital restant dû, valeur comptable, importo, importo del credito, "
            "debito residuo, valore contabile",
        ),
    )
    drawn: float = declare(
        Kind.AMOUNT,
        mark("Drawn"),
        mark("What is owed today. Without an exposure, that is drawn + CCF × (limit − drawn)."),
        headings=(
            "drawn, drawn amount, drawn balance, utilised, utilized, inanspruchnahme, beanspruchung, "
            "beansprucht, benützung, ausnützung, ausnutzung, ausgenutztes limit, gezogen, utilisé, "
            "montant utilisé, utilizzo, utilizzato, importo utilizzato",
        ),
    )
    limit: float = declare(
        Kind.AMOUNT,
        mark("Limit"),
        mark("The most that the client may draw."),
        deal_label=mark("Credit limit"),
        headings=(
            "limit, limite, credit limit, limit amount, kreditlimit, kreditlimite, kreditlinie, "
            "kreditrahmen, rahmen, commitment, committed, committed amount, zusage, limite de crédit, "
            "ligne de crédit, limite di credito, linea di credito, fido, accordato",
        ),
    )
    ccf: float = declare(
        Kind.RATE,
        mark("CCF"),
        mark("The share of the undrawn limit that is drawn before a default; the rating's or 40% if empty."),
        high=1,
        plausible=Plausible(1, 1, 2),
        deal_label=mark("Conversion factor"),
        headings=(
            "ccf, credit conversion factor, conversion factor, kreditumrechnungsfaktor, konversionsfaktor, "
            "facteur de conversion, fattore di conversione",
        ),
    )
    collateral: str = declare(
        Kind.TEXT,
        mark("Collateral"),
        mark("The kind of collateral, which gives the LGD. Empty means unsecured."),
        headings=(
            "collateral category, collateral type, collateral class, deckungskategorie, deckungsart, "
            "sicherheitenart, sicherheitentyp, sicherheitenkategorie, sicherheitsart, type de garantie, "
            "type de couverture, type de sûreté, tipo di garanzia, tipo di copertura",
            "collateral, deckung, sicherheit, sicherheiten, besicherung, couverture, sûreté, sûretés, "
            "copertura, garanzia, garanzie",
            "seniority",
        ),
    )
    lgd: float = declare(
        Kind.RATE,
        mark("LGD"),
        mark("The share of the exposure lost at default."),
        high=1,
        plausible=Plausible(1, 1, 2),
        shown_as="percent1",
        headings=(
            "lgd, loss given default, verlustquote, verlustquote bei ausfall, ausfallverlustquote, "
            "verlust bei ausfall, expected lgd, erwartete verlustquote, perte en cas de défaut, "
            "perte en cas de défaillance, perdita in caso di default, perdita in caso di inadempienza, "
            "perdita in caso di insolvenza",
            "downturn lgd, lgd downturn",
        ),
    )
    lgd_volatility: float = declare(
        Kind.RATE,
        mark("LGD volatility"),
        mark("The standard deviation of the LGD; the collateral's if empty."),
        high=0.5,
        plausible=Plausible(0.5, 0.5, 1),
        headings=(
            each("lgd", "volatility, volatilität, vol, vola, sd, std") + ", volatilité lgd, volatilità lgd",
        ),
    )
    lgd_sensitivity: float = declare(
        Kind.RATE,
        mark("LGD sensitivity"),
        mark("How closely the LGD follows the sector's factor; the collateral's if empty."),
        low=-1,
        high=1,
        plausible=Plausible(1, 1, 2),
        headings=("lgd sensitivity, lgd sensitivität, sensibilité lgd, sensibilità lgd",),
    )
    clients: float = declare(
        Kind.COUNT,
        mark("Clients in the pool"),
        mark("Above 1, the row is a pool of so many small clients."),
        low=1,
        high=1e9,
        pools_only=True,
        headings=(
            "clients, no clients, number of client, number of clients, anzahl kunden, anzahl schuldner, "
            "kundenanzahl, obligors, number of obligors, number of borrowers, nombre de clients, "
            "nombre de débiteurs, numero di clienti, numero di debitori",
        ),
    )
    sum_exposure_squared: float = declare(
        Kind.NUMBER,
        mark("Sum of squared exposures"),
        mark("Over a pool's clients. If empty, they are all of one size."),
        high=LARGEST_AMOUNT**2,
        pools_only=True,
        headings=(
            "sum exposure squared, sum exposure 2, sigma exposure 2, $\\sigma exposure^2$, summe exposure 2, "
            "sum of squared exposures, summe der quadrierten exposures",
        ),
    )
