"""Who may reach the server, and as whom."""

from cockpit.web.access.guards import protect
from cockpit.web.access.settings import Access
from cockpit.web.access.single_sign_on import Provider

__all__ = ["Access", "Provider", "protect"]
