"""All that a report draws on."""

from dataclasses import dataclass

from cockpit.analytics.policy import InForce
from cockpit.analytics.view import RunView
from cockpit.text import t


@dataclass(frozen=True, eq=False)
class Sources:
    view: RunView
    in_force: InForce
    is_draft: bool = False

    @property
    def stamp(self) -> str:
        marks = [t("Draft")] * self.is_draft + [t("client names hidden")] * self.view.hide_names
        return " · ".join([self.view.stamp, *marks])
