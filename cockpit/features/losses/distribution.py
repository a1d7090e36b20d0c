"""The loss distribution of a run: its shape, its levels, and how far other methods agree."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cockpit.core.run import MethodResult
from cockpit.features.overview import summary
from cockpit.model.level import Level
from cockpit.model.portfolio import Floats
from cockpit.presentation.measures import METHODS
from cockpit.presentation.table import Column, Table, column
from cockpit.text import mark, t
from cockpit.workspace.view import RunView, per_view

# An estimate is shown with about as many digits as it has. Downloads keep them all.
ESTIMATE = "short4"
_WHAT_IT_DOES = {
    "simulation": mark("Draws sector factors, defaults and LGDs. It holds for any book."),
    "semi-analytic": mark("Draws the sector factors only, and scales the loss up for single names."),
    "one-factor": mark("Ignores the sector correlations: it takes them all as 1."),
    "beta": mark("A curve through EL and UL. Far out it is usually too low."),
    "gamma": mark("A curve through EL and UL. Far out it is usually too low."),
    "lognormal": mark("A curve through EL and UL. Far out it is usually too high."),
}


def confidences(view: RunView) -> list[float]:
    """The levels that the run reports, ascending."""
    return [level.confidence for level in view.results.methods[0].levels]


def histogram(view: RunView) -> tuple[Floats, Floats]:
    """The edges of equal bins, and the probability of each. The first bin holds the loss of 0 as well."""
    edges = np.array(view.results.loss_grid)
    exceedance = np.array(view.results.methods[0].exceedance)
    exceedance[0] = 1.0
    return edges, np.maximum(-np.diff(exceedance), 0)


def tail_in_words(view: RunView) -> str:
    """The run's VaR and ES in plain words."""
    level, horizon = view.results.level, view.parameters.model.horizon
    figures = {"var": view.money(level.var), "es": view.money(level.es), "rest": 1 - level.confidence}
    if horizon == 1:
        return t(
            "In the worst {rest:level} of years the book loses {var} or more, and {es} on average.", **figures
        )
    return t(
        "In the worst {rest:level} of cases the book loses {var} or more within {years:number1} years, "
        "and {es} on average.",
        years=horizon,
        **figures,
    )


def precision(view: RunView) -> str:
    """Where the figures come from, and what their standard errors cover."""
    if count := view.results.scenario_count:
        return t(
            "From {n:count} scenarios. The standard errors are those of sampling; "
            "they say nothing about the parameters or the model.",
            n=count,
        )
    return t(
        "By the method '{method}', an approximation whose own error is not shown.",
        method=t(METHODS[view.parameters.model.method]),
    )


def error_column(key: str) -> Column:
    return Column(key, t("± standard error"), "percent2", t("As a share of the figure to its left."))


def with_relative_errors(rows: pd.DataFrame) -> pd.DataFrame:
    shares = {
        f"{key}_error": rows[f"{key}_error"] / rows[key].abs().replace(0, np.nan) for key in ("var", "es")
    }
    return rows.assign(**shares)


def confidence_table(view: RunView) -> Table:
    table = summary.levels_table(view)
    amounts = (replace(each, unit=ESTIMATE) if each.is_amount else each for each in table.columns)
    columns = [error_column(each.key) if each.key.endswith("_error") else each for each in amounts]
    return replace(table, columns=columns, rows=with_relative_errors(table.rows), note=precision(view))


def _level(method: MethodResult, confidence: float) -> Level:
    return next(level for level in method.levels if level.confidence == confidence)


def relative_difference(value: float, base: float) -> float:
    return value / base - 1 if base else np.nan


def methods_table(view: RunView, confidence: float | None = None) -> Table:
    """Every method at one of the run's `confidences`, the run's own first."""
    methods, confidence = view.results.methods, confidence or view.results.level.confidence
    run_var = _level(methods[0], confidence).var
    rows = []
    for method in methods:
        level, note = _level(method, confidence), t(_WHAT_IT_DOES[method.method])
        if method.warning:
            note += " " + t("Too lumpy a book.")
        rows.append(
            {
                "method": t(METHODS[method.method]),
                "var": level.var,
                "es": level.es,
                "against": relative_difference(level.var, run_var) if method is not methods[0] else np.nan,
                "note": note,
            }
        )
    columns = [
        Column("method", t("Method")),
        column("var", unit=ESTIMATE),
        Column("against", t("VaR against the run"), "change1"),
        column("es", unit=ESTIMATE),
        Column("note", t("Note")),
    ]
    title = t("Methods at {level:level}", level=confidence)
    return Table(title, columns, pd.DataFrame(rows), view.currency, note=_methods_note(view))


def _methods_note(view: RunView) -> str:
    model, notes = view.parameters.model, []
    if (model.copula, model.lgd_model) != ("gauss", "normal"):
        notes.append(t("The approximations keep the Gaussian copula and normal LGDs; the run does not."))
    present = {method.method for method in view.results.methods} | {"simulation"}
    if absent := [t(label) for name, label in METHODS.items() if name not in present]:
        notes.append(t("Not applicable to this book: {methods}.", methods=", ".join(absent)))
    return " ".join(notes)


def lumpiness_warnings(view: RunView) -> list[str]:
    """Each warning once, after the methods that give it."""
    methods_by_warning: dict[str, list[str]] = {}
    for method in view.results.methods:
        if method.warning:
            methods_by_warning.setdefault(str(method.warning), []).append(t(METHODS[method.method]))
    return [f"{', '.join(methods)}: {warning}" for warning, methods in methods_by_warning.items()]


@per_view
def simulated_ul(view: RunView) -> float | None:
    if not view.results.scenario_count:
        return None
    loss, weight = view.run.scenarios["loss"], view.run.scenarios["weight"]
    return float(np.sqrt(np.average((loss - np.average(loss, weights=weight)) ** 2, weights=weight)))


def ul_check_table(view: RunView) -> Table:
    """The headline UL beside the exact standard deviation, which a simulation converges to."""
    results, model = view.results, view.parameters.model
    figures = {t("Headline"): results.ul, t("Exact"): results.ul_exact}
    if (simulated := simulated_ul(view)) is not None:
        figures[t("Simulated")] = simulated
    figures[t("One factor")] = results.ul_one_factor
    rows = pd.DataFrame({"kind": list(figures), "ul": list(figures.values())})
    rows["against"] = [np.nan, *(relative_difference(value, results.ul) for value in rows["ul"][1:])]
    notes = [
        t(
            "The headline takes the correlation of the sector factors for that of the losses. "
            "The exact standard deviation does without this shortcut. Simulated VaR and ES use neither."
        )
    ]
    if (model.copula, model.lgd_model) != ("gauss", "normal"):
        notes.append(t("Only the simulated figure follows the run's copula and LGD model."))
    columns = [
        Column("kind", t("Calculation")),
        column("ul", unit=ESTIMATE),
        Column("against", t("Against the headline"), "change1"),
    ]
    return Table(t("Model check: UL"), columns, rows, view.currency, note=" ".join(notes))
