"""How much memory an object holds, with all that it refers to, and giving memory back."""

import ctypes
import gc
import sys
from collections.abc import Sequence
from contextlib import suppress
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import numpy as np
import pyarrow as pa

_SHARED_BY_ALL = (type, ModuleType, FunctionType, BuiltinFunctionType)
_PLAIN = (str, bytes, int, float, list, tuple, dict, set, frozenset)
_OTHER_BYTES = 64  # pandas would answer `getsizeof` with its columns, which are counted on their own
_SAMPLED_FROM, _SAMPLE = 2000, 101


def footprint(*roots: object) -> int:
    """In bytes. Shared arrays count once, and a long list is estimated from a sample of its items.

    An object with a property `estimated_bytes` is taken at its word.
    """
    seen: dict[int, object] = {}  # it holds on to them, so that no id is used again meanwhile
    buffers: dict[int, int] = {}  # sizes by address
    total, pending = 0.0, [(root, 1.0) for root in roots]
    while pending:
        item, weight = pending.pop()
        if id(item) in seen or isinstance(item, _SHARED_BY_ALL):
            continue
        seen[id(item)] = item
        total += weight * (sys.getsizeof(item) if isinstance(item, _PLAIN) else _OTHER_BYTES)
        parts: Sequence[Any] | np.ndarray
        if hasattr(type(item), "estimated_bytes"):
            total += weight * item.estimated_bytes  # type: ignore[attr-defined]
            parts = ()
        elif isinstance(item, np.ndarray):
            while isinstance(item.base, np.ndarray):
                item = item.base
            buffers[item.ctypes.data] = round(weight * item.nbytes)
            parts = item.ravel() if item.dtype == object else ()
        elif isinstance(item, pa.ChunkedArray):
            parts = item.chunks
        elif isinstance(item, pa.Array):
            buffers |= {buffer.address: buffer.size for buffer in item.buffers() if buffer is not None}
            parts = ()
        else:
            parts = gc.get_referents(item)
        # An odd step meets a dictionary's keys and values alike.
        step = (len(parts) // _SAMPLE) | 1 if len(parts) > _SAMPLED_FROM else 1
        pending += [(part, weight * step) for part in parts[::step]]
    return round(total) + sum(buffers.values())


def return_memory() -> None:
    """Gives the system what is no longer used.

    A view and its answers refer to each other, so only a full collection frees them. Python starts one by the
    number of objects, not by their size, and may not do so for weeks. The allocators would then keep what is
    freed for the thread that had it, and grow for the others.
    """
    gc.collect()
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux":
        with suppress(AttributeError):  # only glibc has it
            ctypes.CDLL(None).malloc_trim(0)
