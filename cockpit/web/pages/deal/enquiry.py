"""One state of the Deal page: what was typed, with the rest of its address."""

from collections.abc import Mapping
from typing import Any

from cockpit.errors import InputError
from cockpit.features.borrower.facts import FIELDS as FACT_FIELDS
from cockpit.features.pricing import Quote
from cockpit.features.pricing.package import Package
from cockpit.features.pricing.pipeline import Pipeline, pipeline_of
from cockpit.features.pricing.products import PRODUCTS, product_of, product_of_entries
from cockpit.features.pricing.saved import SavedQuote
from cockpit.features.profitability.earnings import BASES
from cockpit.lazy import lazy
from cockpit.text import Message, t
from cockpit.text.untrusted import read_json
from cockpit.web.pages.deal import facilities
from cockpit.web.pages.deal.controls import in_book
from cockpit.web.pages.deal.fields import (
    Typed,
    deal_fields,
    field_label,
    from_address,
    pricing_view,
    to_address,
)
from cockpit.web.pages.deal.parties import with_client_number
from cockpit.web.visit import CONTEXT, Visit
from cockpit.workspace.policy import current_policy

MOST_VARIANTS = 5
SHOWN_RUN = "shown_run"  # the one in the header; another may have been published since


class Enquiry:
    """`rest` has the product, the basis, the variants, the other `facilities` and the firm's figures.

    It may also name a saved quote that is priced `again`, or one to which this is a `second` deal.
    """

    def __init__(self, visit: Visit, typed: Typed, rest: Mapping[str, Any]) -> None:
        self.visit, self.view = visit, pricing_view(visit)
        self.as_typed, self.typed = typed, with_client_number(self.view, typed)
        elsewhere = (*deal_fields(rest), *CONTEXT, SHOWN_RUN)
        self.rest = {key: value for key, value in rest.items() if key not in elsewhere}
        self.shown_run: str = rest.get(SHOWN_RUN, self.view.run.id)
        self.header_is_stale = self.shown_run != self.view.run.id
        self.policy = current_policy(visit.store, self.view)
        usual = self.view.parameters.pricing.capital_basis
        self.basis = rest["basis"] if rest.get("basis") in BASES else usual

    @classmethod
    def of_address(cls, visit: Visit) -> "Enquiry":
        return cls(visit, from_address(visit.query), visit.query)

    @classmethod
    def of_form(cls, visit: Visit, fields: list[dict[str, Any]], rest: Mapping[str, Any]) -> "Enquiry":
        values = {each["id"]["field"]: each.get("value") for each in fields}
        return cls(visit, deal_fields(values), {**rest, "product": values.get("product") or ""})

    @property
    def shown_currency(self) -> str:
        """In which the amounts were typed."""
        shown = self.visit.store.runs.summary(self.shown_run)
        return shown.currency if shown else ""

    @lazy
    def product(self) -> str:
        if loan := in_book(self.view, self.typed)[1]:
            return product_of(self.view, loan)
        chosen = self.rest.get("product", "")
        return chosen if chosen in PRODUCTS else product_of_entries(self.view, self.typed)

    @lazy
    def pipeline(self) -> Pipeline:
        return pipeline_of(self.visit.store, self.view, self.policy)

    def price(self, typed: Mapping[str, str]) -> Quote:
        """These terms as the facility in the form."""
        others = [facilities.of_the_client(typed) | facilities.of_the_facility(each) for each in self.others]
        try:
            again = self.rest.get("again", "")
            return self.pipeline.price([typed, *others], basis=self.basis, percent=True, instead_of=again)
        except InputError as error:
            raise InputError(
                each.model_copy(update={"field": self._label(each.field), "source": _source(each.source)})
                for each in error.faults
            ) from None

    def _label(self, field: str) -> str:
        lacks_limit = field == "exposure" and self.product == "line" and field not in self.typed
        return field_label("limit" if lacks_limit else field)

    @lazy
    def quote(self) -> Quote:
        return self.price(self.typed)

    @lazy
    def package(self) -> Package:
        return Package(self.quote)

    @lazy
    def twin(self) -> SavedQuote | None:
        """The user's open quote with the same terms, until they have said whether this is that deal."""
        if self.rest.get("again") or self.rest.get("second"):
            return None
        return self.pipeline.twin_of(self.quote, self.visit.user.name)

    @property
    def firm(self) -> dict[str, str]:
        """What was entered on the Borrower page."""
        return {key: text for key, text in self.rest.items() if key in FACT_FIELDS}

    @property
    def variants(self) -> list[Typed]:
        return self._listed("variants")[:MOST_VARIANTS]

    @lazy
    def others(self) -> list[Typed]:
        """The quote's other facilities, without the client's fields."""
        return self._listed("facilities")

    def _listed(self, name: str) -> list[Typed]:
        try:
            return [from_address(each) for each in read_json(self.rest.get(name) or "[]")]
        except (ValueError, TypeError, AttributeError):
            raise InputError(
                Message("The variants or facilities in this address are damaged."),
                Message("Start a new deal."),
            ) from None

    def written(self, variants: list[Typed]) -> str:
        """The variants, for an address."""
        return facilities.in_address(self.view, variants)

    def editing(self, position: int, others: list[Typed]) -> str:
        """The address with one of these facilities in the form, and the rest beside it."""
        typed = facilities.of_the_client(self.typed) | facilities.of_the_facility(others[position])
        return self.with_facilities(typed, others[:position] + others[position + 1 :])

    def with_facilities(self, typed: Typed, others: list[Typed]) -> str:
        listed = facilities.written(self.view, others)
        return self.address("/deal", typed, facilities=listed, product="", variants="")

    def address(self, path: str, typed: Typed | None = None, **changes: str) -> str:
        fields = to_address(self.view, self.typed if typed is None else typed)
        return self.visit.link(path, **{**self.rest, **fields, **changes})


def _source(source: str) -> str:
    """The facility in the form is priced as the first, and needs no number."""
    if not source or source == t("Facility {number}", number=1):
        return ""
    return t("Another facility")
