"""`cockpit report`: write the board pack as PowerPoint, PDF or Excel."""

import os
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING

from cockpit.cli.command import Command
from cockpit.cli.model_options import add_model_options, run_from, view_from
from cockpit.cli.output import TerminalProgress, print_notices
from cockpit.cli.where_option import add_where_option, part_from
from cockpit.errors import InputError
from cockpit.reports import FORMATS
from cockpit.scratch import scratch_folder
from cockpit.text import Locale, Message, use_locale
from cockpit.text.locale import LANGUAGES, SEPARATORS

if TYPE_CHECKING:
    from cockpit.reports.slides.template import Template
    from cockpit.store import Store
    from cockpit.workspace.view import RunView


def _configure(parser: ArgumentParser) -> None:
    add_model_options(parser, book_optional=True)
    add_where_option(parser)
    group = parser.add_argument_group("the report")
    group.add_argument("--output", required=True, metavar="FILE", help="ends in .pptx, .pdf or .xlsx")
    group.add_argument("--language", choices=list(LANGUAGES), default="en", help="left out: en")
    group.add_argument("--numbers", choices=list(SEPARATORS), help="left out: those of the language")
    group.add_argument("--template", metavar="FILE", help="the bank's .pptx or .potx")
    group.add_argument("--hide-names", action="store_true", help="number the clients instead of naming them")
    group.add_argument(
        "--earlier",
        metavar="BOOK|RUN",
        help="to compare with; left out: nothing, or without BOOK the run before the published one",
    )
    group.add_argument("--no-stress", action="store_true", help="leave the stress tests out")


def _run(options: Namespace) -> None:
    from cockpit.reports.sources import gather
    from cockpit.reports.stored_template import template_content
    from cockpit.reports.writing import write_report
    from cockpit.workspace.view import RunView

    output = Path(options.output)
    kind = _format_of(output, options)
    template = _template(_read(options.template), options.template) if options.template else None
    locale = Locale(options.language, options.numbers or options.language)
    with use_locale(locale), _replacing(output) as file:
        view, store = view_from(options)
        view = part_from(options, RunView(view.run, hide_names=options.hide_names))
        if store and kind == "pptx" and not template and (content := template_content(store)):
            template = _template(content, "")
        sources = gather(
            view,
            store,
            earlier=lambda: _earlier(options, view, store),
            stress="none" if options.no_stress else "compute",
            threads=options.threads,
            progress=TerminalProgress(),
        )
        write_report(file, kind, sources, template, TerminalProgress())
    print_notices([Message("Written: {file}", file=str(output))])


def _format_of(output: Path, options: Namespace) -> str:
    kind = output.suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        cause = Message("'{name}' names no format of a report.", name=output.name)
        raise InputError(cause, Message("End it in .pptx, .pdf or .xlsx."), field="--output")
    if options.template and kind != "pptx":
        cause = Message("Only slides have a template.")
        raise InputError(cause, Message("Leave it out, or write a .pptx file."), field="--template")
    inputs = (options.book, options.parameters, options.template, options.earlier, *options.join)
    if output.exists() and any(name and os.path.exists(name) and output.samefile(name) for name in inputs):
        cause = Message("The report would overwrite a file that it is made from.")
        raise InputError(cause, Message("Choose another name."), field="--output")
    return kind


def _read(name: str) -> bytes:
    try:
        return Path(name).read_bytes()
    except OSError as error:
        cause = Message("'{name}' cannot be read ({reason}).", name=name, reason=error.strerror)
        raise InputError(cause, Message("Check its name."), field="--template") from None


def _template(content: bytes, name: str) -> "Template":
    from cockpit.reports.slides.template import bank_template

    return bank_template(content, name)


@contextmanager
def _replacing(output: Path) -> Iterator[IO[bytes]]:
    """A file that replaces `output` once it is complete. A missing folder shows before the long work."""
    try:
        with scratch_folder(output.parent) as folder:
            unfinished = folder / "report"
            with unfinished.open("wb") as file:
                yield file
            unfinished.replace(output)
    except OSError as error:
        reason = error.strerror or str(error)
        raise InputError(
            Message("'{name}' cannot be written ({reason}).", name=str(output), reason=reason),
            Message("Check the folder and the disk space, and close the file if it is open."),
            field="--output",
        ) from None


def _earlier(options: Namespace, view: "RunView", store: "Store | None") -> "RunView | None":
    """The run to compare with. An earlier book is computed like the present one, but keeps its date."""
    from cockpit.cli.store_options import open_store
    from cockpit.features.changes.history import natural_earlier, visible_runs
    from cockpit.workspace.view import RunView

    if options.earlier is None:
        published = store.runs.published() if store else None
        before = natural_earlier(visible_runs(store, drafts=True), published) if store and published else None
        run = store.runs.load(before.id) if store and before else None
    elif re.fullmatch("[0-9a-f]{12}", options.earlier) and not os.path.exists(options.earlier):
        run = (store or open_store(options)).runs.load(options.earlier)
    elif options.book is None:
        cause = Message("An earlier book can be compared only with a book.")
        raise InputError(cause, Message("Name BOOK too, or give the id of a stored run."), field="--earlier")
    else:
        run = run_from(Namespace(**vars(options) | {"book": options.earlier, "as_of": None}))
    return RunView(run, view.allocation, options.hide_names) if run else None


COMMAND = Command("report", "write the board pack as PowerPoint, PDF or Excel", _configure, _run)
