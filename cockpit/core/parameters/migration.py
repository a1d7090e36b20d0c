"""The rating transition matrix."""

from cockpit.core.parameters.base import Section


class Migration(Section):
    matrix: dict[str, dict[str, float]]
