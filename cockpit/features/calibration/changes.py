"""An estimate as a change to the parameters. A mapping gives each of the book's names its estimate."""

import math
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BaseModel

from cockpit.core.parameters import DEFAULT_SENSITIVITY, Parameters
from cockpit.core.run import Run
from cockpit.core.tables import STANDARD_COLLATERAL, ResolvedParameters, collateral_named
from cockpit.errors import name_key
from cockpit.estimation.estimate import Estimate, SectorFit
from cockpit.estimation.workouts import WorkoutFit, rule_of_thumb_volatility
from cockpit.model.correlation import is_valid
from cockpit.model.portfolio import Floats
from cockpit.presentation.table import Column, Table
from cockpit.text import t

End = Literal["value", "low", "high"]
_DECIMALS = 4


class ParameterChange(BaseModel, frozen=True):
    sectors: dict[str, float] = {}
    pairs: list[tuple[str, str, float]] = []
    collateral: dict[str, tuple[float, float]] = {}  # LGD and its volatility

    @classmethod
    def of_sectors(cls, fit: SectorFit, mapping: Mapping[str, str], end: End, *, correlations: bool) -> Self:
        """The sensitivities and, if asked for, the correlations of the mapped sectors.

        Sectors that share an estimate share its factor. A pair that the data do not fix is left alone.
        """
        index = {sector: fit.sectors.index(name) for sector, name in mapping.items()}
        matrix = rounded_correlations(fit.correlation)
        pairs = [
            (first, second, float(matrix[i, j]))
            for (first, i), (second, j) in combinations(index.items(), 2)
            if correlations and not math.isnan(fit.pairwise[i, j])
        ]
        return cls(
            sectors={sector: _at(fit.sensitivities[i], end) for sector, i in index.items()}, pairs=pairs
        )

    @classmethod
    def of_collateral(
        cls, fit: WorkoutFit, mapping: Mapping[str, str], end: End, by_rule: Mapping[str, float]
    ) -> Self:
        """The LGDs of the mapped types. Those in `by_rule` keep theirs, and get the rule's volatility."""
        estimates = {one.name: one for one in fit.collateral}
        collateral = {
            name: (lgd, round(rule_of_thumb_volatility(lgd), _DECIMALS)) for name, lgd in by_rule.items()
        }
        for name, source in mapping.items():
            lgd, volatility = _at(estimates[source].mean, end), _at(estimates[source].volatility, "value")
            collateral[name] = (min(max(lgd, 0), 1), min(volatility, 0.5))
        return cls(collateral=collateral)

    @classmethod
    def back_to(cls, run: Run, saved: Parameters, *, of_collateral: bool) -> Self:
        """Gives the run's values back to the sectors, or the kinds of collateral, that have others saved."""
        tables = run.results.tables
        if of_collateral:
            kinds = {name: (kind.lgd, kind.volatility) for name, kind in tables.collateral.items()}
            others = {name: (kind.lgd, kind.volatility) for name, kind in saved.collateral.items()}
            return cls(collateral=_differing(kinds, others))
        names, correlation = list(tables.sectors), run.parameters.correlation
        given = {_pair_key(pair): pair[2] for pair in correlation.pairs}
        pairs = [
            (*pair[:2], value)
            for pair in saved.correlation.pairs
            if len(matching(pair[:2], names)) == 2
            and (value := given.get(_pair_key(pair), correlation.default)) != pair[2]
        ]
        return cls(sectors=_differing(tables.sectors, saved.sectors), pairs=pairs)

    def overlaid_with(self, other: Self) -> Self:
        """Both changes. Where they meet, the other's value counts."""
        pairs = {_pair_key(pair): pair for pair in (*self.pairs, *other.pairs)}
        return type(self)(
            sectors=self.sectors | other.sectors,
            pairs=list(pairs.values()),
            collateral=self.collateral | other.collateral,
        )

    def __bool__(self) -> bool:
        return bool(self.sectors or self.pairs or self.collateral)

    def applied_to(self, parameters: Parameters) -> Parameters:
        """The parameters with this change. All else keeps its value, also where that was a default."""
        if self.sectors:
            if not parameters.sectors and parameters.model.default_sensitivity is None:
                parameters = parameters.with_model(default_sensitivity=DEFAULT_SENSITIVITY)
            parameters = parameters.replace(sectors=_merged(parameters.sectors, self.sectors))
        if self.pairs:
            new = {_pair_key(pair) for pair in self.pairs}
            kept = [pair for pair in parameters.correlation.pairs if _pair_key(pair) not in new]
            parameters = parameters.replace(
                correlation=parameters.correlation.to_dict() | {"pairs": kept + self.pairs}
            )
        if self.collateral:
            known = {
                name: one.to_dict() for name, one in (parameters.collateral or STANDARD_COLLATERAL).items()
            }
            by_key = {name_key(name): values for name, values in known.items()}
            changed = {
                name: by_key.get(name_key(name), {}) | {"lgd": lgd, "volatility": volatility}
                for name, (lgd, volatility) in self.collateral.items()
            }
            parameters = parameters.replace(collateral=_merged(known, changed))
        return parameters


def _differing(of_run: Mapping[str, Any], saved: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: of_run[name] for name, other in matching(of_run, saved).items() if of_run[name] != saved[other]
    }


def matching(book_names: Iterable[str], estimated: Iterable[str]) -> dict[str, str]:
    """The book's names that the estimate has too, whatever their case and spacing."""
    by_key = {name_key(name): name for name in estimated}
    return {name: by_key[name_key(name)] for name in book_names if name_key(name) in by_key}


def matching_collateral(book_names: Iterable[str], estimated: Iterable[str]) -> dict[str, str]:
    """As `matching`, and also by the usual other words for a kind of collateral."""
    book_names, estimated = list(book_names), list(estimated)
    by_word = {in_book: name for name in estimated if (in_book := collateral_named(name, book_names))}
    return by_word | matching(book_names, estimated)


def change_table(
    change: ParameterChange, mapping: Mapping[str, str], tables: ResolvedParameters | None
) -> Table:
    """Each new value beside the run's."""
    columns = [
        Column("name", t("Sector") if change.sectors else t("Collateral")),
        Column("source", t("Estimate")),
    ]
    rows: list[tuple[object, ...]]
    if change.sectors:
        columns += [
            Column("old", t("Sensitivity in the run"), "number3"),
            Column("new", t("New sensitivity"), "number3"),
        ]
        rows = [
            (name, mapping[name], tables and tables.sectors[name], new)
            for name, new in change.sectors.items()
        ]
        note = t("The sector correlations stay as they are.")
        if change.pairs:
            note = t(
                "Correlations that change too: {n:count}. Sectors that share an estimate get a correlation "
                "of 1. A pair that the data do not fix keeps its value.",
                n=len(change.pairs),
            )
        elif len(set(mapping.values())) < len(mapping):
            note += " " + t("That understates the risk of sectors that share an estimate: they move as one.")
    else:
        columns += [
            Column("old", t("LGD in the run"), "percent1"),
            Column("new", t("New LGD"), "percent1"),
            Column("old_volatility", t("Volatility in the run"), "percent1"),
            Column("new_volatility", t("New volatility"), "percent1"),
        ]
        rows = []
        for name, (lgd, volatility) in change.collateral.items():
            old = tables and tables.collateral[name]
            source = mapping.get(name, t("Rule of thumb"))
            rows.append((name, source, old and old.lgd, lgd, old and old.volatility, volatility))
        note = t(
            "An LGD is held to 0% to 100%, and a volatility to 50%. Loans with an LGD of their own keep it."
        )
    return Table(
        t("What changes"), columns, pd.DataFrame(rows, columns=[one.key for one in columns]), note=note
    )


def without_volatility(tables: ResolvedParameters) -> dict[str, float]:
    """The LGD of each collateral type whose volatility is not known."""
    return {name: one.lgd for name, one in tables.collateral.items() if not one.volatility}


def _at(estimate: Estimate, end: End) -> float:
    value = getattr(estimate, end)
    return round(float(estimate.value if math.isnan(value) else value), _DECIMALS)


def rounded_correlations(matrix: Floats) -> Floats:
    """The matrix rounded and still valid. A repaired one is singular, so it is shrunk a little first."""
    rounded = matrix.round(_DECIMALS)
    if is_valid(rounded):
        return rounded
    shrink = len(matrix) * 10.0**-_DECIMALS / 2
    return ((1 - shrink) * matrix + shrink * np.eye(len(matrix))).round(_DECIMALS)


def _merged(old: Mapping, new: Mapping) -> dict:
    """`new` over `old`, in the order and spelling of `old`."""
    spelling = {name_key(name): name for name in old}
    return {**old, **{spelling.get(name_key(name), name): value for name, value in new.items()}}


def _pair_key(pair: tuple[str, str, float]) -> frozenset[str]:
    return frozenset(map(name_key, pair[:2]))
