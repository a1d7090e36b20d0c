"""Stress tests as tables: all against the base, and one by figure, sector and client."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cockpit.features.limits.use import with_guarantors
from cockpit.features.overview.summary import headline
from cockpit.features.stress import wording
from cockpit.features.stress.economy import names_of
from cockpit.features.stress.outcome import KEPT_CLIENTS, ClientHit, Outcome, SectorHit
from cockpit.features.stress.ratio import CapitalPosition
from cockpit.features.stress.ratio_tables import years_json
from cockpit.features.stress.study import Tested
from cockpit.model.pricing import ratio
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table, column
from cockpit.text import t
from cockpit.workspace.view import RunView

HIT_MEASURES = {"expected_loss": "expected_loss", "es": "es_contribution"}


def _needed() -> Column:
    return Column("needed", t("Capital needed"), "short", t("The extra loss plus the stressed risk capital."))


def comparison_table(view: RunView, results: Sequence[Tested]) -> Table:
    """The base, then every test. One without an outcome has no figures, and `remark` says why."""
    base, outcomes = headline(view), [each.outcome for each in results if each.outcome]
    profit = next((each.profit.base for each in outcomes if each.profit), None)
    rows = [
        {"key": "", "name": t("Today"), **base, "needed": base["capital"], "profit": profit, "remark": ""}
    ]
    for each in results:
        row: dict[str, Any] = {"key": each.entry.key, "name": each.entry.label}
        if (outcome := each.outcome) is None:
            rows.append(row | {"remark": each.why_no_figures})
            continue
        row |= outcome.stressed.model_dump() | {
            "extra": outcome.extra_loss,
            "capital": outcome.capital,
            "needed": outcome.capital_needed,
            "profit": outcome.profit.stressed if outcome.profit else None,
            "remark": t("Year fixed") if outcome.conditional else "",
        }
        if len(each.entry.test.years) > 1:
            row["remark"] = t("First year")
        rows.append(row)
    columns = [
        Column("name", t("Stress test")),
        column("expected_loss", unit="short", label=t("EL in the year")),
        Column("extra", t("Extra loss"), "short", t("The stressed expected loss less today's.")),
        column("var", unit="short", label=t("VaR in the year")),
        column("es", unit="short", label=t("ES in the year")),
        column("capital", unit="short", label=t("Risk capital, next year")),
        _needed(),
        *([] if profit is None else [column("profit", "economic_profit", unit="short")]),
        Column("remark", t("Note")),
    ]
    note = t(
        "Capital needed is the extra loss plus the stressed risk capital, at {level:level}.",
        level=view.results.level.confidence,
    )
    if any(each.conditional for each in outcomes):
        note += " " + t(
            "Where the year is fixed, VaR and ES hold only what can still go wrong in it. The next year is "
            "open again, so its risk capital can exceed that VaR."
        )
        if view.parameters.model.method != "simulation":
            note += " " + t("Those tests are simulated, and today's figures are not.")
    frame = pd.DataFrame(rows).reindex(columns=["key", *(each.key for each in columns)])
    return Table(t("Stress tests against today"), columns, frame, view.currency, note=note)


def comparison_finding(view: RunView, results: Sequence[Tested]) -> str:
    outcomes = {each.entry.label: each.outcome for each in results if each.outcome}
    if not outcomes:
        return ""
    costliest = max(outcomes, key=lambda name: outcomes[name].extra_loss)
    hungriest = max(outcomes, key=lambda name: outcomes[name].capital_needed)
    return t(
        "'{costliest}' adds the most loss in its first year, {extra}; "
        "'{hungriest}' needs the most capital, {needed}.",
        costliest=costliest,
        extra=view.money(outcomes[costliest].extra_loss),
        hungriest=hungriest,
        needed=view.money(outcomes[hungriest].capital_needed),
    )


def figures_table(view: RunView, outcome: Outcome) -> Table:
    base, stressed = outcome.base, outcome.stressed
    lines = [
        (label_of(key), getattr(base, key), getattr(stressed, key)) for key in ("expected_loss", "var", "es")
    ]
    lines.append((label_of("capital"), base.capital, outcome.capital))
    lines.append((t("Capital needed"), base.capital, outcome.capital_needed))
    if outcome.funding_cost:
        lines.append((t("Extra funding cost"), 0.0, outcome.funding_cost))
    if outcome.profit:
        lines.append((label_of("economic_profit"), outcome.profit.base, outcome.profit.stressed))
    rows = pd.DataFrame(lines, columns=["measure", "base", "stressed"])
    rows["change"] = rows["stressed"] - rows["base"]
    note = t("VaR and ES at {level:level}.", level=view.results.level.confidence)
    if stressed.var_error:
        note += " " + t(
            "The stressed VaR has a standard error of {error}.",
            error=view.money(stressed.var_error, "short2"),
        )
    columns = [Column("measure", t("Measure")), *_before_and_after()]
    return Table(t("Key figures"), columns, rows, view.currency, note=note)


def _before_and_after() -> list[Column]:
    labels = {"base": t("Today"), "stressed": t("Stressed"), "change": t("Change")}
    return [Column(key, label, "amount") for key, label in labels.items()]


def _compared(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    base, stressed = rows[measure], rows[f"stressed_{measure}"]
    rows = rows.assign(base=base, stressed=stressed, change=stressed - base)
    return rows.sort_values("change", ascending=False, kind="stable")


def sector_table(
    view: RunView, outcome: Outcome, measure: str = "expected_loss", by: str = "sector"
) -> Table:
    """By sector, or by region where those are factors."""
    hits = outcome.sectors if by == "sector" else outcome.regions
    rows = _compared(pd.DataFrame([hit.model_dump() for hit in hits]), measure)
    rows["name"] = np.array(names_of(view, by), dtype=object)[rows["index"]]
    rows["rate"] = ratio(rows["stressed"].to_numpy(), rows["exposure"].to_numpy())
    rows["year"] = [
        wording.kind_of_year(factor) if fixed else t("follows: {year}", year=wording.kind_of_year(factor))
        for factor, fixed in zip(rows["factor"], rows["is_fixed"], strict=True)
    ]
    economy = (
        [Column("year", t("Its year")), Column("factor", t("Factor"), "signed")]
        if outcome.conditional
        else []
    )
    rate = Column("rate", t("Stressed, of exposure"), "percent2")
    columns = [column("name", by), *economy, column("exposure"), *_before_and_after(), rate]
    total = {"name": t("Total"), **rows[["exposure", "base", "stressed", "change"]].sum()}
    some_follow = outcome.conditional and not rows["is_fixed"].all()
    note = t("A sector that follows has this factor on average.") if some_follow else ""
    if outcome.conditional and outcome.regions:
        note = t("Each sector has a factor in each region. These are their means, weighted by exposure.")
    label = label_of(HIT_MEASURES[measure])
    title = (
        t("{measure} by sector", measure=label) if by == "sector" else t("{measure} by region", measure=label)
    )
    return Table(title, columns, rows, view.currency, total, with_guarantors(view, note), is_estimate=True)


def described_clients(view: RunView, rows: pd.DataFrame) -> pd.DataFrame:
    """Adds name, sector, rating and the PD over the horizon to rows with a client's `index`."""
    positions = rows["index"].to_numpy(np.int64)
    obligors = view.by_obligor
    loans = obligors.loans[["client", "name", "sector", "rating", "horizon_pd"]].take(
        obligors.first_loan[positions]
    )
    return rows.join(loans.set_axis(rows.index))


def pd_column(key: str, label: str) -> Column:
    return Column(key, label, "percent2", t("The probability of default within the run's horizon."))


def client_table(view: RunView, outcome: Outcome, measure: str = "expected_loss") -> Table:
    hits = pd.DataFrame([hit.model_dump() for hit in outcome.clients], columns=list(ClientHit.model_fields))
    rows = _compared(hits, measure)
    rows = rows[rows["change"] != 0]
    rows = rows.loc[rows["change"].abs().sort_values(ascending=False, kind="stable").index[:KEPT_CLIENTS]]
    columns = [
        column("name", "client"),
        column("sector"),
        column("exposure"),
        pd_column("horizon_pd", t("PD today")),
        pd_column("stressed_pd", t("PD stressed")),
        *_before_and_after(),
    ]
    title = t("{measure}: the clients and pools hit hardest", measure=label_of(HIT_MEASURES[measure]))
    return Table(title, columns, described_clients(view, rows), view.currency, is_estimate=True)


def outcome_json(view: RunView, outcome: Outcome, position: CapitalPosition | None = None) -> dict[str, Any]:
    """What `cockpit stress --json` prints. Scripts rely on these keys."""
    profit, plan, position = outcome.profit, outcome.plan, position or CapitalPosition.of(view)
    return {
        "tier1_requirement": position.requirement,
        "confidence": view.results.level.confidence,
        "base": outcome.base.model_dump()
        | {"risk_capital": outcome.base.capital, "economic_profit": profit.base if profit else None}
        | {"years": years_json(position, plan.base) if plan else []},
        "stressed": outcome.stressed.model_dump()
        | {"risk_capital": outcome.capital, "economic_profit": profit.stressed if profit else None}
        | {"years": years_json(position, plan.stressed) if plan else []},
        "sectors": _hits_json(outcome.sectors, names_of(view, "sector")),
        **({"regions": _hits_json(outcome.regions, names_of(view, "region"))} if outcome.regions else {}),
        "notices": [str(notice) for notice in outcome.notices],
    }


def _hits_json(hits: Sequence[SectorHit], names: list[str]) -> list[dict[str, Any]]:
    return [
        {
            "name": names[hit.index],
            "factor": hit.factor,
            "base": {"expected_loss": hit.expected_loss, "es": hit.es},
            "stressed": {"expected_loss": hit.stressed_expected_loss, "es": hit.stressed_es},
        }
        for hit in hits
    ]
