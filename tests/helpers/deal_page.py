"""Finding things on the Deal page."""

from urllib.parse import parse_qsl, urlencode, urlsplit

NEW_CLIENT = {"sector": "Health", "rating": "R6"}


def new_deal(**fields):
    return "/deal?" + urlencode(NEW_CLIENT | fields)


def query_of(page):
    return dict(parse_qsl(urlsplit(page.evaluate("location.href")).query))


def light(page, label):
    return page.locator(".lights tr", has=page.get_by_role("rowheader", name=label, exact=True))


def field(page, label):
    return page.locator("label.field", has=page.get_by_text(label, exact=True)).locator("input, select")
