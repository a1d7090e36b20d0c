"""The parameters: what the next run is computed with. The team shares them; the demo bank has its own."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from cockpit.core.parameters import Parameters, SectorCorrelation
from cockpit.core.tables import Repair, given_correlations, largest_repairs
from cockpit.errors import InputError, name_key
from cockpit.model.correlation import is_valid, least_eigenvalue, nearest_correlation
from cockpit.store import Document, RunSummary, Store
from cockpit.store.changes import audit_details
from cockpit.text import Message
from cockpit.workspace.parameter_differences import changed_values

_KIND = "parameters"
_REPAIRS_SHOWN = 5


@dataclass(frozen=True)
class WorkingCopy:
    parameters: Parameters
    version: int = 0  # 0 until somebody saves
    updated: datetime | None = None
    updated_by: str = ""
    run: str = ""  # until somebody saves, the run that they are taken from

    @property
    def origin(self) -> Message:
        if self.version:
            return Message("Saved by {user} on {when:date}", user=self.updated_by, when=self.updated)
        return Message("Taken from run {run}", run=self.run) if self.run else Message("The shipped defaults")


def _name(demo: bool) -> str:
    return "demo bank" if demo else "working copy"


def runs_of(store: Store, *, demo: bool) -> list[RunSummary]:
    """The demo bank's runs or else the bank's own, newest first, without those that were withdrawn."""
    return [run for run in store.runs.list() if run.is_demo == demo and not run.is_withdrawn]


def working_copy(store: Store, *, demo: bool = False) -> WorkingCopy:
    """As last saved. Until then those of the run published last, or of the newest draft, or the defaults."""
    if document := store.documents.get(_KIND, _name(demo)):
        parameters = Parameters.from_dict(document.body)
        return WorkingCopy(parameters, document.version, document.updated, document.updated_by)
    runs = runs_of(store, demo=demo)
    if not runs:
        return WorkingCopy(Parameters())
    run = max(runs, key=lambda run: (run.is_current, run.published is not None, run.published or run.created))
    return WorkingCopy(store.runs.inputs(run.id)[1], run=run.id)


def save_working_copy(
    store: Store, parameters: Parameters, seen_version: int, user: str, *, demo: bool = False, **audited: Any
) -> int:
    """Saves, and returns the new version. Raises Conflict if somebody has saved since `seen_version`."""
    audited |= audit_details(changed_values(working_copy(store, demo=demo).parameters, parameters))
    return store.documents.put(_KIND, _name(demo), parameters.to_dict(), seen_version, user, audited=audited)


def earlier_parameters(store: Store, *, demo: bool) -> Sequence[Document]:
    return store.documents.earlier(_KIND, _name(demo))


def restore_parameters(store: Store, earlier: int, seen_version: int, user: str, *, demo: bool) -> None:
    parameters = Parameters.from_dict(store.documents.earlier_body(_KIND, _name(demo), earlier))
    save_working_copy(store, parameters, seen_version, user, demo=demo, restored=earlier)


def follow_run(store: Store, replaced: RunSummary, run: RunSummary, user: str) -> None:
    """Each value that is still as in the `replaced` run becomes that of `run`. Later edits stay."""
    saved = working_copy(store, demo=run.is_demo)
    old, new = (store.runs.inputs(each.id)[1] for each in (replaced, run))
    parameters = new
    with suppress(InputError):  # a later edit that makes no sense without the replaced values lapses
        parameters = Parameters.from_dict(_followed(saved.parameters.to_dict(), old.to_dict(), new.to_dict()))
    if old.model.currency != new.model.currency:  # and so does an amount in the other currency
        parameters = new
    if saved.version and differing_tables(parameters, saved.parameters):
        save_working_copy(store, parameters, saved.version, user, demo=run.is_demo)


def _followed(saved: Any, old: Any, new: Any) -> Any:
    if saved == old:
        return new
    if not isinstance(saved, dict) or "checksum" in saved:  # a table's provenance is one whole
        return saved
    old, new = old or {}, new or {}
    values = {key: _followed(saved.get(key), old.get(key), new.get(key)) for key in saved | new}
    return {key: value for key, value in values.items() if value is not None}


def differing_tables(one: Parameters, other: Parameters) -> list[str]:
    """The names of the tables whose values differ. A default that is spelled out is no difference."""

    def values(parameters: Parameters) -> dict:
        tables = parameters.model_dump()
        for table in filter(None, (tables["correlation"], tables["regions"])):
            table["pairs"] = {frozenset(pair[:2]): pair[2] for pair in table["pairs"]}
        for record in tables["sources"].values():
            del record["checksum"]
        tables["ratings"] = list(tables["ratings"].items())
        return tables

    others = values(other)
    return [name for name, table in values(one).items() if table != others[name]]


def correlation_repairs(parameters: Parameters) -> tuple[float, list[Repair]]:
    """The matrix's least eigenvalue, and the largest changes that a run would make to it."""
    paired = (name for pair in parameters.correlation.pairs for name in pair[:2])
    sectors = sorted({name_key(name): name for name in (*paired, *parameters.sectors)}.values())
    if not sectors:
        return 1.0, []
    given, _ = given_correlations(parameters, sectors)
    if is_valid(given):
        return least_eigenvalue(given), []
    return least_eigenvalue(given), largest_repairs(
        given, nearest_correlation(given), sectors, _REPAIRS_SHOWN
    )


def region_repairs(parameters: Parameters) -> tuple[float, list[Repair]]:
    """The same for the regions that the parameters name."""
    if (regions := parameters.regions) is None:
        return 1.0, []
    return correlation_repairs(
        Parameters(correlation=SectorCorrelation(default=regions.default, pairs=regions.pairs))
    )
