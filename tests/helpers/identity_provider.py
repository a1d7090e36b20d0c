"""A stand-in for an OpenID Connect provider, on loopback, that signs in whoever the test says."""

import base64
import hashlib
import secrets
import time
from urllib.parse import unquote_plus, urlencode

import flask
from joserfc import jwt
from joserfc.jwk import RSAKey

CLIENT, SECRET = "cockpit", "made up+for%20this test"


def new_key():
    return RSAKey.generate_key(2048, {"kid": "only"})


class IdentityProvider:
    def __init__(self):
        self.key = self.signing_key = new_key()
        self.claims, self._grants = {}, {}
        self.server = flask.Flask(__name__)
        self.server.get("/.well-known/openid-configuration")(self.configuration)
        self.server.get("/keys")(self.keys)
        self.server.get("/authorize")(self.authorize)
        self.server.post("/token")(self.token)
        self.secret, self.user_info, self.member_objects = SECRET, {}, None
        self.server.get("/oidc/userinfo", endpoint="info")(lambda: self.with_token(self.user_info))
        self.server.post("/v1.0/me/getMemberObjects")(lambda: self.with_token(self.member_objects))

    def with_token(self, answer):
        is_allowed = answer is not None and flask.request.authorization.token == "access"
        return answer if is_allowed else ({}, 403)

    def configuration(self):
        issuer = flask.request.host_url.rstrip("/")
        return {
            "issuer": issuer,
            "authorization_endpoint": f"{issuer}/authorize",
            "token_endpoint": f"{issuer}/token",
            "userinfo_endpoint": f"{issuer}/oidc/userinfo",
            "jwks_uri": f"{issuer}/keys",
            "id_token_signing_alg_values_supported": ["RS256"],
        }

    def keys(self):
        return {"keys": [self.key.as_dict(private=False)]}

    def authorize(self):
        asked, code = flask.request.args, secrets.token_hex(8)
        self._grants[code] = asked
        return flask.redirect(f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}")

    def token(self):
        form, client = flask.request.form, flask.request.authorization
        asked = self._grants.pop(form["code"], None)
        proof = base64.urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest()).rstrip(b"=")
        if (unquote_plus(client.password) if client else form["client_secret"]) != self.secret:
            return {"error": "invalid_client"}, 401
        if not asked or proof.decode() != asked["code_challenge"]:
            return {"error": "invalid_grant"}, 400
        now = int(time.time())
        claims = {"iss": flask.request.host_url.rstrip("/"), "aud": CLIENT, "iat": now, "exp": now + 600}
        claims |= {"nonce": asked["nonce"]} | self.claims
        claims = {name: value for name, value in claims.items() if value is not None}
        identity = jwt.encode({"alg": "RS256", "kid": "only"}, claims, self.signing_key)
        return {"access_token": "access", "token_type": "Bearer", "id_token": identity}
