"""What estimated parameters would do to a run's figures, at the estimates and at their intervals' ends."""

from collections.abc import Callable
from typing import Any, get_args

import pandas as pd

from cockpit.core.compute import compute
from cockpit.core.run import Results
from cockpit.features.calibration.changes import End, ParameterChange
from cockpit.model.portfolio import Progress, part_of
from cockpit.presentation.table import Column, Table, column
from cockpit.text import mark, t
from cockpit.workspace.study import Json, Study
from cockpit.workspace.view import RunView

_CASES = {
    "run": mark("The run"),
    "value": mark("With the estimates"),
    "low": mark("All at their lower ends"),
    "high": mark("All at their upper ends"),
}


def _figures(results: Results) -> dict[str, Any]:
    level = results.level
    return {
        "expected_loss": results.expected_loss,
        "var": level.var,
        "var_error": level.var_error,
        "es": level.es,
    }


def impact_request(change: Callable[[End], ParameterChange]) -> Json:
    """The study's request: the change at "value" and, where there are intervals, at "low" and "high"."""
    request = {end: change(end).model_dump(mode="json") for end in get_args(End)}
    return request if request["low"] != request["high"] else {"value": request["value"]}


def impact(view: RunView, request: Json, progress: Progress) -> Json:
    cases, notices = {"run": _figures(view.results)}, []
    for number, (case, change) in enumerate(request.items()):
        parameters = ParameterChange.model_validate(change).applied_to(view.parameters)
        advance = part_of(progress, number / len(request), (number + 1) / len(request))
        results = compute(view.run.book, parameters, progress=advance).results
        cases[case] = _figures(results)
        if case == "value":
            known = set(map(str, view.results.notices))
            notices = [notice.to_json() for notice in results.notices if str(notice) not in known]
    return {"cases": cases, "notices": notices}


def impact_table(view: RunView, result: Json) -> Table:
    cases = result["cases"]
    rows = pd.DataFrame(
        [{"case": t(label), **cases[case]} for case, label in _CASES.items() if case in cases]
    )
    base = cases["run"]["var"]
    rows["change"] = (rows["var"] / base - 1).where(rows.index > 0) if base else None
    columns = [
        Column("case", t("Parameters")),
        column("expected_loss", unit="short"),
        column("var", unit="short"),
        Column("change", t("Change in VaR"), "change1"),
        column("es", unit="short"),
    ]
    note = t("At {level:level} confidence.", level=view.results.level.confidence)
    if base and (error := rows["var_error"].max() / base):
        note += " " + t("Each VaR has a simulation error of up to {error:percent1}.", error=error)
    if "high" in cases:
        note += " " + t("That all estimates err in one direction is an outer case, not an interval for VaR.")
    return Table(t("What it would do to VaR"), columns, rows, view.currency, note=note)


STUDY = Study("calibration", impact)
