"""What changed since an earlier run."""

from dataclasses import replace

from cockpit.features.changes import tables
from cockpit.features.changes.charts import change_waterfall
from cockpit.reports.pack import LeftOut, PackSection, Panel
from cockpit.reports.sources import Sources
from cockpit.text import t

_MOVERS = 10


def change_since(sources: Sources) -> list[PackSection]:
    view, change = sources.view, sources.change
    if isinstance(change, str):
        raise LeftOut(change)
    topic = t("Change since {day:date}", day=change.since) if change.since else t("What changed")
    panels: list[Panel] = [change_waterfall(view, change), replace(tables.steps_table(view, change), note="")]
    movers = tables.movers_table(view, change)
    notes = [movers.note, *map(str, filter(None, (change.doubt, *change.notices)))]
    if change.error:
        notes.append(tables.method(view, change)[-1])
    sections = [
        PackSection(
            topic, tables.finding(view, change), panels, (3, 2), note=" ".join(notes), in_summary=True
        )
    ]
    if len(movers.rows):
        *_, mover, loans = tables.findings(view, change)
        largest = replace(movers.head(_MOVERS), note="", is_estimate=True)
        sections.append(PackSection(topic, mover, [largest], note=loans))
    return sections
