"""How far each table of the parameters can be defended: approved, sourced, or merely illustrative."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal, NamedTuple, Self

import pandas as pd

from cockpit.core.parameters import DEFAULT_SENSITIVITY, Parameters
from cockpit.core.parameters.provenance import SOURCED_TABLES, Provenance
from cockpit.core.run import Run
from cockpit.core.tables import AGENCY_SCALE
from cockpit.errors import name_key
from cockpit.presentation.table import Column, Table
from cockpit.text import mark, t
from cockpit.workspace.parameter_differences import TABLE_TITLES
from cockpit.workspace.view import RunView, per_book

State = Literal["approved", "sourced", "unsourced", "illustrative"]
STATES: dict[State, str] = {
    "approved": mark("Approved"),
    "sourced": mark("Not approved"),
    "unsourced": mark("No source"),
    "illustrative": mark("Illustrative"),
}


@dataclass(frozen=True)
class TablesInUse:
    """What a book takes from the parameters. Without a book, any shipped value may come to be used."""

    ratings: Collection[str] = field(default_factory=lambda: list(AGENCY_SCALE))  # of loans without a PD
    sectors: Collection[str] | None = None
    takes_lgds: bool = True
    is_demo: bool = False

    @classmethod
    def of(cls, run: Run) -> Self:
        given, loans, scale = run.book.loans, run.loans, run.results.tables.ratings
        takes_pds = "pd" not in given or given["pd"].isna().any()
        scale_pds = loans["rating"].astype("category").map(scale).astype(float)
        by_scale = loans.loc[(loans["pd"] < 1) & (loans["pd"] == scale_pds), "rating"]
        return cls(
            ratings=list(by_scale.unique()) if takes_pds else [],
            sectors=list(run.by_obligor.loans["sector"].unique()),
            takes_lgds="lgd" not in given or bool(given["lgd"].isna().any()),
            is_demo=run.book.info.is_demo,
        )


class Standing(NamedTuple):
    table: str
    state: State
    record: Provenance | None
    shipped: str  # what the table takes from the shipped defaults, marked for translation

    @property
    def title(self) -> str:
        return t(TABLE_TITLES[self.table])

    @property
    def source(self) -> str:
        if self.record is None:
            return t(self.shipped) if self.shipped else ""
        text = self.record.source
        text = t("{source}; edited since", source=text) if self.record.edited else text
        is_partly_shipped = self.state == "illustrative" and not self.record.illustrative
        return f"{text}; {t(self.shipped)}" if is_partly_shipped else text


def standings(parameters: Parameters, in_use: TablesInUse) -> list[Standing]:
    """For each table that is given or used. A shipped guess stays illustrative until somebody approves it."""
    given, guesses = parameters.to_dict(), _shipped_guesses(parameters, in_use)
    supervisory = {}
    if in_use.takes_lgds and not parameters.collateral:
        supervisory["collateral"] = mark("Shipped: Basel's supervisory LGDs")
    rows = []
    for table in SOURCED_TABLES:
        record, shipped = parameters.sources.get(table), (guesses | supervisory).get(table, "")
        if not (record or shipped or given.get(table) or table == "model"):
            continue
        state: State = "sourced" if record or shipped else "unsourced"
        if record and record.approved_by:
            state = "approved"
        elif table in guesses or (record and record.illustrative):
            state = "illustrative"
        elif in_use.is_demo and not record:
            state, shipped = "illustrative", mark("Synthetic, for the demo bank")
        rows.append(Standing(table, state, record, shipped))
    return rows


def _shipped_guesses(parameters: Parameters, in_use: TablesInUse) -> dict[str, str]:
    guesses = {}
    scale = parameters.ratings or AGENCY_SCALE
    if _is_mostly_shipped({name: scale[name] for name in in_use.ratings if name in scale}, AGENCY_SCALE):
        guesses["ratings"] = mark("Shipped: the PDs of an agency scale")

    sectors = list(parameters.sectors) if in_use.sectors is None else in_use.sectors
    listed = {name_key(name): value for name, value in parameters.sectors.items()}
    used = {key: listed[key] for key in map(name_key, sectors) if key in listed}
    default = parameters.model.default_sensitivity
    takes_default = len(used) < len(sectors) or not listed
    if (takes_default and (default == DEFAULT_SENSITIVITY or (default is None and not listed))) or (
        _is_mostly_shipped(used, dict.fromkeys(used, DEFAULT_SENSITIVITY))
    ):
        guesses["sectors"] = mark("Shipped: a sensitivity of 0.40")

    paired = {frozenset(map(name_key, pair[:2])) for pair in parameters.correlation.pairs}
    lacks_pair = any(frozenset(pair) not in paired for pair in combinations(map(name_key, sectors), 2))
    if "default" not in parameters.correlation.model_fields_set and (lacks_pair or not sectors):
        guesses["correlation"] = mark("Shipped: a correlation of 0.70")
    return guesses


def _is_mostly_shipped(values: Mapping[str, float], shipped: Mapping[str, float]) -> bool:
    """Editing one row of a shipped table does not make it the bank's, and one equal value is chance."""
    return 2 * sum(shipped.get(name) == value for name, value in values.items()) > len(values)


@per_book
def tables_in_use(view: RunView) -> TablesInUse:
    return TablesInUse.of(view.run)


@per_book
def standings_of(view: RunView) -> list[Standing]:
    return standings(view.parameters, tables_in_use(view))


def illustrative_tables(view: RunView) -> list[str]:
    """The keys of the run's tables that are still illustrative."""
    return [each.table for each in standings_of(view) if each.state == "illustrative"]


def illustrative_note(view: RunView) -> str:
    """A sentence for whoever reads the run's figures; empty if no table is illustrative."""
    if not (tables := illustrative_tables(view)):
        return ""
    if tables_in_use(view).is_demo:
        return t("The demo bank's parameters are illustrative.")
    return t(
        "These parameters are still illustrative, and so are the figures that rest on them: {names}.",
        names=[t(TABLE_TITLES[table]) for table in tables],
    )


def standing_table(view: RunView) -> Table:
    columns = [
        Column("table", t("Table")),
        Column("state", t("Status")),
        Column("source", t("Source")),
        Column("date", t("Date"), "date"),
        Column("approved_by", t("Approved by")),
    ]
    rows = [
        (
            each.title,
            t(STATES[each.state]),
            each.source or None,
            each.record and each.record.date,
            (each.record and each.record.approved_by) or None,
        )
        for each in standings_of(view)
    ]
    frame = pd.DataFrame(rows, columns=[each.key for each in columns], dtype=object)
    return Table(t("Sources of the parameters"), columns, frame)
