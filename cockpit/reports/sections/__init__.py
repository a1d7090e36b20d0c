"""The board pack, built from the features that the pages use."""

import re
from collections.abc import Callable
from dataclasses import replace

from cockpit.reports.pack import LeftOut, Pack, PackSection
from cockpit.reports.sections import assumptions, change, risk, steering, stress
from cockpit.reports.sources import Sources
from cockpit.text import mark, show, t

Chapter = Callable[[Sources], list[PackSection]]
_FULL_STOP = re.compile(r"(?<!Mio|Mrd|Bio)\.$")


def _of_whole_bank(build: Chapter) -> Chapter:
    """A chapter that no selection changes. In a part's pack, each of its titles says so."""

    def chapter(sources: Sources) -> list[PackSection]:
        sections = build(sources.of_whole_bank)
        if not sources.view.selection:
            return sections
        return [replace(each, title=t("Whole bank: {finding}", finding=each.title)) for each in sections]

    return chapter


_CHAPTERS: tuple[tuple[str, Chapter], ...] = (
    (mark("What changed"), change.change_since),
    (mark("Loss distribution"), _of_whole_bank(risk.loss_distribution)),
    (mark("Sectors"), risk.sectors),
    (mark("Largest risks"), risk.names),
    (mark("Profitability"), steering.profitability),
    (mark("Limits"), _of_whole_bank(steering.limit_use)),
    (mark("Capital ratio"), _of_whole_bank(stress.capital_ratio)),
    (mark("Stress tests"), _of_whole_bank(stress.stress_tests)),
    (mark("Regulatory capital"), steering.regulatory_capital_of_part),
    (mark("Regulatory capital"), _of_whole_bank(steering.regulatory_capital)),
    (mark("Assumptions"), assumptions.assumptions),
)


def board_pack(sources: Sources, between_chapters: Callable[[], None] = lambda: None) -> Pack:
    sections: list[PackSection] = []
    left_out = []
    for topic, build in _CHAPTERS:
        between_chapters()
        try:
            sections += [replace(each, title=_FULL_STOP.sub("", each.title)) for each in build(sources)]
        except LeftOut as reason:
            left_out.append(f"{t(topic)}: {reason}")
    between_chapters()
    sections.insert(0, risk.overview(sources, sections))
    info = sources.view.run.book.info
    subtitle = f"{info.name}, {show(info.as_of, 'date')}" if info.as_of else info.name
    if sources.view.selection:
        subtitle += f" · {sources.view.selection_label}"
    return Pack(t("Credit portfolio report"), subtitle, sources.stamp, sections, left_out)
