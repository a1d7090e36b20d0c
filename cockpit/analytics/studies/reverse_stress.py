"""Reverse stress as a study. The request is `{"loss": amount}`."""

from cockpit.analytics.stress.reverse import reverse_stress
from cockpit.analytics.studies import Json, Study
from cockpit.analytics.studies.stress import refusal
from cockpit.analytics.view import RunView
from cockpit.errors import InputError
from cockpit.model.portfolio import Progress

KIND = "reverse-stress"


def _compute(view: RunView, request: Json, progress: Progress) -> Json:
    try:
        return {"outcome": reverse_stress(view, request["loss"], progress).model_dump(mode="json")}
    except InputError as error:
        return refusal(error)


STUDY = Study(KIND, _compute)
