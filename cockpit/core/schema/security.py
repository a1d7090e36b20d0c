"""The fields that say what stands behind a loan: the value of its collateral, and a guarantee."""

from dataclasses import dataclass

from cockpit.core.schema.field import Kind, Plausible, declare, each
from cockpit.text import mark

_GUARANTOR = "guarantor, garant, garante, bürge, bürgen, garantiegeber, protection seller"


@dataclass(frozen=True, kw_only=True)
class SecurityFields:
    collateral_value: float = declare(
        Kind.AMOUNT,
        mark("Collateral value"),
        mark("What the collateral is worth today, before any haircut."),
        headings=(
            "collateral value, collateral amount, value of collateral, security value, sicherheitenwert, "
            "sicherheitswert, wert der sicherheit, deckungswert, valeur de la garantie, valeur du gage, "
            "valore della garanzia, valore del pegno",
            "property value, appraised value, appraisal value, verkehrswert, objektwert, liegenschaftswert, "
            "immobilienwert, beleihungswert, belehnungswert, valeur vénale, valore dell'immobile",
        ),
    )
    prior_liens: float = declare(
        Kind.AMOUNT,
        mark("Prior liens"),
        mark("Claims of others on the collateral that rank before this loan."),
        headings=(
            "prior liens, prior lien, senior liens, senior lien, prior charges, prior ranking claims, "
            "vorgang, vorlasten, vorlast, vorrangige lasten, rangs antérieurs, gradi precedenti",
        ),
    )
    guarantor: str = declare(
        Kind.TEXT,
        mark("Guarantor"),
        mark("A client of the book, by number or name, or any other name."),
        headings=(
            each(_GUARANTOR, "id, no, nr, number, nummer"),
            f"{_GUARANTOR}, {each(_GUARANTOR, 'name')}",
        ),
    )
    guaranteed: float = declare(
        Kind.RATE,
        mark("Share guaranteed"),
        mark("The share of the exposure that the guarantor covers; all of it if empty."),
        high=1,
        plausible=Plausible(1, 1, 2),
        shown_as="percent0",
        headings=(
            "guaranteed share, share guaranteed, guarantee share, guarantee cover, guarantee coverage, "
            "guarantee, garantiequote, bürgschaftsquote, verbürgter anteil, garantierter anteil, "
            "part garantie, quotité garantie, quota garantita",
        ),
    )
    guarantee_fee: float = declare(
        Kind.RATE,
        mark("Guarantee fee"),
        mark("What the bank pays a year, on the covered exposure. For a CDS, its spread."),
        high=1,
        plausible=Plausible(0.05, 0.19),
        headings=(
            "guarantee fee, guarantee premium, cds spread, cds premium, garantiegebühr, garantieprovision, "
            "bürgschaftsprovision, commission de garantie, commissione di garanzia",
        ),
    )
    guarantor_rating: str = declare(
        Kind.TEXT,
        mark("Guarantor's rating"),
        mark("For a guarantor outside the book."),
        headings=(f"{each(_GUARANTOR, 'rating')}, garantenrating",),
    )
    guarantor_pd: float = declare(
        Kind.RATE,
        mark("Guarantor's PD"),
        mark("For a guarantor outside the book. It wins over the rating's."),
        high=1,
        plausible=Plausible(0.3, 1),
        headings=(f"{each(_GUARANTOR, 'pd')}, {each('pd', _GUARANTOR)}",),
    )
    guarantor_sector: str = declare(
        Kind.TEXT,
        mark("Guarantor's sector"),
        mark("For a guarantor outside the book; the borrower's if empty."),
        headings=(each(_GUARANTOR, "sector, branche, sektor, secteur, settore"),),
    )
    guarantor_class: str = declare(
        Kind.TEXT,
        mark("Guarantor's class"),
        mark("The Basel class of a guarantor outside the book; corporate if empty."),
        choices={
            "corporate": mark("Corporate"),
            "bank": mark("Bank"),
            "sovereign": mark("Sovereign"),
            "financial": mark("Financial institution"),
        },
        headings=(each(_GUARANTOR, "class, asset class, type, forderungsklasse"),),
    )
