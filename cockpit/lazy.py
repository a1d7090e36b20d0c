"""A cached property for objects that live for one request."""

import functools
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING or sys.version_info >= (3, 12):
    lazy = functools.cached_property
else:

    class lazy(functools.cached_property):
        """Python 3.11's locks all instances at once, so one reader's slow run would stall every other."""

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self.attrname] = self.func(instance)
            return value
