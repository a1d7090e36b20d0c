"""The tail at one confidence."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Level:
    """VaR is the least loss not exceeded with probability `confidence`.

    ES = VaR + E[(L − VaR)⁺]/(1 − confidence), which stays right on lumpy books.
    The errors are standard errors in currency, and 0 for a closed form.
    """

    confidence: float
    var: float
    es: float
    var_error: float = 0.0
    es_error: float = 0.0
