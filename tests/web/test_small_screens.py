"""On a phone nothing that can be pressed lies off the screen, and on a projector a long table scrolls."""

from tests.helpers.browser import follow, settle, upload, visit

OFF_SCREEN = """() => [...document.querySelectorAll('main :is(button, a, input, select)')]
    .filter(each => each.checkVisibility() && !each.closest('.scroll, .ag-root'))
    .filter(each => each.getBoundingClientRect().right > innerWidth).map(each => each.outerHTML)"""


def test_small_screens(page, tmp_path):
    (book := tmp_path / "book.csv").write_text("client,rating,exposure\nA,BB,100\nB,A,200\n")
    size = page.viewport_size
    try:
        page.set_viewport_size({"width": 390, "height": 800})
        upload(visit(page, "/data"), "data-upload", book)
        page.wait_for_selector("#data-compute")
        settle(page)
        assert page.evaluate(OFF_SCREEN) == []
        for path in ("/parameters", "/rebalance", "/deal", "/presentation"):
            follow(page, path)
            assert page.evaluate(OFF_SCREEN) == [], path

        page.set_viewport_size({"width": 1024, "height": 400})
        page.evaluate("dash_clientside.cockpit.navigate('/presentation?view=4')")
        page.wait_for_selector(".heatmap")
        page.keyboard.press("ArrowDown")
        assert page.locator(".panels .scroll").evaluate("panel => panel.scrollTop") > 0
    finally:
        page.set_viewport_size(size)
