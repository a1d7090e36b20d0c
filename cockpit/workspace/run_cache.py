"""The stored runs, the latest few kept in memory. A run never changes, so nothing is ever invalidated."""

import threading
import time
from collections.abc import Collection
from dataclasses import dataclass, field
from weakref import WeakSet

from cockpit.core.run import Run
from cockpit.store import Store
from cockpit.workspace.footprint import footprint, return_memory
from cockpit.workspace.one_year import one_year_views
from cockpit.workspace.view import RunView

MEGABYTES = 500
MOST_RUNS = 6
IN_USE_SECONDS = 60


@dataclass
class _Kept:
    run: Run
    views: dict[tuple[str, bool], RunView] = field(default_factory=dict)  # by allocation and hidden names
    used: float = field(default_factory=time.monotonic)
    size: int = 0  # in bytes, with all that has been derived from the run
    measured: float = float("-inf")


class RunCache:
    """Keeps up to `megabytes`. Beyond that it keeps only the pinned runs, and two that are in use."""

    def __init__(self, store: Store, megabytes: float = MEGABYTES) -> None:
        self.store, self.most_bytes = store, megabytes * 10**6
        # The server names the runs of the overview, so that no reader of old ones can push them out.
        self.pinned: Collection[str] = ()
        self._kept: dict[str, _Kept] = {}
        self._loading: dict[str, threading.Lock] = {}
        self._dropped: WeakSet[Run] = WeakSet()
        self._trimming = threading.Lock()

    def view(self, run_id: str, allocation: str = "", hide_names: bool = False) -> RunView:
        kept = self._kept.get(run_id) or self._load(run_id)
        kept.used = time.monotonic()
        key = (allocation or kept.run.parameters.model.allocation, hide_names)
        return kept.views.get(key) or kept.views.setdefault(key, RunView(kept.run, *key))

    def holds(self, run_id: str) -> bool:
        """Whether `view` would answer without loading the run."""
        return run_id in self._kept

    def sizes(self) -> dict[str, int]:
        """The bytes of each run that is kept, as of the last `trim`."""
        return {run_id: kept.size for run_id, kept in self._kept.copy().items()}

    def trim(self) -> None:
        """Drops the runs that do not fit. Runs grow as they are read, so a server calls this regularly."""
        with self._trimming:
            self._measure()
            self._drop_surplus()
            if self._dropped:
                return_memory()

    def _load(self, run_id: str) -> _Kept:
        # Fifty officers who meet a newly published run load it once, and hold up no reader of another run.
        with self._loading.setdefault(run_id, threading.Lock()):
            if kept := self._kept.get(run_id):
                return kept
            try:
                kept = self._kept[run_id] = _Kept(self.store.runs.load(run_id))
            finally:
                self._loading.pop(run_id, None)
        self.trim()
        return kept

    def _measure(self) -> None:
        for kept in self._kept.copy().values():
            if kept.measured < kept.used + IN_USE_SECONDS:  # a request goes on deriving after it has its view
                kept.measured = time.monotonic()
                kept.size = footprint(kept, one_year_views(kept.run))

    def _drop_surplus(self) -> None:
        others = [(run_id, kept) for run_id, kept in self._kept.copy().items() if run_id not in self.pinned]
        others.sort(key=lambda item: item[1].used)
        # A page that compares two large runs must not load them anew for each of its parts.
        in_use = [run_id for run_id, kept in others[-2:] if time.monotonic() - kept.used < IN_USE_SECONDS]
        for run_id, kept in others:
            fits = len(self._kept) <= MOST_RUNS and sum(self.sizes().values()) <= self.most_bytes
            if not fits and run_id not in in_use:
                self._dropped.add(kept.run)
                del self._kept[run_id]
