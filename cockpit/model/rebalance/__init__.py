"""The mix of segments with the most economic profit for a capital budget.

A mix is a scale for each segment: 1.1 makes each of its loans 10% larger, at today's rates and PDs.
"""

from cockpit.model.rebalance.economics import Economics, segment_covariance
from cockpit.model.rebalance.solver import TOLERANCE, Constraints, Optimiser, SolverFailed

__all__ = ["TOLERANCE", "Constraints", "Economics", "Optimiser", "SolverFailed", "segment_covariance"]
