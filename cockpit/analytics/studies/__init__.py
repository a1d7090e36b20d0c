"""Questions on a run that need a new simulation. Each is a file here with a `STUDY`.

A job computes the result, and the store keeps it under the run, the kind and the request.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cockpit.analytics.view import RunView
from cockpit.discovery import discover
from cockpit.model.portfolio import Progress

Json = dict[str, Any]


@dataclass(frozen=True)
class Study:
    kind: str
    compute: Callable[[RunView, Json, Progress], Json]


def study_of(kind: str) -> Study:
    return {study.kind: study for study in discover(__name__, "STUDY")}[kind]
