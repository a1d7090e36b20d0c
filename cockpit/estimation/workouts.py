"""Loss given default from the cash flows of closed workouts."""

from dataclasses import dataclass

import numpy as np

from cockpit.errors import InputError
from cockpit.estimation.estimate import Estimate, first_few, student_quantile, volatility_estimate
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

FEWEST_CASES = 5
CASES_FOR_VOLATILITY = 10
ENOUGH_CASES = 30
DEFAULT_DISCOUNT_RATE = 0.05
HIGHEST_DISCOUNT_RATE = 0.5


@dataclass(frozen=True, eq=False)
class Workouts:
    """Defaulted loans whose workout is closed, and their cash flows in currency."""

    collateral: tuple[str, ...]  # by defaulted loan
    exposures: Floats  # at default
    loan: Indices  # by cash flow, as are the following
    years: Floats  # since the default
    amounts: Floats  # recoveries are positive, costs negative


@dataclass(frozen=True, eq=False)
class CollateralFit:
    """The LGD of one collateral type, as a fraction of the exposure at default."""

    name: str
    lgds: Floats  # by loan
    mean: Estimate  # each loan counts alike
    weighted_mean: float  # by exposure
    volatility: Estimate
    by_rule: bool  # the volatility is the rule of thumb, not measured


@dataclass(frozen=True, eq=False)
class WorkoutFit:
    """The estimates for each collateral type that has enough workouts."""

    collateral: tuple[CollateralFit, ...]
    warnings: tuple[Message, ...]
    notices: tuple[Message, ...]


def realised_lgds(workouts: Workouts, discount_rate: float) -> Floats:
    """Each loan's LGD, 1 − (Σ cash flow/(1 + r)^t)/exposure, with t in years. Costs can take it above 1."""
    present = workouts.amounts / (1 + discount_rate) ** workouts.years
    return 1 - np.bincount(workouts.loan, present, len(workouts.exposures)) / workouts.exposures


def rule_of_thumb_volatility(lgd: float) -> float:
    """½·√(LGD·(1 − LGD)): half the most that a loss between 0 and 1 with this mean can vary."""
    return float(np.sqrt(max(lgd * (1 - lgd), 0)) / 2)


def fit_workouts(workouts: Workouts, discount_rate: float = DEFAULT_DISCOUNT_RATE) -> WorkoutFit:
    """The mean and volatility of the realised LGDs by collateral type. The mean has Student's interval."""
    lgds, collateral = realised_lgds(workouts, discount_rate), np.array(workouts.collateral)
    cases = {name: collateral == name for name in sorted(set(workouts.collateral))}
    fits = [
        _fit_collateral(name, lgds[chosen], workouts.exposures[chosen])
        for name, chosen in cases.items()
        if chosen.sum() >= FEWEST_CASES
    ]
    if not fits:
        raise InputError(
            Message(
                "No collateral type has {n:count} closed workouts, the fewest for an estimate.",
                n=FEWEST_CASES,
            ),
            Message("Add workouts, or merge collateral types."),
        )
    warnings, notices = [], []
    if names := first_few([name for name, chosen in cases.items() if chosen.sum() < FEWEST_CASES]):
        warnings.append(
            Message(
                "Left out, with fewer than {n:count} closed workouts: {names}.", n=FEWEST_CASES, names=names
            )
        )
    if names := first_few([fit.name for fit in fits if len(fit.lgds) < ENOUGH_CASES]):
        warnings.append(
            Message(
                "Fewer than {n:count} workouts: {names}. Go by the interval, not the estimate.",
                n=ENOUGH_CASES,
                names=names,
            )
        )
    if names := first_few([fit.name for fit in fits if not 0 <= fit.mean.value <= 1]):
        warnings.append(
            Message(
                "The mean LGD lies outside 0% to 100% for {names}. Check signs and units: recoveries are "
                "positive, costs negative.",
                names=names,
            )
        )
    if names := first_few([fit.name for fit in fits if fit.by_rule]):
        notices.append(
            Message(
                "Too few workouts to measure a volatility: {names}. The rule of thumb "
                "½·√(LGD·(1 − LGD)) stands in.",
                names=names,
            )
        )
    if outside := int(((lgds < -1e-9) | (lgds > 1 + 1e-9)).sum()):
        notices.append(
            Message(
                "Workouts with an LGD below 0% or above 100%: {n:count}. They count as they are.", n=outside
            )
        )
    return WorkoutFit(tuple(fits), tuple(warnings), tuple(notices))


def _fit_collateral(name: str, lgds: Floats, exposures: Floats) -> CollateralFit:
    mean, count = float(lgds.mean()), len(lgds)
    rule, by_rule = rule_of_thumb_volatility(mean), count < CASES_FOR_VOLATILITY
    measured = Estimate(float(lgds.std(ddof=1))) if by_rule else volatility_estimate(lgds - mean)
    # A handful of like outcomes must not pass for certainty.
    spread = max(measured.value, rule) if count < ENOUGH_CASES else measured.value
    reach = student_quantile(count - 1) * spread / count**0.5
    interval = Estimate(
        mean, max(mean - reach, min(0.0, lgds.min())), min(mean + reach, max(1.0, lgds.max()))
    )
    weighted = float(np.average(lgds, weights=exposures))
    return CollateralFit(name, lgds, interval, weighted, Estimate(rule) if by_rule else measured, by_rule)
