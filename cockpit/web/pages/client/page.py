"""The page itself, for the modules that register tables on it."""

from cockpit.text import mark
from cockpit.web.components.links import CLIENT_PATH
from cockpit.web.page import LENDING, Page

PAGE = Page(
    CLIENT_PATH,
    mark("Clients"),
    "person-lines-fill",
    LENDING,
    order=5,
    unfiltered=mark("The filter does not apply here: this is taken from the whole bank."),
)
