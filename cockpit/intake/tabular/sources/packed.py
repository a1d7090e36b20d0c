"""Files packed with gzip or zip."""

import gzip
import lzma
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from cockpit.errors import InputError
from cockpit.intake.tabular.cells import MOST_UNPACKED_BYTES, refusal
from cockpit.text import Message

_MOST_FILES = 20
_BLOCK = 1 << 20
_PARTS_OF_WORKBOOKS = {"[content_types].xml", "xl/workbook.xml", "content.xml"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


def is_packed(path: Path, start: bytes) -> bool:
    """A workbook is a zip archive too, but not a packed file."""
    if not start.startswith(b"PK\x03\x04"):
        return start.startswith(b"\x1f\x8b")
    try:
        with zipfile.ZipFile(path) as archive:
            return not _PARTS_OF_WORKBOOKS & {name.lower() for name in archive.namelist()}
    except _DAMAGE:
        return path.suffix.lower() == ".zip"


def unpack(path: Path, name: str, folder: Path) -> dict[str, Path]:
    """The files by their names in the archive. Those names never become paths."""
    try:
        with path.open("rb") as file:
            is_gzip = file.read(2) == b"\x1f\x8b"
        if is_gzip:
            with gzip.open(path) as packed:
                _copy(packed, folder / "0", MOST_UNPACKED_BYTES, name)
            return {"": folder / "0"}
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if not _is_clutter(entry)]
            if len(entries) > _MOST_FILES or len({entry.filename for entry in entries}) < len(entries):
                cause = Message("The archive holds {n:count} files.", n=len(entries))
                raise refusal(name, cause, Message("Unpack it, and load the table itself."))
            files, room = {}, MOST_UNPACKED_BYTES
            for number, entry in enumerate(entries):
                files[entry.filename] = folder / str(number)
                with archive.open(entry) as member:
                    room -= _copy(member, files[entry.filename], room, name)
            return files
    except InputError:
        raise
    except _DAMAGE:
        cause = Message("The archive is damaged or protected by a password.")
        raise refusal(name, cause, Message("Unpack it, and load the table itself.")) from None


def _is_clutter(entry: zipfile.ZipInfo) -> bool:
    """Folders, and the hidden files that macOS adds."""
    return entry.is_dir() or PurePosixPath(entry.filename).name.startswith(".")


def _copy(packed: IO[bytes] | gzip.GzipFile, target: Path, room: int, name: str) -> int:
    """The bytes are counted as they come: the size that an archive states may be false."""
    with target.open("wb") as file:
        while block := packed.read(_BLOCK):
            if file.tell() + len(block) > room:
                most = MOST_UNPACKED_BYTES // 10**6
                cause = Message("Unpacked, the file is larger than {most:count} MB.", most=most)
                raise refusal(name, cause, Message("Remove the columns that are not needed."))
            file.write(block)
        return file.tell()
