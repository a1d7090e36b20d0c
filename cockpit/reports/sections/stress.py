"""The stress tests against today."""

from cockpit.features.stress import tables, wording
from cockpit.features.stress.charts import comparison_chart
from cockpit.reports.pack import LeftOut, PackSection, Panel, Remarks
from cockpit.reports.sources import Sources
from cockpit.text import t

_MOST_BARS = 12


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
        "'{name}' brings the largest extra loss, {extra}",
        name=worst.entry.label,
        extra=view.money(outcome.extra_loss),
    )
    return [
        PackSection(t("Stress tests"), title, panels, note=table.note, in_summary=True),
        PackSection(t("Stress tests"), costliest, [table]),
    ]
