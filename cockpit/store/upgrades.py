"""Brings what an earlier release stored to today's format while it is read. Nothing is written back.

Formats count from 1, and each step in a list leads to the next format. A step changes the layout, never a
figure. A new field of the loan needs none: it is read as empty.
"""

from collections.abc import Callable, Sequence
from typing import Any

from cockpit.errors import InputError
from cockpit.text import Message
from cockpit.version import VERSION

Stored = dict[str, Any]
Upgrade = Callable[[Stored], Stored]


def _name_corrections_and_confidences(run: Stored) -> Stored:
    """Format 1 did not say which confidences were asked for, but it reported them."""
    standard = (0.9, 0.95, 0.99, 0.995, 0.999, 0.9997, 0.9999, run["results"]["level"]["confidence"])
    reported = [level["confidence"] for level in run["results"]["methods"][0]["levels"]]
    return run | {"corrections": [], "confidences": [each for each in reported if each not in standard]}


RUN_UPGRADES: list[Upgrade] = [_name_corrections_and_confidences]  # of a run's description
STUDY_UPGRADES: dict[str, list[Upgrade]] = {}  # of a study's result, by its kind


def latest_format(upgrades: Sequence[Upgrade]) -> int:
    return len(upgrades) + 1


def upgraded(stored: Stored, its_format: int, upgrades: Sequence[Upgrade]) -> Stored:
    if its_format > latest_format(upgrades):
        raise InputError(
            Message("This result was stored by a newer version than this one ({version}).", version=VERSION),
            Message("Upgrade the cockpit."),
        )
    for upgrade in upgrades[its_format - 1 :]:
        stored = upgrade(stored)
    return stored
