"""Fields for amounts, which show how they were read, and numbers in addresses, which any reader can open."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from dash import Input, ctx, html, set_props

from cockpit.errors import InputError
from cockpit.intake.forms.typed import parse_amount
from cockpit.text import current_locale, show, t
from cockpit.text.locale import SEPARATORS
from cockpit.web.components.forms import text_field
from cockpit.web.components.typed import neutral_digits, typed_amount
from cockpit.web.page import SHARED, Handlers
from cockpit.web.visit import Visit

Reader = Callable[[str], float]
# These mean the same in every number format. A sign before exactly three digits would not.
_NEUTRAL = re.compile(r"\d+(\.(\d{1,2}|\d{4,}))?( ?[a-z]+)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"(-?\d+)[.,](\d+ ?%?)")


def _reading_id(id: str | Mapping[str, Any]) -> Any:
    if isinstance(id, str):
        return f"{id}-reading"
    return {"reading": "/".join(str(id[key]) for key in sorted(id))}


def reading(text: str, read: Reader = parse_amount) -> str:
    """`= 1.25 bn`: the size is in words, since that is what a separator can change. "" if unreadable."""
    try:
        value = read(text) if text.strip() else None
    except InputError:
        return ""
    if value is None:
        return ""
    rounded = float(f"{value:.3g}" if abs(value) >= 1e3 else f"{value:.6g}")
    digits = len(f"{abs(rounded):e}".partition("e")[0].replace(".", "").rstrip("0")) or 1
    size = show(rounded, f"short{digits}")
    if 1e3 <= abs(rounded) < 1e6:
        size = t("{number} k", number=show(rounded / 1e3, f"short{digits}"))
    return f"{'=' if rounded == value else '≈'} {size}"


def amount_field(label: str, id: Any, value: str = "", *, read: Reader = parse_amount, **props: Any) -> Any:
    """A `text_field` with its reading. `follow_amount` or `show_reading` keeps that up to date."""
    note = html.Small(reading(value, read), id=_reading_id(id), title=t("How the amount was read"))
    return html.Div([text_field(label, id, value, **props), note], className="amount")


def show_reading(id: Any, text: str, read: Reader = parse_amount) -> None:
    """From a callback."""
    set_props(_reading_id(id), {"children": reading(text, read)})


def follow_amount(page: Handlers, id: Any) -> None:
    """Registers the callback for an amount that no other callback reads as typed, or for ALL of a kind."""

    @page.callback(Input(id, "value"), prevent_initial_call=True)
    def read_amount(visit: Visit, _typed: Any) -> None:
        read = partial(parse_amount, currency=visit.view.currency if visit.summary else "")
        (fields,) = ctx.inputs_list
        for field in fields if isinstance(fields, list) else [fields]:
            show_reading(field["id"], field.get("value") or "", read)


def amount_to_address(text: str, read: Reader = parse_amount) -> str:
    """What cannot be read stays as it is, for its error to name it."""
    try:
        return text if _NEUTRAL.fullmatch(text) else neutral_digits(read(text))
    except InputError:
        return text


def amount_from_address(text: str, *, thousands: bool = True) -> str:
    """In the reader's format. Older addresses hold `250,000` as it was typed, which meant `thousands`."""
    if thousands and _THOUSANDS.fullmatch(text):
        text = re.sub(r"\D", "", text)
    return typed_amount(float(text)) if re.fullmatch(r"\d{1,15}(\.(\d{1,2}|\d{4,}))?", text) else text


def decimal_to_address(text: str) -> str:
    """For rates and terms, which are never in the thousands."""
    return f"{parts[1]}.{parts[2]}" if (parts := _DECIMAL.fullmatch(text)) else text


def decimal_from_address(text: str) -> str:
    point = SEPARATORS[current_locale().numbers][1]
    return f"{parts[1]}{point}{parts[2]}" if (parts := _DECIMAL.fullmatch(text)) else text


def keep_address_neutral(typed: Mapping[str, str], neutral: Mapping[str, str]) -> None:
    """From a callback: replace what `cockpit.rememberForm` has put into the address as it was typed."""
    if pairs := {name: [text, neutral[name]] for name, text in typed.items() if neutral[name] != text}:
        set_props("neutral-numbers", {"data": pairs})


SHARED.clientside("cockpit.writeNeutral", Input("neutral-numbers", "data"), prevent_initial_call=True)
