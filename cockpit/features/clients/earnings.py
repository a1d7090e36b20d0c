"""What a relationship earns over the term, by the statement of a quote and of the Profitability page."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from cockpit.core.parameters.steering import Band
from cockpit.features.clients.relationship import Relationship
from cockpit.features.profitability.earnings import with_status
from cockpit.features.profitability.loans import priced_loans, statement_of
from cockpit.lazy import lazy
from cockpit.model.pricing import Margins, ratio

_LINES = [each.name for each in fields(Margins) if each.name != "raroc"]
_MEANS = ["mean_balance", "mean_exposure", "mean_capital"]


@dataclass(frozen=True, eq=False)
class RelationshipEarnings:
    """A loan counts only if it performs and has all its rates."""

    relationship: Relationship
    basis: str
    by_loan: pd.DataFrame  # amounts a year, indexed as the relationship's loans; NaN if one does not count

    @lazy
    def left_out(self) -> int:
        return int(self.by_loan["interest"].isna().sum())

    @property
    def has_figures(self) -> bool:
        return self.left_out < len(self.by_loan)

    def total(self, key: str) -> float:
        return float(np.nansum(self.by_loan[key].to_numpy())) if self.has_figures else np.nan

    @lazy
    def margins(self) -> Margins:
        raroc = ratio(self.total("return"), self.total("mean_capital"))
        return Margins(raroc=raroc, **{line: self.total(line) for line in _LINES})

    def light(self, band: Band) -> str:
        """Of the RAROC; empty if no loan counts."""
        exposure = self.relationship.loans["exposure"][self.by_loan["interest"].notna()].sum()
        sums = {"return": self.total("return"), "capital": self.total("mean_capital"), "exposure": exposure}
        return str(
            with_status(self.relationship.view, self.basis, pd.DataFrame([sums]), band)["status"].iat[0]
        )


def earnings_of(relationship: Relationship, basis: str = "") -> RelationshipEarnings:
    """Without a `basis`, on the capital that prices rest on."""
    view, loans = relationship.view, relationship.loans
    basis = basis or view.parameters.pricing.capital_basis
    counts, keys = priced_loans(view)[relationship.positions], [*_LINES, *_MEANS, "return"]
    amounts = np.full((len(loans), len(keys)), np.nan)
    if counts.any():
        statement = statement_of(view, basis, relationship.positions, loans)
        margins, mean = statement.margins(statement.outlook), statement.outlook.mean
        lines = [getattr(margins, line) for line in _LINES]
        columns = [*lines, mean.balance, mean.exposure, mean.capital, margins.margin_one - margins.tax]
        amounts[counts] = np.column_stack(columns)[counts]
    return RelationshipEarnings(relationship, basis, pd.DataFrame(amounts, loans.index, keys))


def with_returns(rows: pd.DataFrame, sums: pd.DataFrame) -> pd.DataFrame:
    """The rows with `raroc` and `economic_profit`, from sums of `by_loan` in the same order."""
    return rows.assign(
        raroc=ratio(sums["return"].to_numpy(), sums["mean_capital"].to_numpy()),
        economic_profit=sums["economic_profit"].to_numpy(),
    )
