"""Every kind of study that a job may be asked to compute."""

from cockpit.features.backtest.study import STUDY as BACKTEST
from cockpit.features.calibration.study import STUDY as CALIBRATION
from cockpit.features.changes.in_full import STUDY as CHANGE_IN_FULL
from cockpit.features.losses.groups import STUDY as GROUPS
from cockpit.features.losses.model_risk import STUDY as MODEL_RISK
from cockpit.features.migration.study import STUDY as MIGRATION
from cockpit.features.rebalance.study import STUDY as REBALANCE
from cockpit.features.starting.dependence import STUDY as DEPENDENCE
from cockpit.features.starting.effects import STUDY as STARTING_SETS
from cockpit.features.stress.reverse_ratio import STUDY as REVERSE_RATIO
from cockpit.features.stress.reverse_study import STUDY as REVERSE_STRESS
from cockpit.features.stress.study import PLAN_STUDY as STRESS_PLAN
from cockpit.features.stress.study import STUDY as STRESS
from cockpit.features.trades.study import STUDY as TRADES
from cockpit.workspace.study import Comparison, HistoryStudy, Study

_STUDIES: tuple[Study | Comparison | HistoryStudy, ...] = (
    BACKTEST,
    CALIBRATION,
    CHANGE_IN_FULL,
    DEPENDENCE,
    GROUPS,
    MIGRATION,
    MODEL_RISK,
    REBALANCE,
    REVERSE_RATIO,
    REVERSE_STRESS,
    STARTING_SETS,
    STRESS,
    STRESS_PLAN,
    TRADES,
)


def study_of(kind: str) -> Study | Comparison | HistoryStudy:
    return {study.kind: study for study in _STUDIES}[kind]
