"""The products that an officer chooses from. A product decides which fields are asked, never the price."""

from collections.abc import Mapping

from cockpit.core.regulatory.names import PROPERTY, Vocabulary
from cockpit.core.rules import LGD_FIELDS
from cockpit.core.schema import Loan
from cockpit.text import mark
from cockpit.workspace.view import RunView, per_view

PRODUCTS = {"term": mark("Term loan"), "mortgage": mark("Mortgage"), "line": mark("Credit line")}
INSTALMENT_FIELDS = ("payments", "grace", "balloon")
_REPAID = ("exposure", "repayment", *INSTALMENT_FIELDS)
# The fields that only some products have.
OWN_FIELDS = {
    "term": _REPAID,
    "mortgage": (*_REPAID, "income_producing", "ltv"),
    "line": ("limit", "drawn", "ccf", "commitment_fee"),
}
PRODUCT_FIELDS = tuple(dict.fromkeys(name for names in OWN_FIELDS.values() for name in names))


@per_view
def property_kinds(view: RunView) -> list[str]:
    """The run's kinds of collateral that are real estate, the most cautious first."""
    table, words = view.tables.collateral, Vocabulary(view.parameters.regulatory, view.tables.ratings)
    kinds = [name for name in table if words.collateral_kind(name) in PROPERTY]
    return sorted(kinds, key=lambda name: -table[name].lgd)


def product_of(view: RunView, loan: Loan) -> str:
    if loan.limit > loan.drawn:
        return "line"
    return "mortgage" if loan.collateral in property_kinds(view) else "term"


def product_of_entries(view: RunView, typed: Mapping[str, str]) -> str:
    if "limit" in typed:
        return "line"
    return "mortgage" if typed.get("collateral") in property_kinds(view) else "term"


def as_product(view: RunView, typed: Mapping[str, str], product: str) -> dict[str, str]:
    """The entries without those of other products. An amount becomes a limit, and a limit an amount."""
    foreign = set(PRODUCT_FIELDS) - set(OWN_FIELDS[product])
    kept = {name: text for name, text in typed.items() if name not in foreign}
    size, other = ("limit", "exposure") if product == "line" else ("exposure", "limit")
    if other in typed:
        kept.setdefault(size, typed[other])
    kinds = property_kinds(view)
    if product == "mortgage" and kinds and kept.get("collateral") not in kinds:
        of_other_collateral = (*LGD_FIELDS, "collateral_value", "prior_liens")
        kept = {name: text for name, text in kept.items() if name not in of_other_collateral}
        kept["collateral"] = kinds[0]
    return kept
