"""A stress test applied to a run: the portfolio that results, and the factors that it fixes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cockpit.core.collateral import COVER, covers_of
from cockpit.core.loan_arrays import LoanArrays, Mask
from cockpit.core.rules import nearest_rating
from cockpit.core.run import Run
from cockpit.core.stress import Shock, StressTest, StressYear
from cockpit.core.tables import unknown_name
from cockpit.core.term_structure import horizon_pd
from cockpit.errors import Fault, InputError
from cockpit.features.stress.economy import Economy, FixedFactors, fixed_factors
from cockpit.features.stress.macro import macro_factors, variable_named
from cockpit.features.stress.parts import shocked_loans
from cockpit.model.correlation import is_valid, nearest_correlation
from cockpit.model.portfolio import Floats, Indices, Portfolio
from cockpit.model.simulation.copula import FactorLaw
from cockpit.text import Message
from cockpit.workspace.view import RunView

HIGHEST_SENSITIVITY = 0.99


@dataclass(frozen=True, eq=False)
class Stressed:
    """Loans and clients keep their positions. A sector with several sensitivities is split in `portfolio`."""

    portfolio: Portfolio
    fixed_portfolio: Portfolio  # the one to use with the fixed factors
    fixed: FixedFactors  # by the portfolio's sectors
    law: FactorLaw  # of the run's factors, given those that are fixed
    changed: bool  # False if the portfolio is the run's
    notices: tuple[Message, ...]


def apply_test(view: RunView, test: StressTest) -> Stressed:
    """Its first year. Raises InputError with all that it names and the book lacks."""
    return ShockedBook(view, test.each_year[0]).stressed()


def shocked_years(view: RunView, test: StressTest) -> list["ShockedBook"]:
    """Raises InputError with all that any year names and the book lacks."""
    books: list[ShockedBook] = []
    faults: list[Fault] = []
    for number, year in enumerate(test.each_year, 1):
        with _collecting(faults, f"years.{number}" if test.years else ""):
            books.append(ShockedBook(view, year, books[-1].collateral if books else None))
    if faults:
        raise InputError(faults)
    return books


@contextmanager
def _collecting(faults: list[Fault], place: str = "", *, instead: bool = False) -> Iterator[None]:
    """Notes the block's faults, with `place` before their own fields or instead of them."""
    try:
        yield
    except InputError as error:
        for fault in error.faults:
            field = place if instead else ".".join(filter(None, (place, fault.field)))
            faults.append(fault.model_copy(update={"field": field}))


@dataclass(frozen=True)
class CollateralValues:
    """What moves them lasts beyond its year."""

    values: Floats  # by pledge
    ltv: Floats  # by loan, where it has its own
    lgd_rise: Floats | float = 0.0  # by loan of the portfolio
    has_moved: bool = False

    @classmethod
    def of(cls, run: Run) -> "CollateralValues":
        return cls(run.pledges.value, LoanArrays.of_book(run.loans).numbers("ltv"))


class ShockedBook:
    """The run's arrays in one year of a test. `pd` is by client and for one year.

    A plan, whose clients have left today's ratings, takes what changed `pd` instead: `notches`,
    `pd_multiplier`, `defaults`, and the `drag` of a group's default on the PD.
    """

    def __init__(self, view: RunView, year: StressYear, collateral: CollateralValues | None = None) -> None:
        self.whole_loans, self.view, self.base = view.run, view.by_obligor, view.run.portfolio
        self.collateral = collateral or CollateralValues.of(view.run)
        loans, first_loan = self.view.run.loans, self.view.first_loan
        self.base_pd = loans["pd"].to_numpy()[first_loan]
        self.pd, self.lgd = self.base_pd.copy(), self.base.lgd + self.collateral.lgd_rise
        self.sensitivity, self.correlation = self.base.client_sensitivity.copy(), self.base.correlation.copy()
        self.rating = loans["rating"].take(first_loan)
        self.notches, self.defaults = np.zeros(len(self.pd), np.int64), np.zeros(len(self.pd), bool)
        self.pd_multiplier, self.drag = np.ones(len(self.pd)), np.ones(len(self.pd))
        self.notices: list[Message] = []

        faults: list[Fault] = []
        macro = None
        with _collecting(faults):
            macro = macro_factors(view, year.macro) if year.macro else None
        for name, value in year.macro.items() if macro else ():
            if (variable := variable_named(view, name)) and variable.collateral:
                with _collecting(faults, f"macro.{name}"):
                    self._move_collateral(np.ones(len(self.lgd), bool), variable.collateral, 1 + value)
        for number, shock in enumerate(year.shocks, 1):
            with _collecting(faults, f"shocks.{number}", instead=True):
                self._apply(shock)
        with _collecting(faults):
            fixed = fixed_factors(view, year)
        if faults:
            raise InputError(faults)
        self._repair_correlation()
        self.economy = Economy.of(self.base, self.correlation, fixed, macro)
        self.notices += self.economy.notices

    def _apply(self, shock: Shock) -> None:
        loans = shocked_loans(self.view, shock, self.notices)
        clients = self.base.by_client(loans.astype(float)) > 0
        performing = clients & (self.pd < 1)
        if shock.downgrade:
            self._downgrade(performing, shock.downgrade)
        self.pd[performing] = np.minimum(self.pd[performing] * shock.pd_multiplier, 1)
        self.pd_multiplier[performing] *= shock.pd_multiplier
        if shock.default:
            self._drag_groups(performing)
            self.pd[clients], self.defaults[clients] = 1.0, True
        elif certain := int((self.pd[performing] >= 1).sum()):
            self.notices.append(Message("{n:count} PDs reach 100%: those clients default.", n=certain))
        if shock.collateral_cut:
            self._move_collateral(loans, shock.collateral_kinds, 1 - shock.collateral_cut)
        if shock.lgd_addon:
            self.lgd[loans] = self._added(self.lgd[loans], shock.lgd_addon, 1.0, "LGD")
        if shock.sensitivity_addon:
            self.sensitivity[clients] = self._added(
                self.sensitivity[clients],
                shock.sensitivity_addon,
                HIGHEST_SENSITIVITY,
                Message("Sensitivity"),
            )
        if shock.correlation_addon:
            self._correlate(np.unique(self.base.sector[clients]), shock.correlation_addon)

    def _drag_groups(self, defaulting: Mask) -> None:
        """Where groups default together, a default at the PD p takes a fellow member's PD q to q/p."""
        if (group := self.base.group) is None:
            return
        strongest, members = np.full(group.max() + 1, np.inf), defaulting & (group >= 0)
        np.minimum.at(strongest, group[members], np.maximum(self.pd[members], 1e-12))
        dragged = (group >= 0) & np.isfinite(strongest[group]) & ~defaulting & (self.pd < 1)
        if dragged.any():
            self.drag[dragged] /= strongest[group[dragged]]
            self.pd[dragged] = np.minimum(self.pd[dragged] / strongest[group[dragged]], 1)
            self.notices.append(
                Message(
                    "Groups default together. Of the other members, {certain:count} are no stronger and "
                    "default too, and {likelier:count} become likelier to.",
                    certain=(self.pd[dragged] == 1).sum(),
                    likelier=(self.pd[dragged] < 1).sum(),
                )
            )

    def _downgrade(self, clients: Mask, notches: int) -> None:
        """A PD moves by the ratio of the two ratings' PDs, so a client's own PD keeps its place."""
        ranked = sorted(self.view.tables.ratings.items(), key=lambda item: item[1])
        scale = {name: value for name, value in ranked if value < 1}
        if len(scale) < 2:
            raise InputError(
                Message("The rating scale has no grade to downgrade to."),
                Message("Multiply the PDs instead."),
            )
        names, pds, own = pd.Index(list(scale), dtype="str"), np.array(list(scale.values())), self.pd[clients]
        start = names.get_indexer(self.rating[clients])
        start = np.where(start < 0, nearest_rating(scale, own), start)
        end = np.minimum(start + notches, len(pds) - 1)
        place = np.divide(own, pds[start], out=np.ones(len(own)), where=pds[start] > 0)
        self.pd[clients] = np.clip(place * pds[end], own, 1)
        self.notches[clients] += notches
        self.rating[clients] = names.take(end).array
        if (start + notches > end).any():
            self.notices.append(
                Message("Downgrades stop at {rating}, the last rating before default.", rating=names[-1])
            )

    def _move_collateral(self, parts: Mask, names: Sequence[str], times: float) -> None:
        """The LGD moves by as much as the cover takes from it, so an earlier shock's add-on stays."""
        run = self.whole_loans
        pledges, rulebook, loans = run.pledges, run.rulebook, LoanArrays.of_book(run.loans)
        kinds = [rulebook.kind_named(name) for name in names]
        if faults := [
            unknown_name("collateral", kind, rulebook.collateral)
            for kind in kinds
            if kind not in rulebook.collateral
        ]:
            raise InputError(faults)
        chosen = run.by_loan(parts.astype(float)) > 0
        is_hit = chosen[pledges.loan] & pledges.kind.look_up(lambda kind: kind in kinds or not kinds)
        earlier, exposure = self.collateral, loans.numbers("exposure")
        values = earlier.values, earlier.values * np.where(is_hit, times, 1)
        before, after = (covers_of(loans, replace(pledges, value=each), rulebook) for each in values)
        rise = (after.lgd(exposure) - before.lgd(exposure))[run.loan_of_part]
        self.lgd = np.clip(self.lgd + rise, 0, 1)
        kind_of_loan = loans.names("collateral")
        has_kind = chosen & kind_of_loan.look_up(lambda kind: kind in kinds or not kinds)
        ltv = earlier.ltv / np.where(has_kind, max(times, 1e-6), 1)
        self.collateral = CollateralValues(values[1], ltv, earlier.lgd_rise + rise, has_moved=True)

        is_secured = kind_of_loan.look_up(
            lambda kind: kind in kinds or (not kinds and kind not in ("", rulebook.unsecured))
        )
        if missed := int((chosen & is_secured & np.isnan(loans.numbers(COVER))).sum()):
            self.notices.append(
                Message(
                    "The cut in collateral values misses {n:count} secured loans, "
                    "whose LGD does not rest on a value.",
                    n=missed,
                )
            )

    def _added(self, values: Floats, addon: float, top: float, what: object) -> Floats:
        wanted = values + addon
        bounded = np.clip(wanted, 0, np.maximum(top, values))
        if cut := int((np.abs(bounded - wanted) > 1e-12).sum()):
            self.notices.append(
                Message(
                    "{what}: {n:count} values stop at {bound:level}.",
                    what=what,
                    n=cut,
                    bound=top * (addon > 0),
                )
            )
        return bounded

    def _correlate(self, sectors: Indices, addon: float) -> None:
        if len(sectors) < 2:
            self.notices.append(Message("Within a single sector there is no sector correlation to raise."))
        block = np.ix_(sectors, sectors)
        self.correlation[block] = np.clip(self.correlation[block] + addon, -1, 1)
        np.fill_diagonal(self.correlation, 1.0)

    def _repair_correlation(self) -> None:
        if not is_valid(given := self.correlation):
            self.correlation = nearest_correlation(given)
            self.notices.append(
                Message(
                    "The stressed correlations are no valid matrix. The nearest valid one is used, which "
                    "differs by at most {gap:number3}.",
                    gap=np.abs(self.correlation - given).max(),
                )
            )

    def stressed(self) -> Stressed:
        base, view, correlation, economy = self.base, self.view, self.correlation, self.economy
        moved, pds = self.pd != self.base_pd, base.pd.copy()
        if moved.any():
            pds[moved] = horizon_pd(self.pd[moved], view.parameters, view.tables)[0]
        changed = moved.any() or not (
            np.array_equal(self.lgd, base.lgd)
            and np.array_equal(self.sensitivity, base.client_sensitivity)
            and np.array_equal(correlation, base.correlation)
        )
        sector, parent, sensitivity = self._split_sectors()
        portfolio = replace(
            base,
            pd=pds,
            lgd=self.lgd,
            sector=sector,
            sensitivity=sensitivity,
            correlation=correlation[np.ix_(parent, parent)],
        )
        variables = np.arange(len(correlation), len(economy.sector_ties))
        parent, fixed = np.concatenate([parent, variables]), economy.fixed
        return Stressed(
            portfolio,
            replace(
                portfolio,
                sensitivity=np.concatenate([sensitivity, np.zeros(len(variables))]),
                correlation=economy.sector_ties[np.ix_(parent, parent)],
                region_correlation=economy.region_ties,
            ),
            replace(
                fixed,
                sectors={
                    at: fixed.sectors[of] for at, of in enumerate(parent.tolist()) if of in fixed.sectors
                },
            ),
            economy.law,
            bool(changed),
            tuple(dict.fromkeys(self.notices)),
        )

    def _split_sectors(self) -> tuple[Indices, Indices, Floats]:
        """The model has one sensitivity a sector, so each further one gets a sector with the same factor."""
        sector, sensitivity = self.base.sector.copy(), self.base.sensitivity.tolist()
        parent = list(range(len(sensitivity)))
        for index in np.unique(sector[self.sensitivity != self.base.client_sensitivity]):
            members = self.base.sector == index
            sensitivity[index], *further = np.unique(self.sensitivity[members]).tolist()
            for value in further:
                sector[members & (self.sensitivity == value)] = len(parent)
                parent.append(index)
                sensitivity.append(value)
        return sector, np.array(parent), np.array(sensitivity)
