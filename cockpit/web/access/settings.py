"""How an installation is reached, and who gets in."""

import ipaddress
import socket
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import urlsplit

from cockpit.errors import InputError
from cockpit.text import Message
from cockpit.web.access.provider import Provider


@dataclass(frozen=True)
class Access:
    """How the server is reached. Without `login` anybody may do everything, so it stays on loopback."""

    login: bool = False
    host: str = "127.0.0.1"  # that the server listens on
    public_url: str = ""  # that users type, if a proxy stands in front
    provider: Provider | None = None

    def __post_init__(self) -> None:
        if not self.login and (self.provider or not self.is_local):
            raise InputError(
                Message("Without login, the cockpit serves this machine only."),
                Message("Add --login, after making an account with `cockpit users add`."),
            )
        if self.public_url and not self.origin:
            raise InputError(
                Message("'{value}' is not valid here.", value=self.public_url),
                Message("Give an address without a path, such as https://cockpit.example.org."),
                field="--public-url",
            )

    @cached_property
    def origin(self) -> str:
        """The public URL as a browser writes it, or "" if there is no valid one."""
        try:
            url = urlsplit(self.public_url.lower())
            usual_port = url.port == {"http": 80, "https": 443}[url.scheme]
        except (KeyError, ValueError):
            return ""
        if not url.hostname or url.path.strip("/") or url.query or url.fragment or url.username:
            return ""
        return f"{url.scheme}://{url.netloc.rpartition(':')[0] if usual_port else url.netloc}"

    @property
    def https(self) -> bool:
        return self.origin.startswith("https:")

    @property
    def is_local(self) -> bool:
        return is_loopback(self.host) and not self.public_url

    def answers_to(self, host_header: str) -> bool:
        """Whether the Host header is ours. This stops a foreign site that points its own name at us."""
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
        except ValueError:
            return False
        return is_loopback(name) or (self.login and (name in self._names or _address(name) is not None))

    @cached_property
    def _names(self) -> set[str | None]:
        return {urlsplit(self.origin).hostname, self.host.lower(), socket.gethostname().lower()}


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
