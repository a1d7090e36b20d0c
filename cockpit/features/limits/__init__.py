"""Limits on exposure and risk capital: the book's use of them, and what deals would add."""

from cockpit.features.limits.deals import Addition, Touch, Touched, limits_touched
from cockpit.features.limits.use import LimitSummary, large_exposure_table, limit_summary, limit_table

__all__ = [
    "Addition",
    "LimitSummary",
    "Touch",
    "Touched",
    "large_exposure_table",
    "limit_summary",
    "limit_table",
    "limits_touched",
]
