"""Expected and unexpected loss in closed form, under the Gaussian copula. Amounts are in currency."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from cockpit.model.groups import group_covariance
from cockpit.model.normal import default_threshold, normal_density
from cockpit.model.portfolio import Floats, Indices, Portfolio, Severity

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def conditional_pd(pd: Floats, sensitivity: Floats, factor: Floats) -> Floats:
    """The PD given the factor: p(x) = Φ((S − w·x)/√(1−w²)). A low factor is a bad year. Arrays broadcast.

    Vasicek (2002), The Distribution of Loan Portfolio Value, Risk.
    """
    return ndtr((default_threshold(pd) - sensitivity * factor) / np.sqrt(1 - sensitivity**2))


def pd_variance(pd: Floats, sensitivity: Floats) -> Floats:
    """Var p(X) = Φ₂(S,S;w²) − p²: the variance of the default rate among very many like clients.

    It is computed as (1/2π)·∫ exp(−S²/(1 + sin θ)) dθ from 0 to arcsin w², which avoids the subtraction.
    Plackett (1954), A Reduction Formula for Normal Multivariate Integrals, Biometrika.
    """
    squared, top = default_threshold(pd) ** 2, np.arcsin(sensitivity**2)
    total = sum(
        weight * np.exp(-squared / (1 + np.sin(top * (node + 1) / 2)))
        for node, weight in zip(_NODES, _WEIGHTS, strict=True)
    )
    return total * top / (4 * np.pi)


@dataclass(frozen=True)
class DefaultMoments:
    """Moments over X of p(X), for each client. Every UL is a quadratic form in them.

    Both forms are bilinear, so a loan's share of its client's variance is form(loan, client).
    """

    pd: Floats
    cycle: Floats  # −E[X·p(X)] = w·φ(S)
    between: Floats  # rows: Var p, Cov(p, X·p), Var(X·p)
    within: Floats  # rows: E[Xᵏ·p·(1−p)] for k = 0, 1, 2

    @classmethod
    def of(cls, pd: Floats, sensitivity: Floats) -> "DefaultMoments":
        """The moments for arrays by client: by Stein's lemma, from the derivatives of Φ₂(S,S;w²) in S."""
        w, threshold = sensitivity, default_threshold(pd)
        density, ratio = normal_density(threshold), np.sqrt((1 - w**2) / (1 + w**2))
        variance = pd_variance(pd, w)
        slope = 2 * density * ndtr(ratio * threshold)
        bend = 2 * ratio * density * normal_density(ratio * threshold) - threshold * slope
        cycle, joint = w * density, variance + pd**2
        unit_within = pd * (1 - pd) - variance
        between = [variance, pd * cycle - w * slope, joint + w**2 * bend - cycle**2]
        within = [unit_within, w * slope - cycle, unit_within - w**2 * (threshold * density + bend)]
        return cls(pd, cycle, np.array(between), np.array(within))

    def take(self, index: Indices) -> "DefaultMoments":
        """The moments of the clients at `index`, which may repeat."""
        return DefaultMoments(
            self.pd[index], self.cycle[index], self.between[:, index], self.within[:, index]
        )

    def expected_loss(self, severity: Severity) -> Floats:
        """EL = A·p + B·w·φ(S). The second term is there because LGDs are high when defaults are many."""
        return severity.mean * self.pd + severity.cyclical * self.cycle

    def systematic_ul(self, severity: Severity) -> Floats:
        """The standard deviation over X of the client's mean loss g(X) = (A − B·X)·p(X), in currency."""
        return np.sqrt(np.maximum(self.systematic_covariance(severity, severity), 0))

    def systematic_covariance(self, part: Severity, whole: Severity) -> Floats:
        """Cov((A₁ − B₁·X)·p(X), (A₂ − B₂·X)·p(X)), for a `part` (1) of a client's `whole` loans (2)."""
        return _form(self.between, part, whole)

    def unsystematic_covariance(self, part: Severity, whole: Severity) -> Floats:
        """The mean over X of the covariance, given X, of the losses on a `part` and on the `whole`.

        With part = whole it is the client's idiosyncratic variance E[((A − B·X)² + V)·p(X) − g(X)²].
        """
        return _form(self.within, part, whole) + part.variance * self.pd


def _form(moments: Floats, part: Severity, whole: Severity) -> Floats:
    cross = part.mean * whole.cyclical + part.cyclical * whole.mean
    return (
        part.mean * whole.mean * moments[0] - cross * moments[1] + part.cyclical * whole.cyclical * moments[2]
    )


@dataclass(frozen=True)
class Moments:
    """The portfolio's moments, and each loan's share of them."""

    # By loan.
    expected_loss: Floats
    ul_standalone: Floats  # its share of its client's standalone UL; for a pool, the sum over its clients
    systematic_contribution: Floats
    unsystematic_contribution: Floats
    # u, the sum of the clients' systematic ULs.
    factor_ul: Floats
    sector_ul: Floats
    # Of the portfolio.
    ul_systematic: float
    ul_unsystematic: float
    ul_unsystematic_one_factor: float  # higher only if a group's members have different factors

    @property
    def ul(self) -> float:
        """UL = √(uᵀρu + Σ unsystematic variances), in currency."""
        return float(np.hypot(self.ul_systematic, self.ul_unsystematic))

    @property
    def ul_one_factor(self) -> float:
        """The UL if all factors moved as one: √((Σu)² + Σ unsystematic variances)."""
        return float(np.hypot(self.factor_ul.sum(), self.ul_unsystematic_one_factor))

    @property
    def contribution(self) -> Floats:
        """Each loan's contribution to the UL, Cov(loan, book)/UL, in currency. They add up to `ul`."""
        return self.systematic_contribution + self.unsystematic_contribution


def portfolio_moments(portfolio: Portfolio) -> Moments:
    """EL and UL of the book, and each loan's share of them, at a cost linear in the loans.

    UL² = uᵀρu + Σ unsystematic variances, where u sums the systematic ULs of a factor's clients. This takes
    clients' mean losses to be correlated as their factors are; `exact_ul` does without that. What groups add
    counts as unsystematic.

    Risk Consulting Group (2023), Credit Analyzer: Technische Dokumentation des Kreditrisikomodells.
    """
    portfolio = portfolio.merged
    clients = DefaultMoments.of(portfolio.pd, portfolio.client_sensitivity)
    owner = portfolio.client
    loans, of_loan, of_client = clients, portfolio.loan_severity, portfolio.severity
    if not np.array_equal(owner, np.arange(len(portfolio.pd))):  # with a loan each, nothing need be copied
        loans, of_client = clients.take(owner), of_client.take(owner)
    between, within = (
        loans.systematic_covariance(of_loan, of_client),
        loans.unsystematic_covariance(of_loan, of_client),
    )
    expected_loss = loans.expected_loss(of_loan)
    del loans, of_client  # a large book is short of memory

    client_systematic = clients.systematic_ul(portfolio.severity)
    client_standalone = np.sqrt(np.maximum(portfolio.by_client(between + within), 0))
    factor_ul = portfolio.by_factor(client_systematic)
    pull = portfolio.factors.pull(factor_ul)
    unsystematic = as_one = within / portfolio.granules[owner]
    if portfolio.group is not None:
        one_factor = replace(
            portfolio,
            correlation=np.ones_like(portfolio.correlation),
            region_correlation=np.ones_like(portfolio.region_correlation),
        )
        unsystematic, as_one = (unsystematic + group_covariance(book) for book in (portfolio, one_factor))
    variances = max(float(factor_ul @ pull), 0.0), max(float(unsystematic.sum()), 0.0)
    ul = np.sqrt(sum(variances))
    systematic = share(between, client_systematic[owner]) * pull[portfolio.factor[owner]]
    return Moments(
        expected_loss=expected_loss,
        ul_standalone=share(between + within, client_standalone[owner]),
        systematic_contribution=share(systematic, ul),
        unsystematic_contribution=share(unsystematic, ul),
        factor_ul=factor_ul,
        sector_ul=portfolio.by_sector(client_systematic),
        ul_systematic=float(np.sqrt(variances[0])),
        ul_unsystematic=float(np.sqrt(variances[1])),
        ul_unsystematic_one_factor=float(np.sqrt(max(float(as_one.sum()), 0.0))),
    )


def conditional_loss(portfolio: Portfolio, factor: float) -> float:
    """The book's mean loss if every factor is x: Σ (A − B·x)·p(x), in currency.

    At x = Φ⁻¹(1 − q) it is the VaR at confidence q of a one-factor book of infinitely small clients. Gordy
    (2003), A Risk-Factor Model Foundation for Ratings-Based Bank Capital Rules.
    """
    pd = conditional_pd(portfolio.pd, portfolio.client_sensitivity, np.array(factor))
    return float((portfolio.severity.mean - portfolio.severity.cyclical * factor) @ pd)


def exact_ul(portfolio: Portfolio, moments: Moments) -> float:
    """The loss's true standard deviation, √(Σₖ hₖᵀ(ρ^∘k)hₖ + Σ unsystematic variances), in currency.

    hₖ holds each factor's k-th normalised Hermite coefficient of (A − B·X)·p(X), and ρ^∘k is ρ raised to the
    power k entry by entry (Mehler's formula).
    """
    w, threshold, severity = portfolio.client_sensitivity, default_threshold(portfolio.pd), portfolio.severity
    # Terms fall like w^(2k).
    terms = int(np.clip(-14 / np.log(max(w.max(initial=0), 0.1)), 2, 5000)) + 2
    hermite_before, hermite = np.zeros_like(w), normal_density(threshold)  # normalised, times φ(S)
    power = w.copy()
    before, current = portfolio.pd, -power * hermite  # coefficients of p(X)
    variance = moments.ul_unsystematic**2
    for k in range(1, terms):
        hermite_before, hermite = (
            hermite,
            (threshold * hermite - np.sqrt(k - 1) * hermite_before) / np.sqrt(k),
        )
        power *= w
        following = -power * hermite / np.sqrt(k + 1)
        times_factor = np.sqrt(k + 1) * following + np.sqrt(k) * before
        sums = portfolio.by_factor(severity.mean * current - severity.cyclical * times_factor)
        variance += portfolio.factors.variance(sums, k)
        before, current = current, following
    return float(np.sqrt(max(variance, 0)))


def share(part: Floats, whole: Floats | float) -> Floats:
    """part / whole, and 0 where there is nothing to share."""
    return np.divide(part, whole, out=np.zeros(np.broadcast(part, whole).shape), where=np.not_equal(whole, 0))
