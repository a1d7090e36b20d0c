"""Currencies as they stand in cells and headings."""

CODES = (
    "CHF",
    "EUR",
    "USD",
    "GBP",
    "JPY",
    "CAD",
    "AUD",
    "NZD",
    "SEK",
    "NOK",
    "DKK",
    "ISK",
    "PLN",
    "CZK",
    "HUF",
    "RON",
    "BGN",
    "TRY",
    "RUB",
    "CNY",
    "HKD",
    "SGD",
    "INR",
    "KRW",
    "ZAR",
    "BRL",
    "MXN",
    "AED",
    "SAR",
    "ILS",
)
_SIGNS = {
    "€": "EUR",
    "EURO": "EUR",
    "EUROS": "EUR",
    "$": "USD",
    "US$": "USD",
    "£": "GBP",
    "¥": "JPY",
    "FR": "CHF",
    "SFR": "CHF",
    "FRANKEN": "CHF",
    "FRANCS": "CHF",
    "FRANCHI": "CHF",
    "₹": "INR",
}
CURRENCY_PATTERN = rf"(?i:Euros?|Franken|Francs|Franchi|{'|'.join(CODES)}|S?Fr\.?|US\$|[€$£¥₹])"


def currency_code(text: str) -> str:
    code = text.upper().rstrip(".")
    return _SIGNS.get(code, code)
