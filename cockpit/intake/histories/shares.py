"""Share prices, a column or a row for each firm, and what is known of the firms."""

from dataclasses import dataclass, replace

import numpy as np

from cockpit.errors import InputError, name_key
from cockpit.estimation.estimate import first_few
from cockpit.estimation.shares.fit import Firms, Prices
from cockpit.intake.histories.calendar import read_calendar
from cockpit.intake.histories.columns import Columns, Source
from cockpit.intake.histories.defaults import ONE_SECTOR
from cockpit.intake.histories.roles import DEBT, FIRM, PD, PRICE, ROLES, SECTOR, SIZE
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

_SIZE_CLASSES = 3


@dataclass(frozen=True, eq=False)
class SharesFile:
    prices: Prices
    details: Firms  # by the first classification
    classifications: dict[str, tuple[str, ...]]  # by heading: each firm's sector, or ""
    notices: tuple[Message, ...]

    def firms(self, classification: str = "") -> Firms:
        if not classification:
            return self.details
        for heading, sectors in self.classifications.items():
            if name_key(heading) == name_key(classification):
                return replace(self.details, sectors=sectors)
        raise InputError(
            Message("The firms have no classification '{name}'.", name=classification),
            Message("Choose {choices}.", choices=list(self.classifications)),
        )


def read_shares(source: Source, firms: Source | None = None) -> SharesFile:
    """Reads the prices, and the firms' details from `firms` or from further columns of a long table.

    Without either, all firms are one sector.
    """
    columns = Columns(source, ROLES["shares"])
    calendar = read_calendar(columns)
    firm, price = columns.find(FIRM), columns.find(PRICE)
    once = Message("Give each firm one price a date.")
    if firm and price:
        names, owner = columns.names(firm)
        columns.reject_repeats(calendar.headings[0], once, calendar.position, owner)
        values = np.full((len(calendar.dates), len(names)), np.nan)
        values[calendar.position, owner] = _prices(columns, price)
    else:
        priced = [name for name in columns.others(*calendar.headings) if not columns.is_text(name)]
        names = tuple(priced or [columns.need(PRICE)])
        columns.note_unused(*calendar.headings, *names)
        columns.reject_repeats(calendar.headings[0], once, calendar.position)
        values = calendar.spread(np.column_stack([_prices(columns, name) for name in names]))
    columns.raise_faults()
    prices = Prices(calendar.dates, names, values, calendar.step)
    if firms:
        described = Columns(firms, [FIRM, SECTOR, DEBT, PD, SIZE])
        label = _naming_column(described, names)
        return _described(prices, described, label, described.others(label), columns.notices)
    if firm and price:
        return _described(prices, columns, firm, columns.others(firm, price, *calendar.headings), [])
    return _described(prices, columns, None, [], [])


def _prices(columns: Columns, heading: str) -> Floats:
    prices = columns.numbers(heading)
    remedy = Message(
        "Enter a price above 0, or leave the cell empty. The file must hold prices, not returns."
    )
    columns.reject(heading, prices <= 0, remedy)
    return prices


def _naming_column(columns: Columns, firms: tuple[str, ...]) -> str:
    keys = set(map(name_key, firms))
    matches = {
        heading: len(keys & set(map(name_key, columns.table.text(heading))))
        for heading in columns.table.headings
    }
    if not any(matches.values()):
        raise columns.refusal(
            Message("No column names the firms of the prices, such as {names}.", names=first_few(firms, 3)),
            Message("Spell the firms alike in both files."),
        )
    return max(matches, key=lambda heading: matches[heading])


def _described(
    prices: Prices, columns: Columns, label: str | None, headings: list[str], notices: list[Message]
) -> SharesFile:
    count = len(prices.firms)
    debts, pds, sizes = np.full(count, np.nan), np.full(count, np.nan), ("",) * count
    classifications = {}
    if label:
        details = _Details(columns, label, prices.firms)
        debt, pd, size = columns.find(DEBT), columns.find(PD), columns.find(SIZE)
        if debt:
            values = columns.numbers(debt)
            columns.reject(
                debt, values < 0, Message("Enter the debt per share, in the currency of the price.")
            )
            debts = details.numbers(debt, values)
            details.check_debts(debt, values, prices)
        if pd:
            values = columns.rates([pd], "pd")[:, 0]
            columns.reject(
                pd, (values <= 0) | (values >= 1), Message("Enter a rate above 0% and below 100%.")
            )
            pds = details.numbers(pd, values)
        sizes = details.size_classes(size) if size else sizes
        candidates = [heading for heading in headings if heading not in (debt, pd, size)]
        candidates.sort(key=lambda heading: heading != columns.find(SECTOR))
        classifications = {
            heading: details.texts(heading)
            for heading in candidates
            if heading == columns.find(SECTOR) or details.groups_firms(heading)
        }
        columns.raise_faults()
        columns.note_unused(*columns.others(*candidates), *classifications)
    if not classifications:
        classifications = {SECTOR.key: (ONE_SECTOR,) * count}
        columns.notices.append(Message("The firms have no classification, so all are taken as one sector."))
    firms = Firms(next(iter(classifications.values())), sizes, debts, pds)
    return SharesFile(prices, firms, classifications, (*notices, *columns.notices))


class _Details:
    """Columns of a table with one or many rows for each firm, in the order of the prices' firms."""

    def __init__(self, columns: Columns, label: str, firms: tuple[str, ...]) -> None:
        self.columns = columns
        names, self.owner = columns.names(label)
        position = {name_key(name): index for index, name in enumerate(names)}
        self.order: Indices = np.array([position.get(name_key(firm), -1) for firm in firms])
        if unpriced := [name for index, name in enumerate(names) if index not in self.order]:
            columns.notices.append(Message("Firms without prices: {names}.", names=first_few(unpriced)))

    def numbers(self, heading: str, values: Floats) -> Floats:
        rows = self.columns.one_for_each(heading, values, ~np.isnan(values), self.owner)
        return np.append(values[rows], np.nan)[self.order]

    def texts(self, heading: str) -> tuple[str, ...]:
        names, codes = self.columns.names(heading, required=False)
        cells = np.array(names)[codes]
        rows = self.columns.one_for_each(heading, cells, cells != "", self.owner)
        return tuple(np.append(cells[rows], "")[self.order].tolist())

    def groups_firms(self, heading: str) -> bool:
        """Whether the column is a classification, unlike a firm's name or its trading volume."""
        names, _ = self.columns.names(heading, required=False)
        return any(names) and len(names) < self.owner.max() + 1

    def size_classes(self, heading: str) -> tuple[str, ...]:
        """Each firm's size class. Labels and a few class numbers stay; amounts are split in thirds."""
        numbers = self.columns.table.read_numbers(heading)[0]
        if numbers.unreadable.any() or len(np.unique(numbers.values)) <= 2 * _SIZE_CLASSES:
            return self.texts(heading)
        sizes = self.numbers(heading, self.columns.numbers(heading))
        edges = np.nanquantile(sizes, np.arange(1, _SIZE_CLASSES) / _SIZE_CLASSES)
        self.columns.notices.append(
            Message("The firms are put into three size classes by '{heading}'.", heading=heading)
        )
        return tuple("" if np.isnan(size) else str(np.searchsorted(edges, size)) for size in sizes)

    def check_debts(self, heading: str, debts: Floats, prices: Prices) -> None:
        """Rejects a firm's whole debt given for that of a share, which would make it look riskless."""
        highest = np.full(self.owner.max() + 2, np.inf)
        highest[self.order] = np.fmax.reduce(prices.values, axis=0)
        remedy = Message("Enter the debt per share, in the currency of the price.")
        self.columns.reject(heading, debts > 200 * highest[self.owner], remedy)
