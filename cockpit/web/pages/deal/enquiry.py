"""One state of the Deal page: what was typed, with the rest of its address."""

import json
from collections.abc import Mapping
from typing import Any

from cockpit.errors import InputError
from cockpit.features.borrower.facts import FIELDS as FACT_FIELDS
from cockpit.features.pricing import Quote, price
from cockpit.features.pricing.products import PRODUCTS, product_of, product_of_entries
from cockpit.features.profitability.earnings import BASES
from cockpit.lazy import lazy
from cockpit.text import Message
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
from cockpit.workspace.policy import policy_in_force

MOST_VARIANTS = 5
SHOWN_RUN = "shown_run"  # the one in the header; another may have been published since


class Enquiry:
    """`rest` has the product, the basis, the variants, the quote priced `again`, and the firm's figures."""

    def __init__(self, visit: Visit, typed: Typed, rest: Mapping[str, Any]) -> None:
        self.visit, self.view = visit, pricing_view(visit)
        self.as_typed, self.typed = typed, with_client_number(self.view, typed)
        elsewhere = (*deal_fields(rest), *CONTEXT, SHOWN_RUN)
        self.rest = {key: value for key, value in rest.items() if key not in elsewhere}
        self.header_is_stale = rest.get(SHOWN_RUN, self.view.run.id) != self.view.run.id
        self.policy = policy_in_force(visit.store, self.view).policy
        usual = self.view.parameters.pricing.capital_basis
        self.basis = rest["basis"] if rest.get("basis") in BASES else usual

    @classmethod
    def of_address(cls, visit: Visit) -> "Enquiry":
        return cls(visit, from_address(visit.query), visit.query)

    @classmethod
    def of_form(cls, visit: Visit, fields: list[dict[str, Any]], rest: Mapping[str, Any]) -> "Enquiry":
        values = {each["id"]["field"]: each.get("value") for each in fields}
        return cls(visit, deal_fields(values), {**rest, "product": values.get("product") or ""})

    @lazy
    def product(self) -> str:
        if loan := in_book(self.view, self.typed)[1]:
            return product_of(self.view, loan)
        chosen = self.rest.get("product", "")
        return chosen if chosen in PRODUCTS else product_of_entries(self.view, self.typed)

    def price(self, typed: Mapping[str, str]) -> Quote:
        try:
            return price(self.view, typed, self.policy, basis=self.basis, percent=True)
        except InputError as error:
            raise InputError(
                each.model_copy(update={"field": self._label(each.field)}) for each in error.faults
            ) from None

    def _label(self, field: str) -> str:
        lacks_limit = field == "exposure" and self.product == "line" and field not in self.typed
        return field_label("limit" if lacks_limit else field)

    @lazy
    def quote(self) -> Quote:
        return self.price(self.typed)

    @property
    def firm(self) -> dict[str, str]:
        """What was entered on the Borrower page."""
        return {key: text for key, text in self.rest.items() if key in FACT_FIELDS}

    @property
    def variants(self) -> list[Typed]:
        try:
            return [from_address(each) for each in json.loads(self.rest.get("variants") or "[]")][
                :MOST_VARIANTS
            ]
        except (ValueError, TypeError, AttributeError):
            raise InputError(
                Message("The variants in this address are damaged."), Message("Start a new deal.")
            ) from None

    def written(self, variants: list[Typed]) -> str:
        """The variants, for an address."""
        neutral = [to_address(self.view, each) for each in variants]
        return json.dumps(neutral, separators=(",", ":")) if variants else ""

    def address(self, path: str, typed: Typed | None = None, **changes: str) -> str:
        fields = to_address(self.view, self.typed if typed is None else typed)
        return self.visit.link(path, **{**self.rest, **fields, **changes})
