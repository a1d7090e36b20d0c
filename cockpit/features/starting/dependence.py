"""How far capital moves when one kind of parameter is lower or higher, on the run's own seed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from cockpit.core.compute import capital_of
from cockpit.model.portfolio import Portfolio, Progress, part_of
from cockpit.presentation.charts import Axis, Bars, Series
from cockpit.presentation.table import Column, Table
from cockpit.text import Message, mark, t
from cockpit.workspace.study import Json, Study
from cockpit.workspace.view import RunView

STEPS = (0.25, 0.1, 0.5)  # the default first
_HIGHEST_SENSITIVITY, _HIGHEST_PD = 0.99, 0.999


def _sensitivities(book: Portfolio, step: float) -> Portfolio:
    highest = np.maximum(book.sensitivity, _HIGHEST_SENSITIVITY)
    return replace(book, sensitivity=np.minimum(book.sensitivity * (1 + step), highest))


def _correlations(book: Portfolio, step: float) -> Portfolio:
    """A blend with the matrix of ones, or with the identity, which is again a valid matrix."""
    far_end = np.ones_like(book.correlation) if step > 0 else np.eye(len(book.correlation))
    return replace(book, correlation=book.correlation + abs(step) * (far_end - book.correlation))


def _pds(book: Portfolio, step: float) -> Portfolio:
    scaled = np.minimum(book.pd * (1 + step), np.maximum(book.pd, _HIGHEST_PD))
    return replace(book, pd=np.where(book.pd < 1, scaled, 1.0))


def _lgds(book: Portfolio, step: float) -> Portfolio:
    """The volatility keeps its proportion to the LGD."""
    lgd = np.minimum(book.lgd * (1 + step), np.maximum(book.lgd, 1))
    scale = np.divide(lgd, book.lgd, out=np.ones_like(lgd), where=book.lgd > 0)
    return replace(book, lgd=lgd, lgd_volatility=book.lgd_volatility * scale)


_PARAMETERS: dict[str, tuple[str, Callable[[Portfolio, float], Portfolio]]] = {
    "sensitivities": (mark("Sensitivities"), _sensitivities),
    "correlations": (mark("Correlations"), _correlations),
    "pds": (mark("PDs"), _pds),
    "lgds": (mark("LGDs"), _lgds),
}


def _compute(view: RunView, request: Json, progress: Progress) -> Json:
    """`base`, and by parameter the capital with it `lower` and `higher`."""
    book, step, count = view.run.portfolio, request["step"], 2 * len(_PARAMETERS) + 1

    def capital(changed: Portfolio, number: int) -> float:
        advance = part_of(progress, number / count, (number + 1) / count)
        label = Message("Computing case {number} of {n}", number=number + 1, n=count)
        advance(0, label)
        return capital_of(
            changed, view.parameters, view.run.confidences, lambda share, _: advance(share, label)
        )[0]

    # The run's own figure would not do: an earlier version drew other scenarios from the same seed.
    result: Json = {"step": step, "base": capital(book, 0)}
    for position, (key, (_, changed)) in enumerate(_PARAMETERS.items()):
        result[key] = {
            "lower": capital(changed(book, -step), 2 * position + 1),
            "higher": capital(changed(book, step), 2 * position + 2),
        }
    return result


def dependence_table(view: RunView, result: Json) -> Table:
    """The parameter that moves capital most comes first."""
    rows = pd.DataFrame([{"parameter": t(label), **result[key]} for key, (label, _) in _PARAMETERS.items()])
    rows = rows.sort_values("higher", key=lambda higher: -(higher - rows["lower"]).abs(), ignore_index=True)
    for side in ("lower", "higher"):
        rows[f"{side}_change"] = rows[side] / result["base"] - 1 if result["base"] > 0 else np.nan
    columns = [
        Column("parameter", t("Parameter")),
        Column("lower", t("Capital if lower"), "short"),
        Column("lower_change", t("Change"), "change0"),
        Column("higher", t("Capital if higher"), "short"),
        Column("higher_change", t("Change"), "change0"),
    ]
    note = t(
        "One kind changes at a time, by {step:percent0} of each value. Correlations move {step:percent0} of "
        "the way to 0 or to 1. No LGD rises above 100%, and defaulted loans stay defaulted.",
        step=result["step"],
    )
    return Table(t("What moves capital"), columns, rows, view.currency, note=note)


def dependence_chart(view: RunView, result: Json) -> Bars:
    rows, base, step = dependence_table(view, result).rows, result["base"], result["step"]
    series = [
        Series(t("{step:percent0} lower", step=step), (rows["lower"] - base).to_numpy(), colour="muted"),
        Series(t("{step:percent0} higher", step=step), (rows["higher"] - base).to_numpy(), colour="accent"),
    ]
    title = t("How far the risk capital of {capital} moves", capital=view.money(base))
    axis = Axis(t("Change in risk capital"), "amount", view.currency)
    return Bars(title, list(rows["parameter"]), series, axis, horizontal=True)


STUDY = Study("parameter-dependence", _compute)
