"""Which machines are believed when they name the client that a request comes from."""

import socket
from collections.abc import Iterable, Sequence
from contextlib import suppress
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from waitress.proxy_headers import proxy_headers_middleware

from cockpit.errors import InputError
from cockpit.text import Message

Network = IPv4Network | IPv6Network


def read_proxies(text: str) -> list[Network]:
    """Addresses, networks and host names, with commas between them. Names are looked up now."""
    return [network for part in text.split(",") if part.strip() for network in _networks(part.strip())]


def _networks(text: str) -> list[Network]:
    if text == "*":
        return [ip_network("0.0.0.0/0"), ip_network("::/0")]
    with suppress(ValueError):
        return [ip_network(text.strip("[]"), strict=False)]
    # The resolver would take a cut-off address such as 10.1 for 10.0.0.1.
    if text.rpartition(".")[2][:1].isalpha() and not set(text) & set("/:"):
        with suppress(OSError, UnicodeError):
            return [ip_network(each[4][0]) for each in socket.getaddrinfo(text, None)]
    raise InputError(
        Message("'{value}' is no IP address, network or known host name.", value=text),
        Message("Give the proxy as in 192.0.2.7, 192.0.2.0/24 or localhost."),
        field="--proxy",
    )


def behind_proxies(app: WSGIApplication, proxies: Sequence[Network]) -> WSGIApplication:
    """The app, with the client's address taken from X-Forwarded-For where a proxy has sent it."""
    believing = proxy_headers_middleware(app, trusted_proxy="*", trusted_proxy_headers={"x-forwarded-for"})
    doubting = proxy_headers_middleware(app)

    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        peer = ip_address(environ["REMOTE_ADDR"])
        is_proxy = any(peer in network for network in proxies)
        return (believing if is_proxy else doubting)(environ, start_response)

    return answer
