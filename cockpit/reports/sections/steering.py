"""Profitability, limits and regulatory capital."""

from dataclasses import replace

from cockpit.features import limits
from cockpit.features.profitability import earnings
from cockpit.features.profitability.charts import economic_profit_chart, risk_return_chart
from cockpit.features.regulatory.charts import bridge_chart
from cockpit.features.regulatory.tables import bridge_table, regulatory_summary, regulatory_table, what_binds
from cockpit.reports.pack import LeftOut, PackSection, Panel, only
from cockpit.reports.sources import Sources
from cockpit.text import t

_FULLEST = 10
_MOST_LIMITS = 45


def profitability(sources: Sources) -> list[PackSection]:
    view, band = sources.view, sources.in_force.policy.benchmarks.raroc
    basis = view.parameters.pricing.capital_basis
    earned = earnings.profitability(view, basis)
    if not earned.total["covered"] > 0:
        raise LeftOut(t("No performing loan has an interest rate, a funding rate and an operating cost."))
    values = {
        "raroc": earned.total["raroc"],
        "hurdle": view.parameters.hurdle_rate,
        "profit": view.money(earned.total["economic_profit"]),
    }
    title = t(
        "RAROC is {raroc:percent1} against a hurdle rate of {hurdle:percent1}: "
        "an economic profit of {profit}",
        **values,
    )
    charts: list[Panel] = [
        economic_profit_chart(view, "sector", basis, band),
        risk_return_chart(view, "sector", basis, band),
    ]
    note = (
        t("Return on: {capital}.", capital=t(earnings.BASES[basis]))
        + " "
        + earnings.coverage_note(view, basis)
    )
    sections = [PackSection(t("Profitability"), title, charts, note=note, in_summary=True)]
    if earned.destroyers:
        title = t(
            "Clients below the hurdle rate destroy {amount} a year; "
            "rates {rise:number2} points higher would mend it",
            amount=view.money(-earned.destroyed),
            rise=100 * earned.rise,
        )
        table = earnings.client_table(view, basis, band).head(min(earned.destroyers, _FULLEST))
        columns = [each for each in table.columns if each.key not in ("status", "rise")]
        table = replace(table, columns=columns, total={}, note="")
        note = t("Clients and pools below the hurdle rate: {n:count}.", n=earned.destroyers)
        sections.append(PackSection(t("Profitability"), title, [table], note=note))
    return sections


def limit_use(sources: Sources) -> list[PackSection]:
    view, policy = sources.view, sources.in_force.policy
    summary, table = limits.limit_summary(view, policy), limits.limit_table(view, policy)
    unmatched = [str(problem) for problem in summary.unmatched]
    if table.rows.empty:
        raise LeftOut(" ".join(unmatched) or t("No limits are set."))
    fullest = {"name": table.rows["name"].iat[0], "use": table.rows["use"].iat[0]}
    if summary.breached == 0:
        title = t("No limit is breached; the fullest is {name}, at {use:percent1}", **fullest)
    elif summary.breached == 1:
        title = t("One limit is breached: {name}, at {use:percent1}", **fullest)
    else:
        title = t(
            "{n:count} limits are breached, most of all {name}, at {use:percent1}",
            n=summary.breached,
            **fullest,
        )
    shown = min(max(summary.breached + summary.nearly_full, _FULLEST), _MOST_LIMITS, len(table.rows))
    counts = t(
        "Limits checked: {checked:count}; breached: {breached:count}; nearly full: {full:count}; "
        "listed here: the fullest {shown:count}.",
        checked=summary.checked,
        breached=summary.breached,
        full=summary.nearly_full,
        shown=shown,
    )
    note = " ".join([counts, t("Open quotes are not counted."), str(sources.in_force.origin), *unmatched])
    fullest_rows = replace(table.head(shown), note="", is_estimate=True)
    return [PackSection(t("Limits"), title, [fullest_rows], note=note, in_summary=True)]


def regulatory_capital_of_part(sources: Sources) -> list[PackSection]:
    view = sources.view
    if not view.selection:
        return []
    title = t(
        "This part takes {regulatory} of the regulatory capital and {capital} of the risk capital",
        regulatory=view.money(regulatory_summary(view).capital),
        capital=view.money(view.total.capital),
    )
    keys = ("name", "exposure", "irb_rwa", "standardised_rwa", "regulatory_capital", "capital")
    table = replace(only(regulatory_table(view), *keys), note="")
    return [PackSection(t("Regulatory capital"), title, [table], in_summary=True)]


def regulatory_capital(sources: Sources) -> list[PackSection]:
    view, summary = sources.view, regulatory_summary(sources.view)
    if summary.capital <= 0:
        raise LeftOut(t("The book needs no regulatory capital."))
    title = t(
        "Basel requires {regulatory}; the risk capital of {capital} is {share:percent0} of that",
        regulatory=view.money(summary.capital),
        capital=view.money(view.results.risk_capital),
        share=view.results.risk_capital / summary.capital,
    )
    note = f"{what_binds(view)} {bridge_table(view).note}"
    if moved := sum(int(notice.values["n"]) for notice in summary.reclassified):
        note += " " + t("Loans weighted in another Basel class than the book gives: {n:count}.", n=moved)
    return [PackSection(t("Regulatory capital"), title, [bridge_chart(view)], note=note, in_summary=True)]
