"""What the store refuses. Each is an InputError, so pages and commands show it like any other."""

from cockpit.errors import InputError


class Conflict(InputError):
    """Someone else changed the same thing first."""


class NotFound(InputError):
    """No such run, file or account."""


class StoreUnavailable(InputError):
    """The database cannot be reached or written. The same call may work a moment later."""
