"""The charts of the loss distribution."""

import numpy as np

from cockpit.features.losses.distribution import confidences, histogram
from cockpit.features.losses.model_risk import LGD_MODELS, copula_name
from cockpit.presentation.charts import Axis, Bars, Lines, Marker, Series
from cockpit.presentation.measures import METHODS, label_of
from cockpit.text import show, t
from cockpit.workspace.study import Json
from cockpit.workspace.view import RunView


def _loss_axis(view: RunView) -> Axis:
    return Axis(t("Loss"), "amount", view.currency, limits=(0, view.results.loss_grid[-1]))


def distribution_chart(view: RunView) -> Lines:
    """The run's loss distribution, with EL, VaR and ES marked and the risk capital shaded."""
    results, (edges, probability) = view.results, histogram(view)
    steps = Series(
        t(METHODS[results.methods[0].method]),
        np.repeat(probability, 2),
        np.repeat(edges, 2)[1:-1],
        style="area",
    )
    level = results.level
    return Lines(
        t("Loss distribution"),
        [steps],
        _loss_axis(view),
        Axis(t("Probability per {width}", width=view.money(edges[1], "short2")), "percent2"),
        markers=[Marker(results.expected_loss, "EL"), Marker(level.var, "VaR"), Marker(level.es, "ES")],
        span=(results.expected_loss, level.var, label_of("capital")) if results.risk_capital > 0 else None,
    )


def tail_chart(view: RunView, all_methods: bool = True) -> Lines:
    """P(loss > x) on a log scale. A method that warns of lumpiness is dashed, and its name says so."""
    results = view.results
    lowest = (1 - confidences(view)[-1]) / 2
    series = []
    for method in results.methods if all_methods else results.methods[:1]:
        name = t(METHODS[method.method])
        series.append(
            Series(
                t("{method} (book too lumpy)", method=name) if method.warning else name,
                np.where(np.array(method.exceedance) > 0, method.exceedance, lowest / 10),
                results.loss_grid,
                style="dashed" if method.warning else "area" if method is results.methods[0] else "line",
            )
        )
    confidence = results.level.confidence
    return Lines(
        t("The tail, by method") if all_methods else t("The tail"),
        series,
        _loss_axis(view),
        Axis(t("Probability of a larger loss"), "percent3", log=True, limits=(lowest, 1.05)),
        markers=[Marker(1 - confidence, f"VaR {show(confidence, 'level')}", "y")],
    )


def model_risk_chart(view: RunView, result: Json) -> Bars:
    """VaR by copula and LGD model, from the result of the study `model-risk`."""
    models = result["models"]
    series = [
        Series(t(label), [model["var"] for model in models if model["lgd_model"] == name])
        for name, label in LGD_MODELS.items()
    ]
    copulas = [copula_name(dof) for dof in dict.fromkeys(model["dof"] for model in models)]
    return Bars(t("VaR by copula and LGD model"), copulas, series, Axis("VaR", "amount", view.currency))
