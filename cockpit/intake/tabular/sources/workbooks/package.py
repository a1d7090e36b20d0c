"""The zip archive around an xlsx or xlsb workbook, whose parts name each other through relationships."""

import posixpath
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from urllib.parse import unquote
from xml.etree import ElementTree


class Package:
    def __init__(self, path: Path) -> None:
        self._path = path
        with zipfile.ZipFile(path) as archive:
            # The names of parts are the same in any case.
            self._entries = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        main = self._links("", "officeDocument") if "_rels/.rels" in self._entries else {}
        self.workbook = next(iter(main.values()), "xl/workbook.xml")
        self.worksheets = self._links(self.workbook, "worksheet")  # by relationship id

    def part(self, kind: str) -> str | None:
        """The workbook's "styles" or "sharedStrings", if it has them."""
        usual = f"xl/{kind}{posixpath.splitext(self.workbook)[1]}".lower()
        candidates = [*self._links(self.workbook, kind).values(), usual]
        return next((name for name in candidates if name in self._entries), None)

    @contextmanager
    def open(self, part: str) -> Iterator[IO[bytes]]:
        with zipfile.ZipFile(self._path) as archive, archive.open(self._entries[part]) as file:
            yield file

    def tree(self, part: str) -> ElementTree.Element:
        with self.open(part) as file:
            return ElementTree.parse(file).getroot()

    def _links(self, part: str, kind: str) -> dict[str, str]:
        folder, name = posixpath.split(part)
        links = {}
        for link in self.tree(posixpath.join(folder, "_rels", f"{name}.rels")):
            if link.get("Type", "").endswith(f"/{kind}"):
                target = posixpath.join("/", folder, unquote(link.attrib["Target"]).replace("\\", "/"))
                links[link.attrib["Id"]] = posixpath.normpath(target).lstrip("/").lower()
        return links
