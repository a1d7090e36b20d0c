"""A default history in, sensitivities and sector correlations out, with what the reader must know."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from cockpit.errors import InputError
from cockpit.estimation.defaults import likelihood, moments
from cockpit.estimation.defaults.history import DefaultHistory, DefaultSummary
from cockpit.estimation.estimate import HIGHEST_SENSITIVITY, Estimate, SectorFit, first_few, names_where
from cockpit.model.portfolio import Floats
from cockpit.text import Message

FEWEST_YEARS = 5
ENOUGH_YEARS = 15  # about two credit cycles
ENOUGH_DEFAULTS = 20


@dataclass(frozen=True, eq=False)
class DefaultFit:
    """The estimates from a default history. Arrays follow `sectors`, which lacks those that allow none."""

    sectors: tuple[str, ...]
    pds: Floats  # the mean of the yearly rates
    variances: Floats  # joint PD − PD²; negative where the years differ less than chance would make them
    methods: dict[str, SectorFit]  # "likelihood" where the data allow it, then "moments"
    history: DefaultHistory | None
    warnings: tuple[Message, ...]
    notices: tuple[Message, ...]

    @property
    def joint_pds(self) -> Floats:
        """By sector, the probability that two of its clients both default in one year."""
        return self.variances + self.pds**2

    @property
    def default_correlations(self) -> Floats:
        """By sector, the correlation of two clients' defaults: (joint PD − PD²)/(PD·(1 − PD))."""
        return self.variances / (self.pds * (1 - self.pds))


def fit_history(history: DefaultHistory) -> DefaultFit:
    """Sensitivities and sector correlations by moments and, where the data allow, by maximum likelihood.

    Gordy and Heitfield (2002), Estimating Default Correlations from Short Panels of Credit Rating Performance
    Data.
    """
    history, warnings = _usable(history)
    series = [history.series(index) for index in range(len(history.sectors))]
    pds = np.array([one.rates.mean() for one in series])
    variances = np.array([moments.systematic_variance(one.rates, one.obligors) for one in series])
    sensitivities = [
        moments.sensitivity_by_moments(pd, variance, len(one.rates), one.obligors)
        for pd, variance, one in zip(pds, variances, series, strict=True)
    ]
    obligors = None if history.obligors is None else np.asarray(np.nanmean(history.obligors, axis=0)).round()
    methods = {"moments": _by_moments(history.sectors, pds, sensitivities, *_co_movement(history), obligors)}
    fits = [fit for one in series if (fit := likelihood.fit_series(one))]
    if len(fits) == len(series):
        methods = {"likelihood": _by_likelihood(history, fits)} | methods
    warnings += _thin_data(history) + _at_bounds(methods)
    notices = _history_notices(history, has_likelihood="likelihood" in methods)
    return DefaultFit(history.sectors, pds, variances, methods, history, tuple(warnings), tuple(notices))


def fit_summary(summary: DefaultSummary) -> DefaultFit:
    """Sensitivities and sector correlations by moments alone: a mean and a volatility have no likelihood."""
    count, years, variances = len(summary.sectors), summary.years, summary.volatilities**2
    if years is None:
        warnings = [
            Message(
                "The length of the history is not given, so the uncertainty of these estimates is unknown. "
                "Add a column 'years'."
            )
        ]
    elif years < FEWEST_YEARS:
        raise _too_short(years)
    else:
        warnings = [_short(summary.sectors)] if years < ENOUGH_YEARS else []
    sensitivities = [
        moments.sensitivity_by_moments(pd, variance, years, None)
        for pd, variance in zip(summary.means, variances, strict=True)
    ]
    observed = np.full((count, count), np.nan) if summary.correlation is None else summary.correlation
    scale = np.outer(summary.volatilities, summary.volatilities)
    common = None if years is None else np.full((count, count), float(years))
    methods = {
        "moments": _by_moments(summary.sectors, summary.means, sensitivities, observed, scale, common, None)
    }
    warnings += _at_bounds(methods)
    return DefaultFit(
        summary.sectors, summary.means, variances, methods, None, tuple(warnings), (_no_counts(),)
    )


def _usable(history: DefaultHistory) -> tuple[DefaultHistory, list[Message]]:
    years = (~np.isnan(history.rates)).sum(axis=0)
    if years.max(initial=0) < FEWEST_YEARS:
        raise _too_short(int(years.max(initial=0)))
    short = years < FEWEST_YEARS
    flat = ~short & ((np.nansum(history.rates, axis=0) == 0) | (np.nansum(1 - history.rates, axis=0) == 0))
    if (short | flat).all():
        raise InputError(
            Message("No sector has both defaults and survivors, so there is nothing to estimate from."),
            Message("Use a longer history, or estimate from share prices."),
        )
    warnings = []
    if names := names_where(history.sectors, short):
        warnings.append(
            Message("Left out, with fewer than {n:count} years: {names}.", n=FEWEST_YEARS, names=names)
        )
    if names := names_where(history.sectors, flat):
        warnings.append(
            Message(
                "Left out, because no client or every client defaulted: {names}. That says nothing about "
                "correlation; merge them with a similar sector.",
                names=names,
            )
        )
    return history.take(np.flatnonzero(~short & ~flat).tolist()), warnings


def _co_movement(history: DefaultHistory) -> tuple[Floats, Floats, Floats]:
    """For each pair, over its common years: the rates' correlation, σ₁·σ₂, and the number of years."""
    count = len(history.sectors)
    observed, scale = np.full((2, count, count), np.nan)
    known = (~np.isnan(history.rates)).astype(float)
    common = known.T @ known
    for i, j in combinations(range(count), 2):
        if common[i, j] >= FEWEST_YEARS:
            pair = history.rates[:, [i, j]][known[:, i] * known[:, j] > 0]
            # The same divisor as in `systematic_variance`.
            covariance = np.cov(pair.T, ddof=1 if history.obligors is None else 0)
            if np.ptp(pair, axis=0).all():
                scale[i, j] = scale[j, i] = np.sqrt(covariance[0, 0] * covariance[1, 1])
                observed[i, j] = observed[j, i] = covariance[0, 1] / scale[i, j]
    return observed, scale, common


def _by_moments(
    sectors: Sequence[str],
    pds: Floats,
    sensitivities: list[Estimate],
    observed: Floats,
    scale: Floats,
    common_years: Floats | None,
    obligors: Floats | None,
) -> SectorFit:
    values = np.array([sensitivity.value for sensitivity in sensitivities])
    unknown = np.full_like(observed, np.nan)
    pairwise = moments.sector_correlation(pds, values, observed * scale)
    fit = SectorFit.of(sectors, sensitivities, pairwise, unknown, unknown)
    if common_years is None:
        return fit
    ends = moments.rate_correlation_range(observed, pds, values, fit.correlation, obligors, common_years)
    low, high = (np.clip(moments.sector_correlation(pds, values, end * scale), -1, 1) for end in ends)
    return replace(fit, low=low, high=high)


def _by_likelihood(history: DefaultHistory, fits: list[likelihood.SeriesFit]) -> SectorFit:
    known = ~np.isnan(history.rates.T)
    means, variances = np.full((2, *known.shape), np.nan)
    means[known] = np.concatenate([fit.factor_mean for fit in fits])
    variances[known] = np.concatenate([fit.factor_variance for fit in fits])
    matrices = np.full((3, len(fits), len(fits)), np.nan)
    for i, j in combinations(range(len(fits)), 2):
        common = known[i] & known[j]
        if common.sum() >= FEWEST_YEARS and fits[i].sensitivity.value and fits[j].sensitivity.value:
            pair = likelihood.pair_correlation(means[[i, j]][:, common], variances[[i, j]][:, common])
            matrices[:, i, j] = matrices[:, j, i] = pair.value, pair.low, pair.high
    return SectorFit.of(history.sectors, [fit.sensitivity for fit in fits], *matrices)


def _thin_data(history: DefaultHistory) -> list[Message]:
    years = (~np.isnan(history.rates)).sum(axis=0)
    short = [name for name, count in zip(history.sectors, years, strict=True) if count < ENOUGH_YEARS]
    warnings = [_short(short)] if short else []
    if history.obligors is not None:
        defaults = np.round(np.nansum(history.rates * history.obligors, axis=0))
        if names := names_where(history.sectors, defaults < ENOUGH_DEFAULTS):
            warnings.append(
                Message(
                    "Fewer than {n:count} defaults in all: {names}. Go by the interval, not the estimate.",
                    n=ENOUGH_DEFAULTS,
                    names=names,
                )
            )
    return warnings


def _at_bounds(methods: dict[str, SectorFit]) -> list[Message]:
    values = np.array([[one.value for one in fit.sensitivities] for fit in methods.values()])
    sectors, warnings = methods["moments"].sectors, []
    if names := names_where(sectors, (values == 0).any(axis=0)):
        warnings.append(
            Message(
                "An estimate is zero for {names}: the years differ no more than chance alone would make "
                "them. That does not show that defaults are independent, and zero would understate the risk. "
                "The upper end of the interval is the prudent choice.",
                names=names,
            )
        )
    if names := names_where(sectors, (values > HIGHEST_SENSITIVITY - 0.001).any(axis=0)):
        warnings.append(
            Message(
                "An estimate is at its ceiling for {names}: clients seem to default all together or not at "
                "all. Check the data.",
                names=names,
            )
        )
    return warnings


def _history_notices(history: DefaultHistory, *, has_likelihood: bool) -> list[Message]:
    notices = [_no_counts()] if history.obligors is None else []
    if quiet := int((history.rates == 0).sum()):
        notices.append(
            Message(
                "Years without a default, over all sectors: {n:count}. They stay in the estimate as good "
                "years; leaving them out would overstate the PD and distort the correlation.",
                n=quiet,
            )
        )
    if not has_likelihood:
        notices.append(
            Message(
                "A rate of 0% or 100% has no likelihood without the number of obligors, so only the method "
                "of moments is shown."
            )
        )
    return notices


def _no_counts() -> Message:
    return Message(
        "Without the number of obligors, all variation counts as systematic. That overstates the "
        "sensitivity of a small sector."
    )


def _short(sectors: Sequence[str]) -> Message:
    return Message(
        "Fewer than {n:count} years: {names}. So short a history may hold no recession, and then the "
        "estimates are too low. Take them as a rough guide only.",
        n=ENOUGH_YEARS,
        names=first_few(sectors),
    )


def _too_short(years: int) -> InputError:
    return InputError(
        Message("The history is too short to estimate a correlation. Years covered: {n:count}.", n=years),
        Message(
            "Give at least {least:count} years, better {enough:count}.",
            least=FEWEST_YEARS,
            enough=ENOUGH_YEARS,
        ),
    )
