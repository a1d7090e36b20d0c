"""What a column gives away when its heading is in no list: the heading's words, and its cells' shape."""

import re
import unicodedata
from functools import lru_cache

import numpy as np

from cockpit.intake.tabular.cells import Cells, distinct
from cockpit.intake.tabular.numbers import Numbers, parse_numbers
from cockpit.model.portfolio import Indices

_ROWS_SAMPLED = 2_000
# Words that make a heading another time's or scenario's figure, and not today's.
_ANOTHER_TIME = re.compile(
    r"\b(prev\w*|prior|old|alt|former|ever|hist\w*|initial|orig\w*|inception|stress\w*|"
    r"(last|max|worst) (.* )?(\d+|years?|months?|quarters?|review)|"
    r"scenario|adverse|budget|forecast|precedent\w*|ancien\w*|on file)\b|vor(jahr|monat|quartal|herig)"
)


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """`ChgOff_Date` gives "chg off date" and `Défaut` gives "defaut", for patterns to search in."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text[:200])
    letters = "".join(sign for sign in unicodedata.normalize("NFKD", text) if not unicodedata.combining(sign))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", letters.casefold()))


def mentions(text: str, pattern: str) -> bool:
    return bool(re.search(pattern, words(text)))


def is_of_another_time(heading: str) -> bool:
    return bool(_ANOTHER_TIME.search(words(heading)))


def sampled_rows(count: int) -> Indices:
    """Spread over the whole table, since books are often sorted."""
    return np.arange(0, count, max(count // _ROWS_SAMPLED, 1))


def few_values(cells: Cells, most: int) -> tuple[list[str], Indices] | None:
    """The different texts and each cell's position among them, or None if there are more than `most`."""
    if len(cells.text.take(sampled_rows(len(cells))).unique()) > most:
        return None
    values, index = distinct(cells.text)
    return (values, index) if len(values) <= most else None


def sampled_numbers(cells: Cells, *, small: bool = False) -> Numbers | None:
    """The numbers in the sampled rows, or None if the column holds mostly something else."""
    numbers = parse_numbers(cells.take(sampled_rows(len(cells))), small=small)
    return numbers if np.isfinite(numbers.values).sum() > numbers.unreadable.sum() else None
