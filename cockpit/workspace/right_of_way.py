"""Quotes go first. Python runs one thread at a time, so all that runs beside a quote slows it.

Whoever is first in line waits for `PATIENCE` at most, and not for work that has already taken longer: such
work may be waiting itself, for the database or for the one who gives way.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

PATIENCE = 0.25  # seconds
_Starts = dict[object, float]  # when each piece of work that is under way began
_quotes: _Starts = {}
_pages: _Starts = {}
_changed, _next_quote, _next_page = threading.Condition(), threading.Lock(), threading.Lock()


def quoting() -> AbstractContextManager[None]:
    """A quote waits for the one before it, since two side by side take longer than one after the other."""
    return _in_turn(_next_quote, _quotes)


def taking_turns() -> AbstractContextManager[None]:
    """A page waits for the quotes and for the page before it, so that a new quote meets one page at most."""
    return _in_turn(_next_page, _pages)


def give_way() -> None:
    """For a long calculation to call between its steps."""
    _wait_for(_quotes)


@contextmanager
def _in_turn(line: "threading.Lock", starts: _Starts) -> Iterator[None]:
    work = object()
    with line:
        _wait_for(_quotes, starts)
        with _changed:
            starts[work] = time.monotonic()
    try:
        yield
    finally:
        with _changed:
            del starts[work]
            _changed.notify_all()


def _wait_for(*kinds: _Starts) -> None:
    def is_clear() -> bool:
        recently = time.monotonic() - PATIENCE
        return not any(start > recently for starts in kinds for start in starts.values())

    with _changed:
        _changed.wait_for(is_clear, PATIENCE)
