"""OpenID Connect: the authorisation code flow with PKCE, and roles from a claim of the ID token."""

import tomllib
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import urlsplit

from flask import Flask
from pydantic import Field, model_validator
from werkzeug import Response

from cockpit.core.parameters.base import Section
from cockpit.errors import InputError
from cockpit.store import Role, Store, User
from cockpit.text import Message

TIMEOUT_SECONDS = 10


class Provider(Section):
    issuer: str
    client_id: str
    client_secret: str = Field(repr=False)
    roles: dict[str, Literal["viewer", "officer", "manager", "administrator"]]  # by value of `role_claim`
    role_claim: str = "groups"
    name_claim: str = "preferred_username"
    scope: str = "openid profile"

    @model_validator(mode="after")
    def _encrypted(self) -> Self:
        url = urlsplit(self.issuer)
        if url.scheme != "https" and (url.scheme, url.hostname) not in (
            ("http", "127.0.0.1"),
            ("http", "localhost"),
        ):
            raise InputError(
                Message("'{value}' is not valid here.", value=self.issuer),
                Message("Give the provider's https address."),
                field="issuer",
            )
        return self

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            return cls.from_dict(tomllib.loads(path.read_text(encoding="utf-8-sig")), path.name)
        except (OSError, UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
            raise InputError(
                Message("{file} cannot be used ({reason}).", file=str(path), reason=str(error)),
                Message("Give a TOML file in UTF-8 with issuer, client_id, client_secret and [roles]."),
            ) from None

    def role_of(self, claims: dict[str, Any]) -> Role | None:
        """The highest role that the claim's values give. A dotted claim is also looked up as a path."""
        values: Any = claims.get(self.role_claim)
        if values is None:
            values = claims
            for key in self.role_claim.split("."):
                values = values.get(key) if isinstance(values, dict) else None
        names = map(str, values if isinstance(values, list) else [values])
        return max((Role[self.roles[name].upper()] for name in names if name in self.roles), default=None)


class SingleSignOn:
    def __init__(self, server: Flask, store: Store, provider: Provider) -> None:
        # Imported here because most installations never need it.
        from authlib.integrations.flask_client import OAuth

        self._store, self._provider = store, provider
        self._client = OAuth(server).register(
            "provider",
            client_id=provider.client_id,
            client_secret=provider.client_secret,
            server_metadata_url=provider.issuer.rstrip("/") + "/.well-known/openid-configuration",
            client_kwargs={
                "scope": " ".join(dict.fromkeys(["openid", *provider.scope.split()])),
                "code_challenge_method": "S256",
                "default_timeout": TIMEOUT_SECONDS,
            },
        )

    def begin(self, return_url: str) -> Response:
        try:
            return self._client.authorize_redirect(return_url)
        except (OSError, ValueError, RuntimeError) as error:
            raise _failed(error) from None

    def complete(self) -> User:
        """The signed-in user. Authlib checks state, signature, issuer, audience, nonce and expiry."""
        from authlib.common.errors import AuthlibBaseError
        from joserfc.errors import JoseError

        provider = self._provider
        issuer = provider.issuer.rstrip("/")
        expected = {
            "iss": {"essential": True, "values": [issuer, issuer + "/"]},
            "aud": {"essential": True, "value": provider.client_id},
        }
        try:
            claims = self._client.authorize_access_token(claims_options=expected)["userinfo"]
        except (AuthlibBaseError, JoseError, OSError, KeyError, ValueError, RuntimeError) as error:
            raise _failed(error) from None
        name = str(claims.get(provider.name_claim) or claims["sub"])
        user = self._store.accounts.recognise(f"{issuer} {claims['sub']}", name, provider.role_of(claims))
        if user is None:
            raise InputError(
                Message("Your account has no access to the cockpit."), Message("Ask your administrator.")
            )
        return user


def _failed(error: Exception) -> InputError:
    # The kind only: an OAuth error's text comes from the address, which anyone can write.
    return InputError(
        Message("Single sign-on failed ({reason}).", reason=type(error).__name__),
        Message("Try again, or ask your administrator."),
    )
