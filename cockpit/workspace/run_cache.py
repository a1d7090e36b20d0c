"""The stored runs, the latest few kept in memory. A run never changes, so nothing is ever invalidated."""

import threading
from functools import lru_cache

from cockpit.store import Store
from cockpit.workspace.view import RunView

_KEPT_RUNS = 6


class RunCache:
    def __init__(self, store: Store) -> None:
        self.store = store
        self._views = lru_cache(_KEPT_RUNS)(self._load)
        self._loading: dict[str, threading.Lock] = {}

    def view(self, run_id: str, allocation: str = "", hide_names: bool = False) -> RunView:
        # Fifty officers who meet a newly published run load it once, and hold up no reader of another run.
        with self._loading.setdefault(run_id, threading.Lock()):
            views = self._views(run_id)
        plain = next(iter(views.values()))
        key = (allocation or plain.allocation, hide_names)
        return views.get(key) or views.setdefault(key, RunView(plain.run, *key))

    def _load(self, run_id: str) -> dict[tuple[str, bool], RunView]:
        view = RunView(self.store.runs.load(run_id))
        return {(view.allocation, False): view}
