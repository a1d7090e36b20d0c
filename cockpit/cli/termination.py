"""Ending on a service manager's SIGTERM, whatever the process is doing."""

import os
import signal
import socket
import threading
import time
from contextlib import suppress
from typing import Self

from cockpit.scratch import remove_own

GRACE_SECONDS = 10


class Termination:
    """Until `wait` is called, SIGTERM ends the process at once: every write is a transaction.

    From then on it ends the waiting, and the process has GRACE_SECONDS to finish what it is doing.
    A thread listens for the signal. An ordinary handler would have to wait for compiled code to return,
    and its exception is lost if it strikes a destructor or one of the compiler's callbacks.
    """

    def __enter__(self) -> Self:
        self._asked, self._is_orderly = threading.Event(), False
        reader, self._writer = socket.socketpair()
        self._writer.setblocking(False)
        self._earlier_wakeup = signal.set_wakeup_fd(self._writer.fileno())
        self._earlier_handler = signal.signal(signal.SIGTERM, lambda *_: None)
        threading.Thread(target=self._listen, args=(reader,), name="termination", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._asked.is_set():
            signal.signal(signal.SIGTERM, self._earlier_handler)
        signal.set_wakeup_fd(self._earlier_wakeup)
        self._writer.close()

    def wait(self, thread: threading.Thread | None = None) -> None:
        """Returns on SIGTERM or Ctrl-C. If `thread` dies first, the process ends as failed."""
        self._is_orderly = True
        with suppress(KeyboardInterrupt):
            while not self._asked.wait(0.5):  # on Windows, Ctrl-C cannot break into an endless wait
                if thread and not thread.is_alive():
                    raise SystemExit(1)

    def _listen(self, reader: socket.socket) -> None:
        with reader:
            while (number := reader.recv(1)) != bytes([signal.SIGTERM]):
                if not number:
                    return
            self._asked.set()
            if self._is_orderly:
                time.sleep(GRACE_SECONDS)
            remove_own()
            os._exit(0)
