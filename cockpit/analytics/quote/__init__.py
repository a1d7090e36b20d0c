"""A deal priced against a run. After the first, a quote never touches the whole book."""

from cockpit.analytics.quote.clients import Client, search_clients
from cockpit.analytics.quote.deal import Deal, Fields, read_deal
from cockpit.analytics.quote.quote import Quote, price, warm_up
from cockpit.analytics.quote.remedies import Remedy, remedies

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
