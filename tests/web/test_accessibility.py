"""axe-core on every page of the app, enumerated so that a new one cannot be forgotten."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from cockpit.discovery import discover
from cockpit.workspace.value_keys import value_keys
from tests.helpers.browser import follow, visit

FILLED = {
    "/client": "?client=C10002",
    "/deal": "?client=C10002&exposure=30m&interest_rate=1.5&pd=2",
    "/concentrations": "?cell=" + "-".join(value_keys("sector", ["Property"]) + value_keys("rating", ["R5"])),
}
VIOLATIONS = "async ([within, options]) => (await axe.run(within, options)).violations"
# A grid comes after its page: first its scripts, then its frame, its headings and its rows.
GRIDS_ARE_DRAWN = """() => [...document.querySelectorAll('.grid-box')].every(box => !box.checkVisibility()
    || box.querySelector('.ag-header-viewport .ag-header-cell')
    && box.querySelector('.ag-body-viewport .ag-cell, .ag-overlay:not(.ag-hidden)'))"""
PATHS = [page.path + FILLED.get(page.path, "") for page in discover("cockpit.web.pages", "PAGE")]


# The dark theme has the same elements, so only its colours are checked again.
@pytest.mark.parametrize(
    ("theme", "language", "rules"), [("light", "en", {}), ("dark", "de", {"runOnly": ["color-contrast"]})]
)
def test_no_page_has_a_serious_finding_or_is_wider_than_the_screen(page, theme, language, rules):
    visit(page, "/nowhere")
    page.context.add_cookies(
        [
            {"name": name, "value": value, "url": page.url}
            for name, value in (("theme", theme), ("language", language))
        ]
    )
    visit(page, "/nowhere")
    page.evaluate(Axe().axe_script)
    found = []
    for path in PATHS:
        follow(page, path)
        page.wait_for_function(GRIDS_ARE_DRAWN)
        # The side bar is the same everywhere.
        within = {"exclude": [] if path == PATHS[0] else [".side-bar"]}
        found += [
            (path, violation["id"], node["html"][:160], node.get("failureSummary", "")[:200])
            for violation in page.evaluate(VIOLATIONS, [within, {"resultTypes": ["violations"], **rules}])
            if violation["impact"] in ("serious", "critical")
            for node in violation["nodes"][:3]
        ]
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            found.append((path, "wider than the screen"))
    assert found == []
