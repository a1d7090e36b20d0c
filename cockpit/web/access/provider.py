"""The settings of an OpenID Connect provider, and the role that its claims give."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, model_validator

from cockpit.core.parameters.base import Section
from cockpit.errors import InputError
from cockpit.store import Role
from cockpit.text import Message
from cockpit.text.untrusted import read_toml_text


class Provider(Section):
    issuer: str
    client_id: str
    client_secret: str = Field(repr=False)
    roles: dict[str, Literal["viewer", "officer", "manager", "administrator"]]  # by value of `role_claim`
    role_claim: str = "groups"
    name_claim: str = "preferred_username"
    scope: str = "openid profile"
    client_authentication: Literal["basic", "post"] = "basic"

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
            tables = read_toml_text(path.read_text(encoding="utf-8-sig"))
        except (OSError, ValueError) as error:
            raise InputError(
                Message("{file} cannot be used ({reason}).", file=str(path), reason=str(error)),
                Message("Give a TOML file in UTF-8 with issuer, client_id, client_secret and [roles]."),
            ) from None
        return cls.from_dict(tables, path.name)

    def role_values(self, claims: Mapping[str, Any]) -> list[str] | None:
        """The values of `role_claim`, or None if it is missing. A dotted one is also looked up as a path."""
        values: Any = claims.get(self.role_claim)
        if values is None:
            values = claims
            for key in self.role_claim.split("."):
                values = values.get(key) if isinstance(values, Mapping) else None
        if values is None:
            return None
        return [str(value) for value in (values if isinstance(values, list) else [values])]

    def role_of(self, claims: Mapping[str, Any]) -> Role | None:
        """The highest role that the claim's values give."""
        roles = (self.roles[name] for name in self.role_values(claims) or [] if name in self.roles)
        return max((Role[role.upper()] for role in roles), default=None)
