"""What the rules for a loan look up in the parameters."""

import math

from cockpit.core.parameters import DEFAULT_LGD, Collateral, Parameters
from cockpit.core.ratings import DEFAULTED, on_scale
from cockpit.core.tables import STANDARD_COLLATERAL, collateral_named, unsecured_kind
from cockpit.errors import name_key

_UNLISTED = Collateral(lgd=DEFAULT_LGD)


class Rulebook:
    """The currency and the rating scale may be the book's own."""

    def __init__(self, parameters: Parameters, currency: str, ratings: dict[str, float]) -> None:
        self.currency, self.ratings = currency, ratings
        self.collateral = dict(parameters.collateral or STANDARD_COLLATERAL)
        self.has_own_collateral = bool(parameters.collateral)
        self.unsecured = unsecured_kind(self.collateral)
        self.unsecured_lgd = self.lgd_of(self.unsecured)[0]
        self.ccf_by_rating = {name_key(name): ccf for name, ccf in parameters.ccf.items()}
        self._exchange_rates = {name_key(name): rate for name, rate in parameters.exchange_rates.items()}

    def is_foreign(self, currency: str) -> bool:
        return bool(currency) and name_key(currency) != name_key(self.currency)

    def exchange_rate(self, currency: str) -> float:
        """One unit, in the run's currency; NaN if the parameters have no rate."""
        return self._exchange_rates.get(name_key(currency), math.nan) if self.is_foreign(currency) else 1.0

    def lgd_of(self, collateral: str) -> tuple[float, float, float]:
        """The values of LGD_FIELDS."""
        kind = self.collateral.get(collateral, _UNLISTED)
        return kind.lgd, kind.volatility, kind.sensitivity

    def kind_named(self, name: str) -> str:
        """The table's name for a kind of collateral, or else the name as it is."""
        return name if name in self.collateral else collateral_named(name, self.collateral) or name

    def haircut_of(self, collateral: str) -> float:
        """NaN for a kind whose value does not count."""
        haircut = self.collateral.get(collateral, _UNLISTED).haircut
        return math.nan if haircut is None else haircut

    def secured_lgd_of(self, collateral: str) -> float:
        kind = self.collateral.get(collateral, _UNLISTED)
        return kind.lgd if kind.secured_lgd is None else kind.secured_lgd

    def ccf_of(self, rating: str) -> float:
        """NaN for a rating that has none."""
        return self.ccf_by_rating.get(name_key(rating), math.nan)

    def pd_of(self, rating: str) -> float:
        """NaN for an unknown rating. A scale need not list the default."""
        if rating in self.ratings:
            return self.ratings[rating]
        return 1.0 if rating == DEFAULTED and on_scale(rating, self.ratings) else math.nan
