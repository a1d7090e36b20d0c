"""The Tier 1 ratio: today, along a plan's years, and why it moves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from cockpit.features.limits.ledger import AMBER_FROM
from cockpit.features.regulatory.tables import regulatory_summary
from cockpit.features.stress.plan import CapitalPlan, PlanYear
from cockpit.store import Store
from cockpit.text import t
from cockpit.workspace.policy import current_policy
from cockpit.workspace.view import RunView


@dataclass(frozen=True)
class CapitalPosition:
    """The whole bank's, today. Without a Tier 1, that and every ratio are NaN."""

    view: RunView
    tier1: float

    @classmethod
    def of(cls, view: RunView, store: Store | None = None) -> "CapitalPosition":
        """With a store, a Tier 1 that was saved on the Limits page replaces the run's."""
        tier1 = current_policy(store, view.whole).tier1 if store else view.parameters.regulatory.tier1
        return cls(view.whole, tier1 or math.nan)

    @property
    def has_tier1(self) -> bool:
        return not math.isnan(self.tier1)

    @property
    def rwa(self) -> float:
        """For credit risk, after the output floor."""
        return regulatory_summary(self.view).rwa

    @property
    def requirement(self) -> float:
        return self.view.parameters.regulatory.tier1_requirement

    @property
    def ratio(self) -> float:
        return self.ratio_of(self.tier1, self.rwa)

    @property
    def has_ratio(self) -> bool:
        return not math.isnan(self.ratio)

    def ratio_of(self, tier1: float, credit_rwa: float) -> float:
        total = credit_rwa + self.view.parameters.regulatory.other_rwa
        return tier1 / total if total > 0 else math.nan

    def light(self, ratio: float) -> str:
        """Amber once the requirement takes as much of the ratio as makes a limit amber."""
        if math.isnan(ratio):
            return ""
        return (
            "red"
            if ratio < self.requirement
            else "amber"
            if AMBER_FROM * ratio <= self.requirement
            else "green"
        )

    @property
    def against_requirement(self) -> str:
        return t("against a requirement of {requirement:level}", requirement=self.requirement)

    @property
    def composition(self) -> str:
        amounts = {"tier1": self.tier1, "rwa": self.rwa, "other": self.view.parameters.regulatory.other_rwa}
        texts = {name: self.view.money(amount) for name, amount in amounts.items()}
        if amounts["other"]:
            return t("{tier1} over credit RWA of {rwa} and other RWA of {other}.", **texts)
        return t("{tier1} over credit RWA of {rwa} alone.", tier1=texts["tier1"], rwa=texts["rwa"])

    def path(self, years: Sequence[PlanYear]) -> pd.DataFrame:
        """A row for today, then one for each year's end. `paid_out` is tax and payout."""
        parameters, tier1 = self.view.parameters, self.tier1
        kept = (1 - parameters.pricing.tax_rate) * (1 - parameters.plan.payout)
        rows = [{"tier1": tier1, "rwa": self.rwa, "ratio": self.ratio}]
        for year in years:
            earnings = parameters.plan.earnings - year.funding_cost
            paid_out = (1 - kept) * max(earnings - year.loss, 0)
            tier1 += earnings - year.loss - paid_out
            flows = {"earnings": earnings, "loss": year.loss, "paid_out": paid_out}
            rows.append(flows | {"tier1": tier1, "rwa": year.rwa, "ratio": self.ratio_of(tier1, year.rwa)})
        return pd.DataFrame(rows)

    def lowest(self, years: Sequence[PlanYear]) -> dict[str, float]:
        """The end of the `year` with the lowest ratio, or else the most RWA, and the `loss` until then."""
        ends = self.path(years).iloc[1:]
        year = int(ends["ratio"].idxmin() if ends["ratio"].notna().any() else ends["rwa"].idxmax())
        figures = {key: float(ends[key][year]) for key in ("tier1", "rwa", "ratio")}
        return figures | {"year": year, "loss": float(ends["loss"].head(year).sum())}

    def split(self, plan: CapitalPlan, years: Sequence[PlanYear]) -> dict[str, float]:
        """The changes that lead from today's ratio to the lowest one, each made after those before it."""
        end = self.lowest(years)
        without_growth = end["rwa"] / (1 + self.view.parameters.plan.growth) ** end["year"]
        levels = {
            "corrections": self.ratio_of(self.tier1, plan.rwa),
            "losses": self.ratio_of(self.tier1 - end["loss"], plan.rwa),
            "earnings": self.ratio_of(end["tier1"], plan.rwa),
            "migration": self.ratio_of(end["tier1"], without_growth),
            "growth": end["ratio"],
        }
        before = [self.ratio, *levels.values()]
        steps = {name: level - last for (name, level), last in zip(levels.items(), before, strict=False)}
        if math.isclose(plan.rwa, self.rwa, rel_tol=1e-9):
            del steps["corrections"]
        return steps
