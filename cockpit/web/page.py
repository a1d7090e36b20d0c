"""A page: its place in the side bar, its layout, callbacks and routes, each with the role it needs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from cockpit.store import Role
from cockpit.text import mark

# The side bar's groups, in order.
PORTFOLIO, LENDING, STEERING, SETUP, ADMINISTRATION = GROUPS = (
    mark("Portfolio"),
    mark("Lending"),
    mark("Steering"),
    mark("Data and model"),
    mark("Administration"),
)
_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Handler:
    """A callback with its dependencies, or a route with its rule. `function` takes a Visit first."""

    function: Callable[..., Any]
    role: Role
    arguments: tuple[Any, ...]
    options: dict[str, Any]


@dataclass(kw_only=True)
class Handlers:
    role: Role = Role.VIEWER  # the least that may use them, unless one names its own
    callbacks: list[Handler] = field(default_factory=list)
    routes: list[Handler] = field(default_factory=list)
    clientside_callbacks: list[tuple[tuple[Any, ...], dict[str, Any]]] = field(default_factory=list)

    def callback(
        self, *dependencies: Any, role: Role | None = None, **options: Any
    ) -> Callable[[_Function], _Function]:
        """Like `app.callback`, with flat Outputs, Inputs and States. An InputError is shown as an alert."""
        return self._collector(self.callbacks, dependencies, role, options)

    def route(
        self, rule: str, *, role: Role | None = None, **options: Any
    ) -> Callable[[_Function], _Function]:
        """Like Flask's `route`. An InputError answers 400 with its text."""
        return self._collector(self.routes, (rule,), role, options)

    def clientside(self, function: Any, *dependencies: Any, **options: Any) -> None:
        self.clientside_callbacks.append(((function, *dependencies), options))

    def _collector(
        self, into: list[Handler], arguments: tuple[Any, ...], role: Role | None, options: dict[str, Any]
    ) -> Callable[[_Function], _Function]:
        def collect(function: _Function) -> _Function:
            into.append(Handler(function, role or self.role, arguments, options))
            return function

        return collect


@dataclass
class Page(Handlers):
    path: str
    title: str  # marked for translation
    icon: str  # a Bootstrap icon's name
    group: str | None  # None keeps it out of the side bar
    order: int = 50
    framed: bool = True  # False: no side bar and no header
    needs_login: bool = False  # listed only where there are accounts
    resumes: bool = False  # the side bar leads back to the address at which the page was left
    # What the frame says above a page that has not used `visit.part`, while there is a filter.
    unfiltered: str = mark("This page shows the whole bank: the filter does not apply here.")
    # Gives the query of an older address in today's form.
    modernised: Callable[[Mapping[str, str]], Mapping[str, str]] = lambda query: query
    build: Callable[..., Sequence[Any]] = lambda _: []  # takes a Visit, like every handler

    def layout(self, build: _Function) -> _Function:
        """The page as a function of the visit. It is built again whenever the URL changes."""
        self.build = build
        return build


# For the callbacks and routes of components that any page may use.
SHARED = Handlers()
