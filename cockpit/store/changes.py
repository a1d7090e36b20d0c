"""How two versions of a document differ, for the audit trail."""

from difflib import SequenceMatcher
from typing import Any

from cockpit.store.columns import to_json

MOST_CHANGES_AUDITED = 200
Change = tuple[Any, Any, Any]  # the place, the old value and the new one; None where there is none


def audit_details(changes: list[Change]) -> dict[str, Any]:
    details: dict[str, Any] = {"changes": changes[:MOST_CHANGES_AUDITED]}
    if len(changes) > MOST_CHANGES_AUDITED:
        details["further changes"] = len(changes) - MOST_CHANGES_AUDITED
    return details


def changes_between(old: Any, new: Any, place: str = "") -> list[Change]:
    if isinstance(old, list) and isinstance(new, list):
        return _changes_in_list(old, new, place)
    if isinstance(old, dict | None) and isinstance(new, dict | None):
        old, new = old or {}, new or {}
        return [
            change
            for key in old | new
            for change in changes_between(old.get(key), new.get(key), _within(place, key))
        ]
    return [] if old == new else [(place, old, new)]


def _changes_in_list(old: list[Any], new: list[Any], place: str) -> list[Change]:
    """Equal items are paired first, so that removing one does not count as changing all that follow."""
    matcher = SequenceMatcher(a=list(map(to_json, old)), b=list(map(to_json, new)), autojunk=False)
    changes: list[Change] = []
    for _, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        was, now = range(old_start, old_end), range(new_start, new_end)
        if len(was) == len(now):
            for before, after in zip(was, now, strict=True):
                changes += changes_between(old[before], new[after], _within(place, after + 1))
        else:
            changes += [(_within(place, at + 1), old[at], None) for at in was]
            changes += [(_within(place, at + 1), None, new[at]) for at in now]
    return changes


def _within(place: str, key: object) -> str:
    return f"{place}.{key}" if place else str(key)
