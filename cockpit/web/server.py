"""The app on waitress, with the published run kept ready for the next quote."""

import gc
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import dash
import waitress

from cockpit.errors import InputError
from cockpit.features.pricing import warm_up
from cockpit.store import StoreUnavailable
from cockpit.text import Message
from cockpit.web.access import Access
from cockpit.workspace.policy import policy_in_force
from cockpit.workspace.run_cache import RunCache

THREADS = 8
MOST_CONNECTIONS = 500  # a browser keeps up to six open; Windows cannot watch more than 512
WARM_SECONDS = 1
log = logging.getLogger(__name__)


def listen(app: dash.Dash, access: Access, port: int, proxy: str) -> Any:
    """A bound server; its `run` answers requests. Only `proxy` is believed about a client's address."""
    behind_proxy = {"trusted_proxy": proxy, "trusted_proxy_headers": "x-forwarded-for"}
    try:
        if not 0 <= port < 2**16:
            raise ValueError("0 to 65535")
        return waitress.create_server(
            app.server,
            host=access.host,
            port=port,
            threads=THREADS,
            connection_limit=MOST_CONNECTIONS,
            asyncore_use_poll=True,
            ident="",
            **(behind_proxy if access.public_url else {}),
        )
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(
            Message(
                "{host}, port {port}, cannot be used ({reason}).", host=access.host, port=port, reason=reason
            ),
            Message("Choose another with --port or --host."),
        ) from None


def address_of(server: Any) -> str:
    """The URL of the server's first socket. A name such as localhost may give it several."""
    several = getattr(server, "effective_listen", None)
    host, port = several[0] if several else (server.effective_host, server.effective_port)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@contextmanager
def kept_warm(run_cache: RunCache) -> Iterator[None]:
    """Loads each newly published run before an officer asks for it, whichever process published it."""
    ending = threading.Event()

    def watch() -> None:
        warm = ""
        while True:
            with suppress(StoreUnavailable):
                if (published := run_cache.store.runs.published()) and published.id != warm:
                    _warm(run_cache, published.id)
                    warm = published.id
            if ending.wait(WARM_SECONDS):
                return

    # A full collection would otherwise walk all the libraries' objects, and halt every quote meanwhile.
    gc.freeze()
    threading.Thread(target=watch, name="warm", daemon=True).start()
    try:
        yield
    finally:
        ending.set()


def _warm(run_cache: RunCache, run_id: str) -> None:
    try:
        view = run_cache.view(run_id)
        warm_up(view, policy_in_force(run_cache.store, view).policy)
    except StoreUnavailable:
        raise
    except Exception:
        log.exception("Run %s could not be prepared for quotes", run_id)
