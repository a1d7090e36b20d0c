"""The XML of a whole workbook, without holding all of it."""

from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element, iterparse


def elements(file: IO[bytes], row_tag: str) -> Iterator[tuple[Element, list[Element]]]:
    """Each element once it is complete, with those around it. A row comes as a whole, and is then dropped."""
    around: list[Element] = []
    row = None
    for event, element in iterparse(file, ("start", "end")):
        if row is not None and element is not row:
            continue
        if event == "start":
            around.append(element)
            row = element if element.tag == row_tag else None
            continue
        around.pop()
        yield element, around
        if row is not None:
            around[-1].remove(row)
            row = None
