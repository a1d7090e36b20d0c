"""The transition matrix that the published runs show, and the parameters with it."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from cockpit.core.parameters import Parameters
from cockpit.core.tables import some
from cockpit.errors import name_key
from cockpit.model.portfolio import Floats
from cockpit.presentation.table import Column, Table, column
from cockpit.text import t
from cockpit.workspace.study import Json

_FEW_CLIENT_YEARS = 100
_DECIMALS = 6


def estimated_matrix(result: Json, scale: Mapping[str, float], *, own_defaults: bool) -> Floats:
    """Ratings × (ratings and default), rounded, with rows that add up to 1.

    Without `own_defaults`, and for a rating that nobody had, the default rate is the scale's PD. The other
    moves keep their proportions.
    """
    matrix = np.array(result["matrix"])
    pds = np.array([scale[name] for name in result["ratings"]])
    if own_defaults:
        pds = np.where(np.array(result["observed_years"]) > 0, matrix[:, -1], pds)
    moves = matrix[:, :-1] + 1e-12 * np.eye(len(matrix))  # in case all of a rating's clients defaulted
    moves *= ((1 - pds) / moves.sum(axis=1))[:, None]
    matrix = np.column_stack([moves, pds]).round(_DECIMALS)
    matrix[np.arange(len(matrix)), matrix.argmax(axis=1)] += 1 - matrix.sum(axis=1)
    return matrix.round(_DECIMALS)


def transition_table(result: Json, matrix: Floats) -> Table:
    ends = [Column(f"to {number}", name, "percent") for number, name in enumerate(_states(result))]
    rows = pd.DataFrame(np.where(matrix > 0, matrix, np.nan), columns=[each.key for each in ends])
    rows = rows.assign(rating=result["ratings"], years=result["observed_years"])
    columns = [column("rating"), Column("years", t("Client-years"), "count"), *ends]
    note = t(
        "From the rating on the left to the one above, within a year, for clients that stay with the bank."
    )
    return Table(t("One-year transitions"), columns, rows, note=note)


def _states(result: Json) -> list[str]:
    """On some scales D is a sound rating."""
    return [*result["ratings"], "Default" if "d" in map(name_key, result["ratings"]) else "D"]


def transition_cautions(result: Json, parameters: Parameters) -> list[str]:
    years = dict(zip(result["ratings"], result["observed_years"], strict=True))
    cautions = []
    if unseen := [name for name, observed in years.items() if not observed]:
        text = t(
            "No client was rated {names}. Such a rating stays or defaults at its PD.", names=some(unseen)
        )
        cautions.append(text)
    if thin := [name for name, observed in years.items() if 0 < observed < _FEW_CLIENT_YEARS]:
        cautions.append(
            t(
                "These rows rest on fewer than {least:count} client-years: {names}.",
                least=_FEW_CLIENT_YEARS,
                names=some(thin),
            )
        )
    if result["off_scale"]:
        cautions.append(
            t("Left out, as the run shown lacks their rating: {n:count} observations.", n=result["off_scale"])
        )
    if parameters.migration and parameters.migration.spreads and not _kept_spreads(result, parameters):
        cautions.append(t("The spreads are for other ratings. Adopting the matrix removes them."))
    if parameters.cumulative_pds:
        cautions.append(t("PDs over several years follow the table of cumulative PDs, not the matrix."))
    return cautions


def _kept_spreads(result: Json, parameters: Parameters) -> dict[str, float]:
    spreads = parameters.migration.spreads if parameters.migration else {}
    return spreads if set(map(name_key, spreads)) == set(map(name_key, result["ratings"])) else {}


def with_matrix(
    parameters: Parameters, result: Json, matrix: Floats, request: Json, *, own_defaults: bool, is_demo: bool
) -> Parameters:
    """The parameters with this matrix and its source. The spreads and the risk-free rate stay."""
    lines = {
        start: dict(zip(_states(result), line, strict=True))
        for start, line in zip(result["ratings"], matrix.tolist(), strict=True)
    }
    table = parameters.migration.to_dict() if parameters.migration else {}
    table |= {"matrix": lines, "spreads": _kept_spreads(result, parameters)}
    source = t(
        "Estimated from the published runs of {first:date} to {last:date}",
        first=request["runs"][0][1],
        last=request["runs"][-1][1],
    )
    if not own_defaults:
        source += "; " + t("default rates from the rating scale")
    record = {"source": source, "date": date.today(), "illustrative": is_demo}
    return parameters.replace(migration=table).with_sources(migration=record)
