"""Write a report on a stored run, and keep it among the store's files."""

import re
from tempfile import TemporaryFile
from typing import Any

from cockpit.jobs.task import Context, Task
from cockpit.model.portfolio import part_of
from cockpit.text import Locale, mark, t, use_locale
from cockpit.workspace.part import select_some
from cockpit.workspace.selection import Selection
from cockpit.workspace.view import RunView

_LONGEST_LABEL = 60  # of the selection, in the file's name


def _run(context: Context, request: dict[str, Any]) -> dict[str, Any]:
    # Imported here, so that a worker or a server that writes no report does not load the libraries.
    from cockpit.reports.slides.template import bank_template
    from cockpit.reports.sources import gather
    from cockpit.reports.stored_template import template_content, template_in_use
    from cockpit.reports.writing import write_report

    store, kind = context.store, request["format"]

    def view_of(run_id: str) -> RunView:
        return RunView(store.runs.load(run_id), request["allocation"], request["hide_names"])

    with use_locale(Locale(request["language"], request["numbers"])), TemporaryFile() as file:
        content = template_content(store) if kind == "pptx" else None
        template = bank_template(content, template_in_use(store)[0]) if content else None
        view = select_some(view_of(request["run"]), Selection.from_text(request.get("where", "")))
        sources = gather(
            view,
            store,
            earlier=lambda: view_of(request["earlier"]) if request["earlier"] else None,
            stress=request["stress"],
            threads=context.threads,
            progress=part_of(context.progress, 0, 0.6),
        )
        write_report(file, kind, sources, template, part_of(context.progress, 0.6, 1))
        file.seek(0)
        day = view.run.book.info.as_of or view.run.created.date()
        hidden = t("client names hidden") if view.hide_names else ""
        part = view.selection_label[:_LONGEST_LABEL]
        words = f"{t('Credit portfolio report')} {day} {part} {view.run.id} {hidden}".strip()
        name = re.sub(r"\W+", "-", words).lower() + f".{kind}"
        return {"file": store.files.put(name, file, context.user), "name": name}


TASK = Task("report", mark("Report"), _run)
