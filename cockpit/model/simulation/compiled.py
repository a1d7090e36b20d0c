"""How kernels are compiled."""

import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit

# Kernels allocate nothing, so they do without reference counts, over which threads would contend.
# No fast-math: a seed must give the same bits whatever the vector width.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use and keep the machine code on disk."""
    try:
        return njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder may be written to
        return njit(**_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """For the small parts of kernels, which must vanish into the caller's loop for it to be vectorised."""
    return njit(forceinline=True, **_OPTIONS)(function)


def aligned_empty(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """Working memory that begins on a cache line, so that no vector is read from two."""
    line, size = 64, math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.empty(size + line, np.uint8)
    return np.ndarray(shape, dtype, memory, -memory.ctypes.data % line)


def _drop_stale_code() -> None:
    """Numba watches only a kernel's own file, not the files of the kernels that it calls."""
    package = Path(__file__).parent
    with suppress(OSError, ValueError):
        edited = max(source.stat().st_mtime for source in package.glob("*.py"))
        for index in package.parent.glob("*/__pycache__/*.nbi"):
            if index.stat().st_mtime < edited:
                index.unlink()


_drop_stale_code()
