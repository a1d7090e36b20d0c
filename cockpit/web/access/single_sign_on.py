"""OpenID Connect: the authorisation code flow with PKCE. Every failure is logged with its cause."""

import base64
import logging
import string
from typing import Any
from urllib.parse import quote, urljoin

from flask import Flask
from werkzeug import Response

from cockpit.errors import InputError
from cockpit.store import Store, User
from cockpit.store.accounts import NameTaken
from cockpit.text import Message
from cockpit.web.access.provider import Provider
from cockpit.web.access.sign_on_causes import SignOnFailure, cause_of, why_no_role

TIMEOUT_SECONDS = 10
CLOCK_LEEWAY_SECONDS = 120
# Only what decoding would change is escaped, so other secrets also work with providers that do not decode.
_UNESCAPED = string.punctuation.replace("+", "").replace("%", "")
_log = logging.getLogger(__name__)


def _basic_authentication(client: Any, _method: str, uri: str, headers: Any, body: Any) -> tuple[Any, ...]:
    """RFC 6749, 2.3.1: the provider form-decodes both parts, and would read a plain + as a space."""
    pair = f"{quote(client.client_id, _UNESCAPED.replace(':', ''))}:{quote(client.client_secret, _UNESCAPED)}"
    headers["Authorization"] = "Basic " + base64.b64encode(pair.encode()).decode()
    return uri, headers, body


class SingleSignOn:
    def __init__(self, server: Flask, store: Store, provider: Provider) -> None:
        # Imported here because most installations never need them.
        from authlib.common.errors import AuthlibBaseError
        from authlib.integrations.flask_client import OAuth
        from joserfc.errors import JoseError

        self._store, self._provider = store, provider
        self._failures = (AuthlibBaseError, JoseError, OSError, KeyError, TypeError, ValueError, RuntimeError)
        is_basic = provider.client_authentication == "basic"
        self._client = OAuth(server).register(
            "provider",
            client_id=provider.client_id,
            client_secret=provider.client_secret,
            server_metadata_url=provider.issuer.rstrip("/") + "/.well-known/openid-configuration",
            client_kwargs={
                "scope": " ".join(dict.fromkeys(["openid", *provider.scope.split()])),
                "code_challenge_method": "S256",
                "default_timeout": TIMEOUT_SECONDS,
                "token_endpoint_auth_method": _basic_authentication if is_basic else "client_secret_post",
            },
        )

    def begin(self, return_url: str) -> Response:
        try:
            return self._client.authorize_redirect(return_url)
        except self._failures as error:
            raise self._failed(error) from None

    def complete(self) -> User:
        provider = self._provider
        try:
            claims = self._claims()
        except self._failures as error:
            raise self._failed(error) from None
        identity, role = f"{provider.issuer.rstrip('/')} {claims['sub']}", provider.role_of(claims)
        name = str(claims.get(provider.name_claim) or claims["sub"])
        try:
            user = self._store.accounts.recognise(identity, name, role)
        except NameTaken:
            _refused(
                name, f"another identity has that account. If {identity!r} is the same person, link it anew"
            )
            raise
        except InputError as error:
            _refused(name, str(error))
            raise
        if user is None:
            _refused(name, "the account is disabled" if role else why_no_role(provider, claims))
            raise InputError(
                Message("Your account has no access to the cockpit."), Message("Ask your administrator.")
            )
        return user

    def _claims(self) -> dict[str, Any]:
        """Those of the ID token, and what it leaves out. Authlib checks its state, signature and nonce."""
        provider, issuer = self._provider, self._provider.issuer.rstrip("/")
        expected = {
            "iss": {"essential": True, "values": [issuer, issuer + "/"]},
            "aud": {"essential": True, "value": provider.client_id},
        }
        token = self._client.authorize_access_token(claims_options=expected, leeway=CLOCK_LEEWAY_SECONDS)
        if "userinfo" not in token:
            raise SignOnFailure("the provider sent no ID token. Allow the scope 'openid' for this client")
        claims = dict(token["userinfo"])
        if provider.role_values(claims) is None and provider.role_claim in claims.get("_claim_names", {}):
            claims[provider.role_claim] = self._groups_left_out(claims)
        if provider.role_values(claims) is None:
            claims = self._user_info(claims["sub"]) | claims
        elif not claims.get(provider.name_claim):
            try:
                claims = self._user_info(claims["sub"]) | claims
            except self._failures as error:  # only a new account needs the name, and then takes `sub`
                _log.warning("UserInfo gave no name: %s", self._cause(error))
        return claims

    def _user_info(self, subject: str) -> dict[str, Any]:
        """OIDC Core, 5.3 and 5.4: with the code flow, the claims of a scope are due here."""
        from joserfc import jwt
        from joserfc.jwk import KeySet

        if not (address := self._client.server_metadata.get("userinfo_endpoint")):
            return {}
        answer = self._client.get(address)
        answer.raise_for_status()
        if answer.headers.get("Content-Type", "").startswith("application/jwt"):
            claims = jwt.decode(answer.text, KeySet.import_key_set(self._client.fetch_jwk_set())).claims
        else:
            claims = dict(answer.json())
        if claims.get("sub") != subject:
            raise SignOnFailure("UserInfo is about another subject than the ID token")
        return dict(claims)

    def _groups_left_out(self, claims: dict[str, Any]) -> list[str]:
        """Beyond 200 groups, Entra ID only says that there are more, and Microsoft Graph lists them.

        The address in the token is of a retired service. Graph is the host of the provider's UserInfo, so
        the access token goes to no host that it would not go to anyway.
        """
        claim = self._provider.role_claim
        source = claims.get("_claim_sources", {}).get(claims["_claim_names"][claim], {})
        user_info = self._client.server_metadata.get("userinfo_endpoint")
        if not user_info or not str(source.get("endpoint")).endswith("/getMemberObjects"):
            raise SignOnFailure(
                f"the claim {claim!r} is held by a third party (_claim_names). Have the provider send it"
            )
        answer = self._client.post(
            urljoin(user_info, "/v1.0/me/getMemberObjects"), json={"securityEnabledOnly": False}
        )
        if not answer.ok:
            raise SignOnFailure(
                f"the user has too many groups for the token (_claim_names), and Microsoft Graph answered "
                f"{answer.status_code}. Add User.Read to 'scope', or send only the groups that are assigned "
                "to the application, or use app roles"
            )
        return list(answer.json()["value"])

    def _cause(self, error: Exception) -> str:
        return cause_of(error, self._provider, self._client.server_metadata.get("issuer"))

    def _failed(self, error: Exception) -> InputError:
        _log.warning("Single sign-on failed: %s", self._cause(error))
        # The kind only: an OAuth error's text comes from the address, which anyone can write.
        return InputError(
            Message("Single sign-on failed ({reason}).", reason=type(error).__name__),
            Message("Try again, or ask your administrator."),
        )


def _refused(name: str, cause: str) -> None:
    _log.warning("Single sign-on of %.100r was refused: %s", name, cause)
