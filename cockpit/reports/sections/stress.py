"""The stress tests: what they do to the Tier 1 ratio, and their losses against today."""

from dataclasses import replace

from cockpit.features.stress import ratio_tables, tables, wording
from cockpit.features.stress.charts import comparison_chart
from cockpit.reports.pack import Figure, LeftOut, PackSection, Panel, Remarks
from cockpit.reports.sources import Sources
from cockpit.text import show, t

_MOST_BARS, _MOST_PATHS = 12, 4


def capital_ratio(sources: Sources) -> list[PackSection]:
    view, position, topic = sources.view, sources.position, t("Capital ratio")
    if not (plans := ratio_tables.planned(position, sources.stress)):
        raise LeftOut(t("It needs computed stress tests."))
    table = ratio_tables.ratio_table(position, sources.stress)
    if not position.has_ratio:
        most = max(year.rwa for _, plan in plans for year in plan.stressed)
        title = t(
            "Under stress, credit RWA go from {today} to {most}",
            today=view.money(position.rwa),
            most=view.money(most),
        )
        return [PackSection(topic, title, [table])]
    worst, plan = plans[0]
    ratios = [position.lowest(each.stressed)["ratio"] for _, each in plans]
    figures = [
        Figure(
            t("Tier 1 ratio"), show(position.ratio, "percent1"), t("Today"), position.light(position.ratio)
        ),
        Figure(
            t("Lowest under stress"),
            show(ratios[0], "percent1"),
            worst.entry.test.name,
            position.light(ratios[0]),
        ),
        Figure(t("Tier 1"), view.money(position.tier1), t("Today")),
        Figure(
            t("Risk capital"),
            view.money(view.results.risk_capital),
            t("{share:percent0} of Tier 1", share=view.results.risk_capital / position.tier1),
        ),
    ]
    panels: list[Panel] = [
        ratio_tables.paths_chart(position, plans[:_MOST_PATHS]),
        replace(ratio_tables.split_chart(position, plan, plan.stressed), title=worst.entry.test.name),
    ]
    note = " ".join([ratio_tables.split_note(), *ratio_tables.omissions(position)])
    if len(plans) > _MOST_PATHS:
        note = f"{t('The paths are those of the {n:count} hardest tests.', n=_MOST_PATHS)} {note}"
    breaches = sum(position.light(ratio) == "red" for ratio in ratios)
    verdict = t("Tests that end below the requirement: {n:count} of {all:count}", n=breaches, all=len(plans))
    title = ratio_tables.worst_finding(position, plans)
    return [
        PackSection(topic, title, panels, figures=figures, note=note, in_summary=True),
        PackSection(topic, verdict, [table]),
    ]


def stress_tests(sources: Sources) -> list[PackSection]:
    view, tests = sources.view, sources.stress
    done = [(each, each.outcome) for each in tests if each.outcome]
    if not done:
        raise LeftOut(t("None has been computed for this run.") if tests else t("They were not asked for."))
    done.sort(key=lambda pair: -pair[1].capital_needed)
    worst, outcome = done[0]
    title = t(
        "Under '{name}' the capital needed is {needed}, against {capital} today",
        name=worst.entry.label,
        needed=view.money(outcome.capital_needed),
        capital=view.money(outcome.base.capital),
    )
    shown = [each for each, _ in done[:_MOST_BARS]]
    assumed = [
        f"{each.entry.label} – {' '.join(wording.assumptions(view, each.entry.test))}" for each in shown
    ]
    table = tables.comparison_table(view, tests)
    panels: list[Panel] = [comparison_chart(view, shown), Remarks(t("What the tests assume"), assumed)]
    worst, outcome = max(done, key=lambda pair: pair[1].extra_loss)
    costliest = t(
        "'{name}' brings the largest extra loss in its first year, {extra}",
        name=worst.entry.label,
        extra=view.money(outcome.extra_loss),
    )
    return [
        PackSection(t("Stress tests"), title, panels, note=table.note, in_summary=True),
        PackSection(t("Stress tests"), costliest, [table]),
    ]
