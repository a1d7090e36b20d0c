"""A deal priced against a run. After the first, a quote never touches the whole book."""

from cockpit.features.pricing.clients import Client, search_clients
from cockpit.features.pricing.deal import Deal, Fields
from cockpit.features.pricing.quote import Quote, price, warm_up
from cockpit.features.pricing.reading import read_deal
from cockpit.features.pricing.remedies import Remedy, remedies

__all__ = [
    "Client",
    "Deal",
    "Fields",
    "Quote",
    "Remedy",
    "price",
    "read_deal",
    "remedies",
    "search_clients",
    "warm_up",
]
