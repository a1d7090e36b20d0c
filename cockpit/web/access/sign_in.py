"""Signing in and out. The cookie holds a random secret, and the store knows whose it is."""

from collections.abc import Mapping
from typing import Any

import flask
from flask import request
from itsdangerous import TimestampSigner
from werkzeug import Response
from werkzeug.http import parse_cookie

from cockpit.errors import InputError
from cockpit.store import Store, StoreUnavailable, User
from cockpit.store.accounts import Throttled
from cockpit.store.tokens import SESSION_LENGTH
from cockpit.text import Message, t, use_locale
from cockpit.web.access.settings import Access
from cockpit.web.access.single_sign_on import SingleSignOn
from cockpit.web.request_limits import HEARD_OUT_BYTES, longest_body
from cockpit.web.visit import request_locale


class SignIn:
    def __init__(self, server: flask.Flask, store: Store, access: Access) -> None:
        self._store, self._access = store, access
        prefix = "__Host-" if access.https else ""  # keeps a neighbouring subdomain from setting it
        self._cookie = f"{prefix}cockpit-session"
        self._cookie_options: dict[str, Any] = {"secure": access.https, "httponly": True, "samesite": "Lax"}
        self._pass_cookie = f"{prefix}cockpit-signed-in"
        self._pass_signer = TimestampSigner(store.tokens.signing_key(), salt="signed-in")
        server.after_request(self._give_pass)
        routes = flask.Blueprint("sign_in", __name__, template_folder="templates")
        routes.add_url_rule("/login", "form", self._form)
        routes.add_url_rule("/login", "password", self._with_password, methods=["POST"])
        routes.add_url_rule("/logout", "out", self._sign_out, methods=["POST"])
        if access.provider:
            # Flask's own session only carries the state of a sign-on under way.
            server.config.update(
                SECRET_KEY=store.tokens.signing_key(),
                SESSION_COOKIE_NAME=f"{prefix}cockpit-sign-on",
                SESSION_COOKIE_SECURE=access.https,
                SESSION_COOKIE_SAMESITE="Lax",
            )
            self._sign_on = SingleSignOn(server, store, access.provider)
            routes.add_url_rule("/login/sso", "to_provider", self._to_provider)
            routes.add_url_rule("/login/sso/done", "from_provider", self._from_provider)
        routes.register_error_handler(InputError, self._refused)
        server.register_blueprint(routes)

    def current_user(self) -> User | None:
        if "user" not in flask.g:
            secret = request.cookies.get(self._cookie)
            flask.g.user = self._store.tokens.session_owner(secret) if secret else None
        user: User | None = flask.g.user
        return user

    def patience(self, path: str, headers: Mapping[str, str]) -> int:
        """The most bytes of a body to wait for. One thread asks this for all, so it avoids the store."""
        cookies = parse_cookie(headers.get("COOKIE", ""))
        if self._has_pass(cookies):
            return max(longest_body(path), HEARD_OUT_BYTES)
        may_be_known = self._cookie in cookies or "AUTHORIZATION" in headers or path == "/login"
        return HEARD_OUT_BYTES if may_be_known else 0

    def _has_pass(self, cookies: Mapping[str, str]) -> bool:
        """A pass shows that its browser was signed in lately. It opens nothing."""
        return self._pass_signer.validate(cookies.get(self._pass_cookie, ""), SESSION_LENGTH.seconds)

    def _give_pass(self, response: flask.Response) -> flask.Response:
        if flask.g.get("user") and not self._has_pass(request.cookies):
            self._set_pass(response)
        return response

    def _set_pass(self, response: Response) -> None:
        response.set_cookie(self._pass_cookie, self._pass_signer.sign("").decode(), **self._cookie_options)

    def _form(self, problem: InputError | None = None) -> str:
        with use_locale(locale := request_locale()):
            texts = {
                "title": t("Sign in"),
                "name": t("User name"),
                "password": t("Password"),
                "sign_on": t("Sign in with single sign-on") if self._access.provider else "",
                "problem": str(problem or ""),
            }
        return flask.render_template(
            "sign_in.html",
            texts=texts,
            typed_name=flask.g.get("typed_name", ""),
            language=locale.language,
            theme="dark" if request.cookies.get("theme") == "dark" else "light",
            next=_own_address(request.args.get("next", "")),
        )

    def _refused(self, error: InputError) -> tuple[str, int]:
        return self._form(error), {Throttled: 429, StoreUnavailable: 503}.get(type(error), 401)

    def _with_password(self) -> Response:
        name, password = request.form.get("name", ""), request.form.get("password", "")
        flask.g.typed_name = name  # stays in the form if this fails
        if (user := self._store.accounts.check_password(name, password, request.remote_addr or "")) is None:
            raise InputError(Message("The name or the password is wrong."))
        return self._admit(user, request.args.get("next", ""))

    def _to_provider(self) -> Response:
        flask.session.clear()
        flask.session["next"] = request.args.get("next", "")
        origin = self._access.origin or request.host_url.rstrip("/")
        return self._sign_on.begin(origin + flask.url_for(".from_provider"))

    def _from_provider(self) -> Response:
        user, address = self._sign_on.complete(), flask.session.get("next", "")
        flask.session.clear()
        return self._admit(user, address)

    def _admit(self, user: User, address: str) -> Response:
        self._end_session()
        response = flask.redirect(_own_address(address), 303)
        secret = self._store.tokens.start_session(user.name, request.remote_addr or "")
        response.set_cookie(self._cookie, secret, **self._cookie_options)
        self._set_pass(response)
        return response

    def _sign_out(self) -> Response:
        self._end_session()
        response = flask.redirect(flask.url_for(".form"), 303)
        for cookie in (self._cookie, self._pass_cookie):
            response.delete_cookie(cookie, **self._cookie_options)
        return response

    def _end_session(self) -> None:
        if secret := request.cookies.get(self._cookie):
            self._store.tokens.end_session(secret)


def to_sign_in() -> Response:
    """Redirects to the sign-in page, which leads back to the page that was asked for."""
    address = request.full_path.removesuffix("?")
    return flask.redirect(flask.url_for("sign_in.form", next=None if address == "/" else address))


def _own_address(address: str) -> str:
    """The address if it is on this site, else "/", so that no link can send the user on elsewhere."""
    is_own = address.startswith("/") and address[1:2] not in ("/", "\\") and address.isprintable()
    return address if is_own else "/"
