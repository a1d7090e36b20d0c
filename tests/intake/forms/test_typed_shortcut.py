import re

import pytest

from cockpit.errors import InputError
from cockpit.intake.forms import typed
from cockpit.text import Locale, use_locale

WHOLES = ("0", "00", "1", "007", "45", "150", "250000", "1'250", "12'345'678", "999999999999999")
TEXTS = [whole + decimals for whole in WHOLES for decimals in ("", ".5", ",5", ".05", ",25")]


def readings():
    for text in TEXTS:
        for field in ("exposure", "pd", "interest_rate", "maturity"):
            for percent in (False, True):
                try:
                    yield typed.parse_field(field, text, percent=percent)
                except InputError as error:
                    yield str(error)


@pytest.mark.parametrize("numbers", ["en", "ch", "de"])
def test_plain_numbers_are_read_as_a_column_would_be(numbers, monkeypatch):
    assert all(map(typed._PLAIN.fullmatch, TEXTS))
    with use_locale(Locale("en", numbers)):
        quick = list(readings())
        monkeypatch.setattr(typed, "_PLAIN", re.compile("never"))
        assert quick == list(readings())
