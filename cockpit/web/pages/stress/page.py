"""The page that the parts of this package register with."""

from cockpit.text import mark
from cockpit.web.page import STEERING, Page

PAGE = Page("/stress", mark("Stress tests"), "lightning", STEERING, order=40)
