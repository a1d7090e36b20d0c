"""The charts of a proposed mix."""

from cockpit.features.profitability.earnings import BASES
from cockpit.features.rebalance import Proposal, RebalancedBook, moves_table
from cockpit.presentation.charts import MOST_BARS, Axis, Bars, Colour, Lines, Series
from cockpit.presentation.measures import label_of
from cockpit.text import t
from cockpit.workspace.view import RunView


def frontier_chart(view: RunView, proposal: Proposal) -> Lines:
    def point(name: str, outcome: RebalancedBook, colour: Colour) -> Series:
        return Series(name, [outcome.economic_profit], [outcome.capital], "points", colour, [name], printed=1)

    profits, capitals = zip(
        *((each.economic_profit, each.capital) for each in proposal.frontier), strict=True
    )
    return Lines(
        t("The most profit for each capital budget"),
        [
            Series(t("The frontier"), profits, capitals, colour="accent"),
            point(t("Today"), proposal.today, "ink"),
            point(t("Proposal"), proposal.best, "accent"),
        ],
        Axis(t(BASES[proposal.wishes.basis]), "amount", view.currency),
        Axis(label_of("economic_profit"), "amount", view.currency),
    )


def moves_chart(view: RunView, proposal: Proposal) -> Bars:
    rows = moves_table(view, proposal).rows.query("moves")
    rows = rows[rows.index.isin(rows["move"].abs().nlargest(MOST_BARS).index)]
    return Bars(
        t("Where to grow and where to shrink"),
        rows["name"].tolist(),
        [Series(t("Move"), rows["move"].to_numpy())],
        Axis(t("Change in exposure"), "amount", view.currency),
        horizontal=True,
    )
