"""What a person waits for in Chromium, on the demo: a first visit, a click to another page, a keystroke.

Each time is taken inside the page, from the event to the frame that shows its result. With `--against`,
another checkout is served and measured in turn with this one.
"""

import argparse
import os
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page

from tests.helpers.browser import launched, settle, visit

HERE = Path(__file__).parent.parent
PAGES = ("/concentrations", "/losses", "/changes", "/deal", "/profitability", "/regulatory", "/limits", "/")
DEAL = "/deal?sector=Machinery&rating=R4&exposure=3000000&maturity=5&lgd=45&interest_rate=2"
# All its quarters are computed first, so that no worker competes with the browser.
SEED = """import sys
from cockpit.jobs import run_pending
from cockpit.jobs.seed import seed_demo
from cockpit.store import Store
with Store.open(sys.argv[1]) as store:
    seed_demo(store)
    run_pending(store)
"""
HELPERS = """
window.shownAt = (isShown) => new Promise((done) => {
  const look = () => (isShown() ? setTimeout(() => done(performance.now())) : requestAnimationFrame(look));
  requestAnimationFrame(look);
});
window.firstChart = shownAt(() => document.querySelector(".chart .main-svg"));
"""
CLICK = """async (path) => {
  const start = performance.now();
  document.querySelector(`.side-bar a[href="${path}"]`).click();
  const isDrawn = (chart) => chart.querySelector(".main-svg");
  const isBelow = (chart) => chart.getBoundingClientRect().top >= innerHeight;
  const shownWith = (isDone) => shownAt(() => document.querySelector(`main[data-path="${path}"]`)
    && [...document.querySelectorAll(".chart")].every(isDone));
  const ends = [shownWith((chart) => isDrawn(chart) || isBelow(chart)), shownWith(isDrawn)];
  return (await Promise.all(ends)).map((end) => end - start);
}"""
AWAIT_LIGHTS = """() => {
  const lights = () => document.getElementById("deal-verdict").textContent;
  const before = lights();
  window.waited = new Promise((done) => addEventListener("keydown", async ({ timeStamp }) => {
    done(await shownAt(() => lights() !== before) - timeStamp);
  }, { once: true, capture: true }));
}"""
Times = dict[str, list[float]]


@contextmanager
def served(checkout: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port, store = probe.getsockname()[1], str(Path(folder) / "store.db")
        probe.close()
        within = {"cwd": checkout, "env": os.environ | {"PYTHONPATH": str(checkout), "COCKPIT_DATA": folder}}
        subprocess.run([sys.executable, "-c", SEED, store], check=True, **within)
        serve = [
            sys.executable,
            "-m",
            "cockpit",
            "serve",
            "--no-worker",
            "--database",
            store,
            "--port",
            str(port),
        ]
        with subprocess.Popen(serve, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **within) as server:
            try:
                server.stdout.readline()
                time.sleep(3)  # it prepares the published run
                yield f"http://127.0.0.1:{port}"
            finally:
                server.terminate()


def first_visit(page: Page, times: Times) -> None:
    page.goto("/")
    times["first visit, to the first chart, ms"].append(page.evaluate("firstChart"))
    settle(page)
    sizes = page.evaluate("performance.getEntries().map((entry) => entry.transferSize ?? 0)")
    times["first visit, kB"].append(sum(sizes) / 1000)


def clicks(page: Page, times: Times) -> None:
    for path in PAGES:
        in_window, whole = page.evaluate(CLICK, path)
        times[f"click to {path}, ms"].append(in_window)
        times[f"  {path} to its last chart, ms"].append(whole)
        settle(page)


def keystrokes(page: Page, times: Times) -> None:
    visit(page, DEAL).locator("input[id*='interest_rate']").press("End")
    page.keyboard.type(".")
    for key in ["5", "Backspace"] * 3:
        page.wait_for_timeout(600)
        settle(page)
        page.evaluate(AWAIT_LIGHTS)
        page.keyboard.press(key)
        times["keystroke to new lights, ms"].append(page.evaluate("waited"))


def one_round(browser: Browser, address: str, times: Times) -> None:
    context = browser.new_context(base_url=address, viewport={"width": 1366, "height": 768})
    context.add_init_script(HELPERS)
    page = context.new_page()
    for step in (first_visit, clicks, clicks, keystrokes):
        step(page, times)
    context.close()


def main(checkouts: list[Path], rounds: int) -> None:
    measured: list[Times] = [defaultdict(list) for _ in checkouts]
    with ExitStack() as stack:
        addresses = [stack.enter_context(served(checkout)) for checkout in checkouts]
        browser = stack.enter_context(launched())
        for _ in range(rounds):
            for address, times in zip(addresses, measured, strict=True):
                one_round(browser, address, times)
    print(f"{'median':<40}{'this':>8}" + (f"{'other':>8}{'ratio':>8}" if checkouts[1:] else ""))
    for name in measured[0]:
        this, *other = (statistics.median(times[name]) for times in measured)
        print(f"{name:<40}{this:>8.0f}" + "".join(f"{each:>8.0f}{this / each:>8.2f}" for each in other))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="a checkout of another version")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    main([HERE, *filter(None, [options.against])], options.rounds)
