"""The choices that led to a run, kept for the next file with the same headings."""

from contextlib import suppress

from cockpit.core.parameters import Parameters
from cockpit.errors import name_key
from cockpit.intake.book.choices import Choices, undated
from cockpit.intake.book.source import BookSource
from cockpit.store import Conflict, Store
from cockpit.text import Message
from cockpit.workspace.parameters_in_force import added_names
from cockpit.workspace.uploads.order import Check, Order

_KIND = "import-choices"
_FOR_ONE_FILE = ("totals", "sums", "faulty", "unmatched")


def remember(store: Store, form: str, check: Check, user: str) -> None:
    """Not what went into the parameters, nor the date, nor leave to go on despite a fault."""
    order = check.order
    answers = {
        question: answer
        for question, answer in order.choices.answers.items()
        if question not in _FOR_ONE_FILE
    }
    listed = _matches_of(order.choices, added_names(Parameters(), check.parameters or Parameters()))
    rates = [(field, old) for field, old in listed if order.choices.rename[field][old].endswith("%")]
    choices = _without(order.choices, rates).replace(as_of=None, answers=answers)
    body = {"order": Order(joined=order.joined, choices=choices).to_dict(), "sheets": check.preview.sheets}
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
    # A match that was made although the parameters listed the name stays.
    run = next((run for run in store.runs.list() if run.created <= stored.updated), None)
    then = store.runs.inputs(run.id)[1] if run else Parameters()
    if outdated := _matches_of(choices, added_names(then, parameters)):
        matches = [f"{old} → {choices.rename[field][old]}" for field, old in outdated]
        remarks.append(
            Message("No longer applied, as the parameters now list these names: {matches}.", matches=matches)
        )
    choices = _without(choices, outdated)
    return order.replace(choices=choices, joined=kept.joined, keep_sectors=kept.keep_sectors), remarks


def _matches_of(choices: Choices, names: dict[str, set[str]]) -> list[tuple[str, str]]:
    """The field and the file's value of each match that is made for one of these names."""
    return [
        (field, old)
        for field, keys in names.items()
        for old in choices.rename.get(field, {})
        if name_key(old) in keys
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
