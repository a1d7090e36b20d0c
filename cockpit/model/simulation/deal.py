"""A deal's own effect on ES and VaR, from a run's stored scenarios.

The client's own loss is taken out of each scenario, and the scenario is split in two: the client defaults,
with probability p(x), or it does not. That is done with and without the deal, on the same scenarios, so the
difference carries almost none of their noise.

The losses of the client's group are taken out too. The scenario is then split by the group's uniform U, at
each member's p(x).
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from cockpit.model.portfolio import Floats, Portfolio
from cockpit.model.simulation.compiled import inlined, kernel
from cockpit.model.simulation.default_mode import groups_in, split_key
from cockpit.model.simulation.large_groups import known_defaults
from cockpit.model.simulation.lgd import Lgd, add_client_losses, lgd_of, loan_loss
from cockpit.model.simulation.normal import conditional_pds
from cockpit.model.simulation.scenarios import Scenarios, probabilities
from cockpit.model.simulation.settings import Settings

_MOST_SCENARIOS = 2**18  # of a run with importance sampling; its first ones are a run of their own
_BINS = 2048
# The change in VaR is a mean over tail probabilities this close, relatively, to the run's. A small deal
# lifts few scenarios past VaR, and needs the wide window. A large one may make VaR jump: it gets the narrow.
_NARROW_WINDOW, _WIDE_WINDOW = 0.002, 0.2
_MOST_STEPS = 8  # a larger group's members are taken in this many classes by PD
_JITTER = 1e-8  # makes a singular matrix of correlations invertible


@dataclass(frozen=True)
class Effect:
    """ES and VaR with the deal less those without it, in currency. Both include its expected loss."""

    es: float
    var: float


class _RankedScenarios(NamedTuple):
    """Scenarios, the worst first."""

    loss: Floats
    weight: Floats
    scale: np.ndarray
    lgd_draw: Floats  # for the deal's LGD, used with both signs


class _Client(NamedTuple):
    """The client before the deal, by scenario."""

    others: Floats  # the loss of all clients outside its group
    pd: np.ndarray
    cost: Floats  # its loss on default
    reach: float  # the most by which its default and its group's can add to a scenario's loss
    # By scenario and step, ascending: the rest of the group loses `group_cost` while U is below `group_pd`.
    group_pd: np.ndarray
    group_cost: Floats


class DealEffect:
    """Measures deals against one run's scenarios.

    Build it once for a run, with that run's settings. A call then costs the same on any size of book.
    `region_correlation` extends the book's by regions that only deals are in.
    """

    def __init__(
        self,
        scenarios: Scenarios,
        portfolio: Portfolio,
        settings: Settings,
        region_correlation: Floats | None = None,
    ) -> None:
        count = (
            min(scenarios.count, _MOST_SCENARIOS) if settings.sampling == "importance" else scenarios.count
        )
        self._scenarios = Scenarios(
            scenarios.loss[:count],
            probabilities(scenarios.weight[:count] * scenarios.count),
            scenarios.factors[:, :count],
            scenarios.scale[:count],
            scenarios.details,
        )
        order = self._scenarios.order
        self._record = _RankedScenarios(
            self._scenarios.loss[order],
            self._scenarios.weight[order],
            self._scenarios.scale[order],
            np.random.default_rng(settings.seed).standard_normal(count),
        )
        self._portfolio, self._settings, self._lgd = portfolio, settings, lgd_of(portfolio, settings)
        self._groups = groups_in(portfolio, settings, scenarios)
        self._regions = portfolio.region_correlation if region_correlation is None else region_correlation
        no_steps = np.zeros((count, 0), np.float32), np.zeros((count, 0))
        self._new_client = _Client(
            self._record.loss, np.zeros(count, np.float32), np.zeros(count), 0.0, *no_steps
        )
        self._before = lru_cache(maxsize=8)(self._client_in_group)
        self._factor = lru_cache(maxsize=32)(self._factor_in)

    def of(
        self,
        *,
        sector: int,
        pd: float,
        exposure: float,
        lgd: float,
        lgd_volatility: float = 0.0,
        lgd_sensitivity: float = 0.0,
        region: int = 0,
        client: int | None = None,
        instead_of: int | None = None,
        relative: int | None = None,
    ) -> Effect:
        """What this deal adds to ES and VaR, at the run's confidence. `pd` is over the run's horizon.

        With `client`, the deal is a further loan, and `sector` and `pd` hold for all the client's loans.

        `instead_of` is the index of one of that client's loans. It is then left out of the book on both
        sides, so that the deal takes its place. A pool counts as a new client, and is not left out.

        `relative` is a client of the book whose group the deal's client joins, on both sides.
        """
        book, rest = self._portfolio, 1 - self._settings.confidence
        if client is not None and book.granules[client] > 1:
            client = None
        if exposure == 0 and (client is None or (pd == book.pd[client] and sector == book.sector[client])):
            return Effect(0.0, 0.0)
        terms = np.array([[exposure], [lgd], [lgd_volatility], [lgd_sensitivity]], float)
        deal = self._one_client(sector, pd, terms)
        before = self._before(client, instead_of, client if relative is None else relative)
        reach = before.reach + exposure * (max(lgd, 1) + 8 * lgd_volatility)

        quantile = self._scenarios.loss_exceeded_with
        size = exposure * lgd if client is None or pd == book.pd[client] else reach
        spread = quantile((1 - _WIDE_WINDOW) * rest) - quantile((1 + _WIDE_WINDOW) * rest)
        window = min(max(0.01 * spread / size, _NARROW_WINDOW), _WIDE_WINDOW) if size > 0 else _WIDE_WINDOW
        tails = rest * np.array([1 - window, 1, 1 + window])
        low, high = quantile(2 * rest), quantile(0.2 * rest)
        # Bins are laid closely around VaR, and widely only if the deal moves it far.
        for margin in (1e-9 * (abs(high) + reach), before.reach + reach):
            bins = np.zeros((2, _BINS + 2, 2))
            start, width = low - margin, (high - low + 2 * margin) / _BINS or 1.0
            count = int(self._scenarios.count_above(start - reach))
            x, after = self._factor(int(sector), int(region)), np.empty(count, np.float32)
            conditional_pds(deal.threshold[0], deal.loading[0], x, self._record.scale, after)
            _split(self._record, before, deal, x, after, start, width, bins)
            if (bins[:, 0, 0] <= tails[0]).all() and (bins[:, :-1, 0].sum(axis=1) >= tails[2]).all():
                break
        change = _tail_integrals(bins[1], tails) - _tail_integrals(bins[0], tails)
        return Effect(es=float(change[1] / rest), var=float((change[2] - change[0]) / (tails[2] - tails[0])))

    def _factor_in(self, sector: int, region: int) -> np.ndarray:
        """By ranked scenario. A factor that the book lacks is drawn given those that it has."""
        factors, scenarios = self._portfolio.factors, self._scenarios
        if len(own := np.flatnonzero((factors.sector == sector) & (factors.region == region))):
            return scenarios.factors[own[0]][scenarios.order]
        correlation = (
            factors.sector_correlation[sector, factors.sector] * self._regions[region, factors.region]
        )
        slopes = cho_solve(self._cholesky, correlation)
        rest = np.sqrt(max(1 - slopes @ correlation, 0.0))
        noise = np.random.default_rng([self._settings.seed, sector, region]).standard_normal(scenarios.count)
        return (slopes.astype(np.float32) @ scenarios.factors + rest * noise).astype(np.float32)[
            scenarios.order
        ]

    @cached_property
    def _cholesky(self) -> tuple[Floats, bool]:
        factors = self._portfolio.factors
        return cho_factor(factors.correlation + _JITTER * np.eye(factors.count))

    def _client_in_group(self, client: int | None, left_out: int | None, relative: int | None) -> _Client:
        book = self._portfolio
        before = self._new_client if client is None else self._existing_client(client, left_out)
        members = np.zeros(0, np.int64) if relative is None else book.group_of(relative)
        members = members[(members != client) & (book.pd[members] > 0) & (book.pd[members] < 1)]
        if not len(members):
            return before
        classes = np.array_split(
            members[np.argsort(book.pd[members], kind="stable")], min(len(members), _MOST_STEPS)
        )
        others = before.others.copy()
        pd, cost = np.zeros((2, len(others), len(classes)))
        for step, alike in enumerate(classes):
            stakes = np.abs(book.severity.mean[alike]) + 1e-300
            for member, stake in zip(alike.tolist(), stakes / stakes.sum(), strict=True):
                own = self._existing_client(member, None)
                others += own.others - self._record.loss
                pd[:, step] += stake * own.pd
                cost[:, step] += own.cost
        order = np.argsort(pd, axis=1)
        pd, cost = np.take_along_axis(pd, order, axis=1), np.take_along_axis(cost, order, axis=1)
        return before._replace(
            others=others,
            reach=before.reach + float(np.abs(cost).sum(axis=1).max()),
            group_pd=pd.astype(np.float32),
            group_cost=np.ascontiguousarray(np.cumsum(cost[:, ::-1], axis=1)[:, ::-1]),
        )

    def _existing_client(self, client: int, left_out: int | None) -> _Client:
        scenarios, lgd, order = self._scenarios, self._lgd, self._scenarios.order
        x = np.array(scenarios.factors[self._portfolio.factor[client]])

        def cost_of(loans: Lgd, owner: int) -> Floats:
            cost = np.zeros(scenarios.count)
            add_client_losses(loans, owner, 0, np.arange(scenarios.count), x, scenarios.scale, cost)
            return cost[order]

        whole = cost_of(lgd, client)
        cost = whole if left_out is None else cost_of(self._other_loans(client, left_out), 0)
        pd = np.empty(scenarios.count, np.float32)
        conditional_pds(lgd.threshold[client], lgd.loading[client], x[order], self._record.scale, pd)
        known = known_defaults(self._groups, lgd, scenarios, client)
        # A small client's defaults are not recorded. Its mean loss stands in for them.
        others = self._record.loss - (pd if known is None else known[order]) * whole
        reach = max(np.abs(cost).max(), np.abs(whole).max())
        return self._new_client._replace(others=others, pd=pd, cost=cost, reach=float(reach))

    def _other_loans(self, client: int, left_out: int) -> Lgd:
        book, loans = self._portfolio, np.arange(*self._lgd.first_loan[client : client + 2])
        if left_out not in loans:
            raise ValueError(f"Loan {left_out} is not one of client {client}")
        terms = book.lgd[loans], book.lgd_volatility[loans], book.lgd_sensitivity[loans]
        exposure = np.where(loans == left_out, 0.0, book.exposure[loans])
        others = self._one_client(book.sector[client], book.pd[client], np.array([exposure, *terms]))
        # Under the book's key these loans would repeat the LGD draws of its first client.
        return others._replace(key=split_key(others.key)[0])

    def _one_client(self, sector: int, pd: float, terms: Floats) -> Lgd:
        """The rows of `terms` are its loans' exposure, LGD, volatility and sensitivity."""
        exposure, lgd, volatility, sensitivity = terms
        alone = Portfolio(
            np.zeros(len(exposure), np.int64),
            exposure,
            lgd,
            volatility,
            sensitivity,
            np.zeros(1, np.int64),
            np.array([pd], float),
            np.ones(1),
            self._portfolio.sensitivity[[sector]],
            np.eye(1),
        )
        return lgd_of(alone, self._settings)


def _tail_integrals(bins: Floats, tails: Floats) -> Floats:
    """For each tail probability, Σ probability·loss over the worst scenarios that make it up."""
    mass, moment = np.cumsum(bins[:, 0]), np.cumsum(bins[:, 1])
    return np.interp(tails, np.append(0, mass), np.append(0, moment))


@kernel
def _split(
    record: _RankedScenarios,
    before: _Client,
    deal: Lgd,
    factor: np.ndarray,
    pd: np.ndarray,
    start: float,
    width: float,
    bins: Floats,
) -> None:
    """Sorts the parts of each scenario into bins, the worst first: without the deal, and with it."""
    without, with_deal, per_width = bins[0], bins[1], 1 / width
    steps = before.group_pd.shape[1]
    for scenario in range(len(pd)):
        x, scale = np.float64(factor[scenario]), np.float64(record.scale[scenario])
        weight, old, new = record.weight[scenario], np.float64(before.pd[scenario]), np.float64(pd[scenario])
        lower = loan_loss(deal, 0, 0, x, scale, -record.lgd_draw[scenario])
        higher = loan_loss(deal, 0, 0, x, scale, record.lgd_draw[scenario])
        low = 0.0
        for step in range(steps + 1):  # U lies between `low` and `high`
            high = np.float64(before.group_pd[scenario, step]) if step < steps else 1.0
            survived = (
                before.others[scenario] - start + (before.group_cost[scenario, step] if step < steps else 0.0)
            )
            defaulted = survived + before.cost[scenario]
            old_part, new_part = min(max(old, low), high) - low, min(max(new, low), high) - low
            _add(without, survived, per_width, weight * (high - low - old_part))
            _add(with_deal, survived, per_width, weight * (high - low - new_part))
            if old_part > 0:
                _add(without, defaulted, per_width, weight * old_part)
            if new_part > 0:
                _add(with_deal, defaulted + lower, per_width, weight * new_part / 2)
                _add(with_deal, defaulted + higher, per_width, weight * new_part / 2)
            low = high


@inlined
def _add(bins: Floats, loss: float, per_width: float, probability: float) -> None:
    """The first and the last bin are open-ended."""
    place = np.uint32(min(max(_BINS + 1 - loss * per_width, 0.0), _BINS + 1.0))
    bins[place, 0] += probability
    bins[place, 1] += probability * loss
