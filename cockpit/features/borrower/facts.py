"""What can be entered about a borrower. The page, its URL and the command line use the same names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from cockpit.errors import Fault, InputError
from cockpit.intake.forms.typed import parse_amount, parse_number
from cockpit.text import Message, mark, show, t

CDS_TERMS = (1, 2, 3, 4, 5, 7, 10)


@dataclass(frozen=True)
class FactField:
    name: str
    kind: Literal["amount", "number", "rate", "price", "bp", "pairs"]
    default: float | None = None
    term: int = 0  # of a CDS

    @property
    def label(self) -> str:
        return t(self.name, n=self.term)


FIELDS = {
    "years": FactField(mark("Term in years"), "number", 5),
    "rate": FactField(mark("Risk-free rate"), "rate", 0.02),
    "debt": FactField(mark("Debt"), "amount"),
    "short_term_debt": FactField(mark("Of it due in a year"), "amount"),
    "assets": FactField(mark("Value of the assets"), "amount"),
    "asset_volatility": FactField(mark("Asset volatility"), "rate"),
    "share_price": FactField(mark("Share price"), "amount"),
    "shares": FactField(mark("Number of shares"), "amount"),
    "equity": FactField(mark("Market value of equity"), "amount"),
    "equity_volatility": FactField(mark("Equity volatility"), "rate"),
    **{f"cds_{term}": FactField(mark("CDS {n} y"), "bp", term=term) for term in CDS_TERMS},
    "bond_price": FactField(mark("Clean price"), "price"),
    "bond_coupon": FactField(mark("Coupon"), "rate"),
    "bond_years": FactField(mark("Years left"), "number"),
    "recovery": FactField(mark("Recovery rate"), "rate", 0.4),
    "sharpe_ratio": FactField(mark("Sharpe ratio"), "number"),
    "rate_curve": FactField(mark("Zero rates by term"), "pairs"),
    "mapping": FactField(mark("Default rates by distance to default"), "pairs"),
    "coupon": FactField(mark("Coupon on the debt"), "rate"),
    "barrier": FactField(mark("Constant barrier"), "amount"),
    "barrier_growth": FactField(mark("Growth of the barrier"), "rate"),
    "lowest_assets": FactField(mark("Lowest value survived"), "amount"),
    "age": FactField(mark("Age of figures in years"), "number", 0.5),
    "premiums": FactField(mark("CDS premiums a year"), "number", 4),
    "speed": FactField(mark("Mean reversion (CIR)"), "number", 0.3),
    "intensity_volatility": FactField(mark("Volatility (CIR)"), "rate", 0.05),
    "jump_rate": FactField(mark("Jumps a year"), "number"),
    "jump_size": FactField(mark("Mean jump"), "rate"),
}

_OF_THE_MARKET = ("rate", "rate_curve", "sharpe_ratio", "mapping", "premiums")
OF_THE_FIRM = tuple(key for key in FIELDS if key not in _OF_THE_MARKET)


@dataclass
class Facts:
    """The values given about a borrower, rates as fractions. It remembers each default asked for."""

    numbers: dict[str, float] = field(default_factory=dict)
    pairs: dict[str, dict[float, float]] = field(default_factory=dict)
    assumed: dict[str, float] = field(default_factory=dict)

    def __contains__(self, key: str) -> bool:
        return key in self.numbers or key in self.pairs

    def value(self, key: str, default: float | None = None) -> float:
        """The given value, or else this default, or else the field's own."""
        if key in self.numbers:
            return self.numbers[key]
        if (fallback := FIELDS[key].default if default is None else default) is None:
            cause = Message("'{name}' is still missing.", name=FIELDS[key].label)
            raise InputError(
                [Fault(cause=cause, remedy=Message("Enter it as well."), field=key, kind="missing")]
            )
        return self.assumed.setdefault(key, fallback)

    def assumptions(self) -> list[Message]:
        units = {"rate": "level", "amount": "short"}
        return [
            Message(
                "Assumed: {name} = {value}.",
                name=FIELDS[key].label,
                value=show(value, units.get(FIELDS[key].kind, "number" if value % 1 else "count")),
            )
            for key, value in self.assumed.items()
        ]


def read_facts(texts: Mapping[str, str], *, percent: bool, currency: str = "") -> Facts:
    """Reads typed facts. With `percent`, as in a form, `40` is 40%; without, write `0.4` or `40%`."""
    facts, faults = Facts(), []
    for key in FIELDS:
        if not (text := texts.get(key, "").strip()):
            continue
        try:
            if FIELDS[key].kind == "pairs":
                facts.pairs[key] = _pairs(key, text, percent)
            else:
                facts.numbers[key] = read_number(key, text, percent, currency)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return facts


def shown_facts(texts: Mapping[str, str]) -> list[tuple[str, str]]:
    """The labels and values of a form's entries, to be read."""

    def shown(key: str, text: str) -> str:
        kind = FIELDS[key].kind
        try:
            value = None if kind == "pairs" else read_number(key, text)
        except InputError:
            value = None
        if value is None:
            return text
        if kind == "bp":
            return t("{number} bp", number=show(1e4 * value, "number1"))
        if kind == "amount":
            return show(value, "amount3" if key == "share_price" else "amount")
        return show(value, "number" if kind == "number" else "level")

    return [(about.label, shown(key, texts[key])) for key, about in FIELDS.items() if texts.get(key)]


def read_number(key: str, text: str, percent: bool = True, currency: str = "") -> float:
    kind = FIELDS[key].kind
    if kind in ("rate", "price"):
        return parse_number(text, field=key, percent=percent or kind == "price", small=True)
    if kind == "bp":
        digits = re.sub(r"\s*bps?$", "", text, flags=re.IGNORECASE)
        # Without a leading zero or a fourth decimal, 1,250 may well be a distressed name's quote.
        small = not re.fullmatch(r"[1-9]\d{0,2}[.,]\d\d0", digits)
        return parse_number(digits, field=key, small=small) / (1 if "%" in text else 1e4)
    if "%" in text:
        raise InputError(
            Message("'{value}' is not valid here.", value=text), Message("Enter a number."), field=key
        )
    # A script's 46.792 has a decimal point, whatever a person might mean by it.
    is_plain = not percent and re.fullmatch(r"\d+\.\d+", text) is not None
    if kind == "number" or is_plain:
        return parse_number(text, field=key, small=True)
    return parse_amount(text, currency=currency, field=key, price=key == "share_price")


def _pairs(key: str, text: str, percent: bool) -> dict[float, float]:
    rates: dict[float, float] = {}
    parts = [part for part in re.split(r";|,\s", text) if part.strip()]
    for part in parts:
        point, colon, rate = part.partition(":")
        if not colon:
            cause = Message("'{value}' is not valid here.", value=part.strip())
            raise InputError(cause, Message("Write pairs such as 1: 4%; 3: 0.5%."), field=key)
        at = parse_number(point, field=key, small=True)
        if at in rates:
            cause = Message("'{name}' is given twice.", name=point.strip())
            raise InputError(cause, Message("Keep one."), field=key)
        rates[at] = parse_number(rate, field=key, percent=percent, small=True)
    if not rates:
        cause = Message("'{value}' is not valid here.", value=text)
        raise InputError(cause, Message("Write pairs such as 1: 4%; 3: 0.5%."), field=key)
    return rates
