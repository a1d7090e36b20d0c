"""The address of a client's or a group's page. Tables and charts link every name with it."""

from functools import lru_cache

import flask

from cockpit.presentation.parties import Party
from cockpit.web.visit import Visit
from cockpit.workspace.value_keys import value_keys

CLIENT_PATH = "/client"


def client_address(visit: Visit, number: str) -> str:
    return party_address(Party("client", number), visit)


def party_address(party: Party | None, visit: Visit | None = None) -> str:
    """It holds no name. Empty for nobody. Without `visit`, that of the request under way."""
    visit = visit or (flask.g.get("visit") if flask.has_request_context() else None)
    if party is None or visit is None:
        return ""
    return visit.link(CLIENT_PATH, **{party.kind: _key(party.kind, party.value)})


@lru_cache(4096)
def _key(kind: str, value: str) -> str:
    """Cached, because the Deal page links its client on every keystroke."""
    return value_keys(kind, [value])[0]
