"""The loss distribution by simulation. docs/method/simulation.md has the method."""

from cockpit.model.simulation.deal import DealEffect, Effect
from cockpit.model.simulation.engine import Simulation, contributions_from, simulate
from cockpit.model.simulation.expected import expected_loss
from cockpit.model.simulation.scenarios import Scenarios
from cockpit.model.simulation.settings import Settings

__all__ = [
    "DealEffect",
    "Effect",
    "Scenarios",
    "Settings",
    "Simulation",
    "contributions_from",
    "expected_loss",
    "simulate",
]
