from datetime import date

import pytest

from cockpit.errors import InputError
from cockpit.intake.forms.typed import parse_amount, parse_field
from cockpit.text import Locale, use_locale
from cockpit.web.components.amounts import amount_from_address, amount_to_address, reading

FORMATS = ("en", "ch", "de")
TYPED = [
    ("en", "1,250m", 1.25e9),
    ("en", "1.250m", 1.25e6),
    ("en", "1,25 m", 1.25e6),
    ("en", "250,000", 250e3),
    ("en", "CHF 1,250.125", 1250.125),
    ("ch", "1'250 m", 1.25e9),
    ("ch", "1.125 m", 1.125e6),
    ("de", "1.250 Mio.", 1.25e9),
    ("de", "1,250 Mio.", 1.25e6),
    ("de", "250.000", 250e3),
]


@pytest.mark.parametrize(("numbers", "text", "amount"), TYPED)
def test_an_amount_is_read_by_the_writers_format_and_its_address_by_any(numbers, text, amount):
    with use_locale(Locale("en", numbers)):
        assert parse_amount(text, currency="CHF") == amount
        address = amount_to_address(text)
    for other in FORMATS:
        with use_locale(Locale("en", other)):
            assert parse_amount(address) == parse_amount(amount_from_address(address)) == amount


@pytest.mark.parametrize("numbers", FORMATS)
def test_an_older_address_with_a_thousands_separator_opens_in_any_format(numbers):
    with use_locale(Locale("en", numbers)):
        assert {parse_amount(amount_from_address(text)) for text in ("250,000", "250.000")} == {250e3}


@pytest.mark.parametrize(
    ("numbers", "text", "cause"),
    [
        ("en", "90%", "not valid"),
        ("en", "EUR 250000", "is in EUR"),
        ("en", "€2m", "is in EUR"),
        ("ch", "1,250m", "decimal sign"),
        ("en", "250.000", "decimal sign"),
    ],
)
def test_what_may_mean_another_amount_is_refused(numbers, text, cause):
    with use_locale(Locale("en", numbers)), pytest.raises(InputError, match=cause):
        parse_amount(text, currency="CHF")


@pytest.mark.parametrize(
    ("numbers", "text", "price"), [("en", "46.125", 46.125), ("de", "46,125", 46.125), ("en", "1,250", 1250)]
)
def test_a_price_may_have_three_decimals(numbers, text, price):
    with use_locale(Locale("en", numbers)):
        assert parse_amount(text, price=True) == price


def test_the_reading_names_the_size():
    texts = ("1,250m", "250,000", "1234567", "46.1250", "0", "", "lots")
    assert list(map(reading, texts)) == ["= 1.25 bn", "= 250 k", "≈ 1.23 m", "= 46.125", "= 0", "", ""]


def test_a_term_that_has_ended_is_named_as_a_date():
    with pytest.raises(InputError, match="1 Jan 2020 is in the past"):
        parse_field("maturity", "2020-01-01", as_of=date(2026, 1, 1))
