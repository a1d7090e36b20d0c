"""The charts of regulatory capital."""

from cockpit.features.regulatory.tables import bridge_table, regulatory_table
from cockpit.presentation.charts import MOST_BARS, Axis, Bars, Series, Step, Waterfall
from cockpit.presentation.measures import label_of
from cockpit.presentation.parties import parties_of
from cockpit.text import t
from cockpit.workspace.view import RunView


def bridge_chart(view: RunView) -> Waterfall:
    table = bridge_table(view)
    steps = [Step(row.step, row.amount, row.is_total) for row in table.rows.itertuples()]
    return Waterfall(table.title, steps, Axis(t("Capital"), "amount", view.currency))


def capital_comparison_chart(view: RunView, by: str = "asset_class") -> Bars:
    rows = regulatory_table(view, by).rows.head(MOST_BARS)
    return Bars(
        t("Regulatory against risk capital"),
        rows["name"].tolist(),
        [Series(label_of(key), rows[key].to_numpy()) for key in ("regulatory_capital", "capital")],
        Axis(t("Capital"), "amount", view.currency),
        horizontal=True,
        parties=parties_of(rows),
    )
