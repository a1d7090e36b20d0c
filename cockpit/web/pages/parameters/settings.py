"""The form's single values."""

from typing import Any

from dash import html

from cockpit.core.parameters import TARGET_RATINGS, Parameters, Regions
from cockpit.core.schema import SCHEMA
from cockpit.errors import InputError
from cockpit.features.profitability.earnings import BASES
from cockpit.intake.forms.parameters import AMOUNTS, SETTINGS, TIER_1, Form, typed, value_at
from cockpit.intake.forms.regulatory import REGULATORY_GROUPS
from cockpit.presentation.measures import METHODS
from cockpit.text import Message, mark, show, t
from cockpit.web import components as ui

HURDLE_SOURCE = "hurdle-source"
SUMMARY = "parameters-summary"
ALTERNATIVES = ("parameters-confidence", "parameters-hurdle", "parameters-capm")

UNSET = "unset"  # a select cannot show an option whose value is empty
_CAPM = [name for name in SETTINGS if name.startswith("pricing.capm.")]
_DEFAULTS = Parameters(regions=Regions()).model_dump()
_CHOICES = {
    "pricing.capital_basis": BASES,
    "model.method": METHODS,
    "model.granularity": {
        "first-order": mark("First order, actual exposures"),
        "ul-ratio": mark("By UL ratio"),
        "homogeneous": mark("Equal loans"),
    },
    "model.allocation": {"ul": mark("UL contribution"), "es": mark("ES contribution")},
    "model.groups": {"independent": mark("Default independently"), "together": mark("Default together")},
    "model.copula": {"gauss": mark("Gaussian"), "t": mark("Student t")},
    "model.lgd_model": {"normal": mark("Normal"), "beta": mark("Beta"), "frye-jacobs": mark("Frye–Jacobs")},
    "model.sampling": {"importance": mark("Importance sampling"), "plain": mark("Plain sampling")},
    "regulatory.approach": {
        "irb": mark("IRB, advanced where allowed"),
        "foundation": mark("IRB, foundation"),
        "standardised": mark("Standardised approach"),
    },
    "regulatory.default_asset_class": SCHEMA["asset_class"].choices,
    "regulatory.internal_ratings": {
        "by-pd": mark("As the agency grade of their PD"),
        "unrated": mark("As unrated"),
    },
} | {name: {"yes": mark("Yes"), "no": mark("No")} for name, each in SETTINGS.items() if each.kind == "switch"}
_HELP = {
    "pricing.tax_rate": mark("Above 0, returns are after tax."),
    "pricing.funding_rate": mark("For deals, without a funding curve."),
    "pricing.operating_cost": mark("For deals that give none."),
    TIER_1: mark("For the ratio, and for large exposures."),
    "regulatory.other_rwa": mark("For market and operational risk."),
    "plan.earnings": mark("Before credit losses and tax."),
    "plan.payout": mark("Of a profit after tax."),
    "plan.growth": mark("Of the exposure."),
    "model.currency": mark("Empty: the book's own. A change converts all amounts."),
    "model.default_sensitivity": mark("For sectors that are not listed."),
    "model.granularity": mark("For the one-factor method."),
    "model.dof": mark("For the Student t copula."),
    "model.scenarios": mark("Empty: until the target error is met."),
}
_FOR_QUANTS = (
    "method",
    "granularity",
    "allocation",
    "horizon",
    "copula",
    "dof",
    "lgd_model",
    "sampling",
    "scenarios",
    "target_error",
    "seed",
)


def id_of(name: Any) -> dict[str, Any]:
    return {"setting": name}


def hidden(target_rating: str, hurdle_source: str) -> tuple[bool, ...]:
    """Which of the ALTERNATIVES do not apply."""
    return target_rating != UNSET, hurdle_source == "capm", hurdle_source != "capm"


def in_force(texts: dict[str, str]) -> dict[str, str]:
    """Without the alternatives that were not chosen."""
    flags = hidden(texts["model.target_rating"], texts[HURDLE_SOURCE])
    groups = (["model.confidence"], ["model.hurdle_rate"], _CAPM)
    unused = {name for names, flag in zip(groups, flags, strict=True) if flag for name in names}
    if texts[HURDLE_SOURCE] == "capm" and not any(texts[name] for name in _CAPM):
        remedy = Message("Enter its three values, or give the hurdle rate directly.")
        raise InputError(Message("This value is missing."), remedy, field="CAPM")
    return {name: "" if text == UNSET else text for name, text in texts.items() if name not in unused}


def field(form: Form, name: str) -> Any:
    """An empty field shows the default that it takes."""
    setting, value = SETTINGS[name], form.settings[name]
    default = typed(value_at(_DEFAULTS, name), setting.kind)
    label, help = t(setting.label), t(_HELP[name]) if name in _HELP else ""
    if name in _CHOICES:
        options = {
            key if key != default or value == key else UNSET: t(text) for key, text in _CHOICES[name].items()
        }
        return ui.select_field(label, id_of(name), options, value or UNSET, help=help)
    if name in AMOUNTS:
        return ui.amount_field(label, id_of(name), value, help=help, debounce=True)
    unit = "%" if setting.kind in ("percent", "percents") else ""
    return ui.text_field(label, id_of(name), value, unit=unit, help=help, placeholder=default, debounce=True)


def cards(form: Form) -> list[Any]:
    target = form.settings["model.target_rating"] or UNSET
    source = "capm" if any(form.settings[name] for name in _CAPM) else "given"
    ratings = {rating: f"{rating} ({show(level, 'level')})" for rating, level in TARGET_RATINGS.items()}
    confidence, hurdle, capm = (
        html.Div(fields, id=part, hidden=flag, className="parameters-alternative")
        for part, flag, fields in zip(
            ALTERNATIVES,
            hidden(target, source),
            (
                [field(form, name) for name in names]
                for names in (["model.confidence"], ["model.hurdle_rate"], _CAPM)
            ),
            strict=True,
        )
    )
    sources = {"given": t("Given directly"), "capm": "CAPM"}
    appetite = ui.form_grid(
        ui.select_field(
            t("Target rating"),
            id_of("model.target_rating"),
            {UNSET: t("None: a confidence level")} | ratings,
            target,
        ),
        confidence,
        html.Div(
            ui.select_field(t("Source of the hurdle rate"), id_of(HURDLE_SOURCE), sources, source),
            style={"gridColumn": 1},
        ),
        hurdle,
        capm,
    )
    pricing = ("pricing.capital_basis", "pricing.tax_rate", "pricing.funding_rate", "pricing.operating_cost")
    model = ui.form_grid(*(field(form, f"model.{name}") for name in _FOR_QUANTS), columns=4)
    return [
        ui.columns(
            ui.card(t("Confidence and hurdle rate"), appetite, html.P(id=SUMMARY, className="help")),
            ui.card(t("Pricing"), ui.form_grid(*(field(form, name) for name in pricing))),
        ),
        ui.fold(t("Model settings"), ui.card("", model)),
        _regulatory_fold(form),
    ]


def _regulatory_fold(form: Form) -> Any:
    groups = [
        ui.card(t(title), ui.form_grid(*(field(form, f"regulatory.{key}") for key in keys), columns=4))
        for title, keys in REGULATORY_GROUPS.items()
    ]
    advice = t(
        "An empty field takes Basel's figure, shown in grey. Separate the values of a list with semicolons."
    )
    return ui.fold(t("Regulatory capital"), html.P(advice, className="help"), *groups)


def further_card(form: Form) -> html.Section:
    names = ("model.currency", "model.groups", "model.default_sensitivity")
    return ui.card(t("Further values"), ui.form_grid(*(field(form, name) for name in names), columns=3))


def plan_card(form: Form) -> html.Section:
    names = (
        TIER_1,
        "regulatory.other_rwa",
        "regulatory.tier1_requirement",
        "plan.earnings",
        "plan.payout",
        "plan.growth",
    )
    return ui.card(t("Capital plan"), ui.form_grid(*(field(form, name) for name in names), columns=3))
