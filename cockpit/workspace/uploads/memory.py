"""The choices that led to a run, kept for the next file with the same headings."""

from contextlib import suppress

from cockpit.intake.book.choices import undated
from cockpit.intake.book.source import BookSource
from cockpit.store import Conflict, Store
from cockpit.text import Message
from cockpit.workspace.uploads.order import Check, Order

_KIND = "import-choices"
_FOR_ONE_FILE = ("totals", "sums", "faulty", "unmatched")


def remember(store: Store, form: str, check: Check, user: str) -> None:
    """Not what holds for one month only: the date, exchange rates, and going on despite a fault."""
    order = check.order
    answers = {
        question: answer
        for question, answer in order.choices.answers.items()
        if question not in _FOR_ONE_FILE
    }
    kept = Order(
        joined=order.joined,
        choices=order.choices.replace(as_of=None, answers=answers),
        keep_sectors=order.keep_sectors,
    )
    body = {"order": kept.to_dict(), "sheets": check.preview.sheets}
    stored = store.documents.get(_KIND, form)
    with suppress(Conflict):  # a colleague's choices of the same second serve as well
        store.documents.put(_KIND, form, body, stored.version if stored else 0, user)


def recall(store: Store, source: BookSource, order: Order) -> tuple[Order, list[Message]]:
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
    return order.replace(choices=choices, joined=kept.joined, keep_sectors=kept.keep_sectors), remarks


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
