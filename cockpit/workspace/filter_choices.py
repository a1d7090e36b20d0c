"""The values of a column that the filter offers."""

from collections.abc import Sequence

from cockpit.text import t
from cockpit.workspace.value_keys import value_keys
from cockpit.workspace.view import RunView

MOST_CHOICES = 50


def filter_choices(view: RunView, column: str, chosen: Sequence[str], typed: str = "") -> dict[str, str]:
    """Names by key: the chosen values, and those with most capital whose name holds what was typed."""
    if column not in view.run.loans:
        return dict.fromkeys(chosen, t("not in this run"))
    rows = view.whole.by(column)
    if typed := typed.strip():
        rows = rows[rows["name"].str.contains(typed, case=False, regex=False)]
    rows = rows.head(MOST_CHOICES).sort_index()
    choices = dict(zip(value_keys(column, rows["value"]), rows["name"], strict=True))
    for key in chosen:
        code = view.code_of_key(column, key)
        choices.setdefault(key, t("not in this run") if code is None else str(view.names(column).iat[code]))
    return choices
