"""The same book under other copulas and LGD models: how much of the tail is a choice of model."""

import math
from dataclasses import asdict, replace
from itertools import product

import pandas as pd

from cockpit.core.compute import simulation_settings
from cockpit.features.losses.distribution import (
    ESTIMATE,
    error_column,
    relative_difference,
    with_relative_errors,
)
from cockpit.model.portfolio import Progress, part_of
from cockpit.model.simulation import Settings, expected_loss, simulate
from cockpit.presentation.table import Column, Table, column
from cockpit.text import Message, mark, t
from cockpit.workspace.study import Json, Study
from cockpit.workspace.view import RunView

KIND = "model-risk"
LGD_MODELS = {"normal": mark("Normal LGD"), "beta": mark("Beta LGD"), "frye-jacobs": mark("Frye–Jacobs LGD")}
_DEGREES_OF_FREEDOM = (50.0, 10.0)
# Models differ by far more than this, and there are nine of them to simulate.
_TARGET_ERROR = 0.005


def _compute(view: RunView, _request: Json, progress: Progress) -> Json:
    """Each model's figures. A `dof` of None is the Gaussian copula, and `own` marks the run's model."""
    own = simulation_settings(view.parameters)
    own_dof = float(own.dof) if own.copula == "t" else None
    dofs = sorted({*_DEGREES_OF_FREEDOM, own_dof or _DEGREES_OF_FREEDOM[0]}, reverse=True)
    choices = list(product([None, *dofs], LGD_MODELS))
    common = replace(
        own, sampling="importance", scenarios=None, target_error=max(own.target_error, _TARGET_ERROR)
    )
    models = []
    for done, (dof, lgd_model) in enumerate(choices):
        is_own = (dof, lgd_model) == (own_dof, own.lgd_model)
        if is_own and view.results.scenario_count:
            figures = asdict(view.results.level) | {
                "expected_loss": view.results.expected_loss,
                "notices": [],
            }
        else:
            changes: Json = {"copula": "t" if dof else "gauss", "dof": dof or own.dof, "lgd_model": lgd_model}
            figures = _simulated(view, replace(common, **changes), progress, done, len(choices))
        models.append({"dof": dof, "lgd_model": lgd_model, "own": is_own, **figures})
    return {"models": models}


def _simulated(view: RunView, settings: Settings, progress: Progress, done: int, count: int) -> Json:
    step, book = Message("Simulating model {number} of {n}", number=done + 1, n=count), view.run.portfolio
    advance = part_of(progress, done / count, (done + 1) / count)
    simulation = simulate(book, settings, contributions=False, progress=lambda share, _: advance(share, step))
    return asdict(simulation.scenarios.level(settings.confidence)) | {
        "expected_loss": float(expected_loss(book, settings).sum()),
        "notices": [notice.to_json() for notice in simulation.notices],
    }


def copula_name(dof: float | None) -> str:
    return t("Gaussian") if dof is None else f"Student t({dof:g})"


def model_risk_table(view: RunView, result: Json) -> Table:
    models = result["models"]
    own = next(model for model in models if model["own"])
    rows = [
        model
        | {
            "copula": copula_name(model["dof"]),
            "lgd": t("{name} (this run)", name=name) if model["own"] else name,
            "capital": model["var"] - model["expected_loss"],
            "against": math.nan if model["own"] else relative_difference(model["var"], own["var"]),
        }
        for model in models
        for name in [t(LGD_MODELS[model["lgd_model"]])]
    ]
    columns = [
        Column("copula", t("Copula")),
        Column("lgd", t("LGD model")),
        column("expected_loss", unit=ESTIMATE),
        column("var", unit=ESTIMATE),
        error_column("var_error"),
        Column("against", t("VaR against the run's model"), "change1"),
        column("es", unit=ESTIMATE),
        error_column("es_error"),
        column("capital", unit=ESTIMATE),
    ]
    notices = (str(Message.from_json(notice)) for model in models for notice in model["notices"])
    title = t("Model risk at {level:level}", level=own["confidence"])
    note = " ".join(dict.fromkeys(notices))
    return Table(title, columns, with_relative_errors(pd.DataFrame(rows)), view.currency, note=note)


def model_risk_finding(view: RunView, result: Json) -> str:
    values = [model["var"] for model in result["models"]]
    return t(
        "With the same PDs, mean LGDs and correlations, these models put VaR between {low} and {high}.",
        low=view.money(min(values)),
        high=view.money(max(values)),
    )


STUDY = Study(KIND, _compute)
