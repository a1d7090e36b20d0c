"""The deal's form. It asks for the product's fields, and shows every other one that has a value."""

from typing import Any

from dash import html

from cockpit.core.book import EXTRA
from cockpit.core.parameters.steering import Policy
from cockpit.core.schema import SCHEMA
from cockpit.features.limits.rules import rules_of
from cockpit.features.pricing.deal import PD_SOURCE
from cockpit.features.pricing.guarantor import GUARANTEE_FIELDS
from cockpit.features.pricing.products import INSTALMENT_FIELDS, OWN_FIELDS, PRODUCT_FIELDS, PRODUCTS
from cockpit.text import show, t
from cockpit.web import components as ui
from cockpit.web.components.tags import attributes
from cockpit.web.pages.deal import parties
from cockpit.web.pages.deal.controls import Controls
from cockpit.web.pages.deal.fields import field_label

_ASKED = {
    "term": ("exposure", "maturity", "interest_rate", "upfront_fee", "repayment", "fee_rate"),
    "mortgage": ("exposure", "maturity", "interest_rate", "upfront_fee", "repayment", "income_producing"),
    "line": ("limit", "drawn", "interest_rate", "commitment_fee", "maturity", "upfront_fee"),
}
_COSTS = ("funding_rate", "operating_cost")
# "More details" offers the other fields of the schema. These appear only when the address gives them.
_RARELY_ASKED = (
    *("name", "transaction", "lgd_volatility", "lgd_sensitivity", "currency", "ltv"),
    *GUARANTEE_FIELDS,
)
_IF_THE_BOOK_HAS = ("group", "business_unit", "region")
_OF_A_SCHEDULE = ("repayment", *INSTALMENT_FIELDS)


def product_id(product: Any) -> dict[str, Any]:
    return {"deal-product": product}


def form(made: Controls, policy: Policy, product: str) -> list[Any]:
    tables = made.view.tables
    ratings = {name: f"{name} · {show(pd, 'percent2')}" for name, pd in tables.ratings.items()}
    client = parties.client_part(made)
    # Without these there is no price, so they must not be folded away.
    has_default = {*made.standard, *(["funding_rate"] if made.has_curve else [])}
    main = ui.form_grid(
        made.select("sector", {name: name for name in tables.sectors}),
        made.select("rating", ratings),
        made.text(tables.regions.column) if tables.regions else None,  # any region will do, also a new one
        *map(made.control, _ASKED[product]),
        _instalments(made) if product != "line" else None,
        *(made.text(name) for name in _COSTS if name not in has_default),
    )
    security = [*_collateral(made, product), parties.guarantee_part(made)]
    return [_products(made, product), *client, main, *security, _more_details(made, policy, product)]


def _products(made: Controls, chosen: str) -> html.Div:
    """A loan under review stays the product that it is, since empty fields keep its terms."""
    buttons = [
        html.Button(
            t(label),
            id=product_id(product),
            type="button",
            disabled=made.loan is not None and product != chosen,
            **attributes(aria_pressed=str(product == chosen).lower()),
        )
        for product, label in PRODUCTS.items()
    ]
    return html.Div(
        [*buttons, made.hidden("product", chosen)],
        className="segments products",
        role="group",
        **attributes(aria_label=t("Product")),
    )


def _reviews_instalments(made: Controls) -> bool:
    return made.loan is not None and made.loan.repayment in ("linear", "annuity")


def _instalments(made: Controls) -> html.Div:
    """The style sheet hides them while they are empty and the loan is repaid in one sum."""
    stays = _reviews_instalments(made)
    fields = [made.text("payments", label=t("Times a year")), made.text("grace"), made.text("balloon")]
    return html.Div(ui.form_grid(*fields, columns=3), className="instalments" + (" shown" if stays else ""))


def _collateral(made: Controls, product: str) -> list[Any]:
    table = made.view.tables.collateral
    kinds = {name: f"{name} · LGD {show(kind.lgd, 'percent0')}" for name, kind in table.items()}
    kind = made.select("collateral", kinds, t("No collateral"))
    label = t("Property value") if product == "mortgage" else t("Market value")
    values = ui.form_grid(made.text("collateral_value", label=label), made.text("prior_liens"))
    if product == "mortgage":
        return [kind, values]
    is_used = made.has("collateral_value") or made.has("prior_liens")
    return [kind, ui.fold(field_label("collateral_value"), values, open=is_used)]


def _more_details(made: Controls, policy: Policy, product: str) -> Any:
    view = made.view
    given = [name for name in made.typed if name not in made.built]
    if product == "line" and _reviews_instalments(made):
        given += _OF_A_SCHEDULE
    foreign = set(PRODUCT_FIELDS) - set(OWN_FIELDS[product])
    left_out = {*_RARELY_ASKED, *foreign, *(name for name in _IF_THE_BOOK_HAS if name not in view.columns)}
    offered = [name for name, field in SCHEMA.items() if not field.pools_only and name not in left_out]
    limited = [
        name for rule in rules_of(view, policy).rules for name in rule.columns if name.startswith(EXTRA)
    ]
    fields = [made.hidden(PD_SOURCE), *_currency(made)]
    if view.hide_names and "group" in given:
        fields.append(made.hidden("group"))
    names = dict.fromkeys([*given, *sorted(offered, key=lambda name: SCHEMA[name].is_text), *limited])
    fields += [made.control(name) for name in names if name not in made.built]
    return ui.fold(t("More details"), ui.form_grid(*fields), open=bool(given))


def _currency(made: Controls) -> list[Any]:
    """Choosing one builds the form again, so that every amount shows it."""
    view, chosen = made.view, made.typed.get("currency", "")
    options = {"": view.currency or "–"} | {code: code for code in view.parameters.exchange_rates}
    options.setdefault(chosen, chosen)
    if len(options) == 1:
        return []
    select = ui.filter_select("currency", t("Amounts are in"), options, chosen)
    return [made.hidden("currency"), html.Div(select, className="field wide")]
