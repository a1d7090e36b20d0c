"""A stress test applied to a run: the portfolio that results, and the factors that it fixes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cockpit.core.collateral import COVER, covers_of
from cockpit.core.loan_arrays import LoanArrays
from cockpit.core.rules import nearest_rating
from cockpit.core.stress import Shock, StressTest
from cockpit.core.tables import unknown_name
from cockpit.core.term_structure import horizon_pd
from cockpit.errors import Fault, InputError, name_key, nearest
from cockpit.model.correlation import is_valid, nearest_correlation
from cockpit.model.portfolio import Floats, Indices, Portfolio
from cockpit.model.simulation.copula import conditional_factors
from cockpit.text import Message
from cockpit.workspace.view import RunView, per_view

Mask = NDArray[np.bool_]
HIGHEST_SENSITIVITY = 0.99
_MOST_CHOICES = 60


@dataclass(frozen=True, eq=False)
class Stressed:
    """Loans and clients keep their positions. A sector with several sensitivities is split in `portfolio`."""

    portfolio: Portfolio
    fixed_portfolio: Portfolio  # the one to use with the fixed factors
    fixed_factors: dict[int, float]  # by the portfolio's sectors
    # By the run's sectors: the mean factor, and whether the test fixes it.
    factors: Floats
    is_fixed: Mask
    changed: bool  # False if the portfolio is the run's
    notices: tuple[Message, ...]


def apply_test(view: RunView, test: StressTest) -> Stressed:
    """Raises InputError with all that the test names and the book lacks."""
    book, faults = _Book(view), []
    for number, shock in enumerate(test.shocks, 1):
        try:
            book.apply(shock)
        except InputError as error:
            faults += [fault.model_copy(update={"field": f"shocks.{number}"}) for fault in error.faults]
    try:
        fixed = _fixed_factors(view, test)
    except InputError as error:
        faults += [fault.model_copy(update={"field": "factors"}) for fault in error.faults]
    if faults:
        raise InputError(faults)
    return book.finish(fixed)


def part_choices(view: RunView, column: str, search: str, chosen: Sequence[str]) -> dict[str, str]:
    """Values of a column with their labels: those chosen, then the riskiest that match the search."""
    choices = {value: value for value in chosen}
    if column not in view.columns:
        return choices
    rows = view.by(column)
    rows = rows.loc[rows["value"] != "", ["value", "name"]]
    is_named = column == "client" and not view.hide_names
    matches = rows["name"].str.contains(search, case=False, regex=False)
    if is_named:
        matches |= rows["value"].str.contains(search, case=False, regex=False)
    offered = pd.concat([rows[rows["value"].isin(chosen)], rows[matches].head(_MOST_CHOICES)])
    return choices | {
        value: f"{name} ({value})" if is_named and name != value else name
        for value, name in offered.itertuples(index=False)
    }


def _position(name: str, known: pd.Index) -> Indices:
    """Where the name stands: exactly, or else whatever its case and spacing."""
    exact = np.flatnonzero(known == name)
    if len(exact):
        return exact
    return np.flatnonzero(known.str.replace(r"\s+", " ", regex=True).str.casefold() == name_key(name))


def _absent(column: str, name: str, known: pd.Index) -> Fault:
    close = nearest(name, known[:20_000])
    cause = Message(
        "The book has no loans with '{name}' as {column}.", name=name, column=column.rpartition(":")[2]
    )
    remedy = Message("Did you mean '{name}'?", name=close) if close else Message("Correct or remove it.")
    return Fault(cause=cause, remedy=remedy)


@per_view
def riskiest_sector(view: RunView) -> int:
    portfolio = view.run.portfolio
    return int(
        np.argmax(portfolio.by_sector(portfolio.by_client(view.run.by_obligor.loans["ul"].to_numpy())))
    )


def _fixed_factors(view: RunView, test: StressTest) -> dict[int, float]:
    sectors = pd.Index(list(view.tables.sectors), dtype="str")
    positions = {name: _position(name, sectors) for name in test.factors}
    if faults := [_absent("sector", name, sectors) for name, at in positions.items() if not len(at)]:
        raise InputError(faults)
    fixed = {int(positions[name][0]): value for name, value in test.factors.items()}
    if test.riskiest_sector is not None:
        fixed.setdefault(riskiest_sector(view), test.riskiest_sector)
    if test.all_sectors is not None:
        fixed = dict.fromkeys(range(len(sectors)), test.all_sectors) | fixed
    return fixed


class _Book:
    """The run's arrays while shocks change them. `pd` is by client and for one year."""

    def __init__(self, view: RunView) -> None:
        self.whole_loans, view = view.run, view.by_obligor
        self.view, self.base = view, view.run.portfolio
        self.collateral_value = self.whole_loans.pledges.value
        self.base_pd = view.run.loans["pd"].to_numpy()[view.first_loan]
        self.pd, self.lgd = self.base_pd.copy(), self.base.lgd.copy()
        self.sensitivity, self.correlation = self.base.client_sensitivity.copy(), self.base.correlation.copy()
        self.rating = view.run.loans["rating"].take(view.first_loan)
        self.notices: list[Message] = []

    def apply(self, shock: Shock) -> None:
        loans = self._part(shock)
        clients = self.base.by_client(loans.astype(float)) > 0
        performing = clients & (self.pd < 1)
        if shock.downgrade:
            self._downgrade(performing, shock.downgrade)
        self.pd[performing] = np.minimum(self.pd[performing] * shock.pd_multiplier, 1)
        if shock.default:
            self.pd[clients] = 1.0
        elif certain := int((self.pd[performing] >= 1).sum()):
            self.notices.append(Message("{n:count} PDs reach 100%: those clients default.", n=certain))
        if shock.collateral_cut:
            self._cut_collateral(loans, shock)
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

    def _part(self, shock: Shock) -> Mask:
        loans = self._named(shock) if shock.column else np.ones(len(self.lgd), dtype=bool)
        if shock.largest is None:
            return loans
        exposure = self.base.by_client(self.base.exposure * loans)
        single = self.view.run.loans["clients"].to_numpy()[self.view.first_loan] == 1
        candidates = np.flatnonzero((exposure > 0) & single & (self.base_pd < 1))
        if not len(candidates):
            raise InputError(
                Message("There is no single performing client here, so none is the largest."),
                Message("Pools do not count. Choose another part of the book."),
            )
        if len(candidates) < shock.largest:
            self.notices.append(
                Message("There are only {n:count} single clients to take.", n=len(candidates))
            )
        largest = candidates[np.argsort(-exposure[candidates], kind="stable")[: shock.largest]]
        return loans & np.isin(self.base.client, largest)

    def _named(self, shock: Shock) -> Mask:
        """A client may be given by number or by name. A name must be one client's."""
        column, loans, faults = self.view.find_column(shock.column), np.zeros(len(self.lgd), dtype=bool), []
        for value in shock.values:
            for searched in (column, "name") if column == "client" else (column,):
                codes, known = self.view.codes(searched)
                if (is_named := np.isin(codes, _position(value, known))).any():
                    break
            else:
                if column != "rating" or not len(_position(value, known)):  # a rating may well be empty
                    faults.append(_absent(column, value, known.union(self.view.codes(column)[1])))
                continue
            if searched != column:
                owners = self.view.run.loans.loc[is_named, "client"].unique()
                if len(owners) > 1:
                    cause = Message("{n:count} clients are named '{name}'.", n=len(owners), name=value)
                    remedy = Message("Give the client's number: {choices}.", choices=list(owners[:6]))
                    faults.append(Fault(cause=cause, remedy=remedy))
                is_named = np.isin(self.base.client, self.base.client[is_named])
            loans |= is_named
        if not faults and not loans.any():
            faults.append(_absent(column, shock.values[0], pd.Index([])))
        if faults:
            raise InputError(faults)
        return loans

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
        self.rating[clients] = names.take(end).array
        if (start + notches > end).any():
            self.notices.append(
                Message("Downgrades stop at {rating}, the last rating before default.", rating=names[-1])
            )

    def _cut_collateral(self, parts: Mask, shock: Shock) -> None:
        """The LGD moves by as much as the cover takes from it, so an earlier shock's add-on stays."""
        run = self.whole_loans
        pledges, rulebook, loans = run.pledges, run.rulebook, LoanArrays.of_book(run.loans)
        kinds = [rulebook.kind_named(name) for name in shock.collateral_kinds]
        if faults := [
            unknown_name("collateral", kind, rulebook.collateral)
            for kind in kinds
            if kind not in rulebook.collateral
        ]:
            raise InputError(faults)
        chosen = run.by_loan(parts.astype(float)) > 0
        is_hit = chosen[pledges.loan] & pledges.kind.look_up(lambda kind: kind in kinds or not kinds)
        values = self.collateral_value, self.collateral_value * np.where(is_hit, 1 - shock.collateral_cut, 1)
        before, after = (covers_of(loans, replace(pledges, value=each), rulebook) for each in values)
        exposure, self.collateral_value = loans.numbers("exposure"), values[1]
        rise = after.lgd(exposure) - before.lgd(exposure)
        self.lgd = np.clip(self.lgd + rise[run.loan_of_part], 0, 1)

        is_secured = loans.names("collateral").look_up(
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

    def finish(self, fixed: dict[int, float]) -> Stressed:
        base, view, correlation = self.base, self.view, self.correlation
        if not is_valid(correlation):
            correlation = nearest_correlation(correlation)
            self.notices.append(
                Message(
                    "The stressed correlations are no valid matrix. The nearest valid one is used, which "
                    "differs by at most {gap:number3}.",
                    gap=np.abs(correlation - self.correlation).max(),
                )
            )
        moved, pds = self.pd != self.base_pd, base.pd.copy()
        if moved.any():
            pds[moved] = horizon_pd(self.pd[moved], view.parameters, view.tables)[0]
        changed = moved.any() or not (
            np.array_equal(self.lgd, base.lgd)
            and np.array_equal(self.sensitivity, base.client_sensitivity)
            and np.array_equal(correlation, base.correlation)
        )
        # With every sector fixed nothing is left to follow, so no correlation can contradict the factors.
        all_fixed = set(np.unique(base.sector).tolist()) <= fixed.keys()
        ties = np.eye(len(correlation)) if all_fixed else correlation
        factors = conditional_factors(ties, fixed)[0]
        sector, parent, sensitivity = self._split_sectors()
        portfolio = replace(
            base,
            pd=pds,
            lgd=self.lgd,
            sector=sector,
            sensitivity=sensitivity,
            correlation=correlation[np.ix_(parent, parent)],
        )
        return Stressed(
            portfolio,
            replace(portfolio, correlation=ties[np.ix_(parent, parent)]),
            {index: fixed[of] for index, of in enumerate(parent.tolist()) if of in fixed},
            factors,
            np.isin(np.arange(len(factors)), list(fixed)),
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
