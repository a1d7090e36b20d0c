"""A deal: one loan with every field settled, and its place in the book."""

from collections.abc import Mapping
from dataclasses import dataclass

from cockpit.core.collateral import Pledges
from cockpit.core.schema import Loan
from cockpit.features.pricing.clients import BookedLoan, Client
from cockpit.model.security import Covers
from cockpit.text import Message

Fields = Mapping[str, str | float | None]  # as they were typed or sent
PD_SOURCE = "pd_source"  # a field of deals only: where a PD of the deal's own comes from
MISSING = "missing"  # the kind of the fault for a field that is needed and empty


@dataclass(frozen=True, eq=False)
class Deal:
    given: Mapping[str, str | float]  # the entries, as texts and fractions; read again, they give this deal
    loan: Loan  # after the rules; amounts are in the run's currency
    pledges: Pledges  # its collateral that has a value
    covers: Covers  # gives its loss on default at any exposure
    rated: bool  # if not, the loan's rating is only the one nearest to its PD
    internal_rating: str  # the rating entered, where a model's PD has taken its place
    pd_source: str
    client: Client | None  # if the book has it
    replaces: BookedLoan | None  # the loan of the book that the deal reviews or renews
    guarantor: Client | None  # among the obligors of `view.by_obligor`, if the book has it
    notices: tuple[Message, ...]
    doubts: tuple[Message, ...]  # notices that may mean a slip, and are shown beside the price
