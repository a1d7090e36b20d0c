"""The choices that led to a run, kept for the next file with the same headings."""

from contextlib import suppress

from cockpit.core.parameters import Parameters
from cockpit.core.tables import AGENCY_SCALE, STANDARD_COLLATERAL
from cockpit.errors import name_key
from cockpit.intake.book.choices import Choices, undated
from cockpit.intake.book.source import BookSource
from cockpit.store import Conflict, Store
from cockpit.text import Message
from cockpit.workspace.uploads.order import Check, Order

_KIND = "import-choices"
_FOR_ONE_FILE = ("totals", "sums", "faulty", "unmatched")
_SHIPPED = Parameters(ratings=AGENCY_SCALE, collateral=STANDARD_COLLATERAL)


def remember(store: Store, form: str, check: Check, user: str) -> None:
    """Not what went into the parameters, nor the date, nor leave to go on despite a fault."""
    order = check.order
    answers = {
        question: answer
        for question, answer in order.choices.answers.items()
        if question not in _FOR_ONE_FILE
    }
    listed = _listed(order.choices, check.parameters or Parameters())
    rates = [(field, old) for field, old in listed if order.choices.rename[field][old].endswith("%")]
    choices = _without(order.choices, rates).replace(as_of=None, answers=answers)
    body = {
        "order": Order(joined=order.joined, choices=choices).to_dict(),
        "sheets": check.preview.sheets,
        # Matched to another name although the parameters list it: such a match never gives way.
        "overriding": [match for match in listed if match not in rates],
    }
    stored = store.documents.get(_KIND, form)
    with suppress(Conflict):  # a colleague's choices of the same second serve as well
        store.documents.put(_KIND, form, body, stored.version if stored else 0, user)


def recall(
    store: Store, source: BookSource, order: Order, parameters: Parameters
) -> tuple[Order, list[Message]]:
    order, stored = order.replace(recall=False), store.documents.get(_KIND, source.form)
    if stored is None:
        return order, []
    kept = Order.from_dict(stored.body["order"])
    # In a workbook that has gained a sheet, the one of last time may be last month's.
    has_same_sheets = stored.body["sheets"] == [table.sheet for table in source.tables]
    choices = kept.choices.replace(
        query=order.choices.query,
        sheet=kept.choices.sheet if has_same_sheets else "",
        columns=_present_columns(kept.choices.columns, source),
    )
    remarks = [
        Message(
            "The choices that {user} made on {day:date} for a file with these headings apply again.",
            user=stored.updated_by,
            day=stored.updated.date(),
        ),
        *(
            Message("'{name}' is the file of last time. Replace it if there is a newer one.", name=file.name)
            for file in kept.joined
        ),
    ]
    overriding = stored.body.get("overriding", _listed(choices, _SHIPPED))
    if outdated := [match for match in _listed(choices, parameters) if match not in map(tuple, overriding)]:
        matches = [f"{old} → {choices.rename[field][old]}" for field, old in outdated]
        remarks.append(
            Message("No longer applied, as the parameters now list these names: {matches}.", matches=matches)
        )
    choices = _without(choices, outdated)
    return order.replace(choices=choices, joined=kept.joined, keep_sectors=kept.keep_sectors), remarks


def _listed(choices: Choices, parameters: Parameters) -> list[tuple[str, str]]:
    """The matches, by field and the file's value, whose value the parameters list under its own name."""
    tables: dict[str, dict] = {
        "rating": parameters.ratings,
        "collateral": parameters.collateral,
        "sector": parameters.sectors,
    }
    return [
        (field, old)
        for field, table in tables.items()
        for old in choices.rename.get(field, {})
        if name_key(old) in map(name_key, table)
    ]


def _without(choices: Choices, matches: list[tuple[str, str]]) -> Choices:
    rename = {
        field: {old: new for old, new in names.items() if (field, old) not in matches}
        for field, names in choices.rename.items()
    }
    return choices.replace(rename={field: names for field, names in rename.items() if names})


def last_query(store: Store) -> str:
    latest_first = sorted(store.documents.list(_KIND), key=lambda document: document.updated, reverse=True)
    queries = (Order.from_dict(each.body["order"]).choices.query for each in latest_first)
    return next(filter(None, queries), "")


def _present_columns(columns: dict[str, str], source: BookSource) -> dict[str, str]:
    """Of two dated columns, last month's choice is now the older one, so such a choice is dropped."""
    headings = {heading for table in source.tables for heading in table.columns}
    alike = {
        field: [other for other in headings if undated(other) == undated(heading)] if heading else [""]
        for field, heading in columns.items()
    }
    # A heading that is not there may stand in a joined file, or in another heading row.
    return {field: (same or [columns[field]])[0] for field, same in alike.items() if len(same) <= 1}
