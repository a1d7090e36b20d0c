"""Parameters as the texts of a form, and back. Rates are shown and typed in percent."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from cockpit.core.parameters import Parameters
from cockpit.core.parameters.by_years import not_a_term, years_of
from cockpit.errors import InputError, name_key
from cockpit.intake.forms.regulatory import REGULATORY_GROUPS
from cockpit.intake.forms.typed import parse_amount, parse_number
from cockpit.intake.parameters import lists
from cockpit.intake.parameters.lists import ListColumn, Listing
from cockpit.intake.parameters.matrix import MatrixEntry, lower_triangle
from cockpit.intake.parameters.reading import Place, Reading
from cockpit.text import Message, current_locale, mark, t
from cockpit.text.locale import SEPARATORS

# Texts by column. `id` stays when the name changes, and `exact` holds the values that the texts round.
Row = dict[str, Any]
_LONGEST_LIST = 20  # of those whose faults are placed by the label
LISTINGS = {
    listing.table: listing
    for listing in (
        lists.RATINGS,
        lists.COLLATERAL,
        lists.SECTORS,
        lists.EXCHANGE_RATES,
        lists.FUNDING_CURVE,
        lists.CCFS,
        lists.CUMULATIVE_PDS,
        lists.MACRO,
    )
}


@dataclass(frozen=True)
class Setting:
    label: str
    kind: str  # "percent", "percents" (a list), "number", "count", "amount", "text", "choice" or "switch"
    group: str = ""  # if the label alone does not tell which setting it is


TIER_1, REGION_COLUMN = "regulatory.tier1", "regions.column"
AMOUNTS = (TIER_1, "regulatory.other_rwa", "plan.earnings")  # in the currency of the results
SETTINGS = {
    "model.confidence": Setting(mark("Confidence level"), "percent"),
    "model.target_rating": Setting(mark("Target rating"), "choice"),
    "model.hurdle_rate": Setting(mark("Hurdle rate"), "percent"),
    "pricing.capm.risk_free_rate": Setting(mark("Risk-free rate"), "percent"),
    "pricing.capm.market_return": Setting(mark("Market return"), "percent"),
    "pricing.capm.equity_beta": Setting(mark("The bank's equity beta"), "number"),
    "pricing.tax_rate": Setting(mark("Tax rate"), "percent"),
    "pricing.capital_basis": Setting(mark("Capital for pricing"), "choice"),
    "pricing.funding_rate": Setting(mark("Funding rate"), "percent"),
    "pricing.operating_cost": Setting(mark("Operating cost"), "percent"),
    TIER_1: Setting(mark("Tier 1 capital"), "amount"),
    "regulatory.tier1_requirement": Setting(mark("Required Tier 1 ratio"), "percent"),
    "regulatory.other_rwa": Setting(mark("Other RWA"), "amount"),
    "plan.earnings": Setting(mark("Earnings a year"), "amount"),
    "plan.payout": Setting(mark("Payout"), "percent"),
    "plan.growth": Setting(mark("Growth a year"), "percent"),
    "model.currency": Setting(mark("Currency of the results"), "text"),
    "model.default_sensitivity": Setting(mark("Sensitivity of other sectors"), "number"),
    "correlation.default": Setting(mark("Correlation of empty cells"), "number"),
    "model.groups": Setting(mark("Members of a group"), "choice"),
    REGION_COLUMN: Setting(mark("Column of the regions"), "text"),
    "regions.default": Setting(mark("Correlation of other regions"), "number"),
    "model.method": Setting(mark("Method"), "choice"),
    "model.granularity": Setting(mark("Granularity adjustment"), "choice"),
    "model.allocation": Setting(mark("Capital allocated by"), "choice"),
    "model.copula": Setting(mark("Copula"), "choice"),
    "model.dof": Setting(mark("Degrees of freedom"), "number"),
    "model.lgd_model": Setting(mark("LGD model"), "choice"),
    "model.horizon": Setting(mark("Horizon in years"), "number"),
    "model.sampling": Setting(mark("Sampling"), "choice"),
    "model.scenarios": Setting(mark("Scenarios"), "count"),
    "model.target_error": Setting(mark("Target error"), "percent"),
    "model.seed": Setting(mark("Seed"), "count"),
} | {
    f"regulatory.{key}": Setting(label, kind, group)
    for group, settings in REGULATORY_GROUPS.items()
    for key, (label, kind) in settings.items()
}


@dataclass(frozen=True)
class Form:
    settings: dict[str, str]  # "" leaves a setting to its default
    rows: dict[str, list[Row]]  # by table
    correlations: list[Row]  # a row for each sector, with a cell under the id of each sector above it
    regions: list[Row] = field(default_factory=list)  # likewise


def listing_of(table: str, rows: Iterable[Iterable[str]]) -> Listing:
    """The columns of the cumulative PDs follow their rows."""
    return lists.cumulative_pds(rows) if table == lists.CUMULATIVE_PDS.table else LISTINGS[table]


def in_percent(column: ListColumn) -> bool:
    return column.kind in ("pd", "lgd", "lgd_volatility", "ccf", "funding_rate", "rate")


def typed(value: Any, kind: str) -> str:
    """A value as its reader would type it."""
    if value is None or isinstance(value, str) or kind == "count":
        return "" if value is None else str(value)
    if kind == "switch":
        return "yes" if value else "no"
    if kind == "percents":
        return "; ".join(typed(each, "percent") for each in value)
    thousands, point = SEPARATORS[current_locale().numbers]
    if kind == "amount":
        return f"{value:,.{2 if value % 1 else 0}f}".translate({ord(","): thousands, ord("."): point})
    return f"{value * (100 if kind == 'percent' else 1):.6g}".replace(".", point)


def value_at(tables: dict[str, Any], name: str) -> Any:
    value: Any = tables
    for key in name.split("."):
        value = (value or {}).get(key)
    return value


def form_of(parameters: Parameters, regions: Iterable[str] = ()) -> Form:
    """`regions` are listed besides those that the parameters name."""
    tables = parameters.to_dict()
    names, triangle = lower_triangle(parameters.correlation.pairs, parameters.sectors)
    tables["sectors"] = {name: parameters.sectors.get(name) for name in names}
    rows = {}
    for table in LISTINGS:
        items = lists.taken_out(LISTINGS[table], tables)
        listing = listing_of(table, items.values())
        rows[table] = [row_of(listing, f"r{number}", *item) for number, item in enumerate(items.items())]
    ids = [row["id"] for row in rows["sectors"]]
    correlations = _matrix_rows(ids, names, triangle)
    settings = {name: typed(value_at(tables, name), setting.kind) for name, setting in SETTINGS.items()}
    if parameters.regions is None:
        return Form(settings, rows, correlations)
    names, triangle = lower_triangle(parameters.regions.pairs, regions)
    of_regions = _matrix_rows([f"r{number}" for number in range(len(names))], names, triangle)
    return Form(settings | {REGION_COLUMN: parameters.regions.column}, rows, correlations, of_regions)


def _matrix_rows(ids: list[str], names: list[str], triangle: list[list[float | None]]) -> list[Row]:
    return [
        _row(own, name, {other: (value, "number") for other, value in zip(ids, line[:-1], strict=False)})
        for own, name, line in zip(ids, names, triangle, strict=True)
    ]


def with_regions(rows: list[Row], names: Iterable[str]) -> list[Row]:
    """The regions' matrix for these names. A row stays as long as it has a correlation."""
    ids = [row["id"] for row in rows]
    used = {key for row in rows for other in ids if _text(row.get(other)) for key in (row["id"], other)}
    kept = [row for row in rows if row["id"] in used]
    listed, free = {name_key(row["name"]) for row in kept}, (f"r{n}" for n in count() if f"r{n}" not in ids)
    added = {name_key(name): name for name in names if name_key(name) not in listed}
    return realigned(kept, [*kept, *({"id": next(free), "name": name} for name in added.values())])


def row_of(listing: Listing, row_id: str, name: str, values: Any) -> Row:
    columns = listing.columns[1:]
    values = values if isinstance(values, dict) else {columns[0].key: values}
    return _row(row_id, name, {column.key: (values.get(column.key), _kind(column)) for column in columns})


def _row(row_id: str, name: str, cells: dict[str, tuple[float | None, str]]) -> Row:
    exact = {key: value for key, (value, _) in cells.items() if value is not None}
    return {"id": row_id, "name": name, "exact": exact} | {key: typed(*cell) for key, cell in cells.items()}


def _kind(column: ListColumn) -> str:
    return "percent" if in_percent(column) else "text" if column.kind == "text" else "number"


def parameters_of(form: Form, base: Parameters) -> Parameters:
    """`base` with all that the form shows replaced. Each fault names its table, row and column."""
    before = base.to_dict()
    own_currency = base.model.currency or _text(form.settings.get("model.currency"))
    reading = Reading("", base.to_dict())
    for listing in LISTINGS.values():
        lists.taken_out(listing, reading.tables)
    reading.tables.get("correlation", {}).pop("pairs", None)
    reading.tables.pop("regions", None)
    reading.tables.get("pricing", {}).pop("capm", None)
    for name in SETTINGS:
        _remove(reading.tables, name)
    for name, setting in SETTINGS.items():
        place: Place = {
            "source": "",
            "field": " · ".join(map(t, filter(None, (setting.group, setting.label)))),
        }
        reading.places[name] = place
        currency = own_currency if name in AMOUNTS else "EUR"  # Basel's thresholds are in euros
        exact = value_at(before, name)
        value = _parse(form.settings.get(name), setting.kind, exact, place, reading, currency)
        if value is not None:
            reading.put(tuple(name.split(".")), value, place)
        if setting.kind == "percent":
            reading.in_percent.add(name)
        if setting.kind == "percents":
            members = [f"{name}.{number}" for number in range(1, _LONGEST_LIST + 1)]
            reading.places |= dict.fromkeys(members, place)
            reading.in_percent.update(members)
    for table, rows in form.rows.items():
        _take_rows(listing_of(table, rows), rows, reading)
    reading.correlations += _entries(form.correlations, form.rows["sectors"], t("Correlations"), reading)
    if _text(form.settings.get(REGION_COLUMN)):
        reading.region_correlations += _entries(form.regions, form.regions, t("Regions"), reading)
    else:
        reading.tables.pop("regions", None)
    reading.tables = {table: values for table, values in reading.tables.items() if values}
    return reading.finish()


def _remove(tables: dict[str, Any], name: str) -> None:
    """Removes a value by its dotted name, and the tables that this leaves empty."""
    key, _, rest = name.partition(".")
    if rest and key in tables:
        _remove(tables[key], rest)
    if not rest or tables.get(key) == {}:
        tables.pop(key, None)


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell).strip()


def _parse(cell: Any, kind: str, exact: Any, place: Place, reading: Reading, currency: str = "") -> Any:
    """None where the cell is empty or at fault."""
    text = _text(cell)
    if not text or kind in ("text", "choice"):
        return text or None
    if text == typed(exact, kind):
        return exact
    if kind == "switch":
        return {"yes": True, "no": False}.get(text, text)
    if kind == "percents":
        values = [_parse(part, "percent", None, place, reading) for part in text.split(";") if part.strip()]
        return None if None in values else values
    if kind == "count" and text.isdecimal() and len(text) < 30:
        return int(text)
    try:
        if kind == "amount":
            return parse_amount(text, currency=currency)
        return parse_number(text, percent=kind == "percent", small=kind == "number")
    except InputError as error:
        reading.faults += [fault.model_copy(update=place) for fault in error.faults]
        return None


def _take_rows(listing: Listing, rows: list[Row], reading: Reading) -> None:
    first, *columns = listing.columns
    seen = set()
    # A sector may stand in the list for its correlations alone, if something else gives its sensitivity.
    optional = listing is lists.SECTORS and (
        value_at(reading.tables, "model.default_sensitivity") is not None
        or not any(_text(row.get("sensitivity")) for row in rows)
    )
    for number, row in enumerate(rows, 1):
        name = _text(row.get("name"))
        places: dict[ListColumn, Place] = {
            column: {
                "source": t(listing.title),
                "row": number,
                "field": f"{name} · {t(column.label)}".strip(" ·"),
            }
            for column in listing.columns
        }
        empty = [column for column in listing.columns if not _text(row.get(column.key))]
        if len(empty) == len(listing.columns):
            continue
        for column in empty:
            if column.required and (column is first or not optional):
                reading.refuse(Message("This value is missing."), Message("Enter it."), places[column])
        if name and name_key(name) in seen:
            reading.refuse(
                Message("'{name}' is given twice.", name=name), Message("Keep one."), places[first]
            )
            continue
        seen.add(name_key(name))
        if listing is lists.FUNDING_CURVE and name and math.isnan(years_of(name)):
            reading.refuse(*not_a_term(name), places[first])
            continue
        reading.places[".".join((*listing.path, name))] = places[first]
        exact = row.get("exact") or {}
        values = {
            column: _parse(row.get(column.key), _kind(column), exact.get(column.key), places[column], reading)
            for column in columns
        }
        is_complete = all(values[column] is not None for column in columns if column.required)
        for column, value in values.items():
            if name and value is not None and is_complete:
                path = listing.path_of(name, column.key)
                reading.put(path, value, places[column])
                if in_percent(column):
                    reading.in_percent.add(".".join(path))


def _entries(matrix: list[Row], listed: list[Row], title: str, reading: Reading) -> Iterator[MatrixEntry]:
    names = {row["id"]: name for row in listed if (name := _text(row.get("name")))}
    for number, row in enumerate(matrix, 1):
        for other in (key for key in names if key in row and row["id"] in names):
            first, second = names[other], names[row["id"]]
            place: Place = {"source": title, "row": number, "field": f"{second} / {first}"}
            value = _parse(row[other], "number", (row.get("exact") or {}).get(other), place, reading)
            if value is not None and name_key(first) != name_key(second):
                yield MatrixEntry(first, second, value, place)


def realigned(correlations: list[Row], sectors: list[Row]) -> list[Row]:
    """The matrix's rows after sectors were added, renamed or removed."""
    old = {row["id"]: row for row in correlations}
    ids = [row["id"] for row in sectors]
    return [
        {"id": own, "name": _text(sector.get("name")), "exact": old.get(own, {}).get("exact", {})}
        | {other: old.get(own, {}).get(other, "") for other in ids[:number]}
        for number, (own, sector) in enumerate(zip(ids, sectors, strict=True))
    ]
