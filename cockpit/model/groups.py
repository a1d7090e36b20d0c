"""Groups that default together: members share their idiosyncratic risk Z, and each keeps its PD and factor.

Given the factors, one uniform U = Φ(Z) then decides for the whole group: member i defaults if U < pᵢ(x).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, owens_t

from cockpit.model.normal import default_threshold, normal_density
from cockpit.model.portfolio import Floats, Indices, Portfolio, Severity

# Stand-ins for 0 where the formulas divide, though their limits are finite.
_LEAST_THRESHOLD, _LEAST_GAP = 1e-100, 1e-30


@dataclass(frozen=True)
class PairMoments:
    """What sharing Z adds to the covariance of two clients' losses, for each of some pairs.

    It is Aᵢ·Aⱼ·`mean_mean` + Aᵢ·Bⱼ·`mean_cyclical` + Bᵢ·Aⱼ·`cyclical_mean` + Bᵢ·Bⱼ·`cyclical_cyclical`.
    """

    mean_mean: Floats
    mean_cyclical: Floats
    cyclical_mean: Floats
    cyclical_cyclical: Floats

    @classmethod
    def of(cls, pd: Floats, w: Floats, other_pd: Floats, other_w: Floats, rho: Floats) -> "PairMoments":
        """For clients whose factors correlate by `rho`. Arrays broadcast.

        Their assets correlate by wᵢ·wⱼ·ρ if they stand alone, and by √(1−wᵢ²)·√(1−wⱼ²) more in a group.
        """
        thresholds = (np.where(p == 0.5, _LEAST_THRESHOLD, default_threshold(p)) for p in (pd, other_pd))
        own, other = thresholds
        # 1 less the assets' correlation, written so that it is exactly 0 for like clients.
        together = w * other_w * (1 - rho) + 2 * np.sin((np.arcsin(w) - np.arcsin(other_w)) / 2) ** 2
        joint, apart = (
            _joint_default(own, w, other, other_w, rho, gap) for gap in (together, 1 - w * other_w * rho)
        )
        return cls(*(joint - apart))

    @classmethod
    def between(cls, portfolio: Portfolio, first: Indices, second: Indices) -> "PairMoments":
        """For the pairs of a portfolio's clients at these positions."""
        pd, w, factor = portfolio.pd, portfolio.client_sensitivity, portfolio.factor
        rho = portfolio.factors.between(factor[first], factor[second])
        return cls.of(pd[first], w[first], pd[second], w[second], rho)

    @property
    def swapped(self) -> "PairMoments":
        """The same pairs, seen from their second clients."""
        return PairMoments(self.mean_mean, self.cyclical_mean, self.mean_cyclical, self.cyclical_cyclical)

    def slopes(self, other: Severity) -> Floats:
        """Two rows: the covariance with the second client, for each unit of the first's A and of its B."""
        return np.array(
            [
                other.mean * self.mean_mean + other.cyclical * self.mean_cyclical,
                other.mean * self.cyclical_mean + other.cyclical * self.cyclical_cyclical,
            ]
        )


def _joint_default(h: Floats, w: Floats, k: Floats, v: Floats, rho: Floats, gap: Floats) -> Floats:
    """Rows: the means of 1, −Xⱼ, −Xᵢ and Xᵢ·Xⱼ over both defaults, if the assets correlate by r = 1 − gap.

    Thresholds are h and k, and sensitivities w and v. By Stein's lemma the means are derivatives of
    F = Φ₂(h, k; r). F is from Owen (1956), Tables for Computing Bivariate Normal Probabilities.
    """
    gap = np.maximum(gap, _LEAST_GAP)
    root = np.sqrt(gap * (2 - gap))
    k_given_h, h_given_k = (k - h + gap * h) / root, (h - k + gap * k) / root
    both = (ndtr(h) + ndtr(k) - (h * k < 0)) / 2 - owens_t(h, k_given_h / h) - owens_t(k, h_given_k / k)
    by_h, by_k = normal_density(h) * ndtr(k_given_h), normal_density(k) * ndtr(h_given_k)
    density = normal_density(h) * normal_density(k_given_h) / root
    # w·v·(1 + ρ²) − r·ρ·(w² + v²), in a form that vanishes with the gap, where the density has a pole.
    weight = w * v * (1 - rho) ** 2 - rho * (w - v) ** 2 + gap * rho * (w * w + v * v)
    product = rho * (both - w * w * h * by_h - v * v * k * by_k) + weight * density
    return np.array([both, w * rho * by_h + v * by_k, w * by_h + v * rho * by_k, product])


def pairs_of(portfolio: Portfolio) -> Iterator[tuple[Indices, Indices]]:
    """Every pair of members of a group, once. No client is twice on one side of a batch."""
    members = np.flatnonzero(portfolio.in_group)
    members = members[np.argsort(portfolio.head[members], kind="stable")]
    head, first = np.append(portfolio.head[members], -1), np.arange(len(members))
    for distance in range(1, len(members)):
        first = first[head[first + distance] == head[first]]
        if not len(first):
            return
        yield members[first], members[first + distance]


def group_covariance(portfolio: Portfolio) -> Floats:
    """By loan, what sharing Z adds to its covariance with the other members of its group, in currency².

    The sum is what groups add to the book's variance: each of two members bears one of their two shares.
    """
    slopes, severity = np.zeros((2, len(portfolio.pd))), portfolio.severity
    for first, second in pairs_of(portfolio):
        pairs = PairMoments.between(portfolio, first, second)
        slopes[:, first] += pairs.slopes(severity.take(second))
        slopes[:, second] += pairs.swapped.slopes(severity.take(first))
    loans, owner = portfolio.loan_severity, portfolio.client
    return loans.mean * slopes[0, owner] + loans.cyclical * slopes[1, owner]


def accompanying_loss(portfolio: Portfolio, pd: Floats, cost: Floats) -> Floats:
    """By client, how much more the rest of its group loses if it defaults than if it does not.

    `pd` is given the factors, and `cost` is the loss on default. With the client's PD p, another member's
    default is likelier by q/p if its PD q is the lower, and else by (1 − q)/(1 − p).
    """
    result, members = np.zeros(len(pd)), np.flatnonzero(portfolio.in_group)
    if not len(members):
        return result
    members = members[np.lexsort((pd[members], portfolio.head[members]))]
    head, p, cost = portfolio.head[members], np.clip(pd[members], 1e-9, 1 - 1e-9), cost[members]
    start, end = np.searchsorted(head, head), np.searchsorted(head, head, "right")
    defaulting, surviving = (np.append(0, np.cumsum(cost * chance)) for chance in (p, 1 - p))
    stronger, weaker = defaulting[:-1] - defaulting[start], surviving[end] - surviving[1:]
    result[members] = np.maximum(stronger / p + weaker / (1 - p), 0)
    return result
