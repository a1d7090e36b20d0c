"""What the Data and Parameters pages share when they assign industries to a book's sectors."""

from cockpit.features.starting.industries import AVERAGE, INDUSTRIES, sensitivity_of
from cockpit.text import show, t


def industry_options() -> dict[str, str]:
    labels = {key: t(each.label) for key, each in INDUSTRIES.items()} | {
        AVERAGE: t("The industries' average")
    }
    return {key: f"{label} ({show(sensitivity_of(key), 'number')})" for key, label in labels.items()}
