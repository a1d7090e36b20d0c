"""The JSON API, for a loan origination system."""

from cockpit.web.api.routes import api_blueprint

__all__ = ["api_blueprint"]
