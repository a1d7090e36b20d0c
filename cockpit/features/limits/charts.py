"""The charts of the use of limits."""

from cockpit.core.parameters.steering import Policy
from cockpit.features.limits.ledger import column_label
from cockpit.features.limits.use import limit_use
from cockpit.presentation.charts import Axis, Bars, Marker, Series
from cockpit.text import t
from cockpit.workspace.view import RunView


def limit_use_chart(view: RunView, policy: Policy, count: int = 10) -> Bars:
    """The fullest limits. The table beside it has each one's status."""
    rows = limit_use(view, policy).head(count)
    names = [
        f"{column_label(row.column)}: {row.name}" + (f" ({t('Capital')})" if row.measure == "capital" else "")
        for row in rows.itertuples()
    ]
    return Bars(
        t("The fullest limits"),
        names,
        [Series(t("Use"), rows["use"].to_numpy(), colour=rows["status"].tolist())],
        Axis(t("Use"), "percent0"),
        horizontal=True,
        markers=[Marker(1.0, t("Limit"))],
    )
