"""What parameters are estimated from: default histories, share prices, workouts and market series."""

from cockpit.intake.histories.columns import Source
from cockpit.intake.histories.defaults import DefaultsFile, read_defaults
from cockpit.intake.histories.markets import MarketsFile, read_markets
from cockpit.intake.histories.roles import ROLES
from cockpit.intake.histories.shares import SharesFile, read_shares
from cockpit.intake.histories.workouts import WorkoutsFile, read_workouts

__all__ = [
    "ROLES",
    "DefaultsFile",
    "MarketsFile",
    "SharesFile",
    "Source",
    "WorkoutsFile",
    "read_defaults",
    "read_markets",
    "read_shares",
    "read_workouts",
]
