"""axe-core on every page of the app, enumerated so that a new one cannot be forgotten."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from cockpit.discovery import discover
from tests.browser import visit

FILLED = {
    "/deal": "?client=C10002&exposure=30m&interest_rate=1.5&pd=2",
    "/concentrations": "?cell=0-5",
}
PATHS = [page.path + FILLED.get(page.path, "") for page in discover("cockpit.web.pages", "PAGE")]


@pytest.mark.parametrize(("theme", "language"), [("light", "en"), ("dark", "de")])
def test_no_page_has_a_serious_finding_or_is_wider_than_the_screen(page, theme, language):
    visit(page, "/nowhere")
    page.context.add_cookies(
        [
            {"name": name, "value": value, "url": page.url}
            for name, value in (("theme", theme), ("language", language))
        ]
    )
    found = []
    for path in PATHS:
        visit(page, path)
        found += [
            (path, violation["id"], node["html"][:160], node.get("failureSummary", "")[:200])
            for violation in Axe().run(page).response["violations"]
            if violation["impact"] in ("serious", "critical")
            for node in violation["nodes"][:3]
        ]
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            found.append((path, "wider than the screen"))
    assert found == []
