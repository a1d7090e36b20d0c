"""The options shared by the commands that work on a run, and the run that they ask for."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from cockpit.cli.book_options import add_book_options, book_from, has_book_options
from cockpit.cli.output import TerminalProgress, print_notices
from cockpit.cli.store_options import open_store
from cockpit.errors import InputError
from cockpit.text import Message

if TYPE_CHECKING:
    from cockpit.core.book import Book
    from cockpit.core.parameters import Parameters
    from cockpit.core.run import Run
    from cockpit.store import Store
    from cockpit.workspace.view import RunView

_SETTINGS = ("method", "scenarios", "seed", "sampling", "copula", "dof", "groups")


def add_model_options(parser: ArgumentParser, *, book_optional: bool = False) -> None:
    """Adds BOOK and the model options and, where the book may be left out, `--database`."""
    if book_optional:
        parser.add_argument("book", nargs="?", metavar="BOOK", help="left out: the published run")
        parser.add_argument("--database", metavar="URL", help="where the published run is")
    else:
        parser.add_argument("book", metavar="BOOK", help="a CSV, Excel or Parquet file, or a database URL")
    add_book_options(parser)
    group = parser.add_argument_group("model options")
    group.add_argument("--parameters", metavar="FILE", help="TOML or a workbook")
    methods = ["simulation", "semi-analytic", "one-factor", "beta", "gamma", "lognormal"]
    group.add_argument(
        "--method", choices=methods, help="how the loss distribution is found; left out: simulation"
    )
    group.add_argument(
        "--confidence",
        action="append",
        default=[],
        metavar="C",
        help="such as 0.999; the first sets the capital",
    )
    group.add_argument("--scenarios", type=int, metavar="N", help="left out: until VaR is good to 0.25%%")
    group.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same figures")
    group.add_argument("--threads", type=int, metavar="N", help="left out: all cores")
    group.add_argument("--scheduler", metavar="ADDRESS", help="of a dask.distributed cluster")
    group.add_argument(
        "--sampling",
        choices=["importance", "plain"],
        help="importance draws bad years more often, and weighs them less",
    )
    group.add_argument("--copula", choices=["gauss", "t"], help="t makes many defaults at once likelier")
    group.add_argument("--dof", type=float, metavar="N", help="the t-copula's degrees of freedom")
    group.add_argument("--groups", choices=["together", "independent"], help="how a group's members default")


def confidences_from(options: Namespace) -> list[float]:
    from cockpit.intake.forms.typed import parse_number

    return [parse_number(text, field="--confidence", small=True) for text in options.confidence]


def parameters_from(options: Namespace, stored: "Parameters | None" = None) -> "Parameters":
    from cockpit.core.parameters import Parameters
    from cockpit.intake.parameters import read_parameters

    parameters = stored or Parameters()
    if options.parameters:
        notices: list[Message] = []
        parameters = read_parameters(options.parameters, notices=notices)
        print_notices(notices)
    changes = {name: getattr(options, name) for name in _SETTINGS if getattr(options, name) is not None}
    if confidences := confidences_from(options):
        changes["confidence"] = confidences[0]
    parameters = parameters.with_model(**changes) if changes else parameters
    if options.dof is not None and parameters.model.copula != "t":
        raise InputError(
            Message("Only the t-copula has degrees of freedom."), Message("Add --copula t."), field="--dof"
        )
    return parameters


def run_from(options: Namespace, stored: "Run | None" = None) -> "Run":
    """The run of BOOK, or else the stored one: computed again only if the options change its parameters."""
    parameters = parameters_from(options, stored.parameters if stored else None)
    if stored and parameters == stored.parameters:
        return stored
    return computed(options, stored.book if stored else book_from(options, parameters), parameters)


def computed(
    options: Namespace, book: "Book", parameters: "Parameters", store: "Store | None" = None
) -> "Run":
    """Computes the run, with progress, notices and the sense check on standard error.

    The sense check compares with the last such book in `store`.
    """
    from cockpit.core.compute import compute
    from cockpit.intake.book.sense import summary
    from cockpit.workspace.uploads.sense_check import sense_of_run
    from cockpit.workspace.view import RunView

    run = compute(
        book,
        parameters,
        confidences=confidences_from(options),
        threads=options.threads,
        scheduler=options.scheduler,
        progress=TerminalProgress(),
    )
    print_notices(notice for notice in run.results.notices if notice not in book.info.cautions)
    sense = sense_of_run(run, store)
    print_notices(["", summary(sense.figures), *(f"CHECK: {each}" for each in sense.stands_out), ""])
    _print_illustrative(RunView(run))
    return run


def _print_illustrative(view: "RunView") -> None:
    from cockpit.workspace.standing import illustrative_note

    if note := illustrative_note(view):
        remedy = Message("Give your own with --parameters, or adopt a starting set on the Parameters page.")
        print_notices([f"ILLUSTRATIVE: {note} {remedy}", ""])


def view_from(options: Namespace) -> "tuple[RunView, Store | None]":
    """The run asked for, and the store if it came from there."""
    from cockpit.workspace.view import RunView

    if options.book is not None:
        return RunView(run_from(options)), None
    if has_book_options(options):
        raise InputError(
            Message("There are options for reading a book, but no book."), Message("Name its file.")
        )
    store = open_store(options, create=options.database is None)
    if (published := store.runs.published()) is None:
        raise InputError(
            Message("No run has been published yet."), Message("Name a book's file, or publish a run.")
        )
    view = RunView(run_from(options, store.runs.load(published.id)))
    print_notices([view.stamp])
    if view.run.id == published.id:  # a run that was computed again has said it already
        _print_illustrative(view)
    return view, store
