"""Questions on a run that need a new simulation. `features/studies.py` lists them.

A job computes the result, and the store keeps it under the run, the kind and the request. A change to the
layout of a result takes a step in `store/upgrades.py`, so that stored ones can still be shown.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cockpit.core.run import Run
from cockpit.model.portfolio import Progress
from cockpit.workspace.view import RunView

Json = dict[str, Any]


@dataclass(frozen=True)
class Study:
    kind: str
    compute: Callable[[RunView, Json, Progress], Json]


@dataclass(frozen=True)
class Comparison:
    """A study of two runs. It is kept with the later one, and its request is `{"earlier": run id}`."""

    kind: str
    compute: Callable[[RunView, RunView, Progress], Json]  # of the earlier and the later run


@dataclass(frozen=True)
class HistoryStudy:
    """A study that also reads other runs, which its request names. It is given a way to load them."""

    kind: str
    compute: Callable[[RunView, Json, Progress, Callable[[str], Run]], Json]
