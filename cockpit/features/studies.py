"""Every kind of study that a job may be asked to compute."""

from cockpit.features.calibration.study import STUDY as CALIBRATION
from cockpit.features.losses.model_risk import STUDY as MODEL_RISK
from cockpit.features.migration.study import STUDY as MIGRATION
from cockpit.features.rebalance.study import STUDY as REBALANCE
from cockpit.features.stress.reverse_study import STUDY as REVERSE_STRESS
from cockpit.features.stress.study import STUDY as STRESS
from cockpit.workspace.study import Study

_STUDIES = (CALIBRATION, MIGRATION, MODEL_RISK, REBALANCE, REVERSE_STRESS, STRESS)


def study_of(kind: str) -> Study:
    return {study.kind: study for study in _STUDIES}[kind]
