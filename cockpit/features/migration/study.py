"""The book in migration mode beside default mode, under one copula."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from cockpit.core.compute import STANDARD_CONFIDENCES, simulation_settings
from cockpit.core.migration_mode import moves_of
from cockpit.model.migration.simulation import simulate_migration
from cockpit.model.portfolio import Floats, Progress, no_progress, part_of, sum_by
from cockpit.model.simulation import Scenarios, Settings, expected_loss, simulate
from cockpit.text import Message
from cockpit.workspace.study import Json, Study
from cockpit.workspace.view import RunView

KIND = "migration"
MODES = ("default", "migration")
_MOST_STORED_ROWS = 500
_GRID_POINTS = 121


@dataclass(frozen=True, eq=False)
class _Mode:
    scenarios: Scenarios
    expected_loss: Floats  # by loan
    es: Floats
    notices: Sequence[Message] = ()


def compare_modes(
    view: RunView,
    settings: Settings,
    columns: Sequence[str],
    *,
    most_rows: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Json:
    """Contributions are by each of `columns`, the largest ES first."""
    moves, notices = moves_of(view.run.by_obligor)
    default = _default_mode(view.by_obligor, settings, threads, part_of(progress, 0, 0.2))
    if moves.loss.any():
        simulation = simulate_migration(
            view.run.portfolio,
            moves,
            settings,
            threads=threads,
            scheduler=scheduler,
            progress=part_of(progress, 0.2, 0.99),
        )
        migration = _Mode(
            simulation.scenarios,
            simulation.expected_loss,
            simulation.es_by_default + simulation.es_by_migration,
        )
        notices += simulation.notices
        es_of_moves = simulation.es_by_migration
    else:  # a second simulation would differ by its noise alone
        migration, es_of_moves = default, np.zeros(len(default.es))
        notices.append(Message("No change of rating changes a loan's value, so both modes are the same."))
    modes = dict(zip(MODES, (default, migration), strict=True))
    by_loan = {"exposure": view.run.portfolio.exposure, "es_of_moves": es_of_moves}
    for name, mode in modes.items():
        by_loan |= {f"{name}_expected_loss": mode.expected_loss, f"{name}_es": mode.es}
    by_loan = {name: view.run.by_loan(by_part) for name, by_part in by_loan.items()}
    confidences = [
        each
        for each in sorted({*settings.confidences, *STANDARD_CONFIDENCES})
        if each in settings.confidences or all(mode.scenarios.supports(each) for mode in modes.values())
    ]
    grid = np.linspace(0, max(migration.es.sum(), default.es.sum()) * 1.15, _GRID_POINTS)
    progress(1.0, Message("Computed"))
    return {
        "confidence": settings.confidence,
        "loss_grid": grid.tolist(),
        **{name: _figures(mode, confidences, grid) for name, mode in modes.items()},
        "totals": {key: float(values.sum()) for key, values in by_loan.items()},
        "contributions": {column: _sums(view, column, by_loan, most_rows) for column in columns},
        "notices": [notice.to_json() for notice in dict.fromkeys([*notices, *default.notices])],
    }


def _default_mode(view: RunView, settings: Settings, threads: int | None, progress: Progress) -> _Mode:
    """The run's own, if it was simulated under this copula."""
    run = view.run
    if run.scenarios and settings.copula == run.parameters.model.copula:
        losses = (run.loans[key].to_numpy() for key in ("expected_loss", "es"))
        return _Mode(Scenarios.from_arrays(run.scenarios), next(losses), next(losses))
    simulation = simulate(run.portfolio, settings, threads=threads, progress=progress)
    return _Mode(
        simulation.scenarios,
        expected_loss(run.portfolio, settings),
        simulation.es_contribution,
        simulation.notices,
    )


def _figures(mode: _Mode, confidences: Sequence[float], grid: Floats) -> Json:
    mean = float(mode.expected_loss.sum())
    levels = [mode.scenarios.level(each) for each in confidences]
    return {
        "expected_loss": mean,
        "levels": [asdict(level) | {"risk_capital": level.var - mean} for level in levels],
        "scenarios": mode.scenarios.count,
        "exceedance": mode.scenarios.exceedance(grid).tolist(),
    }


def _sums(view: RunView, column: str, by_loan: dict[str, Floats], most_rows: int | None) -> Json:
    codes, values = view.codes(column)
    sums = {key: sum_by(codes, amounts, len(values)) for key, amounts in by_loan.items()}
    order = np.arange(len(values)) if column == "rating" else np.argsort(-sums["migration_es"], kind="stable")
    kept = order[:most_rows]
    return {"value": values[kept].tolist(), **{key: amounts[kept].tolist() for key, amounts in sums.items()}}


def _compute(view: RunView, request: Json, progress: Progress) -> Json:
    settings = replace(simulation_settings(view.parameters), copula=request["copula"])
    return compare_modes(view, settings, view.columns, most_rows=_MOST_STORED_ROWS, progress=progress)


STUDY = Study(KIND, _compute)
