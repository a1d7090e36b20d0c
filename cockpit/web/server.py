"""The app on waitress."""

import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import dash
import flask
import waitress
from waitress import wasyncore
from waitress.server import BaseWSGIServer

from cockpit.errors import InputError
from cockpit.scratch import disk_full, remove_abandoned
from cockpit.text import Message
from cockpit.web.access import Access
from cockpit.web.access.guards import refusal
from cockpit.web.proxies import Network, behind_proxies
from cockpit.web.waitress_parts import Dispatcher, LostBody, channel_class

THREADS = 8
MOST_CONNECTIONS = 500  # a browser keeps up to six open; Windows cannot watch more than 512
# A quote lets go of Python's lock about a hundred times, for the database and for arrays. Beside a busy
# thread it waits this long each time. Python's own 5 ms would add half a second.
SWITCH_SECONDS = 0.0002
FINISH_SECONDS = 5  # for the requests under way when the server ends


def listen(app: dash.Dash, access: Access, port: int, proxies: Sequence[Network] = ()) -> Any:
    """A bound server. Only `proxies` are believed about a client's address."""
    app.server.before_request(_refuse_lost_body)
    sockets: dict[int, Any] = {}
    try:
        if not 0 <= port < 2**16:
            raise ValueError("0 to 65535")
        server = waitress.create_server(
            behind_proxies(app.server, proxies),
            map=sockets,
            _dispatcher=Dispatcher(THREADS),
            host=access.host,
            port=port,
            connection_limit=MOST_CONNECTIONS,
            asyncore_use_poll=True,
            ident="",
            clear_untrusted_proxy_headers=False,  # `behind_proxies` does
        )
    except (OSError, ValueError) as error:
        wasyncore.close_all(sockets)
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(
            Message(
                "{host}, port {port}, cannot be used ({reason}).", host=access.host, port=port, reason=reason
            ),
            Message("Choose another with --port or --host."),
        ) from None
    for each in sockets.values():
        if isinstance(each, BaseWSGIServer):
            each.channel_class = channel_class(app.server.extensions["cockpit"].patience)
    return server


def _refuse_lost_body() -> flask.Response | None:
    return refusal(503, disk_full()) if isinstance(flask.request.input_stream, LostBody) else None


@contextmanager
def answering(server: Any) -> Iterator[threading.Thread]:
    """Answers requests on the thread that it yields. Those under way at the block's end may finish."""
    remove_abandoned()
    sys.setswitchinterval(SWITCH_SECONDS)
    thread = threading.Thread(target=server.run, name="server", daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        server.task_dispatcher.shutdown(timeout=FINISH_SECONDS)


def address_of(server: Any) -> str:
    """The URL of the server's first socket. A name such as localhost may give it several."""
    several = getattr(server, "effective_listen", None)
    host, port = several[0] if several else (server.effective_host, server.effective_port)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
