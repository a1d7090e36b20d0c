"""An order carried out as far as the book: the whole file is read, so this belongs in a job."""

import os

from cockpit.core.book import Book
from cockpit.core.parameters import DEFAULT_SENSITIVITY, Parameters
from cockpit.errors import Fault, InputError, name_key
from cockpit.intake.book.choices import Choices
from cockpit.intake.book.preview import preview_of
from cockpit.intake.book.reading import examine
from cockpit.intake.book.source import BookSource
from cockpit.intake.tabular.sources.database import is_database
from cockpit.model.portfolio import Progress, no_progress
from cockpit.store import NotFound, Store
from cockpit.store.database import parse_url
from cockpit.text import Message
from cockpit.workspace.uploads.memory import recall
from cockpit.workspace.uploads.order import Basis, Check, Order, Upload
from cockpit.workspace.uploads.sense_check import last_book
from cockpit.workspace.working_parameters import working_copy

# The administrator names the bank's database. No address is ever taken from a browser.
BOOK_DATABASE = "COCKPIT_BOOK_DATABASE"


def has_book_database() -> bool:
    return bool(os.environ.get(BOOK_DATABASE))


def open_source(store: Store, order: Order) -> BookSource:
    if order.file:
        return _open(store, order.file, order.choices)
    address = os.environ.get(BOOK_DATABASE, "")
    if not is_database(address) or _is_own(store, address):
        raise InputError(
            Message("No database of the bank's loans is set up."),
            Message(
                "Set {name} to its address, for server and worker. It cannot be the cockpit's own.",
                name=BOOK_DATABASE,
            ),
        )
    return BookSource.open(address, order.choices)


def check(
    store: Store, order: Order, source: BookSource, demo: Parameters, progress: Progress = no_progress
) -> tuple[Check, Book | None, Parameters]:
    """The book is None while there are faults. `demo` tells a working copy that is still the demo bank's."""
    remarks: list[Message] = []
    if order.recall:
        order, remarks = recall(store, source, order)
        if order.choices.header_row:
            source = open_source(store, order)
    joined, unread = _open_joined(store, order)
    copy = working_copy(store)
    if not copy.version and store.runs.summary(order.shown_run):
        copy = working_copy(store, store.runs.load(order.shown_run).parameters)
    basis: Basis = order.basis or "working"
    base = copy.parameters if basis == "working" else Parameters()
    progress(0.4, Message("Reading the columns"))
    reading = examine(source, _changed(base, order), order.choices, joined)
    is_demo = not copy.version and base.sectors == demo.sectors
    if is_demo and not order.basis and reading.book and not _fits(reading.book, base):
        basis, base = "defaults", Parameters()
        reading = examine(source, _changed(base, order), order.choices, joined)
        remarks.append(Message("The demo bank's parameters do not fit this book, so the defaults apply."))
    progress(0.7, Message("Checking the book"))
    reading.faults += unread
    parameters = _changed(base, order)
    checked = Check(
        order=order,
        preview=preview_of(source, reading, parameters),
        basis=basis,
        currency=base.model.currency,
        exchange_rates=base.exchange_rates,
        remarks=remarks,
        last_book=last_book(store, source.form),
    )
    return checked, None if checked.preview.faults else reading.book, parameters


def _open(store: Store, file: Upload, choices: Choices) -> BookSource:
    with store.files.path(file.id) as path:
        return BookSource.open(path, choices, name=file.name)


def _open_joined(store: Store, order: Order) -> tuple[list[BookSource], list[Fault]]:
    sources, faults = [], []
    for file in order.joined:
        try:
            sources.append(_open(store, file, order.choices.for_joined_files()))
        except InputError as error:
            place = {"source": file.name} if isinstance(error, NotFound) else {}
            faults += [fault.model_copy(update=place) for fault in error.faults]
    return sources, faults


def _is_own(store: Store, address: str) -> bool:
    """A query there could read the accounts."""
    try:
        other = parse_url(address)
    except InputError:
        return False
    own = store.database.url
    return (other.host, other.port or 5432, other.database) == (own.host, own.port or 5432, own.database)


def _changed(parameters: Parameters, order: Order) -> Parameters:
    if order.keep_sectors and parameters.model.default_sensitivity is None:
        parameters = parameters.with_model(default_sensitivity=DEFAULT_SENSITIVITY)
    if order.currency and not parameters.model.currency:
        parameters = parameters.with_model(currency=order.currency)
    if order.exchange_rates:
        parameters = parameters.replace(exchange_rates=order.exchange_rates | parameters.exchange_rates)
    return parameters


def _fits(book: Book, parameters: Parameters) -> bool:
    """Whether the parameters know most of the book's sectors and most of its ratings."""

    def known(field: str, names: dict[str, float]) -> bool:
        if field not in book.loans:
            return False
        counts, keys = book.loans[field].value_counts(), set(map(name_key, names))
        return sum(count for name, count in counts.items() if name_key(str(name)) in keys) > counts.sum() / 2

    return known("sector", parameters.sectors) and known("rating", parameters.ratings)
