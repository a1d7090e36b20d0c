"""A disk that is full, for this process alone."""

from contextlib import contextmanager

import pytest


@contextmanager
def no_file_above(size):
    """A write past `size` bytes fails in the kernel, as it would on a full disk."""
    resource = pytest.importorskip("resource", reason="Needs POSIX limits")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
