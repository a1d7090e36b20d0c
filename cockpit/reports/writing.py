"""A report in the format asked for."""

from typing import IO

from cockpit.model.portfolio import Progress, no_progress
from cockpit.reports.paper import pack_pdf
from cockpit.reports.sections import board_pack
from cockpit.reports.slides import pack_slides
from cockpit.reports.slides.template import Template
from cockpit.reports.sources import Sources
from cockpit.reports.workbook import write_workbook
from cockpit.text import Message


def write_report(
    target: IO[bytes],
    kind: str,
    sources: Sources,
    template: Template | None = None,
    progress: Progress = no_progress,
) -> None:
    """`kind` is one of FORMATS. It is written in the current locale."""
    progress(0.0, Message("Laying out the report"))
    pack = board_pack(sources, sources.view.forget)
    if kind == "xlsx":
        write_workbook(target, sources, pack, progress)
    else:
        target.write({"pptx": lambda: pack_slides(pack, template), "pdf": lambda: pack_pdf(pack)}[kind]())
    progress(1.0, Message("Done"))
