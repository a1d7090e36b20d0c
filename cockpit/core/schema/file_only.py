"""Columns that a file may have and a loan has not: reading turns each into a field, or the book's date."""

from cockpit.core.schema.field import Field, Kind, Plausible, each
from cockpit.text import mark

FILE_ONLY = {
    "recovery": Field(
        Kind.RATE,
        mark("Recovery rate"),
        mark("Gives the LGD, as 1 − recovery."),
        high=1,
        plausible=Plausible(1, 1, 2),
        headings=(
            "recovery, recovery rate, erlösquote, verwertungsquote, rückgewinnungsquote, "
            "taux de recouvrement, taux de récupération, tasso di recupero",
        ),
    ),
    "undrawn": Field(
        Kind.AMOUNT,
        mark("Undrawn"),
        mark("Gives the limit, as drawn + undrawn."),
        headings=(
            "undrawn, undrawn amount, unused, offene zusage, freie limite, freie linie, non utilisé, "
            "montant non utilisé, non utilizzato, inutilizzato",
        ),
    ),
    "guaranteed_amount": Field(
        Kind.AMOUNT,
        mark("Amount guaranteed"),
        mark("Gives the share guaranteed: of the limit, or else of the amount."),
        headings=(
            "guaranteed amount, amount guaranteed, guarantee amount, garantiebetrag, bürgschaftsbetrag, "
            "montant garanti, importo garantito",
            "guaranteed, guarantee, garantie, bürgschaft",
        ),
    ),
    "defaulted": Field(
        Kind.YES_NO,
        mark("Status"),
        mark(
            "A default flag, an IFRS 9 stage, a status or days past due. A defaulted loan has a PD of 100%."
        ),
        headings=(
            "defaulted, is default, is defaulted, default flag, default status, default, npl, npl flag, "
            "non performing, ausgefallen, ausfall, ausfallkennzeichen, ausfallstatus, in default, défaut, "
            "en défaut, inadempiente",
            "stage, ifrs 9 stage, status, loan status, days past due",
        ),
    ),
    "nace": Field(
        Kind.TEXT,
        mark("NACE or NOGA code"),
        mark("Gives the sector, as a section of NACE Rev. 2."),
        headings=(
            "nace, noga, wz, önace, code noga, codice noga, code nace, codice nace, "
            + each("nace, noga, wz", "code, 2008, 2025, rev 2, rev 2.1, 2.1, section, abschnitt, schlüssel"),
        ),
    ),
    "as_of": Field(
        Kind.DATE,
        mark("As-of date"),
        mark("The book's date, from which maturities count."),
        headings=(
            "as of, as of date, reporting date, stichtag, stichdatum, berichtsdatum, date de référence, "
            "date d'arrêté, data di riferimento",
        ),
    ),
}
