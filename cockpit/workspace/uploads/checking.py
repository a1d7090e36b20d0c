"""An order carried out as far as the book: the whole file is read, so this belongs in a job."""

import os
from dataclasses import replace

from cockpit.core.book import DEMO_BOOK, Book, BookScales
from cockpit.core.parameters import DEFAULT_SENSITIVITY, Parameters
from cockpit.database_address import is_database, servers_of
from cockpit.errors import Fault, InputError, name_key
from cockpit.intake.book.choices import Choices
from cockpit.intake.book.draft import FileScales
from cockpit.intake.book.preview import preview_of
from cockpit.intake.book.reading import examine
from cockpit.intake.book.source import BookSource
from cockpit.model.portfolio import Progress, no_progress
from cockpit.store import NotFound, Store, StoreUnavailable
from cockpit.store.location import parse_url
from cockpit.text import Message
from cockpit.workspace.uploads.memory import recall
from cockpit.workspace.uploads.order import Check, Order, Upload
from cockpit.workspace.uploads.sense_check import EarlierBook, last_book
from cockpit.workspace.working_parameters import runs_of, working_copy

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
    store: Store, order: Order, source: BookSource, progress: Progress = no_progress, *, demo: bool = False
) -> tuple[Check, Book | None]:
    """The book is None unless it may be computed. `demo` says that the file is the demo bank's."""
    saved = working_copy(store, demo=demo)
    remarks: list[Message] = []
    if order.recall:
        order, remarks = recall(store, source, order, saved.parameters)
        if order.choices.header_row:
            source = open_source(store, order)
    is_stale = order.seen_version not in (None, saved.version)
    joined, unread = _open_joined(store, order)
    base = Parameters() if order.basis == "defaults" else saved.parameters
    parameters = _changed(base, order)
    scales = FileScales(last_scales(store, demo=demo), order.file_wins)
    progress(0.4, Message("Reading the columns"))
    reading = examine(source, parameters, order.choices, joined, scales)
    parameters = reading.parameters or parameters
    progress(0.7, Message("Checking the book"))
    last = last_book(store, source.form, demo=demo)
    reading.faults += unread + _unknown_currency(reading.book, parameters, last)
    checked = Check(
        order=order,
        preview=preview_of(source, reading, parameters),
        basis=order.basis or "working",
        currency=base.model.currency,
        exchange_rates=base.exchange_rates,
        remarks=remarks,
        last_book=last,
        parameters=parameters,
        saved=saved.parameters,
        origin=saved.origin,
        version=saved.version,
        is_demo=demo,
        overruled=reading.overruled,
    )
    book = None if checked.preview.faults or is_stale else reading.book
    if book and demo:
        book = replace(book, info=book.info.model_copy(update={"name": DEMO_BOOK}))
    return checked, book


def last_scales(store: Store, *, demo: bool = False) -> BookScales:
    runs = runs_of(store, demo=demo)
    return store.runs.inputs(runs[0].id)[0].scales if runs else BookScales()


def _unknown_currency(book: Book | None, parameters: Parameters, last: EarlierBook | None) -> list[Fault]:
    """A file that names no currency does not change its own when the results change theirs."""
    old, new = last.figures.currency if last else "", parameters.model.currency
    if book is None or "currency" in book.loans or not old or not new or name_key(old) == name_key(new):
        return []
    cause = Message(
        "The file names no currency. The last book was in {old}, and the results are in {new}.",
        old=old,
        new=new,
    )
    return [Fault(cause=cause, remedy=Message("Enter the file's currency."), kind="missing-currency")]


def _open(store: Store, file: Upload, choices: Choices) -> BookSource:
    with store.files.path(file.id) as path:
        return BookSource.open(path, choices, name=file.name)


def _open_joined(store: Store, order: Order) -> tuple[list[BookSource], list[Fault]]:
    sources, faults = [], []
    for file in order.joined:
        try:
            sources.append(_open(store, file, order.choices.for_joined_files()))
        except StoreUnavailable:  # no fault of the file: the job is tried again
            raise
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
    return other.database == own.database and bool(set(servers_of(other)) & set(servers_of(own)))


def _changed(parameters: Parameters, order: Order) -> Parameters:
    if order.keep_sectors and parameters.model.default_sensitivity is None:
        parameters = parameters.with_model(default_sensitivity=DEFAULT_SENSITIVITY)
    if order.currency and not parameters.model.currency:
        parameters = parameters.with_model(currency=order.currency)
    if order.exchange_rates:
        parameters = parameters.replace(exchange_rates=parameters.exchange_rates | order.exchange_rates)
    return parameters
