"""The check's controls, read back into an order. Each control's id has a `choice` and a `name`."""

from typing import Any

from cockpit.errors import InputError
from cockpit.intake.book.fields import FIELD_LABELS
from cockpit.intake.book.preview import Preview
from cockpit.intake.forms.typed import parse_date, parse_field, parse_number
from cockpit.intake.tabular.rates import PLAUSIBLE
from cockpit.text import Message, t
from cockpit.workspace.uploads.order import Check, Order

NONE = "-"  # a select cannot show an option whose value is empty
NO_COLUMN = "none"
MOST_UNKNOWN_NAMES = 40
Values = dict[str, dict[Any, str]]


def id_of(choice: Any, name: Any = "") -> dict[str, Any]:
    return {"choice": choice, "name": name}


def names_to_match(check: Check) -> list[tuple[str, str, str]]:
    """Field, the file's name and the nearest known one: those renamed so far, then the first unknown ones."""
    renamed = [(field, old, "") for field, names in check.order.choices.rename.items() for old in names]
    unknown = [
        (fault.kind.removeprefix("unknown-"), fault.value, fault.suggestion)
        for fault in check.preview.faults
        if fault.kind.startswith("unknown-")
    ]
    return renamed + unknown[:MOST_UNKNOWN_NAMES]


def revised(check: Check, ids: list[dict[str, Any]], entries: list[str | None]) -> Order:
    values: Values = {}
    for control, entry in zip(ids, entries, strict=True):
        values.setdefault(control["choice"], {})[control["name"]] = (
            "" if entry == NONE else (entry or "").strip()
        )

    def one(choice: str) -> str:
        return values.get(choice, {}).get("", "")

    def filled(choice: str) -> dict[Any, str]:
        return {name: text for name, text in values.get(choice, {}).items() if text}

    order, preview = check.order, check.preview
    rename: dict[str, dict[str, str]] = {}
    for position, (field, old, _) in enumerate(names_to_match(check)):
        if new := filled("rename").get(position):
            rename.setdefault(field, {})[old] = new
    sheet = one("sheet")
    is_same_sheet = sheet in ("", preview.sheet)
    choices = order.choices.replace(
        sheet=sheet if not is_same_sheet or order.choices.sheet or asks(preview, "sheet") else "",
        columns=_columns(check, values.get("column", {}), filled("field")) if is_same_sheet else {},
        defaults={field: _default(field, text) for field, text in filled("default").items()},
        answers=filled("answer"),
        rename=rename,
        resolve_conflicts=bool(one("conflicts")),
        as_of=parse_date(one("as-of"), field=t("As-of date")) if one("as-of") else None,
    )
    return order.replace(
        choices=choices,
        basis=order.basis if one("basis") == check.basis else one("basis"),
        keep_sectors=bool(one("keep-sectors")),
        currency=one("currency"),
        exchange_rates={
            code: parse_number(text, field=code, small=True)
            for position, code in enumerate(preview.currencies)
            if (text := filled("rate").get(position)) and one("currency") == order.currency
        },
    )


def asks(preview: Preview, kind: str) -> bool:
    return any(fault.kind == kind for fault in preview.faults)


def _columns(check: Check, fields: dict[int, str], answered: dict[str, str]) -> dict[str, str]:
    """Only what the user has changed is fixed. The other columns are still matched by their headings."""
    columns = check.preview.columns
    changed = [(columns[at], field) for at, field in fields.items() if field != columns[at].field]
    given = [(field, column.heading) for column, field in changed if field]
    given += [(field, columns[int(at)].heading) for field, at in answered.items() if at != NO_COLUMN]
    declined = {field: "" for field, at in answered.items() if at == NO_COLUMN}
    new: dict[str, str] = {}
    for field, heading in given:
        if new.setdefault(field, heading) != heading:
            cause = Message(
                "Several columns could be the {field}: {headings}.",
                field=t(FIELD_LABELS[field]),
                headings=[new[field], heading],
            )
            raise InputError(cause, Message("Choose one."))
    kept = {field: old for field, old in check.order.choices.columns.items() if old not in new.values()}
    return kept | declined | {column.field: "" for column, field in changed if not field} | new


def _default(field: str, text: str) -> str:
    """The page asks for rates in percent, and reads them in the user's number format."""
    value = parse_field(field, text, percent=True)
    return f"{100 * float(value):.12g}%" if field in PLAUSIBLE else text
