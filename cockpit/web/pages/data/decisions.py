"""A control for each doubt that a choice settles. What is asked or answered shows; the rest folds away."""

from collections.abc import Iterator
from typing import Any

from dash import html

from cockpit.core.parameters import DEFAULT_SENSITIVITY
from cockpit.intake.book.fields import FIELD_LABELS
from cockpit.intake.tabular.questions import QUESTIONS
from cockpit.intake.tabular.rates import PLAUSIBLE
from cockpit.text import show, t
from cockpit.web import components as ui
from cockpit.web.pages.data.form import (
    NO_COLUMN,
    NONE,
    asks,
    column_choices,
    id_of,
    rate_text,
    sectors_to_match,
)
from cockpit.workspace.uploads.order import Check

_DEFAULTS = (
    "rating",
    "pd",
    "collateral",
    "lgd",
    "sector",
    "currency",
    "exposure",
    "drawn",
    "ccf",
    "maturity",
    "asset_class",
    "interest_rate",
    "funding_rate",
    "operating_cost",
    "fee_rate",
)
_ALSO_BY = {"rating": "pd", "pd": "rating", "collateral": "lgd", "lgd": "collateral"}


def decisions(check: Check) -> html.Section:
    choices, given = check.order.choices, check.preview.headings
    answers = {key: _answer(check, key) for key in QUESTIONS}
    defaults = {field: _default(check, field) for field in dict.fromkeys((*_DEFAULTS, *choices.defaults))}
    open_answers = [key for key in answers if key in choices.answers or _reason(check, *_answer_kinds(key))]
    open_defaults = [
        field for field in defaults if field in choices.defaults or _reason(check, *_default_kinds(field))
    ]
    shown = [
        *_columns(check),
        *(answers.pop(key) for key in open_answers),
        *(defaults.pop(field) for field in open_defaults),
        *_conflicts(check),
        *_currencies(check),
        *_sectors(check),
    ]
    units = [control for key, control in answers.items() if key not in PLAUSIBLE or key in given]
    for control, is_open in _empty_words(check), *_join_keys(check):
        (shown if is_open else units).append(control)
    return ui.card(
        t("Choices"),
        html.Div(shown, className="form-grid data-choices") if shown else None,
        ui.fold(t("Defaults for missing values"), ui.form_grid(*defaults.values(), columns=5)),
        ui.fold(t("Units, formats and odd rows"), ui.form_grid(*units, columns=4)),
        help=t("Once a run is computed, they apply to the next file with the same headings."),
    )


def _reason(check: Check, *kinds: str) -> str:
    """The first fault of these kinds."""
    faults = [fault for fault in check.preview.faults if fault.kind in kinds]
    if not faults:
        return ""
    first = faults[0].model_copy(
        update={"source": "", "remedy": None} | ({} if faults[0].row else {"field": ""})
    )
    return f"{first} {t('There are more like it.')}" if len(faults) > 1 else str(first)


def _marked(control: html.Label, reason: str) -> html.Div:
    return html.Div(control, className="asked" if reason else "")


def _select(
    label: str, id: dict[str, Any], options: dict[str, str], value: str, reason: str, unset: str = ""
) -> html.Div:
    first = {NONE: unset or (t("Choose…") if reason else t("Ask if in doubt"))}
    return _marked(ui.select_field(label, id, first | options, value or NONE, help=reason), reason)


def _answer_kinds(key: str) -> list[str]:
    return [f"empty-{field}" for field in FIELD_LABELS] if key == "empty" else [key]


def _default_kinds(field: str) -> list[str]:
    missing = [f"missing-{name}" for name in (field, _ALSO_BY.get(field))]
    return [*missing, f"empty-{field}", f"default-{field}"]


def _answer(check: Check, key: str) -> html.Div:
    question, chosen = QUESTIONS[key], check.order.choices.answers.get(key, "")
    options = {answer: t(label) for answer, label in question.answers.items()}
    label = t("Unit of {field}", field=t(question.label)) if key in PLAUSIBLE else t(question.label)
    reason = _reason(check, *_answer_kinds(key))
    if key == "empty" and reason:
        reason = f"{reason} {t('Leave such rows out, or enter a default instead.')}"
    return _select(label, id_of("answer", key), options, chosen, reason)


def _default(check: Check, field: str) -> html.Div:
    text, reason = check.order.choices.defaults.get(field, ""), _reason(check, *_default_kinds(field))
    if reason and field in ("rating", "pd"):
        reason = f"{reason} {t('Enter a rating or a PD.')}"
    control = ui.text_field(
        t("{field}, where missing", field=t(FIELD_LABELS[field])),
        id_of("default", field),
        text.removesuffix("%"),
        unit="%" if field in PLAUSIBLE else "",
        help=reason,
    )
    return _marked(control, reason)


def _columns(check: Check) -> Iterator[html.Div]:
    preview = check.preview
    options = _by_position(column_choices(preview))
    for field, label in FIELD_LABELS.items():
        reason, unset = _reason(check, f"column-{field}"), ""
        if field == "client" and preview.repeated_names and not reason:
            unset = t("None: each row is its own client")
            reason = t(
                "{n:count} rows repeat a name. If a name is one client, choose that column, or the risk is "
                "understated.",
                n=preview.repeated_names,
            )
        if reason:
            none = {} if unset or field in ("exposure", "drawn") else {NO_COLUMN: t("None of the columns")}
            yield _select(
                t("Column for: {field}", field=t(label)),
                id_of("field", field),
                options | none,
                "",
                reason,
                unset,
            )


def _by_position(headings: list[str]) -> dict[str, str]:
    return {str(position): heading for position, heading in enumerate(headings)}


def _empty_words(check: Check) -> tuple[html.Div, bool]:
    """The control, and whether it is asked for or in use."""
    given = "; ".join(check.order.choices.empty_words)
    unread = next((fault for fault in check.preview.faults if fault.kind == "faulty" and fault.value), None)
    reason = t("If '{word}' stands for no value, enter it here.", word=unread.value) if unread else ""
    help = reason or t("Part several with a semicolon. PD:999 holds for that column only.")
    control = ui.text_field(t("Words that mean empty"), id_of("empty-words"), given, help=help)
    return _marked(control, reason), bool(reason or given)


def _join_keys(check: Check) -> Iterator[tuple[html.Div, bool]]:
    preview, chosen = check.preview, check.order.choices.join_on
    if not preview.other_headings:
        return
    ours, theirs = next(iter(chosen.items()), ("", ""))
    is_asked = asks(preview, "unmatched")
    for side, label, headings, heading in (
        ("book", t("Join on this column of the book"), [column.heading for column in preview.columns], ours),
        ("other", t("and this one of the other table"), preview.other_headings, theirs),
    ):
        value = str(headings.index(heading)) if heading in headings else NONE
        options = {NONE: t("Choose…") if is_asked else t("As found")} | _by_position(headings)
        control = ui.select_field(label, id_of("join-on", side), options, value)
        yield html.Div(control, className="asked" if is_asked else ""), is_asked or bool(chosen)


def _conflicts(check: Check) -> Iterator[html.Div]:
    reason, chosen = _reason(check, "conflict"), check.order.choices.resolve_conflicts
    if reason or chosen:
        options = {"resolve": t("Worst PD, and sector of the largest loan")}
        yield _select(
            t("Clients whose rows disagree"), id_of("conflicts"), options, "resolve" if chosen else "", reason
        )


def _currencies(check: Check) -> Iterator[html.Div]:
    order, codes, reason = check.order, check.preview.currencies, _reason(check, "currencies")
    if not (reason or order.currency or order.exchange_rates or check.exchange_rates):
        return
    home = check.currency or order.currency
    if not check.currency:
        asked = "" if home else t("The book has several currencies: {names}.", names=codes)
        options = {code: code for code in codes}
        yield _select(t("Reporting currency"), id_of("currency"), options, home, asked)
    for position, code in enumerate(codes):
        if home and code != home:
            rate = order.exchange_rates.get(code) or check.exchange_rates.get(code)
            asked = "" if rate else t("The parameters have no rate for it.")
            is_old = code not in order.exchange_rates
            help = asked or (t("As in the parameters. Is it the rate of this book's date?") if is_old else "")
            label = t("Value of 1 {code}", code=code)
            yield _marked(
                ui.text_field(label, id_of("rate", position), rate_text(rate), unit=home, help=help), asked
            )


def _sectors(check: Check) -> Iterator[html.Div]:
    keeps = check.order.keep_sectors
    if keeps or asks(check.preview, "unknown-sector") or asks(check.preview, "missing-sector"):
        keep = t("Keep them, with a sensitivity of {value}", value=show(DEFAULT_SENSITIVITY, "number"))
        label, unset = t("Sectors that the parameters lack"), t("Match each to a known one")
        yield _select(label, id_of("keep-sectors"), {"keep": keep}, "keep" if keeps else "", "", unset)
    for position, (old, nearest) in enumerate(sectors_to_match(check)):
        new = check.order.choices.rename.get("sector", {}).get(old, "")
        options = {name: name for name in (nearest, new, *check.preview.known["sector"]) if name}
        advice = t("Did you mean '{name}'?", name=nearest) if nearest else t("The parameters do not list it.")
        label = t("{field} '{name}' is", field=t(FIELD_LABELS["sector"]), name=old)
        yield _select(label, id_of("rename", position), options, new, "" if new else advice)
