"""The bank's regulatory settings."""

from cockpit.core.parameters.base import Positive, Section


class Regulatory(Section):
    tier1: Positive | None = None
