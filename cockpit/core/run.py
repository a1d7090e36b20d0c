"""A run: a book and its parameters with everything computed from them. It never changes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np
import pandas as pd
from pydantic import BaseModel

from cockpit.core.book import Book
from cockpit.core.collateral import Pledges, book_pledges, covers_of
from cockpit.core.groups import Groups, groups_of
from cockpit.core.guarantees import GUARANTOR_INDEX, Split, split_by_guarantor
from cockpit.core.loan_arrays import LoanArrays
from cockpit.core.parameters import Parameters
from cockpit.core.resolve import portfolio_of
from cockpit.core.rulebook import Rulebook
from cockpit.core.tables import ResolvedParameters
from cockpit.model.level import Level
from cockpit.model.portfolio import Floats, Indices, Portfolio
from cockpit.model.security import Covers
from cockpit.text import Message

# Added to the resolved loans. Each adds up over loans to the portfolio's figure.
RESULT_COLUMNS = (
    "expected_loss",
    "ul",
    "ul_systematic",
    "ul_unsystematic",
    "ul_standalone",
    "es",
    "irb_rwa",
    "standardised_rwa",
    "regulatory_capital",
)

COVERED = "covered_"  # before the name of a result column: the part of it that is the guarantor's


class MethodResult(BaseModel, frozen=True):
    """The loss distribution by one method."""

    method: str
    levels: tuple[Level, ...]
    exceedance: tuple[float, ...]  # P(L > x) at `Results.loss_grid`
    warning: Message | None = None


class Results(BaseModel, frozen=True):
    """The portfolio's figures, in `tables.currency`. Exposure, EL, VaR and ES include defaulted loans."""

    tables: ResolvedParameters
    loans: int
    clients: int  # counting those in pools
    exposure: float
    expected_loss: float
    defaulted_exposure: float
    defaulted_expected_loss: float
    ul: float
    ul_exact: float
    ul_one_factor: float
    ul_systematic: float
    ul_unsystematic: float
    ul_standalone: float  # the sum over clients
    sector_ul: tuple[float, ...]  # summed systematic ULs, in the order of `tables.sectors`
    factor_ul: tuple[float, ...] | None = None  # the same by the portfolio's factors, if there are regions
    level: Level  # at the run's confidence, by the run's method
    scenario_count: int
    loss_grid: tuple[float, ...]
    methods: tuple[MethodResult, ...]  # the run's own first
    notices: tuple[Message, ...]

    @property
    def risk_capital(self) -> float:
        return self.level.var - self.expected_loss

    @property
    def capital_multiplier(self) -> float:
        return self.risk_capital / self.ul if self.ul else 0.0


@dataclass(frozen=True, eq=False)
class Run:
    id: str  # 12 hexadecimal digits
    created: datetime  # UTC
    version: str
    book: Book
    parameters: Parameters
    loans: pd.DataFrame  # `Resolved.loans` and RESULT_COLUMNS
    results: Results
    scenarios: Mapping[str, np.ndarray]  # the simulation's record; empty for the other methods
    confidences: tuple[float, ...] = ()  # further levels that were asked for
    corrections: tuple[str, ...] = ()  # the names of those in force when it was computed
    added_fields: tuple[str, ...] = ()  # fields of the loan that came after it was stored, and are empty

    @cached_property
    def portfolio(self) -> Portfolio:
        """What the model computes on: the loans of `by_obligor`."""
        if self._split:
            return self.by_obligor.portfolio
        together = self.parameters.model.groups == "together"
        return portfolio_of(self.loans, self.results.tables, self.groups if together else None)

    @cached_property
    def groups(self) -> Groups:
        """The clients' groups, whether or not they default together."""
        return groups_of(self.loans)

    @cached_property
    def client_index(self) -> Indices:
        """By loan, its borrower."""
        return self.loans["client_index"].to_numpy(np.int64)

    @cached_property
    def _split(self) -> Split | None:
        if GUARANTOR_INDEX not in self.loans:
            return None
        split = split_by_guarantor(self.loans, self.results.tables.ratings)
        parts, share = split.parts, self.loans["guaranteed"].to_numpy()[split.loan]
        for name in RESULT_COLUMNS:
            whole = parts[name].to_numpy()
            covered = parts.pop(COVERED + name).to_numpy() if COVERED + name in parts else share * whole
            parts[name] = np.where(split.is_covered, covered, whole - covered)
        return split

    @cached_property
    def _split_run(self) -> "Run | None":
        return replace(self, loans=self._split.parts) if self._split else None

    @property
    def by_obligor(self) -> "Run":
        """The same run, with each guaranteed part a loan to its guarantor. Without guarantees, itself."""
        return self._split_run or self

    @cached_property
    def loan_of_part(self) -> Indices:
        """For each loan of `by_obligor`, the position of the loan that it is a part of."""
        return self._split.loan if self._split else np.arange(len(self.loans))

    def by_loan(self, by_part: Floats) -> Floats:
        """Amounts of the loans of `by_obligor`, summed for the book's own."""
        return self._split.by_loan(by_part) if self._split else by_part

    def part_positions(self) -> Indices:
        """Two rows, by loan: the position in `by_obligor` of its own part, and of its covered part or −1."""
        if self._split:
            return self._split.positions
        return np.array([self.loan_of_part, np.full(len(self.loans), -1)])

    def parts_of(self, position: int) -> tuple[int, int]:
        """A loan's positions in `by_obligor`: that of the borrower's part, and the covered one's or −1."""
        own, covered = self._split.positions[:, position].tolist() if self._split else (position, -1)
        return own, covered

    @cached_property
    def rulebook(self) -> Rulebook:
        return Rulebook(self.parameters, self.results.tables.currency, self.results.tables.ratings)

    @cached_property
    def pledges(self) -> Pledges:
        """The loans' collateral that has a value."""
        return book_pledges(self.loans, self.book.collateral, self.rulebook)

    @cached_property
    def covers(self) -> Covers:
        """Gives the loans' loss on default at any exposure."""
        return covers_of(LoanArrays.of_book(self.loans), self.pledges, self.rulebook)
