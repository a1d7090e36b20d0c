"""Temporary folders that do not outlive their process for long, and what to say when the disk is full."""

import errno
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cockpit.errors import InputError
from cockpit.text import Message

_PREFIX = "cockpit-scratch-"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_in_use: set[Path] = set()


class DiskFull(InputError):
    """A file could not be written for lack of room."""


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """A private folder in `parent`, or else in the temporary folder. It goes at the end of the block.

    Its process holds a lock beside it. The system releases that if the process is killed, which tells
    `remove_abandoned` that the folder may go.
    """
    from filelock import FileLock  # imported here, so that `cockpit --help` does not wait for it

    parent = parent or Path(tempfile.gettempdir())
    parent.stat()  # the lock would make a folder that is missing
    remove_abandoned(parent)
    folder = parent / f"{_PREFIX}{secrets.token_hex(8)}"
    _in_use.add(folder)
    try:
        with FileLock(_lock_of(folder), timeout=5):
            folder.mkdir(mode=0o700)
            yield folder
    finally:
        _remove(folder)
        _in_use.discard(folder)


def remove_abandoned(parent: Path | None = None) -> None:
    """Deletes the folders that killed processes have left. They may hold a whole book."""
    from filelock import FileLock

    try:
        folders = list((parent or Path(tempfile.gettempdir())).glob(f"{_PREFIX}{'?' * 16}"))
    except OSError:  # tidying up must not stop the caller
        return
    for folder in folders:
        if folder not in _in_use:
            with suppress(OSError):  # it is in use, or another user's
                with FileLock(_lock_of(folder), blocking=False):
                    pass
                _remove(folder)


def remove_own() -> None:
    """For a process that is about to end without leaving its blocks."""
    for folder in list(_in_use):
        _remove(folder)


def _lock_of(folder: Path) -> Path:
    return folder.with_suffix(".lock")


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        _lock_of(folder).unlink()


@contextmanager
def explaining_full_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        # With no room at all, Python rejects every candidate for the temporary folder.
        if error.errno not in _NO_ROOM and "No usable temporary directory" not in str(error):
            raise
        raise disk_full() from None


def disk_full() -> DiskFull:
    return DiskFull(
        Message("A file could not be written, because the disk is full."),
        Message("Free some space on the machine that runs the cockpit, and try again."),
    )
