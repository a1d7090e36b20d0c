"""Pages, commands and tasks are a file each; this finds them, so that no list can miss one."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any


def discover(package: str, attribute: str) -> list[Any]:
    """The value of `attribute` in each module of `package` that has one, by module name."""
    names = sorted(module.name for module in iter_modules(import_module(package).__path__))
    modules = [import_module(f"{package}.{name}") for name in names]
    return [getattr(module, attribute) for module in modules if hasattr(module, attribute)]
