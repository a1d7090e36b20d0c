"""The stress and change pages on a large book beside the demo: `python -m benchmarks.stress [LOANS]`.

A page is built and serialised as for a browser, best of five, once its studies are stored and its runs are in
memory. The first visit, which loads the runs and compares them, is printed beside it. The runs use the gamma
method to keep the set-up short; what a page does is the same for every method.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import flask
import numpy as np
import plotly.utils

from cockpit.core.book import Book
from cockpit.core.compute import compute
from cockpit.demo import benchmark_book, demo_book, demo_parameters
from cockpit.features.stress.saved import all_tests
from cockpit.features.studies import study_of
from cockpit.model.portfolio import no_progress
from cockpit.store import Store
from cockpit.web.pages import changes, stress
from cockpit.web.visit import LOCAL_USER, Site, Visit
from cockpit.workspace.run_cache import RunCache
from cockpit.workspace.view import RunView

TARGET = 3
VIEWS = {
    "all stress tests": (stress, {}),
    "one stress test": (stress, {"test": "downgrades"}),
    "the editor": (stress, {"edit": "downgrades"}),
    "reverse stress": (stress, {"tab": "reverse"}),
    "two runs compared": (changes, {}),
    "over time": (changes, {"tab": "history"}),
}


def large_books(count):
    """In the later book 5% of the loans are gone, 5% are new, and a third have a new amount."""
    book, parameters = benchmark_book(count + count // 20)
    later = book.loans.tail(count)
    later = later.assign(exposure=later["exposure"] * np.where(later.index % 3, 1, 0.9))
    return [(Book(loans, book.info), parameters) for loans in (book.loans.head(count), later)]


def fill(store, books):
    for book, parameters in books:
        run = compute(book, parameters.with_model(method="gamma"))
        store.runs.publish(store.runs.save(run, "benchmark"), "benchmark")
    view = RunView(run)
    (downgrades,) = [entry.test.assumptions for entry in all_tests(store) if entry.key == "downgrades"]
    for kind, request in (("stress", downgrades), ("reverse-stress", {"loss": run.results.level.var})):
        store.studies.put(run.id, kind, request, study_of(kind).compute(view, request, no_progress))


def page_times(books):
    """By view: the first visit, and the best later one."""
    with tempfile.TemporaryDirectory() as folder, Store.open(Path(folder) / "store.db") as store:
        fill(store, books)
        site = Site(store, RunCache(store), [])

        def seconds(module, query):
            start = time.perf_counter()
            json.dumps(module.PAGE.build(Visit(site, LOCAL_USER, query)), cls=plotly.utils.PlotlyJSONEncoder)
            return time.perf_counter() - start

        with flask.Flask(__name__).test_request_context():
            return {
                name: (seconds(*view), min(seconds(*view) for _ in range(5))) for name, view in VIEWS.items()
            }


def main(count):
    demo = page_times([(demo_book(back), demo_parameters(back)) for back in (1, 0)])
    for name, (first, later) in page_times(large_books(count)).items():
        print(
            f"{name:<18} {later / demo[name][1]:4.1f}× the demo on {count:,} loans (target ≤ {TARGET}×);"
            f" {1000 * later:.0f} ms, first visit {first:.2f} s"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
