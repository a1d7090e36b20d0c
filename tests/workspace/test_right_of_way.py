"""Who waits for whom. Patience is set so long, or so short, that no test depends on the clock."""

from concurrent.futures import ThreadPoolExecutor, wait

import pytest

from cockpit.workspace import right_of_way
from cockpit.workspace.right_of_way import give_way, quoting, taking_turns


def page():
    with taking_turns():
        return "built"


def quote():
    with quoting():
        return "priced"


@pytest.mark.parametrize(
    ("first", "then"), [(quoting, page), (quoting, give_way), (quoting, quote), (taking_turns, page)]
)
def test_all_wait_for_a_quote_and_pages_for_each_other(monkeypatch, first, then):
    monkeypatch.setattr(right_of_way, "PATIENCE", 600)
    with ThreadPoolExecutor(1) as pool:
        with first():
            waiting = pool.submit(then)
            assert not wait([waiting], 0.1).done
        assert wait([waiting], 60).done


def test_a_quote_waits_for_no_page(monkeypatch):
    monkeypatch.setattr(right_of_way, "PATIENCE", 600)
    with ThreadPoolExecutor(2) as pool, taking_turns():
        pool.submit(page)
        assert pool.submit(quote).result(60) == "priced"


def test_what_does_not_end_holds_nobody_up_for_good(monkeypatch):
    monkeypatch.setattr(right_of_way, "PATIENCE", 0.01)
    with ThreadPoolExecutor(1) as pool, quoting(), taking_turns():
        assert pool.submit(page).result(60) == "built"
