"""PDs for any term, from a one-year PD and the transition matrix."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from cockpit.core.parameters import Parameters
from cockpit.core.tables import ResolvedParameters, some
from cockpit.errors import name_key
from cockpit.model.migration.chain import Chain, cumulative_hazard
from cockpit.model.portfolio import Floats
from cockpit.text import Message

# A rating whose PDs by scale and by matrix differ by more than this share earns a notice.
_PD_MISMATCH = 0.05


@dataclass(frozen=True)
class Lifetime:
    """Default risk of a loan that is repaid in one sum at the end of its term."""

    pd: float  # cumulative, over the term
    discounted_pd: float  # times exposure and LGD, the lifetime expected loss
    annual_pd: float  # the level one-year PD with the same present value: the one to price the term with


@dataclass(frozen=True)
class TermStructure:
    chain: Chain | None = None  # without one, the hazard is constant
    discount_rate: float = 0.0
    notices: tuple[Message, ...] = ()

    @classmethod
    def of(cls, parameters: Parameters, tables: ResolvedParameters | None = None) -> Self:
        """Takes some milliseconds with a matrix, so keep the result."""
        if (migration := parameters.migration) is None:
            notice = Message(
                "Assumed: the same PD in every year, as the parameters have no transition matrix."
            )
            return cls(notices=(notice,))
        chain, notices = migration.read()
        if chain.generator_repaired:
            notices.append(
                Message(
                    "The transition matrix has no valid generator. The repaired one is within {gap:percent3} "
                    "of each transition and serves only for parts of a year.",
                    gap=chain.generator_error,
                )
            )
        notices += _mismatches(chain, tables.ratings if tables else parameters.ratings)
        return cls(chain, migration.discount_rate or 0.0, tuple(notices))

    def cumulative_pd(self, one_year_pd: ArrayLike, years: ArrayLike) -> Floats:
        """The probability of default within `years`. The two arguments broadcast."""
        pd, term = np.broadcast_arrays(np.asarray(one_year_pd, dtype=float), np.asarray(years, dtype=float))
        return np.where((term == 1) | (pd == 1), pd, -np.expm1(-self._hazard(pd, term)))

    def one_year_pd(self, cumulative_pd: float, years: float) -> float:
        """The one-year PD whose curve reaches this one after `years`."""
        return float(brentq(lambda pd: self.cumulative_pd(pd, years) - cumulative_pd, 0, 1, xtol=1e-14))

    def lifetime(self, one_year_pd: float, years: float, rate: float | None = None) -> Lifetime:
        """Each year's defaults are discounted from that year's start, so one year gives the one-year PD.

        `rate` is continuously compounded, and the parameters' discount rate where left out.
        """
        if one_year_pd == 1 or years <= 0:
            defaulted = float(one_year_pd == 1)
            return Lifetime(defaulted, defaulted, one_year_pd)
        dates = np.append(np.arange(np.ceil(years)), years)
        hazard = self._hazard(np.asarray(one_year_pd, dtype=float), dates)
        length, rise = np.diff(dates), np.diff(hazard)
        alive = np.exp(-hazard[:-1] - (self.discount_rate if rate is None else rate) * dates[:-1])
        return Lifetime(
            pd=float(self.cumulative_pd(one_year_pd, years)),
            discounted_pd=float(alive @ -np.expm1(-rise)),
            annual_pd=float(np.average(-np.expm1(-rise / length), weights=alive * length)),
        )

    def _hazard(self, one_year_pd: Floats, years: Floats) -> Floats:
        return self.chain.hazard(one_year_pd, years) if self.chain else cumulative_hazard(one_year_pd) * years


def horizon_pd(
    one_year_pd: Floats, parameters: Parameters, tables: ResolvedParameters
) -> tuple[Floats, list[Message]]:
    """PDs over the run's horizon, with what the run should say about them and about its matrix."""
    terms, years = TermStructure.of(parameters, tables), parameters.model.horizon
    if years == 1:
        return one_year_pd.copy(), list(terms.notices) if terms.chain else []
    notice = Message(
        "The horizon is {years:number} years. Losses and economic capital cover all of it, as if every loan "
        "were renewed until then; regulatory capital stays at one year.",
        years=years,
    )
    return terms.cumulative_pd(one_year_pd, years), [notice, *terms.notices]


def _mismatches(chain: Chain, scale: dict[str, float]) -> list[Message]:
    by_key = {name_key(name): pd for name, pd in scale.items()}
    apart = [
        Message("{name} {scale:percent} against {matrix:percent}", name=name, scale=own, matrix=float(pd))
        for name, pd in zip(chain.ratings, chain.one_year_pd, strict=True)
        if abs((own := by_key.get(name_key(name), pd)) - pd) > _PD_MISMATCH * own
    ]
    notice = Message(
        "The rating scale's PDs differ from the transition matrix's ({ratings}). The scale's hold, and later "
        "years follow the matrix's ratings nearest in PD.",
        ratings=some(apart, 3),
    )
    return [notice] if apart else []
