"""One request: who asks, about which run, and how they like it shown."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from urllib.parse import urlencode

import flask

from cockpit.errors import InputError
from cockpit.lazy import lazy
from cockpit.store import Role, RunSummary, Store, User
from cockpit.text import Locale, Message
from cockpit.text.locale import LANGUAGES, SEPARATORS
from cockpit.web.page import Page
from cockpit.workspace.run_cache import RunCache
from cockpit.workspace.view import RunView

# Query parameters that travel along from page to page.
CONTEXT = ("run", "allocation", "names")
LOCAL_USER = User("local", Role.ADMINISTRATOR)


@dataclass
class Site:
    """What one app shares between requests."""

    store: Store
    run_cache: RunCache
    pages: list[Page]
    current_user: Callable[[], User | None] = lambda: LOCAL_USER
    has_login: bool = False
    callback_roles: dict[str, Role] = field(default_factory=dict)  # by the `output` of a callback's request
    route_roles: dict[str, Role] = field(default_factory=dict)  # by Flask endpoint


def current_site() -> Site:
    site: Site = flask.current_app.extensions["cockpit"]
    return site


def request_locale() -> Locale:
    """The reader's choice, kept in cookies, or else the browser's language."""
    cookies, preferred = flask.request.cookies, (flask.request.accept_languages.best or "").lower()
    language = cookies.get("language", "")
    if language not in LANGUAGES:
        language = "de" if preferred.startswith("de") else "en"
    numbers = cookies.get("numbers", "")
    if numbers not in SEPARATORS:
        numbers = "ch" if preferred.endswith("-ch") else language
    return Locale(language, numbers)


class Visit:
    """One request. In a layout or route `query` is the URL's whole query; in a callback, only its CONTEXT."""

    def __init__(self, site: Site, user: User, query: Mapping[str, str]) -> None:
        self.site, self.store, self.user, self.query = site, site.store, user, query
        self.context = {key: str(query[key]) for key in CONTEXT if query.get(key)}
        self.theme = "dark" if flask.request.cookies.get("theme") == "dark" else "light"

    @classmethod
    def begin(cls, role: Role, query: Mapping[str, str]) -> "Visit":
        """The current request's visit, or 401 or 403."""
        site = current_site()
        if (user := site.current_user()) is None:
            flask.abort(401)
        if user.role < role:
            flask.abort(403)
        return cls(site, user, query)

    def can(self, role: Role) -> bool:
        return self.user.role >= role

    @lazy
    def published(self) -> RunSummary | None:
        return self.store.runs.published()

    @lazy
    def summary(self) -> RunSummary | None:
        """The run to show. Only managers see any other than the published one."""
        if not self.can(Role.MANAGER):
            return self.published
        if "run" in self.context:
            return self.store.runs.summary(self.context["run"])
        return self.published or next(iter(self.store.runs.list()), None)

    @property
    def is_draft(self) -> bool:
        """Whether the run shown is not the one that officers price against."""
        return self.summary is not None and (self.published is None or self.summary.id != self.published.id)

    @property
    def is_demo(self) -> bool:
        return self.summary is not None and self.summary.is_demo

    @lazy
    def view(self) -> RunView:
        if self.summary is not None:
            return self.view_of(self.summary.id)
        if "run" in self.context and self.can(Role.MANAGER):
            cause = Message("There is no run '{id}'.", id=self.context["run"])
            raise InputError(cause, Message("Choose one on the Runs page."))
        raise InputError(
            Message("No run has been published yet."),
            Message("A portfolio manager loads a book on the Data page and publishes it."),
        )

    @property
    def used_view(self) -> RunView | None:
        """The view, if the page has used it. The frame alone is no reason to load a run."""
        return vars(self).get("view")

    def view_of(self, run_id: str) -> RunView:
        allocation = self.choice("allocation", ("", "ul", "es"))
        return self.site.run_cache.view(run_id, allocation, self.context.get("names") == "hidden")

    def choice(self, name: str, allowed: Mapping[str, object] | tuple[str, ...] | list[str]) -> str:
        """A filter's value from the URL, or the first allowed one. The filter's control shows which."""
        value = self.query.get(name, "")
        return value if value in allowed else next(iter(allowed))

    def link(self, path: str, /, **query: object) -> str:
        """An address that keeps the run, the allocation and hidden names. None leaves a parameter out."""
        given = {key: value for key, value in (self.context | query).items() if value not in (None, "")}
        return f"{path}?{urlencode(given)}" if given else path
