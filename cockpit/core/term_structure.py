"""PDs for any term, from a one-year PD and either the table of cumulative PDs or the transition matrix."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cockpit.core.parameters import Parameters
from cockpit.core.parameters.by_years import by_number
from cockpit.core.tables import ResolvedParameters, some
from cockpit.errors import name_key
from cockpit.model.migration.chain import Chain
from cockpit.model.moments import share
from cockpit.model.pd_curves import PdCurves, cumulative_hazard
from cockpit.model.portfolio import Floats
from cockpit.text import Message

# A rating whose PDs by scale and by matrix differ by more than this share earns a notice.
_PD_MISMATCH = 0.05


@dataclass(frozen=True)
class TermYears:
    """Loans' terms cut into years: a row for each loan, a column for each year. The last may be shorter."""

    length: Floats  # 0 after maturity
    pd: Floats  # given survival to the year's start, and at a whole year's pace
    weight: Floats  # survival to the year's start × discount to its start × length; each row adds up to 1
    annuity_factor: Floats  # by loan: the sum of those products

    @property
    def count(self) -> int:
        return self.length.shape[1]

    def mean(self, by_year: Floats) -> Floats:
        return np.add.reduce(self.weight * by_year, axis=1)


@dataclass(frozen=True)
class TermStructure:
    chain: Chain | None = None
    curves: PdCurves | None = None  # without them, the hazard is constant
    discount_rate: float = 0.0
    notices: tuple[Message, ...] = ()

    @classmethod
    def of(cls, parameters: Parameters, tables: ResolvedParameters | None = None) -> Self:
        """Takes some milliseconds with a matrix, so keep the result."""
        migration, scale = parameters.migration, tables.ratings if tables else parameters.ratings
        if table := parameters.cumulative_pds:
            curves = PdCurves.of_table([by_number(pds) for pds in table.values()])
            on_table = _table_notices(table, scale, beside_matrix=migration is not None)
            if migration is None:
                return cls(curves=curves, notices=on_table)
            return cls(migration.read()[0], curves, migration.discount_rate or 0.0, on_table)
        if migration is None:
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
        notices += _mismatches(chain, scale)
        return cls(chain, chain.curves, migration.discount_rate or 0.0, tuple(notices))

    def cumulative_pd(self, one_year_pd: ArrayLike, years: ArrayLike) -> Floats:
        """The probability of default within `years`. The two arguments broadcast."""
        pd, term = np.broadcast_arrays(np.asarray(one_year_pd, dtype=float), np.asarray(years, dtype=float))
        return np.where((term == 1) | (pd == 1), pd, -np.expm1(-self._hazard(pd, term)))

    def one_year_pd(self, cumulative_pd: float, years: float) -> float:
        """The one-year PD whose curve reaches this one after `years`."""
        from scipy.optimize import brentq  # slow to import, and seldom needed

        return float(brentq(lambda pd: self.cumulative_pd(pd, years) - cumulative_pd, 0, 1, xtol=1e-14))

    def years(self, one_year_pd: Floats, maturity: Floats) -> TermYears:
        """Maturities must be above 0."""
        dates = np.arange(np.ceil(maturity.max()) + 1)
        if self.curves:
            whole_years = self.curves.hazard_table(one_year_pd, dates)
        else:
            whole_years = cumulative_hazard(one_year_pd)[:, None] * dates
        hazard = np.minimum(whole_years, self._hazard(one_year_pd, maturity)[:, None])
        length = np.clip(maturity[:, None] - dates[:-1], 0, 1)
        weight = np.exp(-hazard[:, :-1] - self.discount_rate * dates[:-1]) * length
        factor = weight.sum(axis=1)
        pd = -np.expm1(-share(np.diff(hazard), length))
        return TermYears(length, pd, weight / factor[:, None], factor)

    def _hazard(self, one_year_pd: Floats, years: Floats) -> Floats:
        if self.curves is None:
            return cumulative_hazard(one_year_pd) * years
        return self.curves.hazard(one_year_pd, years)


def horizon_pd(
    one_year_pd: Floats, parameters: Parameters, tables: ResolvedParameters
) -> tuple[Floats, list[Message]]:
    """PDs over the run's horizon, with what the run should say about them and about its matrix."""
    terms, years = TermStructure.of(parameters, tables), parameters.model.horizon
    if years == 1:
        return one_year_pd.copy(), list(terms.notices) if terms.curves else []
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


def _table_notices(
    table: dict[str, dict[str, float]], scale: dict[str, float], *, beside_matrix: bool
) -> tuple[Message, ...]:
    by_key, notices = {name_key(name): pd for name, pd in scale.items()}, []
    if beside_matrix:
        notices.append(Message("PDs over several years follow the table of cumulative PDs, not the matrix."))
    own = {name: by_key.get(name_key(name), pds["1"]) for name, pds in table.items()}
    if apart := [name for name, pd in own.items() if abs(pd - table[name]["1"]) > _PD_MISMATCH * pd]:
        notices.append(
            Message(
                "The rating scale's PDs differ from the first year of the cumulative PDs ({ratings}). "
                "The scale's hold, and later years follow the table's ratings nearest in PD.",
                ratings=some(apart),
            )
        )
    return tuple(notices)
