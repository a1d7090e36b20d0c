"""The books between two runs: the earlier one, turned into the later by one kind of change at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from cockpit.core.collateral import COVER
from cockpit.core.loan_arrays import Mask
from cockpit.core.parameters import Parameters
from cockpit.core.ratings import on_scale
from cockpit.core.run import Run
from cockpit.core.tables import AGENCY_SCALE
from cockpit.core.term_structure import horizon_pd
from cockpit.errors import name_key
from cockpit.features.changes.matching import LoanMatching, exchange_rates
from cockpit.model.portfolio import Floats, Indices, Portfolio
from cockpit.text import mark

# In the order in which they are taken. Up to `parameters`, the earlier run's parameters hold.
STEPS = {
    "repaid": mark("Repaid or written off"),
    "currency": mark("Exchange rates"),
    "exposure": mark("Exposure"),
    "rating": mark("Rating"),
    "default": mark("Defaults and cures"),
    "collateral": mark("Collateral"),
    "sector": mark("Sector"),
    "region": mark("Region"),
    "group": mark("Groups"),
    "parameters": mark("Parameters"),
    "new": mark("New business"),
}
_LGD_FIELDS = {"lgd": "lgd", "lgd_volatility": "volatility", "lgd_sensitivity": "sensitivity"}


@dataclass(frozen=True, eq=False)
class Stage:
    """The continuing loans after a step, in the order of the matching's pairs."""

    step: str
    portfolio: Portfolio
    parameters: Parameters
    order: Indices  # the pair behind each of the portfolio's loans


def stages(earlier: Run, later: Run, matching: LoanMatching, conversion: float) -> Iterator[Stage]:
    """From `repaid` to `parameters`, in the later run's currency. An idle step may be missing."""
    pairs = np.arange(len(matching.later))
    by_earlier = np.argsort(matching.earlier, kind="stable")
    book = _some_loans(earlier.portfolio, matching.earlier[by_earlier])
    book = replace(book, exposure=conversion * book.exposure)
    yield Stage("repaid", book, earlier.parameters, by_earlier)
    if not len(pairs):
        return

    exposure = _revalued(earlier, later, matching, conversion)
    if not np.array_equal(exposure[by_earlier], book.exposure):
        yield Stage("currency", replace(book, exposure=exposure[by_earlier]), earlier.parameters, by_earlier)

    final = _some_loans(later.portfolio, matching.later)
    first = np.flatnonzero(np.diff(final.client, prepend=-1))
    clients = earlier.portfolio.client[matching.earlier[first]]
    book = replace(
        earlier.portfolio.with_clients(clients),
        client=final.client,
        exposure=final.exposure,
        granules=final.granules,
        **{name: earlier.loans[name].to_numpy()[matching.earlier] for name in _LGD_FIELDS},
    )
    del by_earlier, exposure, clients  # a large book is short of memory
    yield Stage("exposure", book, earlier.parameters, pairs)

    for step, arrays in _changes(earlier, later, matching, book, final, first).items():
        if not all(np.array_equal(values, getattr(book, name)) for name, values in arrays.items()):
            book = replace(book, **arrays)
            yield Stage(step, book, earlier.parameters, pairs)
    yield Stage("parameters", final, later.parameters, pairs)


def _changes(
    earlier: Run, later: Run, matching: LoanMatching, book: Portfolio, final: Portfolio, first: Indices
) -> dict[str, dict[str, np.ndarray]]:
    """By step, the arrays to replace on the way from `book` to `final`. `first` is each client's pair."""
    needed = ["pd", "rating", "collateral", *_LGD_FIELDS]
    old, new = earlier.loans[needed].take(matching.earlier), later.loans[needed].take(matching.later)
    scales = [partial(_pd_of, run) for run in (earlier, later)]
    one_year = _by_earlier_table(old, new, "pd", "rating", *scales)[first]
    was = old["pd"].to_numpy()[first]
    pds = np.where(
        one_year == was, book.pd, horizon_pd(one_year, earlier.parameters, earlier.results.tables)[0]
    )
    lgds = {
        name: _by_earlier_table(
            old, new, name, "collateral", *(partial(_of_collateral, run, key) for run in (earlier, later))
        )
        for name, key in _LGD_FIELDS.items()
    }
    same_cover = _has_same_cover(earlier, later, matching)
    lgds = {name: np.where(same_cover, old[name].to_numpy(), values) for name, values in lgds.items()}
    known = pd.Index([name_key(name) for name in earlier.results.tables.sectors])
    sector = known.get_indexer(pd.Index([name_key(name) for name in later.results.tables.sectors]))[
        final.sector
    ]
    changes: dict[str, dict[str, np.ndarray]] = {
        "rating": {"pd": np.where((one_year < 1) == (was < 1), pds, book.pd)},
        "default": {"pd": pds},
        "collateral": lgds,
        # A sector that the earlier run does not know comes with the parameters that describe it.
        "sector": {"sector": np.where(sector < 0, book.sector, sector)},
    }
    # To switch regions or groups on or off is a change of parameters.
    if (regions := earlier.results.tables.regions) and (now := later.results.tables.regions):
        positions = {name_key(name): at for at, name in enumerate(regions.names)}
        region = np.array([positions.get(name_key(name), -1) for name in now.names])[final.client_region]
        if regions.column == now.column:
            changes["region"] = {"region": np.where(region < 0, book.client_region, region)}
    if earlier.parameters.model.groups == "together":
        group = later.by_obligor.groups.index[later.portfolio.client[matching.later[first]]]
        if not np.array_equal(replace(book, group=group).head, book.head):
            changes["group"] = {"group": group}
    return changes


def _some_loans(portfolio: Portfolio, loans: Indices) -> Portfolio:
    clients, client = np.unique(portfolio.client[loans], return_inverse=True)
    by_loan = {name: getattr(portfolio, name)[loans] for name in ("exposure", *_LGD_FIELDS)}
    return portfolio.with_clients(clients, client=client, **by_loan)


def _revalued(earlier: Run, later: Run, matching: LoanMatching, conversion: float) -> Floats:
    """The earlier exposures at the later exchange rates, for loans that kept their currency."""
    currencies = [
        run.loans["currency"].take(loans).replace("", run.results.tables.currency).reset_index(drop=True)
        for run, loans in ((earlier, matching.earlier), (later, matching.later))
    ]
    old_rate = conversion * exchange_rates(earlier)[matching.earlier]
    move = np.where(currencies[0] == currencies[1], exchange_rates(later)[matching.later] / old_rate, 1.0)
    return conversion * earlier.portfolio.exposure[matching.earlier] * move


def _has_same_cover(earlier: Run, later: Run, matching: LoanMatching) -> Mask:
    """The loans whose LGD follows from a collateral's unchanged value, so that only a parameter moves it."""
    tables = earlier.book.collateral, later.book.collateral
    same_table = tables[1] is None if tables[0] is None else tables[0].equals(tables[1])
    if not same_table or COVER not in earlier.loans or COVER not in later.loans:
        return np.zeros(len(matching.later), bool)
    amounts = ["exposure", "collateral_value", "prior_liens"]
    old, new = (
        run.loans[[*amounts, COVER, "collateral", "lgd"]].take(loans).reset_index(drop=True)
        for run, loans in ((earlier, matching.earlier), (later, matching.later))
    )
    kinds = {name: earlier.rulebook.kind_named(name) for name in new["collateral"].unique()}
    is_same = (old[amounts].fillna(-1) == new[amounts].fillna(-1)).all(axis=1)
    is_same &= new["collateral"].map(kinds) == old["collateral"]
    for run, loans in ((earlier, old), (later, new)):  # a loan's own LGD is no parameter
        of_kind = _look_up(loans["collateral"], partial(_of_collateral, run, "lgd"))
        is_same &= loans[COVER].notna() | (loans["lgd"] == of_kind)
    return (is_same & (old[COVER].notna() | new[COVER].notna())).to_numpy(bool)


def _pd_of(run: Run, rating: str) -> float:
    """What the run's parameters give a rating, or NaN."""
    scale = run.parameters.ratings or AGENCY_SCALE
    return scale.get(on_scale(rating, scale), np.nan)


def _of_collateral(run: Run, key: str, collateral: str) -> float:
    """What the run's parameters give a kind of collateral, under whatever word; NaN if they refuse it."""
    rulebook = run.rulebook
    kind = rulebook.kind_named(collateral)
    if kind not in rulebook.collateral:
        if collateral and rulebook.has_own_collateral:
            return np.nan
        kind = rulebook.unsecured
    return rulebook.lgd_of(kind)[list(_LGD_FIELDS.values()).index(key)]


def _by_earlier_table(
    old: pd.DataFrame,
    new: pd.DataFrame,
    field: str,
    by: str,
    earlier: Callable[[str], float],
    later: Callable[[str], float],
) -> Floats:
    """The later values as the earlier parameters would give them. A row's own value is no parameter."""
    before, after = old[field].to_numpy(), new[field].to_numpy()
    then = _look_up(new[by], earlier)
    by_tables = (before == _look_up(old[by], earlier)) & (after == _look_up(new[by], later))
    return np.where(by_tables & ~np.isnan(then), then, after)


def _look_up(names: pd.Series, value_of: Callable[[str], float]) -> Floats:
    codes, distinct = pd.factorize(names)
    return np.array([value_of(name) for name in distinct], dtype=float)[codes]
