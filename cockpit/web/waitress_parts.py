"""Where waitress needs help: requests that must not wait for pages, and bodies not to be kept."""

import io
import re
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from typing import Any

from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import ThreadedTaskDispatcher

from cockpit.web.api.description import PREFIX
from cockpit.web.request_limits import UnreadBody
from cockpit.web.scripts import FILES
from cockpit.workspace.right_of_way import quoting, taking_turns

# From a request's path and headers, the most bytes of its body to wait for.
Patience = Callable[[str, Mapping[str, str]], int]
# Every callback has the same path, so the page that sends one is known by its referrer alone.
_DEAL_PAGE = re.compile(r"\w+://[^/]+/deal(\?|$)")


class Dispatcher(ThreadedTaskDispatcher):
    """Quotes have threads of their own. So has /healthz, lest a server that waits be taken for a dead one."""

    def __init__(self, threads: int) -> None:
        super().__init__()
        self.set_thread_count(threads)
        self._quotes, self._health = ThreadedTaskDispatcher(), ThreadedTaskDispatcher()
        self._quotes.set_thread_count(threads // 2)
        self._health.set_thread_count(1)

    def add_task(self, channel: Any) -> None:
        request = channel.requests[0]
        path = getattr(request, "path", "")  # one that could not be read has none
        if path == "/healthz":
            self._health.add_task(channel)
        elif path.startswith(FILES):
            super().add_task(channel)
        elif path.startswith(f"{PREFIX}/quotes") or _DEAL_PAGE.match(request.headers.get("REFERER", "")):
            self._quotes.add_task(_Task(channel, quoting))
        else:
            super().add_task(_Task(channel, taking_turns))

    def shutdown(self, *arguments: Any, **options: Any) -> Any:
        self._health.set_thread_count(0)
        self.set_thread_count(0)  # no page starts while the quotes finish
        self._quotes.shutdown(*arguments, **options)
        return super().shutdown(*arguments, **options)


@dataclass(frozen=True)
class _Task:
    """A connection's next request, answered within a context."""

    channel: Any
    within: Callable[[], AbstractContextManager[None]]

    def service(self) -> None:
        with self.within():
            self.channel.service()

    def cancel(self) -> None:
        self.channel.cancel()


class LostBody(io.BytesIO):
    """Stands in for a request's body that the disk had no room for."""


class _Body(OverflowableBuffer):
    """Waitress would drop the connection. This hears the request out, so that the browser gets an answer."""

    is_lost = False

    def append(self, data: bytes) -> None:
        if not self.is_lost:
            try:
                super().append(data)
            except OSError:
                self.is_lost = True
                self.close()

    def getfile(self) -> Any:
        return LostBody() if self.is_lost else super().getfile()

    def close(self) -> None:
        with suppress(OSError):  # closing writes what is left
            super().close()


class _Parser(HTTPRequestParser):
    """Waitress receives a whole body before the app sees its request. This hands on a long one without it."""

    def __init__(self, settings: Any, patience: Patience) -> None:
        super().__init__(settings)
        self._patience, self._longest, self._is_unread = patience, 0, False

    def parse_header(self, header: bytes) -> None:
        super().parse_header(header)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Body(self.adj.inbuf_overflow)
            self._longest = self._patience(self.path, self.headers)

    def received(self, data: bytes) -> int:
        consumed: int = super().received(data)
        length = max(self.content_length, self.body_bytes_received)
        if self.body_rcv is None or length <= self._longest:
            return consumed
        self._is_unread = self.completed = True
        self.error, self.expect_continue = None, False
        # What follows on this connection is the rest of the body, and must not be taken for a request.
        self.headers |= {"CONNECTION": "close", "CONTENT_LENGTH": str(length)}
        return len(data)

    def get_body_stream(self) -> Any:
        return UnreadBody() if self._is_unread else super().get_body_stream()


def channel_class(patience: Patience) -> type[HTTPChannel]:
    class Channel(HTTPChannel):
        def parser_class(self, settings: Any) -> _Parser:
            return _Parser(settings, patience)

    return Channel
