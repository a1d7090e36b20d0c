"""A trade that a manager considers: a sale, a hedge or new business."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from cockpit.text import mark

SELL, HEDGE, ADD = "sell", "hedge", "add"
ACTIONS = {SELL: mark("Sell"), HEDGE: mark("Hedge"), ADD: mark("Add")}


@dataclass(frozen=True)
class Trade:
    """A sale or hedge names a `transaction`, a `client` or a `group` among its fields, or else a segment.

    A hedge also has the fields of a guarantee. An addition has those of a loan, or grows a segment.
    """

    action: str
    entries: tuple[tuple[str, str | float], ...] = ()  # fields of a loan, sorted; rates are fractions
    share: float | None = None  # of today's loans; None is all that can be sold or hedged
    price: float | None = None  # of a sale, as a share of the drawn amount; None is 100%
    segment: str = ""  # COLUMN=VALUE

    @classmethod
    def of(
        cls,
        action: str,
        share: float | None = None,
        price: float | None = None,
        segment: str = "",
        **fields: Any,
    ) -> Self:
        """Empty fields are left out."""
        given = {name: value for name, value in fields.items() if value not in ("", None) and value == value}
        return cls(action, tuple(sorted(given.items())), share, price, segment)

    @property
    def fields(self) -> dict[str, Any]:
        return dict(self.entries)

    def to_dict(self) -> dict[str, Any]:
        terms = {"share": self.share, "price": self.price, "segment": self.segment or None}
        given = {name: value for name, value in terms.items() if value is not None}
        return {"action": self.action, **given, **self.fields}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        return cls.of(**stored)
