"""Why a sign-on failed, for the operator's log. Others' texts are quoted, so that none can forge a line."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from cockpit.web.access.provider import Provider

_MOST_VALUES = 20


class SignOnFailure(RuntimeError):
    """Its text is the cause."""


def _quoted(text: object) -> str:
    return repr(str(text)[:300])


def cause_of(error: Exception, provider: Provider, published_issuer: str | None) -> str:
    if isinstance(error, SignOnFailure):
        return str(error)
    if isinstance(error, OSError):
        return (
            f"the provider could not be asked: {_quoted(error)}. Check 'issuer', the network and certificates"
        )
    code, claim = getattr(error, "error", None), getattr(error, "claim", None)
    said = _quoted(error)
    if code in ("invalid_client", "unauthorized_client"):
        return f"the provider refuses the client: {said}. Check client_id, and if client_secret has expired"
    if code == "mismatching_state":
        return "the browser came back without its cookie, or twice. Check that users type --public-url"
    if code == "missing_claim":
        return f"the ID token lacks a claim: {said}"
    if claim == "iss":
        return (
            f"the ID token's issuer is not {provider.issuer!r}. "
            f"The provider calls itself {_quoted(published_issuer)}"
        )
    if claim == "aud":
        return f"the ID token is not for the client {provider.client_id!r}"
    if claim in ("exp", "iat", "nbf"):
        now = datetime.now(UTC).isoformat(timespec="seconds")
        return (
            f"the ID token is not valid now ({claim}). This server's clock says {now}: check the provider's"
        )
    if code in ("bad_signature", "invalid_key_id"):
        return "the ID token is not signed by any of the provider's published keys"
    return f"{type(error).__name__}: {said}"


def why_no_role(provider: Provider, claims: Mapping[str, Any]) -> str:
    if (values := provider.role_values(claims)) is None:
        return (
            f"the claim {provider.role_claim!r} is in neither the ID token nor UserInfo, which have "
            f"{_quoted(', '.join(sorted(claims)))}. Check 'role_claim' and 'scope'"
        )
    listed = _quoted(", ".join(values[:_MOST_VALUES]))
    return f"[roles] lists none of the {len(values)} values of {provider.role_claim!r}: {listed}"
