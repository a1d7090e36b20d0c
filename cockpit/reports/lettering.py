"""How much room a text needs, so that a page can be laid out without an office program."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from PIL import ImageFont

LEADING = 1.2
_UNPRINTABLE = re.compile(r"[\x00-\x20\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+")
_INSIDE_AMOUNT = re.compile(r"(?<=\b[A-Z]{3}) (?=[−\d])|(?<=\d) (?=(?:m|bn|tn|Mio|Mrd|Bio)\b)")
_CUT_WORD = re.compile(r",? \S{0,6}$")
_NARROW = re.compile("[a-zß-ÿ0-9]")
_REFERENCE_SIZE = 200


def font_folder() -> Path:
    """The folder of the font's files. Its package is not imported, since that needs setuptools."""
    package = find_spec("font_source_sans_pro")
    assert package and package.origin
    return Path(package.origin).parent / "files"


def plain(text: str) -> str:
    """The text on one line, and without the characters that XML cannot hold."""
    return _UNPRINTABLE.sub(" ", text).strip(" ")


def unbroken(text: str) -> str:
    """The text with no-break spaces inside amounts, so that each stays on one line."""
    return _INSIDE_AMOUNT.sub("\u00a0", plain(text))


@cache
def _typeface(bold: bool) -> ImageFont.FreeTypeFont:
    name = f"SourceSansPro-{'Bold' if bold else 'Regular'}.ttf"
    return ImageFont.truetype(font_folder() / name, _REFERENCE_SIZE, layout_engine=ImageFont.Layout.BASIC)


@lru_cache(4096)
def _advance(character: str, bold: bool) -> float:
    if unicodedata.east_asian_width(character) in "WF" or character == "→":
        return 1.0
    return _typeface(bold).getlength(character) / _REFERENCE_SIZE


@dataclass(frozen=True)
class Font:
    """A size and weight of type, which measures and wraps text."""

    size: float  # in points, like every length here
    stretch: float = 1.0  # how much wider the font is than the one measured
    bold: bool = False

    @property
    def line(self) -> float:
        return LEADING * self.size

    def sized(self, size: float, bold: bool = False) -> "Font":
        return replace(self, size=size, bold=bold)

    def width(self, text: str) -> float:
        measured = sum(_advance(character, self.bold) for character in text)
        # Other fonts differ from the measured one most in their capitals, spaces and signs.
        wider = sum(_advance(character, self.bold) for character in text if not _NARROW.match(character))
        return self.size * (self.stretch * measured + min(self.stretch - 1, 0.13) * wider)

    def widest_word(self, text: str) -> float:
        return max(map(self.width, text.split(" ")))

    def wrap(self, text: str, width: float) -> list[str]:
        lines = [""]
        for word in plain(text).split(" "):
            if self.width(joined := f"{lines[-1]} {word}".lstrip(" ")) <= width + 1e-6:
                lines[-1] = joined
                continue
            if lines[-1]:
                lines.append("")
            for character in word:
                if lines[-1] and self.width(lines[-1] + character) > width + 1e-6:
                    lines.append("")
                lines[-1] += character
        return lines

    def height(self, text: str, width: float) -> float:
        return self.line * len(self.wrap(text, width)) if text else 0.0

    def shorten(self, text: str, width: float, lines: int = 1) -> str:
        """The text cut to so many lines. Its middle goes, since long names often differ only at the end."""
        text = shortened = plain(text)
        kept = min(len(text), int(4 * lines * width / self.size))
        while kept > 1 and len(self.wrap(shortened, width)) > lines:
            kept -= 1
            start, end = text[: kept - kept // 3], text[len(text) - kept // 3 :]
            shortened = f"{_CUT_WORD.sub('', start)}… {_CUT_WORD.sub('', end[::-1])[::-1]}"
        return shortened

    def fitted(self, text: str, width: float, height: float, smallest: float) -> "Font":
        """The largest size, up to its own, at which the text fills the box with no word broken."""
        font = self
        while font.size > smallest and (font.height(text, width) > height or font.widest_word(text) > width):
            font = replace(font, size=font.size - 1)
        return font
