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
    """Writes the report in the current locale. `kind` is one of FORMATS."""
    progress(0.0, Message("Laying out the report"))
    pack = board_pack(sources, sources.view.forget)
    if kind == "xlsx":
        write_workbook(target, sources, pack, progress)
    elif kind == "pptx":
        target.write(pack_slides(pack, template))
    elif kind == "pdf":
        target.write(pack_pdf(pack))
    else:
        raise ValueError(f"Unknown format {kind!r}")
    progress(1.0, Message("Done"))
