"""One request: who asks, about which run, and how they like it shown."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from urllib.parse import urlencode

import flask

from cockpit.errors import InputError
from cockpit.features.changes.history import last_published
from cockpit.lazy import lazy
from cockpit.store import Role, RunSummary, Store, User
from cockpit.text import Locale, Message, t
from cockpit.text.locale import LANGUAGES, SEPARATORS
from cockpit.web.page import Page
from cockpit.web.request_limits import HEARD_OUT_BYTES, longest_body
from cockpit.workspace.naming import Naming
from cockpit.workspace.part import select_some
from cockpit.workspace.run_cache import RunCache
from cockpit.workspace.selection import Selection
from cockpit.workspace.view import RunView

# Query parameters that travel along from page to page.
CONTEXT = ("run", "allocation", "names", "where")
LOCAL_USER = User("local", Role.ADMINISTRATOR)


@dataclass
class Site:
    """What one app shares between requests."""

    store: Store
    run_cache: RunCache
    pages: list[Page]
    current_user: Callable[[], User | None] = lambda: LOCAL_USER
    has_login: bool = False
    # From a path and headers, the most bytes of a body that the server waits for.
    patience: Callable[[str, Mapping[str, str]], int] = lambda path, _: max(
        longest_body(path), HEARD_OUT_BYTES
    )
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
        if not self.can(Role.MANAGER):  # others see the published run, whatever their address says
            self.context.pop("run", None)
        self.theme = "dark" if flask.request.cookies.get("theme") == "dark" else "light"
        self.naming = Naming(hidden=self.context.get("names") == "hidden")
        self.used_part: RunView | None = None
        flask.g.visit = self  # for the links in tables, which are built without one at hand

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

    @lazy
    def last_published(self) -> RunSummary | None:
        """The published run before the one shown. Changes are stated against it."""
        return self.summary and last_published(self.store.runs.list(), self.summary)

    @property
    def is_draft(self) -> bool:
        """Whether the run shown is not the one that officers price against."""
        return self.summary is not None and (self.published is None or self.summary.id != self.published.id)

    @property
    def is_demo(self) -> bool:
        return self.summary is not None and self.summary.is_demo

    @lazy
    def view(self) -> RunView:
        """The whole bank, whatever the filter."""
        if self.summary is not None:
            return self.view_of(self.summary.id)
        if "run" in self.context:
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

    @lazy
    def selection(self) -> Selection:
        return Selection.from_text(self.context.get("where", ""))

    @property
    def part(self) -> RunView:
        """What the filter leaves of `view`. The frame says whether a page has used this or the whole bank."""
        return self.part_of(self.view)

    def part_of(self, view: RunView) -> RunView:
        self.used_part = select_some(view, self.selection)
        return self.used_part

    @property
    def stamp(self) -> str:
        """For a download that has just been built."""
        if self.summary is None:
            return ""
        if self.used_part is None and "where" in self.context:
            return f"{self.view.stamp} · {t('not filtered')}"
        return (self.used_part or self.view).stamp

    def view_of(self, run_id: str) -> RunView:
        allocation = self.choice("allocation", ("", "ul", "es"))
        return self.site.run_cache.view(run_id, allocation, self.naming.hidden)

    def choice(self, name: str, allowed: Mapping[str, object] | tuple[str, ...] | list[str]) -> str:
        """A filter's value from the URL, or the first allowed one. The filter's control shows which."""
        value = self.query.get(name, "")
        return value if value in allowed else next(iter(allowed))

    def link(self, path: str, /, **query: object) -> str:
        """An address that keeps the run, allocation, hidden names and filter. None leaves a parameter out."""
        given = {key: value for key, value in (self.context | query).items() if value not in (None, "")}
        return f"{path}?{urlencode(given)}" if given else path
