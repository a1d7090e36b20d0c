"""The page that the tabs of What changed share."""

from cockpit.text import mark
from cockpit.web.page import PORTFOLIO, Page

PAGE = Page("/changes", mark("What changed"), "arrow-left-right", PORTFOLIO, order=40)
