"""Credit Portfolio Cockpit. `__all__` is the whole Python API, and docs/reference/python.md describes it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cockpit.errors import InputError

if TYPE_CHECKING:
    from cockpit.api import Analysis, analyse, published

__all__ = ["Analysis", "InputError", "analyse", "published"]


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that `cockpit --help` does not wait for pandas and numba."""
    if name in __all__:
        return getattr(import_module("cockpit.api"), name)
    raise AttributeError(f"module 'cockpit' has no attribute {name!r}")
