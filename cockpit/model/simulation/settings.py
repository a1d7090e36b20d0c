"""What a simulation is asked for, and the limits of what may be asked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from cockpit.errors import InputError
from cockpit.model.portfolio import Portfolio
from cockpit.text import Message

MOST_SECTORS = 500
MOST_SCENARIOS = 10_000_000
MOST_FACTOR_VALUES = 100_000_000  # scenarios × factors, which a run keeps
LEAST_SCENARIOS = 1_000
LEAST_TAIL_SCENARIOS = 10
LOWEST_CONFIDENCE, HIGHEST_CONFIDENCE = 0.5, 0.99999
# Where no count is given, a run starts with the first and stops at the second at the latest.
FIRST_ROUND, SCENARIO_CAP = 2**15, 2**21
_CAP_FACTOR_VALUES = 2**26


@dataclass(frozen=True)
class Settings:
    """The choices that, with the portfolio, fix a simulation's result."""

    confidences: tuple[float, ...] = (0.999,)  # the run's own first: it drives sampling and the stop rule
    copula: Literal["gauss", "t"] = "gauss"
    dof: float = 10
    lgd_model: Literal["normal", "beta", "frye-jacobs"] = "normal"
    sampling: Literal["importance", "plain"] = "importance"
    scenarios: int | None = None  # None: until `target_error` is met
    target_error: float = 0.0025  # the standard error of VaR, as a share of VaR
    seed: int = 1
    # Negative is bad. A sector is fixed in every region, and a region in every sector; the lower value wins.
    fixed_factors: Mapping[int, float] = field(default_factory=dict)  # by sector
    fixed_regions: Mapping[int, float] = field(default_factory=dict)

    @property
    def confidence(self) -> float:
        """The run's own confidence, at which ES is allocated."""
        return self.confidences[0]

    def scenarios_needed(self, confidence: float) -> int:
        """The fewest scenarios that put enough into the tail: 10/(1 − confidence), and at least 1,000.

        Importance sampling is credited with putting 50 times as many there.
        """
        gain = 50 if self.sampling == "importance" else 1
        return max(LEAST_SCENARIOS, math.ceil(round(LEAST_TAIL_SCENARIOS / gain / (1 - confidence), 3)))

    def check(self, portfolio: Portfolio) -> None:
        """Raises InputError if the sectors, a confidence or the number of scenarios is out of bounds."""
        if (sectors := len(portfolio.sensitivity)) > MOST_SECTORS:
            raise InputError(
                Message(
                    "The simulation takes at most {most:count} sectors, and there are {n:count}.",
                    most=MOST_SECTORS,
                    n=sectors,
                ),
                Message("Merge sectors, or check that the right column is read as the sector."),
                field="sector",
            )
        for confidence in self.confidences:
            if not LOWEST_CONFIDENCE <= confidence <= HIGHEST_CONFIDENCE:
                raise InputError(
                    Message("A confidence of {value} cannot be simulated.", value=confidence),
                    Message("Choose one from 0.5 to 0.99999."),
                    field="confidence",
                )
        if self.scenarios is None:
            return
        most = min(MOST_SCENARIOS, MOST_FACTOR_VALUES // max(portfolio.factors.count, 1))
        if self.scenarios > most:
            raise InputError(
                Message("{n:count} scenarios are more than a run can keep.", n=self.scenarios),
                Message("Ask for at most {most:count}, or leave the number out.", most=most),
                field="scenarios",
            )
        highest = max(self.confidences)
        if self.scenarios < self.scenarios_needed(highest):
            raise too_few_scenarios(self.scenarios, highest, self.scenarios_needed(highest))


def scenario_cap(factors: int) -> int:
    """The count at which an open-ended run stops: a power of 2 whose factors still fit into memory."""
    return min(SCENARIO_CAP, 2 ** int(math.log2(_CAP_FACTOR_VALUES / max(factors, 1))))


def too_few_scenarios(count: int, confidence: float, needed: int) -> InputError:
    """The error for a count that leaves too few scenarios beyond VaR."""
    return InputError(
        Message(
            "{n:count} scenarios are too few for a confidence of {level:level}.", n=count, level=confidence
        ),
        Message("Ask for at least {needed:count} scenarios, or lower the confidence.", needed=needed),
        field="scenarios",
    )
