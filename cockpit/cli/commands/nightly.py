"""`cockpit nightly`: read a book, compute it and publish the run."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from cockpit.cli.book_options import choices_from
from cockpit.cli.command import Command
from cockpit.cli.model_options import add_model_options, computed, parameters_from
from cockpit.cli.output import print_notices
from cockpit.cli.store_options import add_database_option, open_store, operator
from cockpit.errors import InputError
from cockpit.text import Message

if TYPE_CHECKING:
    from cockpit.core.book import Book
    from cockpit.core.parameters import Parameters
    from cockpit.store import RunSummary, Store

USUAL_MOST_CHANGE = 0.25


def _configure(parser: ArgumentParser) -> None:
    add_model_options(parser)
    add_database_option(parser)
    publishing = parser.add_mutually_exclusive_group()
    publishing.add_argument("--draft", action="store_true", help="store the run without publishing it")
    publishing.add_argument(
        "--max-change",
        metavar="SHARE",
        help="such as 0.1, or off: keep the run a draft if exposure, expected loss or VaR moves by more; "
        f"left out: {USUAL_MOST_CHANGE}, for exposure and expected loss",
    )
    parser.add_argument(
        "--allow-older", action="store_true", help="publish a book that is older than the published one"
    )


def _run(options: Namespace) -> None:
    from cockpit.jobs.process import lower_priority
    from cockpit.workspace.uploads.sense_check import keep_figures

    limits = _most_changes(options.max_change)
    lower_priority()
    with open_store(options, create=True) as store:
        published = store.runs.published()
        book, parameters = _book_and_parameters(options, store, published)
        compared = None if options.draft or not published or published.is_demo else published
        if compared and not options.allow_older:
            _check_date(book, compared)
        run = computed(options, book, parameters, store)
        with store.runs.saving(run, operator()):
            keep_figures(store, run, operator())
        print(run.id, flush=True)
        if options.draft:
            return
        if compared and (saved := store.runs.summary(run.id)):
            _check_changes(saved, compared, limits)
        store.runs.publish(run.id, operator(), replacing=published.id if published else "")
        print_notices([f"Run {run.id} is published."])


def _most_changes(text: str | None) -> dict[str, float]:
    """The share by which each figure may move."""
    from cockpit.intake.forms.typed import parse_number

    if text == "off":
        return {}
    share = None if text is None else parse_number(text, field="--max-change", small=True)
    if share is None:
        return dict.fromkeys(("exposure", "expected_loss"), USUAL_MOST_CHANGE)
    if not 0 <= share < 1:
        raise InputError(
            Message("{value} is out of range.", value=text),
            Message("Give a share below 1, such as 0.1."),
            field="--max-change",
        )
    return dict.fromkeys(("exposure", "expected_loss", "var"), share)


def _book_and_parameters(
    options: Namespace, store: "Store", published: "RunSummary | None"
) -> "tuple[Book, Parameters]":
    """Without a file of parameters, the published run's: the saved ones may be half edited."""
    from cockpit.core.book import BookScales
    from cockpit.intake.book.draft import FileScales
    from cockpit.intake.book.reading import read_with_scales

    stored, scales = None, None
    if published and not published.is_demo and not options.parameters:
        print_notices([f"The parameters are those of the published run, {published.id}."])
        info, stored = store.runs.inputs(published.id)
        # A scale that came with that book is among its parameters, where a newer one must replace it.
        scales = FileScales(info.scales) if info.scales != BookScales() else None
    parameters = parameters_from(options, stored)
    return read_with_scales(options.book, parameters, choices_from(options), scales, joined=options.join)


def _check_date(book: "Book", published: "RunSummary") -> None:
    day = book.info.as_of
    if day is None or published.as_of is None:
        print_notices(["CHECK: A book has no date, so an older one would not be noticed. See --as-of."])
    elif day < published.as_of:
        raise InputError(
            Message(
                "The book is of {day:date}, and older than the published one of {published:date}.",
                day=day,
                published=published.as_of,
            ),
            Message("Nothing was stored. Check the export, or add --allow-older or --draft."),
        )


def _check_changes(run: "RunSummary", published: "RunSummary", limits: dict[str, float]) -> None:
    from cockpit.presentation.measures import label_of
    from cockpit.workspace.admin_tables import change_of

    remedy = Message(
        "Run {run} stays a draft. If it is right, publish it on the Runs page or by `cockpit runs publish`.",
        run=run.id,
    )
    for key, most in limits.items():
        if getattr(run, key) == getattr(published, key) == 0:
            continue
        if (change := change_of(key, run, published)) is None:
            cause = Message("{figure} cannot be compared with the published run's.", figure=label_of(key))
            raise InputError(cause, remedy, field="--max-change")
        if abs(change) > most:
            cause = Message(
                "{figure} has moved by {change:change1}, and {most:percent1} is allowed.",
                figure=label_of(key),
                change=change,
                most=most,
            )
            raise InputError(cause, remedy, field="--max-change")


COMMAND = Command("nightly", "read a book, compute it and publish the run", _configure, _run)
