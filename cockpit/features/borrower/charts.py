"""One borrower's PD curves."""

from collections.abc import Sequence

import numpy as np

from cockpit.features.borrower.review import INTERNAL, JudgedOpinion
from cockpit.presentation.charts import Axis, Lines, Series
from cockpit.text import t


def pd_curves(findings: Sequence[JudgedOpinion], years: float) -> Lines:
    # The point just before the end shows a default at maturity as the step that it is.
    terms = np.append(np.linspace(0, years, 41)[:-1], [years * (1 - 1e-6), years])
    ordered = sorted(findings, key=lambda each: each.key == INTERNAL)
    series = [
        Series(
            f"{each.name} ({each.measure})",
            each.opinion.curve(terms),
            terms,
            "line" if each.opinion.real_world else "dashed",
            "ink" if each.key == INTERNAL else "",
        )
        for each in ordered
    ]
    return Lines(t("Cumulative PD"), series, Axis(t("Years")), Axis(t("Cumulative PD"), "percent2"))
