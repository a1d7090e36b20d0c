"""Reverse stress as a study. The request is `{"loss": amount}`."""

from cockpit.errors import InputError
from cockpit.features.stress.reverse import reverse_stress
from cockpit.features.stress.study import refusal
from cockpit.model.portfolio import Progress
from cockpit.workspace.study import Json, Study
from cockpit.workspace.view import RunView

KIND = "reverse-stress"


def _compute(view: RunView, request: Json, progress: Progress) -> Json:
    try:
        return {"outcome": reverse_stress(view, request["loss"], progress).model_dump(mode="json")}
    except InputError as error:
        return refusal(error)


STUDY = Study(KIND, _compute)
