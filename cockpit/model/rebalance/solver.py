"""Sequential quadratic programming over the scales.

Capital is convex in them and exposure linear, so the optimum is global unless a limit on capital binds.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from cockpit.lazy import lazy
from cockpit.model.portfolio import Floats, Indices
from cockpit.model.rebalance.economics import Economics

# As a share of a limit or of today's capital.
TOLERANCE = 1e-6
_MOST_NEW_LIMITS = 30
_ATTEMPTS = 3


class SolverFailed(RuntimeError):
    """The solver stopped short of a mix that keeps every constraint."""


@dataclass(frozen=True, eq=False)
class Constraints:
    """A limit is a row of what each segment uses of it today, as a share of the limit."""

    lower: Floats
    upper: Floats
    exposure_limits: Floats
    capital_limits: Floats
    keep_exposure: bool = False


class Optimiser:
    """The variables are the scales and a ceiling on capital, in units of today's capital."""

    def __init__(self, economics: Economics, constraints: Constraints) -> None:
        self._economics, self._constraints = economics, constraints
        self._today = np.ones(len(economics.exposure))
        self._unit = economics.capital(self._today) or 1.0
        # Of many client limits few ever bind, so each enters the problem only once a solution breaks it.
        self._watched: Indices = np.zeros(0, dtype=np.int64)

    def limit_use(self, scale: Floats) -> Floats:
        """As shares of the limits: those on exposure, then those on capital."""
        rules, growth = self._constraints, self._economics.capital_growth(scale)[0]
        return np.concatenate([rules.exposure_limits @ scale, rules.capital_limits @ growth])

    @lazy
    def nearest_to_limits(self) -> Floats:
        """A mix within the bounds with the least sum of squared breaches. If it has any, every mix has."""
        rules = self._constraints

        def breaches(scale: Floats) -> tuple[float, Floats]:
            excess = np.maximum(self.limit_use(scale) - 1, 0)
            broken = np.flatnonzero(excess)
            return float(excess @ excess), 2 * excess[broken] @ self._limit_jacobian(scale, broken)

        start = np.clip(self._today, rules.lower, rules.upper)
        return self._minimise(breaches, start, Bounds(rules.lower, rules.upper), [], 1e-15).x

    @lazy
    def least_capital(self) -> Floats:
        """The scales of the permitted mix that needs the least capital."""
        return self._solve(np.append(0 * self._today, 1), np.inf, self.nearest_to_limits)

    @lazy
    def most_profit(self) -> Floats:
        """The scales of the permitted mix with the most economic profit, whatever its capital."""
        candidates = [self._solve(self._loss, np.inf, self.nearest_to_limits)]
        if len(self._constraints.capital_limits):  # these are not convex, so try from the other end too
            with suppress(SolverFailed):
                candidates.append(self._solve(self._loss, np.inf, self.least_capital))
        return max(candidates, key=self._economics.profit)

    def best(self, budget: float) -> Floats:
        """The budget must cover `least_capital`."""
        low, high = (self._economics.capital(mix) for mix in (self.least_capital, self.most_profit))
        if budget >= high:
            return self.most_profit
        if budget <= low + TOLERANCE * self._unit:
            return self.least_capital
        between = self.least_capital + (budget - low) / (high - low) * (self.most_profit - self.least_capital)
        return self._solve(self._loss, budget / self._unit, between)

    def frontier(self, points: int) -> list[Floats]:
        """From the least capital to where more of it earns nothing; closer where the curve is steep."""
        low, high = (self._economics.capital(mix) for mix in (self.least_capital, self.most_profit))
        if high - low <= TOLERANCE * self._unit:
            return [self.most_profit]
        return [self.best(budget) for budget in low + (high - low) * np.linspace(0, 1, points) ** 1.5]

    @lazy
    def _loss(self) -> Floats:
        """Minus the profit. Capital always costs a little, or nothing would hold its ceiling down."""
        charge = max(self._economics.capital_charge, 1e-6) * self._unit
        weights = np.append(-self._economics.margin, charge)
        return 10 * weights / np.abs(weights).max()

    def _limit_jacobian(self, scale: Floats, rows: Indices) -> Floats:
        rules, count = self._constraints, len(self._constraints.exposure_limits)
        on_capital = rules.capital_limits[rows[rows >= count] - count]
        growth_jacobian = self._economics.capital_growth(scale)[1]
        return np.vstack([rules.exposure_limits[rows[rows < count]], on_capital @ growth_jacobian])

    def _solve(self, weights: Floats, budget: float, start: Floats) -> Floats:
        rules, economics = self._constraints, self._economics

        def objective(x: Floats) -> tuple[float, Floats]:
            return float(weights @ x), weights

        def slack(x: Floats) -> Floats:
            ceiling = x[-1] - economics.capitals(x[:-1])[0] / self._unit
            return np.concatenate([ceiling, 1 - self.limit_use(x[:-1])[self._watched]])

        def slack_jacobian(x: Floats) -> Floats:
            ceiling = economics.capitals(x[:-1])[1] / self._unit
            by_scale = -np.vstack([ceiling, self._limit_jacobian(x[:-1], self._watched)])
            return np.column_stack([by_scale, np.arange(len(by_scale)) < len(ceiling)])

        bounds = Bounds(np.append(rules.lower, 0), np.append(rules.upper, budget))
        first = np.append(start, min(economics.capital(start) / self._unit, budget))
        while True:
            inequality = {"type": "ineq", "fun": slack, "jac": slack_jacobian}
            result = self._minimise(objective, first, bounds, [inequality], 1e-9)
            scale = np.clip(result.x[:-1], rules.lower, rules.upper)
            excess = self.limit_use(scale) - 1
            excess[self._watched] = 0
            broken = np.flatnonzero(excess > TOLERANCE / 100)
            if not len(broken):
                break
            self._watched = np.union1d(self._watched, broken[np.argsort(-excess[broken])[:_MOST_NEW_LIMITS]])
        # Status 8 is a line search that rounding stops at the optimum.
        if result.status not in (0, 8) or slack(result.x).min() < -10 * TOLERANCE:
            raise SolverFailed(result.message)
        return scale

    def _minimise(
        self,
        objective: Callable[[Floats], tuple[float, Floats]],
        start: Floats,
        bounds: Bounds,
        constraints: list[dict[str, Any]],
        precision: float,
    ) -> Any:
        rules, exposure = self._constraints, self._economics.exposure
        if rules.keep_exposure and (rules.lower < rules.upper).any():
            shares = np.zeros(len(start))
            shares[: len(exposure)] = exposure / exposure.sum()
            constraints = [
                *constraints,
                {"type": "eq", "fun": lambda x: shares @ x - 1, "jac": lambda _: shares},
            ]
        # Starting again near where it stalled gives the solver a fresh estimate of the curvature.
        for _ in range(_ATTEMPTS):
            result = minimize(
                objective,
                start,
                jac=True,
                method="SLSQP",
                bounds=bounds,
                constraints=constraints,
                options={"ftol": precision, "maxiter": 150},
            )
            if result.success:
                break
            start = (start + 9 * np.clip(result.x, bounds.lb, bounds.ub)) / 10
        return result
