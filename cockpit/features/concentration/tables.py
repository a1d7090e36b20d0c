"""Where the risk sits: in which cells of two columns, and with which clients."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cockpit.core.guarantees import FACTOR_REGION
from cockpit.model.concentration import herfindahl, lorenz_curve
from cockpit.model.portfolio import Floats, Indices
from cockpit.model.pricing import ratio
from cockpit.presentation.measures import label_of
from cockpit.presentation.parties import Party, parties_of
from cockpit.presentation.table import Column, Table, column
from cockpit.text import t
from cockpit.workspace.value_keys import value_keys
from cockpit.workspace.view import ADDITIVE, RunView, per_view

MOST_ROWS, MOST_COLUMNS = 60, 24
TOP = 10


@dataclass(frozen=True, eq=False)
class AxisClasses:
    """A column's values along one axis of a heatmap. If there are too many, the smallest share a class."""

    of_loan: Indices
    values: list[str]
    names: list[str]
    keys: list[str]  # of every class, to name it in an address
    merged: int  # how many values the last class stands for, or 0
    parties: list[Party | None]  # whom the names stand for, if they are clients or groups

    def __len__(self) -> int:
        return len(self.names) + bool(self.merged)

    @property
    def labels(self) -> list[str]:
        return [*self.names, t("{n:count} others", n=self.merged)] if self.merged else list(self.names)


@per_view
def classes(view: RunView, by: str, most: int, measure: str = "capital") -> AxisClasses:
    """The largest by the measure first; ratings keep their order. A ratio is ranked by capital."""
    totals = view.by(by)
    if by != "rating" and measure in ADDITIVE:
        totals = totals.sort_values(measure, ascending=False, kind="stable")
    kept = totals if len(totals) <= most else totals.head(most - 1)
    codes, values = view.codes(by)
    position = np.full(len(values), max(min(len(totals), most) - 1, 0))
    position[kept.index] = np.arange(len(kept))
    keys, merged = value_keys(by, kept["value"]), len(totals) - len(kept)
    if merged:
        keys.append("others")
    return AxisClasses(
        position[codes], list(kept["value"]), list(kept["name"]), keys, merged, parties_of(kept)
    )


@dataclass(frozen=True, eq=False)
class CrossTable:
    rows: AxisClasses
    columns: AxisClasses
    sums: dict[str, np.ndarray]  # rows × columns, with the totals as a further row and column
    of_bank: dict[str, float]  # the sums that shares are shares of

    def cell_key(self, row: int, column: int) -> str:
        return f"{self.rows.keys[row]}-{self.columns.keys[column]}"

    def find_cell(self, key: str) -> tuple[int, int] | None:
        row, _, column = key.partition("-")
        if row not in self.rows.keys or column not in self.columns.keys:
            return None
        return self.rows.keys.index(row), self.columns.keys.index(column)

    def values(self, measure: str, as_share: bool = False) -> Floats:
        """A measure by row and column, with the totals last; NaN where there are no loans."""
        if measure == "relative_risk":
            intensity = ratio(self.sums["capital"], self.sums["exposure"])
            return np.asarray(ratio(intensity, ratio(self.of_bank["capital"], self.of_bank["exposure"])) - 1)
        values = self.sums[measure]
        return np.where(
            self.sums["loans"] > 0, ratio(values, self.of_bank[measure]) if as_share else values, np.nan
        )


@per_view
def grid(
    view: RunView, down: str, across: str, measure: str = "capital", most_rows: int = MOST_ROWS
) -> CrossTable:
    """Holds every measure; `measure` decides the order, and which values are merged."""
    rows, columns = classes(view, down, most_rows, measure), classes(view, across, MOST_COLUMNS, measure)
    cells = view.totals(rows.of_loan * len(columns) + columns.of_loan, len(rows) * len(columns))
    sums = {}
    for key in ("loans", *ADDITIVE):
        inner = cells[key].to_numpy().reshape(len(rows), len(columns))
        with_row_totals = np.column_stack([inner, inner.sum(axis=1)])
        sums[key] = np.vstack([with_row_totals, with_row_totals.sum(axis=0)])
    of_bank = {key: view.loans[key].sum() if view.selection else sums[key][-1, -1] for key in ADDITIVE}
    return CrossTable(rows, columns, sums, of_bank)


def grid_table(view: RunView, down: str, across: str, measure: str, as_share: bool = False) -> Table:
    cells = grid(view, down, across, measure, MOST_ROWS)
    values, names = cells.values(measure, as_share), [*cells.columns.labels, t("Total")]
    unit = "change0" if measure == "relative_risk" else "percent1" if as_share else "amount"
    keys = [f"c{position}" for position in range(len(names))]
    rows = pd.DataFrame(values[:-1], columns=keys).assign(name=cells.rows.labels)
    for at, party in enumerate(cells.rows.parties):
        if party:
            rows.loc[at, party.kind] = party.value
    columns = [
        Column("name", label_of(down)),
        *(Column(*pair, unit) for pair in zip(keys, names, strict=True)),
    ]
    total = {"name": t("Total"), **dict(zip(keys, values[-1], strict=True))}
    return Table(grid_title(down, across, measure), columns, rows, view.currency, total)


def grid_title(down: str, across: str, measure: str) -> str:
    name = label_of(
        "ul_contribution" if measure == "ul" else "es_contribution" if measure == "es" else measure
    )
    return f"{name}: {label_of(down)} × {label_of(across)}"


@per_view
def _cell_rows(
    view: RunView, down: str, across: str, row: int, column: int, of_clients: bool, measure: str
) -> pd.DataFrame:
    """The largest first: by the measure if the list shows it, or else by capital."""
    cells = grid(view, down, across, measure, MOST_ROWS)
    is_in_cell = (cells.rows.of_loan == row) & (cells.columns.of_loan == column)
    positions = np.arange(len(is_in_cell))[view.chosen][is_in_cell[view.chosen]]
    rank = measure if measure in ("exposure", "expected_loss", "ul") else "capital"
    described = ["client", "name", "transaction", "collateral", "rating", "pd", "lgd"]
    loans = view.loans[[*described, "client_index", *ADDITIVE]].take(positions)
    if not of_clients:
        return loans.sort_values(rank, ascending=False, kind="stable")
    grouped = loans.groupby("client_index", sort=False)
    sums = grouped[list(ADDITIVE)].sum().assign(loans=grouped.size())
    clients = view.clients[["client", "name", "sector", "rating", "pd"]].loc[sums.index]
    return pd.concat([clients, sums], axis="columns").sort_values(rank, ascending=False, kind="stable")


def cell_table(
    view: RunView,
    down: str,
    across: str,
    row: int,
    column_at: int,
    of_clients: bool,
    measure: str = "capital",
) -> Table:
    """The clients or loans in one cell, with what they hold in that cell."""
    cells = grid(view, down, across, measure, MOST_ROWS)
    rows = _cell_rows(view, down, across, row, column_at, of_clients, measure)
    names = {"row": cells.rows.labels[row], "column": cells.columns.labels[column_at]}
    title = (
        t("Clients in {row} × {column}", **names) if of_clients else t("Loans in {row} × {column}", **names)
    )
    described = ["sector", "rating", "loans"] if of_clients else ["transaction", "collateral", "lgd"]
    columns = [
        column("name", "client"),
        *view.naming.columns(map(column, described)),
        column("pd"),
        column("exposure"),
        column("expected_loss"),
        column("ul", "ul_contribution"),
        column("capital"),
    ]
    total = {"name": t("Total"), **{key: sums[row, column_at] for key, sums in cells.sums.items()}}
    return Table(title, columns, rows, view.currency, total)


@per_view
def top_clients(view: RunView) -> pd.DataFrame:
    """The performing clients, most capital first. Pools are left out."""
    clients = view.clients
    keys = ["capital", "exposure"]
    single = clients.loc[(clients["clients"] == 1) & (clients["pd"] < 1), keys]
    return clients.loc[single.sort_values(keys, ascending=False, kind="stable").index]


def top_clients_table(view: RunView, brief: bool = False) -> Table:
    keys = ["sector", "rating", "exposure", "capital", "risk_share"]
    if not brief:
        keys = [*keys[:2], "pd", "loans", "exposure", "expected_loss", *keys[3:], "relative_risk"]
    columns = [column("name", "client"), *map(column, keys)]
    return Table(t("Largest risks"), columns, top_clients(view), view.currency)


@dataclass(frozen=True, eq=False)
class NameConcentration:
    """How concentrated the performing book is in single clients. A pool counts with its clients."""

    clients: int
    hhi: float
    top_exposure_share: float  # of the TOP clients by capital, in the whole book
    top_risk_share: float
    lorenz: dict[str, tuple[Floats, Floats]]  # for exposure and capital

    @property
    def effective_names(self) -> float:
        return float(ratio(1.0, self.hhi))


@per_view
def name_concentration(view: RunView) -> NameConcentration:
    clients, top = view.clients, top_clients(view).head(TOP)
    performing = clients.loc[clients["pd"] < 1, ["clients", "granules", "exposure", "capital"]]
    counts = performing["clients"].to_numpy()
    return NameConcentration(
        clients=round(counts.sum()),
        hhi=herfindahl(performing["exposure"].to_numpy(), performing["granules"].to_numpy()),
        top_exposure_share=float(top["exposure_share"].sum()),
        top_risk_share=float(top["risk_share"].sum()),
        lorenz={key: lorenz_curve(performing[key].to_numpy(), counts) for key in ("exposure", "capital")},
    )


@per_view
def used_correlation(view: RunView, most: int = 500, of: str = "sector") -> tuple[list[str], Floats]:
    """The correlations of the sectors with most capital, or of such regions where those are factors."""
    if of == "region" and (regions := view.tables.regions):
        capital = view.loans.groupby(FACTOR_REGION)["capital"].sum()
        names = list(capital.sort_values(ascending=False, kind="stable").index[:most])
        positions, matrix = pd.Index(regions.names).get_indexer(names), np.array(regions.correlation)
    else:
        names = list(view.by("sector")["value"].head(most))
        positions, matrix = (
            pd.Index(list(view.tables.sectors)).get_indexer(names),
            view.run.portfolio.correlation,
        )
    return names, matrix[np.ix_(positions, positions)]


def correlation_title(of: str) -> str:
    return t("Region correlations") if of == "region" else t("Sector correlations")


def correlation_table(view: RunView, of: str = "sector") -> Table:
    names, matrix = used_correlation(view, of=of)
    rows = pd.DataFrame(matrix).rename(columns=str).assign(name=names)
    columns = [
        Column("name", label_of(of)),
        *(Column(str(at), name, "number") for at, name in enumerate(names)),
    ]
    return Table(correlation_title(of), columns, rows)
