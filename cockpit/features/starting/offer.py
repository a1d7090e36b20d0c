"""A book that arrives without sensitivities: the sets to choose from, and the choice applied."""

from pydantic import BaseModel

from cockpit.core.book import Book
from cockpit.core.collateral import book_pledges
from cockpit.core.compute import obligor_portfolio
from cockpit.core.parameters import Parameters
from cockpit.core.resolve import resolve
from cockpit.core.rulebook import Rulebook
from cockpit.errors import Fault, InputError
from cockpit.features.starting.effects import set_effects
from cockpit.features.starting.industries import proposed_industries
from cockpit.features.starting.sets import (
    STARTING_SETS,
    SectorBasis,
    basel_sensitivities,
    with_starting_set,
)
from cockpit.model.portfolio import Progress
from cockpit.text import Message
from cockpit.workspace.study import Json
from cockpit.workspace.uploads.order import Check

# The sets differ by far more than this, and somebody is waiting for all four.
TARGET_ERROR = 0.01
_REPLACED_NOTICES = ("Assumed: a sensitivity of", "Assumed: a correlation of")


class StartingOffer(BaseModel, frozen=True):
    """All but `open` is empty while the book has faults."""

    open: Fault | None = None  # why the book cannot be computed yet
    industries: dict[str, str] = {}  # by sector: as chosen, else as proposed, else ""
    proposed: list[str] = []  # the sectors whose industry comes from their name
    unassigned: int = 0
    effects: Json = {}
    currency: str = ""


def lacks_sensitivities(parameters: Parameters) -> bool:
    """Whether every sector would take the shipped sensitivity, and nobody has chosen that."""
    is_given = parameters.sectors or parameters.model.default_sensitivity is not None
    return not is_given and "sectors" not in parameters.sources


def offer_starting_sets(
    check: Check, parameters: Parameters, book: Book | None, progress: Progress, *, to_compute: bool
) -> tuple[StartingOffer, Check]:
    """The offer, and the check with the chosen set in its parameters."""
    order = check.order
    unanswered = Fault(
        cause=Message("The parameters do not say how strongly clients default together."),
        remedy=Message("Choose a starting set."),
    )
    if book is None:
        return StartingOffer(open=None if order.starting_set else unanswered), check
    resolved = resolve(book, parameters)
    tables = resolved.tables
    pledges = book_pledges(
        resolved.loans, book.collateral, Rulebook(parameters, tables.currency, tables.ratings)
    )
    basel = basel_sensitivities(resolved.loans, pledges, parameters, tables)
    proposals = proposed_industries(basel, {})
    shown = {sector: order.industries.get(sector, proposals.get(sector, "")) for sector in basel}
    assigned = {sector: industry or order.other_industry for sector, industry in shown.items()}
    basis = SectorBasis(basel, {sector: industry for sector, industry in assigned.items() if industry})

    fault: Fault | None = unanswered
    if order.starting_set in STARTING_SETS:
        try:
            if STARTING_SETS[order.starting_set].needs_industries and basel.keys() - order.industries.keys():
                raise InputError(
                    Message("The sectors' industries are only proposed so far."), Message("Check them below.")
                )
            check, fault = _with_set(check, with_starting_set(parameters, order.starting_set, basis)), None
        except InputError as error:
            fault = error.faults[0]
    effects = {}
    if fault or not to_compute:
        quick = parameters.with_model(target_error=max(parameters.model.target_error, TARGET_ERROR))
        effects = set_effects(obligor_portfolio(resolved, parameters), quick, basis, progress)
    offer = StartingOffer(
        open=fault,
        industries=shown,
        proposed=[sector for sector, industry in proposals.items() if shown[sector] == industry],
        unassigned=len(basis.unassigned),
        effects=effects,
        currency=tables.currency,
    )
    return offer, check


def _with_set(check: Check, parameters: Parameters) -> Check:
    notices = check.preview.notices
    if parameters.sectors:
        notices = [notice for notice in notices if not notice.template.startswith(_REPLACED_NOTICES)]
    preview = check.preview.model_copy(update={"notices": notices})
    return check.model_copy(update={"parameters": parameters, "preview": preview})
