"""The Tier 1 ratio under the stress tests, as tables, charts and sentences."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from cockpit.features.stress.plan import CapitalPlan, PlanYear
from cockpit.features.stress.ratio import CapitalPosition
from cockpit.features.stress.study import Tested
from cockpit.presentation.charts import Axis, Bars, Lines, Marker, Series, Step, Waterfall
from cockpit.presentation.table import STATUS, Column, Table
from cockpit.text import mark, t

_STEPS = {
    "corrections": mark("Corrected rules"),
    "losses": mark("Losses"),
    "earnings": mark("Earnings"),
    "migration": mark("Migration"),
    "growth": mark("Growth"),
}
Planned = list[tuple[Tested, CapitalPlan]]
Paths = Sequence[tuple[str, Sequence[PlanYear]]]  # tests' names with their years


def planned(position: CapitalPosition, results: Sequence[Tested]) -> Planned:
    """The tests that have a plan, the one with the lowest ratio first."""
    pairs = [(each, each.plan) for each in results if each.plan]
    if not position.has_ratio:
        return pairs
    return sorted(pairs, key=lambda pair: position.lowest(pair[1].stressed)["ratio"])


def longest_base(plans: Planned) -> tuple[PlanYear, ...]:
    """A shorter test's base is the beginning of it."""
    return max((plan.base for _, plan in plans), key=len, default=())


def _year_name(year: int) -> str:
    return t("Year {n}", n=year) if year else t("Today")


def _capital_columns(position: CapitalPosition) -> list[Column]:
    columns = [Column("rwa", t("Credit RWA"), "short", t("After the output floor."))]
    if position.has_tier1:
        columns += [
            Column("tier1", t("Tier 1"), "short"),
            Column(
                "ratio", t("Tier 1 ratio"), "percent1", t("Tier 1 over the credit RWA and the other RWA.")
            ),
            Column("light", t("Against {requirement:level}", requirement=position.requirement), STATUS),
        ]
    return columns


def ratio_table(position: CapitalPosition, results: Sequence[Tested]) -> Table:
    """Today, the base and every test, each at its lowest year's end."""

    def line(key: str, name: str, years: Sequence[PlanYear]) -> dict[str, Any]:
        end = position.lowest(years)
        when = t("Year {n} of {all}", n=end["year"], all=len(years)) if len(years) > 1 else _year_name(1)
        return end | {"key": key, "name": name, "when": when, "light": position.light(end["ratio"])}

    plans = planned(position, results)
    today = {"tier1": position.tier1, "rwa": position.rwa, "ratio": position.ratio}
    rows = [today | {"key": "", "name": t("Today"), "when": "", "light": position.light(position.ratio)}]
    if plans:
        rows.append(line("", t("Base, without stress"), longest_base(plans)))
    rows += [line(each.entry.key, each.entry.label, plan.stressed) for each, plan in plans]
    rows += [
        {"key": each.entry.key, "name": each.entry.label, "when": each.why_no_figures, "light": ""}
        for each in results
        if not each.plan
    ]
    columns = [
        Column("name", t("Stress test")),
        Column("when", t("Worst year's end")),
        Column("loss", t("Losses until then"), "short", t("The mean, on the loans that perform today.")),
        *_capital_columns(position),
    ]
    frame = pd.DataFrame(rows).reindex(columns=["key", *(each.key for each in columns)])
    title = t("The Tier 1 ratio under stress") if position.has_tier1 else t("RWA under stress")
    return Table(title, columns, frame, position.view.currency, note=" ".join(plan_assumptions(position)))


def years_table(position: CapitalPosition, years: Sequence[PlanYear], base: Sequence[PlanYear] = ()) -> Table:
    rows = position.path(years)
    rows = rows.assign(
        year=[_year_name(year) for year in range(len(rows))], light=rows["ratio"].map(position.light)
    )
    columns = [
        Column("year", t("Year")),
        Column("earnings", t("Earnings"), "short", t("Before losses and tax, less any extra funding cost.")),
        Column("loss", t("Losses"), "short", t("The mean, on the loans that perform today.")),
        Column("paid_out", t("Tax and payout"), "short"),
        *_capital_columns(position),
    ]
    if base and position.has_tier1:
        rows["base"] = position.path(base)["ratio"]
        columns.append(Column("base", t("Without stress"), "percent1"))
    elif base:
        rows["base"] = position.path(base)["rwa"]
        columns.append(Column("base", t("Without stress"), "short"))
    return Table(
        t("Year by year"), columns, rows, position.view.currency, note=" ".join(plan_assumptions(position))
    )


def years_json(position: CapitalPosition, years: Sequence[PlanYear]) -> list[dict[str, float | None]]:
    ends = position.path(years).iloc[1:].rename(columns={"ratio": "tier1_ratio"})
    return [
        {str(key): None if math.isnan(value) else value for key, value in row.items()}
        for row in ends[["loss", "rwa", "tier1", "tier1_ratio"]].to_dict("records")
    ]


def plan_assumptions(position: CapitalPosition) -> list[str]:
    view = position.view
    plan, other_rwa = view.parameters.plan, view.parameters.regulatory.other_rwa
    lines = [
        t(
            "The plan: earnings of {earnings} a year, tax {tax:level}, payout {payout:level}, "
            "growth {growth:level}.",
            earnings=view.money(plan.earnings),
            tax=view.parameters.pricing.tax_rate,
            payout=plan.payout,
            growth=plan.growth,
        )
    ]
    if (view.run.loans["pd"] == 1).any():
        lines.append(t("Unlike the expected loss, these losses leave out the loans already in default."))
    if not position.has_tier1:
        lines.append(t("No Tier 1 is set, so there is no ratio."))
    elif other_rwa:
        lines.append(t("The ratio counts {rwa} of other RWA.", rwa=view.money(other_rwa)))
    return lines + omissions(position)


def omissions(position: CapitalPosition) -> list[str]:
    """What the parameters leave out, and which way that bends the ratio."""
    parameters, lines = position.view.parameters, []
    if position.has_tier1 and "other_rwa" not in parameters.regulatory.model_fields_set:
        lines.append(t("No RWA for market and operational risk are set, so the ratio is overstated."))
    if position.has_tier1 and "earnings" not in parameters.plan.model_fields_set:
        lines.append(t("No earnings are set, so all losses come out of Tier 1."))
    if parameters.migration is None:
        lines.append(t("Without a transition matrix a bad year downgrades nobody, so RWA are understated."))
    return lines


def worst_finding(position: CapitalPosition, plans: Planned) -> str:
    if not plans or not position.has_ratio:
        return ""
    worst, plan = plans[0]
    return t(
        "'{name}' takes the Tier 1 ratio from {today:percent1} to {ratio:percent1}, {against}.",
        name=worst.entry.label,
        today=position.ratio,
        ratio=position.lowest(plan.stressed)["ratio"],
        against=position.against_requirement,
    )


def path_chart(
    position: CapitalPosition, base: Sequence[PlanYear], paths: Paths, others: Paths = ()
) -> Lines:
    """The `others` are grey and share one entry in the legend; each is named on hover."""

    def line(name: str, years: Sequence[PlanYear], **look: Any) -> Series:
        return Series(name, position.path(years)["ratio"].to_numpy(), list(range(len(years) + 1)), **look)

    series = [_as_one([line(*path) for path in others])] if others else []
    series += [line(*path, style="line-points", colour="accent" if others else "") for path in paths]
    series.append(line(t("Base, without stress"), base, style="dashed", colour="ink"))
    levels = [
        position.requirement,
        *(value for each in series for value in each.values if math.isfinite(value)),
    ]
    margin = 0.08 * (max(levels) - min(levels)) or 0.01
    return Lines(
        t("The Tier 1 ratio at each year's end"),
        series,
        Axis(unit="count"),
        Axis(unit="percent1", limits=(min(levels) - margin, max(levels) + margin)),
        markers=[
            Marker(position.requirement, t("Requirement {level:level}", level=position.requirement), "y")
        ],
        ticks=[(year, _year_name(year)) for year in range(len(base) + 1)],
    )


def _as_one(lines: Sequence[Series]) -> Series:
    """A gap parts each line from the next."""
    return Series(
        t("Other tests"),
        [value for each in lines for value in (*each.values, math.nan)],
        [year for each in lines for year in (*each.x, 0)],
        "line-points",
        "muted",
        [each.name for each in lines for _ in range(len(each.x) + 1)],
    )


def paths_chart(position: CapitalPosition, plans: Planned, chosen: str | None = None) -> Lines:
    """With the key of a `chosen` test, all others step back."""
    named = {each.entry.key: (each.entry.test.name, plan.stressed) for each, plan in plans}
    paths = [path for key, path in named.items() if chosen in (None, key)]
    others = [path for key, path in named.items() if chosen not in (None, key)]
    return path_chart(position, longest_base(plans), paths, others)


def split_chart(position: CapitalPosition, plan: CapitalPlan, years: Sequence[PlanYear]) -> Waterfall:
    end = position.lowest(years)
    steps = [
        Step(t("Today"), position.ratio, is_total=True),
        *(Step(t(_STEPS[name]), change) for name, change in position.split(plan, years).items()),
        Step(_year_name(int(end["year"])), end["ratio"], is_total=True),
    ]
    return Waterfall(t("What moves the ratio"), steps, Axis(unit="percent1"))


def split_note() -> str:
    return t(
        "In percentage points. Earnings are after tax and payout. Migration is all that changes risk "
        "weights, shocks included."
    )


def cover_table(position: CapitalPosition, results: Sequence[Tested]) -> Table:
    """Risk capital against the Tier 1 that is left to cover it."""
    rows = [(t("Today"), position.view.results.risk_capital, position.tier1)]
    rows += [
        (each.entry.test.name, each.outcome.capital, position.path(plan.stressed)["tier1"][1])
        for each, plan in planned(position, results)
        if each.outcome
    ]
    frame = pd.DataFrame(rows, columns=["name", "capital", "tier1"])
    frame["share"] = frame["capital"] / frame["tier1"].where(frame["tier1"] > 0)
    columns = [
        Column("name", t("Stress test")),
        Column("capital", t("Risk capital"), "short"),
        Column("tier1", t("Tier 1"), "short"),
        Column("share", t("Share of Tier 1"), "percent0"),
    ]
    note = t(
        "Tier 1 after a test's first year, and the risk capital at {level:level} of the book with that "
        "year's shocks.",
        level=position.view.results.level.confidence,
    )
    return Table(t("Risk capital against Tier 1"), columns, frame, position.view.currency, note=note)


def cover_chart(table: Table) -> Bars:
    series = [
        Series(t("Risk capital"), table.rows["capital"].to_numpy(), colour="accent"),
        Series(t("Tier 1"), table.rows["tier1"].to_numpy(), colour="muted"),
    ]
    axis = Axis(unit="amount", currency=table.currency)
    return Bars(table.title, list(table.rows["name"]), series, axis, horizontal=True)
