"""The tail at one confidence."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Level:
    """VaR and expected shortfall at one confidence, in currency. Both include the expected loss.

    VaR is the least loss not exceeded with probability `confidence`. ES = VaR + E[(L − VaR)⁺]/(1 −
    confidence), which stays right on lumpy books. The errors are standard errors, and 0 for a closed form.

    Rockafellar and Uryasev (2002), Conditional Value-at-Risk for General Loss Distributions.
    """

    confidence: float
    var: float
    es: float
    var_error: float = 0.0
    es_error: float = 0.0
