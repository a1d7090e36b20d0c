"""Which files a part reads: the user's uploads or, until there are any, the synthetic samples."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import flask
from dash import ALL, Input, Output, State, ctx, html, no_update

from cockpit.errors import InputError
from cockpit.features.calibration.sources import SAMPLES
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.pages.calibration.page import PAGE, QUERY, Query, address
from cockpit.web.pages.calibration.reading import choices_about, choices_fold
from cockpit.web.visit import Visit

_MEGABYTES = 100
_FILES = {"calibration-file": ALL}


def source_card(
    visit: Visit,
    uploads: Mapping[str, str],
    samples: Sequence[str],
    layouts: Sequence[str],
    read: Callable[[], object],
    takes_second: Callable[[], bool] = lambda: True,
) -> html.Section:
    """The card that names the files in use, with their uploads and samples.

    `uploads` maps the query's names to their buttons' labels; the first is the main file. `read` reads the
    files, and raises their faults.
    """
    main, *further = uploads
    shown: list[Any]
    if visit.query.get(main):
        shown = [_file(visit, name) for name in uploads if visit.query.get(name)]
        back = address(visit, visit.query, dict.fromkeys(uploads) | choices_about(visit.query, main))
        offered = list(uploads) if _holds(takes_second) else [main]
        buttons = [
            *(_upload(name, uploads[name]) for name in offered),
            ui.link_button(t("Show the sample"), back),
        ]
        shown += [
            html.A(
                t("Remove the second file"),
                href=address(visit, visit.query, {name: None}),
                className="in-app",
            )
            for name in further
            if visit.query.get(name)
        ]
    else:
        shown = [html.Span(t("Synthetic sample"), className="tag draft"), t("To try the page.")]
        buttons = [_upload(main, uploads[main], primary=True)]
    examples = [
        html.A(
            [ui.icon("download"), SAMPLES[name].name],
            href=f"/calibration-samples/{name}",
            className="download",
        )
        for name in samples
    ]
    return ui.card(
        "",
        html.Div([ui.row(*shown), ui.row(*buttons)], className="calibration-source"),
        ui.fold(t("What the file must hold"), ui.sentences(layouts), ui.row(*examples)),
        choices_fold(visit, main, read) if visit.query.get(main) else None,
    )


def _holds(test: Callable[[], bool]) -> bool:
    try:
        return test()
    except InputError:
        return False


def _upload(name: str, label: str, primary: bool = False) -> html.Div:
    return ui.upload({"calibration-file": name}, label, primary=primary, megabytes=_MEGABYTES)


def _file(visit: Visit, name: str) -> html.Strong | None:
    try:
        return html.Strong([ui.icon("file-earmark-text"), " ", visit.store.files.get(visit.query[name]).name])
    except InputError:
        return None  # reading it says so, below the card


@PAGE.callback(Output(_FILES, "data"), Input(_FILES, "data"), State(QUERY, "data"), prevent_initial_call=True)
def uploaded(visit: Visit, files: list[dict[str, Any] | None], query: Query) -> list[Any]:
    """Opens the page with the new files, and empties the uploads so that they do not report them again."""
    names = [one["id"]["calibration-file"] for one in ctx.inputs_list[0]]
    if new := {name: file["id"] for name, file in zip(names, files, strict=True) if file}:
        outdated = {choice: None for name in new for choice in choices_about(query, name)}
        ui.go_to(address(visit, query, outdated | new))
    return [None if file else no_update for file in files]


@PAGE.route("/calibration-samples/<name>")
def sample(visit: Visit, name: str) -> flask.Response:
    if name not in SAMPLES:
        flask.abort(404)
    return flask.send_file(SAMPLES[name], as_attachment=True)
