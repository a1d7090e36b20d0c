"""The charts of stress tests."""

from collections.abc import Sequence

from cockpit.features.stress import tables
from cockpit.features.stress.outcome import Outcome, Profit
from cockpit.features.stress.reverse import Reverse, economy_table
from cockpit.features.stress.study import Tested
from cockpit.presentation.charts import Axis, Bars, Marker, Series, Step, Waterfall
from cockpit.text import t
from cockpit.workspace.view import RunView

_MOST_SECTORS, _MOST_FACTORS = 8, 12


def comparison_chart(view: RunView, results: Sequence[Tested]) -> Bars:
    outcomes = [(each.entry.test.name, each.outcome) for each in results if each.outcome]
    series = [
        Series(t("Risk capital"), [outcome.capital for _, outcome in outcomes], colour="muted"),
        Series(t("Extra loss"), [outcome.extra_loss for _, outcome in outcomes], colour="accent"),
    ]
    return Bars(
        t("Capital needed"),
        [name for name, _ in outcomes],
        series,
        Axis(unit="amount", currency=view.currency),
        horizontal=True,
        stacked=True,
        markers=[Marker(view.results.risk_capital, t("Today"))],
    )


def sector_chart(view: RunView, outcome: Outcome, measure: str = "expected_loss") -> Bars:
    rows = tables.sector_table(view, outcome, measure).rows.head(_MOST_SECTORS)
    series = [
        Series(t("Today"), rows["base"].to_numpy(), colour="muted"),
        Series(t("Stressed"), rows["stressed"].to_numpy(), colour="accent"),
    ]
    axis = Axis("ES" if measure == "es" else "EL", "amount", view.currency)
    return Bars(t("The sectors hit hardest"), list(rows["name"]), series, axis, horizontal=True)


def profit_chart(view: RunView, profit: Profit) -> Waterfall:
    steps = [
        Step(t("Today"), profit.base, is_total=True),
        Step(t("Extra loss"), -profit.losses),
    ]
    if profit.funding:
        steps.append(Step(t("Funding"), -profit.funding))
    steps.append(Step(t("Stressed"), profit.stressed, is_total=True))
    return Waterfall(t("Economic profit"), steps, Axis(unit="amount", currency=view.currency))


def economy_chart(view: RunView, reverse: Reverse) -> Bars:
    rows = economy_table(view, reverse).rows.head(_MOST_FACTORS)
    series = Series(
        t("Factor"),
        rows["factor"].to_numpy(),
        colour="muted",
        interval=(list(rows["low"]), list(rows["high"])),
    )
    axis = Axis(t("Sector factor; negative is bad"), "signed")
    return Bars(t("The economy behind the loss"), list(rows["name"]), [series], axis, horizontal=True)
