"""Capital and profit as functions of the mix, from sums by segment. Amounts are in currency."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from cockpit.model.groups import PairMoments, pairs_of
from cockpit.model.moments import DefaultMoments, share
from cockpit.model.portfolio import Floats, Indices, Portfolio, sum_by


def segment_covariance(portfolio: Portfolio, segment: Indices, size: int) -> Floats:
    """Q, such that the UL of the book with each segment scaled by s is √(sᵀQs).

    Exact, unless a client's loans lie in several segments and differ in how their LGD follows the cycle:
    that client's systematic UL is then taken to first order around today's mix.
    """
    portfolio = portfolio.merged
    clients, owner = DefaultMoments.of(portfolio.pd, portfolio.client_sensitivity), portfolio.client
    loans, whole = portfolio.loan_severity, portfolio.severity
    between = clients.take(owner).systematic_covariance(loans, whole.take(owner))
    systematic = share(between, clients.systematic_ul(whole)[owner])
    factors = portfolio.factors
    factor_ul = sum_by(portfolio.factor[owner] * size + segment, systematic, factors.count * size)
    factor_ul = factor_ul.reshape(-1, size)

    def by_client(values: Floats) -> csr_array:
        return csr_array((values, (owner, segment)), shape=(len(portfolio.pd), size))

    def gram(left: Floats, power: int, right: Floats) -> Floats:
        weight = (clients.within[power] / portfolio.granules)[owner]
        return (by_client(left * weight).T @ by_client(right)).toarray()

    cross = gram(loans.mean, 1, loans.cyclical)
    within = gram(loans.mean, 0, loans.mean) - cross - cross.T + gram(loans.cyclical, 2, loans.cyclical)
    own = sum_by(segment, loans.variance * (portfolio.pd / portfolio.granules)[owner], size)
    mean, cyclical = by_client(loans.mean), by_client(loans.cyclical)
    for first, second in pairs_of(portfolio):
        pairs = PairMoments.between(portfolio, first, second)
        for left, by_mean, by_cyclical in (
            (mean, pairs.mean_mean, pairs.mean_cyclical),
            (cyclical, pairs.cyclical_mean, pairs.cyclical_cyclical),
        ):
            right = mean[second] * by_mean[:, None] + cyclical[second] * by_cyclical[:, None]
            in_groups = (left[first].T @ right).toarray()
            within += in_groups + in_groups.T
    return factor_ul.T @ factors.correlation @ factor_ul + within + np.diag(own)


@dataclass(frozen=True, eq=False)
class Economics:
    """Economic capital is today's multiplier times the UL of the mix."""

    exposure: Floats
    margin: Floats  # after tax and EL, as if no capital were held
    capital_charge: float  # the hurdle rate less the funding that capital saves
    covariance: Floats
    multiplier: float
    # To count regulatory capital instead: a row by segment for each approach, of which the highest binds.
    regulatory: Floats | None = None

    def capitals(self, scale: Floats) -> tuple[Floats, Floats]:
        """The smooth functions whose maximum is the capital, and their gradients."""
        if self.regulatory is not None:
            return self.regulatory @ scale, self.regulatory
        pull, ul = self._pull(scale)
        return np.array([self.multiplier * ul]), self.multiplier * share(pull, ul)[None]

    def capital(self, scale: Floats) -> float:
        """The capital of the mix s: multiplier·√(sᵀQs), or the highest regulatory approach's."""
        return float(self.capitals(scale)[0].max())

    def capital_by_segment(self, scale: Floats) -> Floats:
        """Euler's allocation, s·∂capital/∂s, which adds up to the capital."""
        values, gradients = self.capitals(scale)
        return scale * gradients[values.argmax()]

    def profit(self, scale: Floats) -> float:
        """The mix's economic profit in a year: margin·s − capital charge·capital."""
        return float(self.margin @ scale - self.capital_charge * self.capital(scale))

    def capital_growth(self, scale: Floats) -> tuple[Floats, Floats]:
        """Each segment's economic capital as a multiple of today's, and the Jacobian of that."""
        pull, ul = self._pull(scale)
        slope = share(pull, ul)
        bend = share(self.covariance - np.outer(slope, slope), ul)
        # A segment that carries no capital today has no multiple; its scale stands in.
        carries = self._slope_today > 0
        relative = np.where(carries, share(slope, self._slope_today), 1)
        jacobian = np.diag(relative) + (carries * share(scale, self._slope_today))[:, None] * bend
        return scale * relative, jacobian

    @cached_property
    def _slope_today(self) -> Floats:
        return share(*self._pull(np.ones(len(self.exposure))))

    def _pull(self, scale: Floats) -> tuple[Floats, float]:
        pull = self.covariance @ scale
        return pull, float(np.sqrt(max(float(scale @ pull), 0)))
