"""How two sets of parameters differ, value by value, in the words of the Parameters page."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from cockpit.core.book import EXTRA
from cockpit.core.parameters import Parameters
from cockpit.core.tables import AGENCY_SCALE, STANDARD_COLLATERAL
from cockpit.errors import name_key
from cockpit.intake.forms.parameters import SETTINGS, typed
from cockpit.intake.parameters.sources_sheet import SOURCES
from cockpit.presentation.measures import TEXT_COLUMNS, label_of
from cockpit.presentation.table import Column, Table
from cockpit.text import mark, show, t

TABLE_TITLES = {
    "model": mark("Settings"),
    "pricing": mark("Pricing"),
    "ratings": mark("Ratings"),
    "cumulative_pds": mark("Cumulative PDs"),
    "ccf": mark("CCF by rating"),
    "collateral": mark("Collateral"),
    "sectors": mark("Sectors"),
    "correlation": mark("Correlations"),
    "regions": mark("Regions"),
    "exchange_rates": mark("Exchange rates"),
    "benchmarks": mark("Benchmarks"),
    "limits": mark("Limits"),
    "regulatory": mark("Regulatory capital"),
    "migration": mark("Migration"),
    "plan": mark("Capital plan"),
    "macro": mark("Macro variables"),
    "sources": mark("Sources"),
}
BENCHMARK_NAMES = {
    "raroc": mark("RAROC less the hurdle rate"),
    "expected_loss": mark("Expected loss on exposure"),
    "concentration_indicator": mark("Concentration"),
    "segment_risk": mark("Segment risk"),
}
SHARES = {"share_of_book": mark("of the book"), "share_of_tier1": mark("of Tier 1")}
_OF_COLLATERAL = {
    "lgd": mark("LGD"),
    "volatility": mark("LGD volatility"),
    "sensitivity": mark("LGD sensitivity"),
    "haircut": mark("Haircut"),
    "secured_lgd": mark("Secured LGD"),
}
_IN_PERCENT = ("ratings", "cumulative_pds", "ccf", "collateral", "benchmarks", "pricing")
Path = tuple[str, ...]


class Difference(NamedTuple):
    table: str
    name: str
    old: str
    new: str

    def __str__(self) -> str:
        return f"{self.table} · {self.name}: {self.old} → {self.new}"


def changed_values(old: Parameters, new: Parameters) -> list[tuple[Path, Any, Any]]:
    """Each value's path, and what it was and is. A default that is spelled out is no difference."""
    before, after = dict(_values(_tables(old))), dict(_values(_tables(new)))
    paths = [path for path in after | before if before.get(path) != after.get(path)]
    # A kind of collateral that comes or goes is one line, not one for each of its zeros.
    paths = [path for path in paths if path[-1] == "lgd" or {before.get(path), after.get(path)} != {None, 0}]
    paths.sort(key=lambda path: (list(Parameters.model_fields).index(path[0]), path not in after))
    return [(path, before.get(path), after.get(path)) for path in paths]


def described(path: Path, old: Any, new: Any) -> Difference:
    """The audit trail stores paths, so every path that was ever stored must stay readable."""
    return Difference(t(TABLE_TITLES[path[0]]), _label(path), _text(path, old), _text(path, new))


def differences(old: Parameters, new: Parameters) -> list[Difference]:
    return [described(*change) for change in changed_values(old, new)]


def difference_table(lines: list[Difference], old: str, new: str) -> Table:
    columns = [
        Column("table", t("Table")),
        Column("name", t("Value")),
        Column("old", old),
        Column("new", new),
    ]
    return Table(t("Parameters"), columns, pd.DataFrame(lines, columns=Difference._fields))


def _tables(parameters: Parameters) -> dict[str, Any]:
    tables = parameters.model_dump()
    tables["ratings"] = parameters.ratings or AGENCY_SCALE
    kinds = parameters.collateral or STANDARD_COLLATERAL
    tables["collateral"] = {name: kind.model_dump() for name, kind in kinds.items()}
    for variable in tables["macro"].values():
        variable["collateral"] = "; ".join(variable["collateral"])
    benchmarks = tables["benchmarks"]
    benchmarks["advisory"] = dict.fromkeys(benchmarks["advisory"], True)
    for table in filter(None, (tables["correlation"], tables["regions"])):
        table |= {" / ".join(sorted(pair[:2])): pair[2] for pair in table.pop("pairs")}
    for table, record in parameters.sources.items():
        tables["sources"][table] = record.model_dump(mode="json", exclude={"checksum"}, exclude_defaults=True)
    tables["limits"] = {}
    for limit in sorted(parameters.limits, key=lambda limit: -limit.size[1]):  # of two, the lower holds
        by_value = tables["limits"].setdefault(name_key(limit.column.removeprefix(EXTRA)), {})
        value = f"{limit.value or '*'}; {limit.where_text}" if limit.where else limit.value or ""
        stated_as, size = limit.size
        measure = limit.measure if stated_as == "amount" else f"{limit.measure} {stated_as}"
        by_value.setdefault(value, {})[measure] = size
    return tables


def _values(value: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _values(part, (*path, str(key)))
    elif value not in (None, ""):
        yield path, tuple(value) if isinstance(value, list) else value


def _label(path: Path) -> str:
    if setting := SETTINGS.get(".".join(path)):
        return " · ".join(map(t, filter(None, (setting.group, setting.label))))
    if path[0] == "sources":
        label = next(each.label for each in SOURCES.columns if each.key == path[2])
        return f"{t(TABLE_TITLES[path[1]])} · {t(label)}"
    if path[0] == "collateral":
        return f"{path[1]} · {t(_OF_COLLATERAL[path[2]])}"
    if path[0] == "limits":
        column, value, measure = path[1], path[2], path[3].partition(" ")[0]
        return f"{t(TEXT_COLUMNS.get(column, column))} · {value or t('each')} · {label_of(measure)}"
    if path[:2] == ("benchmarks", "advisory"):
        return t("{light}: advisory", light=light_label(path[2]))
    if path == ("benchmarks", "valid_days"):
        return t("Days that a quote is valid")
    if path[0] == "benchmarks":
        return threshold_label(*path[1:])
    return " · ".join(path[1:])


def light_label(measure: str) -> str:
    return t("Limits") if measure == "limits" else label_of(measure)


def threshold_label(name: str, side: str) -> str:
    measure = t(BENCHMARK_NAMES[name])
    if name == "raroc":
        return (
            t("{measure}: green from", measure=measure)
            if side == "green"
            else t("{measure}: red below", measure=measure)
        )
    return (
        t("{measure}: green up to", measure=measure)
        if side == "green"
        else t("{measure}: red above", measure=measure)
    )


def _text(path: Path, value: Any) -> str:
    if value is None:
        return "–"
    if path[0] == "sources":
        return t("Yes") if value is True else show(value, "date" if path[2] == "date" else "text")
    if path[0] == "limits" and (share := path[3].partition(" ")[2]):
        return f"{show(value, 'level')} {t(SHARES[share])}"
    if path[:2] in (("benchmarks", "advisory"), ("benchmarks", "valid_days")):
        return t("Yes") if value is True else show(value, "count")
    if setting := SETTINGS.get(".".join(path)):
        kind = setting.kind
    elif not isinstance(value, int | float):
        return value if isinstance(value, str) else "…"
    elif path[0] in _IN_PERCENT and path[-1] != "sensitivity":
        kind = "percent"
    else:
        kind = "amount" if path[0] == "limits" else "number"
    if kind == "amount" and value >= 1e6 and float(f"{value:.3g}") == value:
        return show(value, "short")  # only where no digit is lost
    return typed(value, kind) + ("%" if kind.startswith("percent") else "")
