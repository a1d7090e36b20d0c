"""The most profitable mix of segments within the manager's bounds, the limits and a capital budget."""

from cockpit.features.rebalance.proposal import (
    Bound,
    Proposal,
    RebalancedBook,
    Wishes,
    other_capital,
    propose,
)
from cockpit.features.rebalance.segments import segment_columns, segments_of
from cockpit.features.rebalance.tables import frontier_table, moves_table, outcome_table

__all__ = [
    "Bound",
    "Proposal",
    "RebalancedBook",
    "Wishes",
    "frontier_table",
    "moves_table",
    "other_capital",
    "outcome_table",
    "propose",
    "segment_columns",
    "segments_of",
]
