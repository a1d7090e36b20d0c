"""The check's controls, read back into an order. Each control's id has a `choice` and a `name`."""

from typing import Any

from cockpit.core.book import TEXT_FIELDS
from cockpit.errors import InputError, name_key
from cockpit.intake.book.fields import FIELD_LABELS
from cockpit.intake.book.preview import CREDIT_MARKS, Preview
from cockpit.intake.book.value_lists import STATUS, ListedValue, ValueList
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


def sectors_to_match(check: Check) -> list[tuple[str, str]]:
    """The file's name and the nearest known one: those renamed so far, then the first unknown ones."""
    renamed = [(old, "") for old in check.order.choices.rename.get("sector", {})]
    unknown = [
        (fault.value, fault.suggestion) for fault in check.preview.faults if fault.kind == "unknown-sector"
    ]
    return renamed + unknown[:MOST_UNKNOWN_NAMES]


def chosen_for(check: Check, values: ValueList, value: ListedValue) -> str:
    return check.order.choices.renames_under(values.key).get(name_key(value.text), "")


def column_choices(preview: Preview) -> list[str]:
    """The headings that a question about a column offers: the book's, then those of joined tables."""
    return list(dict.fromkeys([*(column.heading for column in preview.columns), *preview.other_headings]))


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
    sheet = one("sheet")
    is_same_sheet = sheet in ("", preview.sheet)
    header_row = _row_number(one("header-row"))
    # Under other headings, what was said about the columns no longer holds.
    is_same_table = is_same_sheet and header_row == order.choices.header_row
    fields = values.get("column", {}) if is_same_table else {}
    ignore = _ignored(check, fields) if is_same_table else []
    renames = _renames(check, filled("rename"), values.get("value", {}))
    choices = order.choices.replace(
        sheet=sheet if not is_same_sheet or order.choices.sheet or asks(preview, "sheet") else "",
        header_row=header_row,
        columns=_columns(check, fields, filled("field")) if is_same_table else {},
        ignore=ignore,
        empty_words=[word.strip() for word in one("empty-words").split(";") if word.strip()],
        join_on=_join_on(preview, filled("join-on")) if is_same_table else {},
        defaults={field: _default(field, text) for field, text in filled("default").items()},
        answers=filled("answer"),
        rename={key: names for key, names in renames.items() if is_same_table or key in TEXT_FIELDS},
        resolve_conflicts=bool(one("conflicts")),
        as_of=parse_date(one("as-of"), field=t("As-of date")) if one("as-of") else None,
    )
    is_same_basis = (one("basis") or "working") == check.basis
    rates = {
        code: parse_number(text, field=code, small=True)
        for position, code in enumerate(preview.currencies)
        if (text := filled("rate").get(position)) and one("currency") == order.currency and is_same_basis
        if text != rate_text(check.exchange_rates.get(code))
    }
    return order.replace(
        choices=choices,
        seen_version=check.version,
        basis=one("basis") or "working",
        file_wins=bool(one("file-wins")),
        keep_sectors=bool(one("keep-sectors")),
        starting_set=None if order.starting_set is None else one("starting-set"),
        industries={bytes.fromhex(key).decode(): name for key, name in values.get("industry", {}).items()},
        other_industry=one("other-industry"),
        currency=one("currency"),
        exchange_rates=rates,
    )


def rate_text(rate: float | None) -> str:
    return f"{rate:.12g}" if rate else ""


def asks(preview: Preview, kind: str) -> bool:
    return any(fault.kind == kind for fault in preview.faults)


def _row_number(text: str) -> int | None:
    if text and not (text.isdecimal() and int(text) > 0):
        cause = Message("'{value}' is not valid here.", value=text)
        raise InputError(cause, Message("Enter a whole number."), field=t("Row of the headings"))
    return int(text) if text else None


def _renames(check: Check, sectors: dict[int, str], listed: dict[str, str]) -> dict[str, dict[str, str]]:
    """What was said about a value that this file lacks is kept: next month's may have it again."""
    choices, lists = check.order.choices, check.preview.value_lists
    renames = {key: dict(names) for key, names in choices.rename.items() if key in TEXT_FIELDS}
    renames["sector"] = {
        old: sectors[at] for at, (old, _) in enumerate(sectors_to_match(check)) if at in sectors
    }
    for number, values in enumerate(lists):
        # Two lists may share a key: the loans' collateral, and that of a collateral table.
        is_second = values.key in (earlier.key for earlier in lists[:number])
        names = renames[values.key] if is_second else choices.renames_under(values.key)
        names |= {
            name_key(value.text): listed.get(f"{number}.{at}", "") for at, value in enumerate(values.values)
        }
        renames[values.key] = {old: new for old, new in names.items() if new}
    return {key: names for key, names in renames.items() if names}


def _ignored(
    check: Check,
    fields: dict[int, str],
) -> list[str]:
    """The statuses and debit marks that the user has made further columns."""
    columns = check.preview.columns
    changed = {
        columns[at].heading: (columns[at].field, field)
        for at, field in fields.items()
        if field != columns[at].field
    }
    kept = [heading for heading in check.order.choices.ignore if heading not in changed]
    return [*kept, *(heading for heading, (old, _) in changed.items() if old in (STATUS, CREDIT_MARKS))]


def _join_on(preview: Preview, sides: dict[str, str]) -> dict[str, str]:
    if len(sides) == 1:
        raise InputError(
            Message("Only one of the two columns to join on is named."), Message("Choose both, or none.")
        )
    if not sides:
        return {}
    return {preview.columns[int(sides["book"])].heading: preview.other_headings[int(sides["other"])]}


def _columns(check: Check, fields: dict[int, str], answered: dict[str, str]) -> dict[str, str]:
    """Only what the user has changed is fixed. The other columns are still matched by their headings."""
    columns = check.preview.columns
    changed = [(columns[at], field) for at, field in fields.items() if field != columns[at].field]
    given = [(field, column.heading) for column, field in changed if field]
    headings = column_choices(check.preview)
    given += [(field, headings[int(at)]) for field, at in answered.items() if at != NO_COLUMN]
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
    dropped = {
        column.field: ""
        for column, field in changed
        if not field and column.field not in (STATUS, CREDIT_MARKS)
    }
    if any(column.field == STATUS and column.heading == kept.get(STATUS) for column, _ in changed):
        del kept[STATUS]
    return kept | declined | dropped | new


def _default(field: str, text: str) -> str:
    """The page asks for rates in percent, and reads them in the user's number format."""
    value = parse_field(field, text, percent=True)
    return f"{100 * float(value):.12g}%" if field in PLAUSIBLE else text
