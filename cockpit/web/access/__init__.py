"""Who may reach the server, and as whom."""

from cockpit.web.access.guards import protect
from cockpit.web.access.provider import Provider
from cockpit.web.access.settings import Access

__all__ = ["Access", "Provider", "protect"]
