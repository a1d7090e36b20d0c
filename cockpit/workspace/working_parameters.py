"""The working copy of the parameters: what the next run is computed with. The team shares one."""

from dataclasses import dataclass
from datetime import datetime

from cockpit.core.parameters import Parameters
from cockpit.core.tables import Repair, given_correlations, largest_repairs
from cockpit.errors import name_key
from cockpit.model.correlation import is_valid, least_eigenvalue, nearest_correlation
from cockpit.store import Store

_KIND, _NAME = "parameters", "working copy"
_REPAIRS_SHOWN = 5


@dataclass(frozen=True)
class WorkingCopy:
    parameters: Parameters
    version: int = 0  # 0 until somebody saves
    updated: datetime | None = None
    updated_by: str = ""


def working_copy(store: Store, shown: Parameters | None = None) -> WorkingCopy:
    """The saved copy. Until there is one, the parameters of the run that is `shown`, or the defaults."""
    document = store.documents.get(_KIND, _NAME)
    if document is None:
        return WorkingCopy(shown or Parameters())
    parameters = Parameters.from_dict(document.body)
    return WorkingCopy(parameters, document.version, document.updated, document.updated_by)


def save_working_copy(store: Store, parameters: Parameters, seen_version: int, user: str) -> int:
    """Saves, and returns the new version. Raises Conflict if somebody has saved since `seen_version`."""
    return store.documents.put(_KIND, _NAME, parameters.to_dict(), seen_version, user)


def differing_tables(one: Parameters, other: Parameters) -> list[str]:
    """The names of the tables whose values differ. A default that is spelled out is no difference."""

    def values(parameters: Parameters) -> dict:
        tables = parameters.model_dump()
        pairs = tables["correlation"]["pairs"]
        tables["correlation"]["pairs"] = {frozenset(pair[:2]): pair[2] for pair in pairs}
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
