"""What narrows a limit to a part of the book: one value of a column, or "R7 or worse"."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cockpit.core.loan_arrays import Mask
from cockpit.core.rules import nearest_rating
from cockpit.errors import name_key
from cockpit.model.portfolio import Floats

_RANGE = re.compile(r"(.+) (?:or|and|oder|und) (?:(worse|schlechter)|better|besser)")


@dataclass(frozen=True, eq=False)
class Condition:
    column: str
    text: str  # as it was typed
    keys: frozenset[str]  # the values that meet it
    loans: Mask  # the book's that meet it
    scale: Mapping[str, float] | None = None  # for a range of ratings

    def is_met_by(self, key: str, pd: float) -> bool:
        if self.scale and key not in map(name_key, self.scale):
            return bool(is_nearest_to(self.keys, self.scale, np.array([pd]))[0])
        return key in self.keys


def ratings_in_range(scale: Mapping[str, float], typed: str) -> frozenset[str]:
    """The keys of "R7 or worse" or "R3 or better", by their PDs. Empty for any other text."""
    pds = {name_key(name): pd for name, pd in scale.items()}
    parts = _RANGE.fullmatch(name_key(typed))
    if not parts or parts[1] not in pds or name_key(typed) in pds:
        return frozenset()
    # Of ratings with one PD, as under a floor, the later on the scale is the worse.
    ordered = sorted(pds, key=pds.__getitem__)
    position = ordered.index(parts[1])
    return frozenset(ordered[position:] if parts[2] else ordered[: position + 1])


def is_nearest_to(keys: frozenset[str], scale: Mapping[str, float], pds: Floats) -> Mask:
    """A rating that the scale lacks counts as the one nearest to its loan's PD."""
    return np.array([name_key(name) in keys for name in scale])[nearest_rating(dict(scale), pds)]
