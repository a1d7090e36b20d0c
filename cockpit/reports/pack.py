"""What a report says, with no word on how it is laid out. Texts are translated and plain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cockpit.presentation.charts import Chart
from cockpit.presentation.table import Table


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    detail: str = ""
    status: str = ""  # green, amber or red


@dataclass(frozen=True)
class Remarks:
    title: str
    sentences: Sequence[str]


Panel = Chart | Table | Remarks


@dataclass(frozen=True, eq=False)
class PackSection:
    """One slide, unless a table or a list runs over. Panels stand side by side, and on paper in a column."""

    topic: str
    title: str  # the finding
    panels: Sequence[Panel]
    widths: Sequence[float] = ()
    figures: Sequence[Figure] = ()
    note: str = ""
    in_summary: bool = False  # its title is repeated there
    is_appendix: bool = False  # not shown in presentation mode

    @property
    def shares(self) -> list[float]:
        widths = self.widths[: len(self.panels)] or [1] * len(self.panels)
        return [width / sum(widths) for width in widths]


@dataclass(frozen=True, eq=False)
class Pack:
    title: str
    subtitle: str
    stamp: str  # on every page
    sections: Sequence[PackSection]
    left_out: Sequence[str] = ()  # a sentence for each section without data


def only(table: Table, *keys: str) -> Table:
    """The table with fewer columns."""
    return replace(table, columns=[each for each in table.columns if each.key in keys])


class LeftOut(Exception):
    """A section has no data. The argument says why, in the reader's language."""
