"""Apply the parameters to a book: every loan gets its exposure, PD, LGD and sector, or a fault."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from cockpit.core.book import Book
from cockpit.core.collateral import listed_pledges
from cockpit.core.groups import Groups
from cockpit.core.guarantees import FACTOR_REGION, GUARANTOR_HORIZON_PD, GUARANTOR_INDEX
from cockpit.core.loan_arrays import LoanArrays
from cockpit.core.parameters import Parameters
from cockpit.core.resolve.amounts import (
    choose_currency,
    refuse_foreign_collateral,
    report_conversion,
    report_exposure,
    size_pools,
)
from cockpit.core.resolve.clients import order_by_client, report_several_groups, settle_conflicts
from cockpit.core.resolve.groups import resolve_groups
from cockpit.core.resolve.guarantors import resolve_guarantors
from cockpit.core.resolve.lookups import choose_scale, report_collateral, resolve_sectors
from cockpit.core.resolve.regions import region_column, resolve_regions
from cockpit.core.resolve.worksheet import Worksheet
from cockpit.core.rulebook import Rulebook
from cockpit.core.rules import apply_rules
from cockpit.core.tables import ResolvedParameters, correlation_matrix
from cockpit.core.term_structure import horizon_pd
from cockpit.model.portfolio import Portfolio
from cockpit.text import Message


@dataclass(frozen=True, eq=False)
class Resolved:
    """`loans` has every field of the book, its further columns, and these:

    client_index   ascending from 0; the order is that of the model's Portfolio
    granules       1 for a single client, E²/Q for a pool
    rated          False where the book gave no rating, and `rating` is only the one nearest to the PD
    horizon_pd     the PD over the run's horizon; `pd` is the one-year PD
    cover          what its collateral covers; NaN where the LGD does not depend on a value
    factor_region  its client's region, if regions are factors

    If a guarantee counts, there are the columns of `guarantees` too. Amounts are in `tables.currency`.
    Exposure, PD, the LGD fields and `clients` are never missing.
    """

    loans: pd.DataFrame
    tables: ResolvedParameters
    groups: Groups
    notices: tuple[Message, ...]


def resolve(book: Book, parameters: Parameters) -> Resolved:
    sheet = Worksheet(book)
    sheet.check_ranges()
    rulebook = Rulebook(parameters, choose_currency(sheet, parameters), choose_scale(sheet, parameters))
    size_pools(sheet, rulebook)
    sheet.respell("collateral", rulebook.collateral)

    arrays = LoanArrays.of_book(sheet.loans)
    listed = None if book.collateral is None else partial(listed_pledges, book.collateral, rulebook=rulebook)
    report = apply_rules(arrays, rulebook, listed)
    sheet.loans = arrays.applied_to_book(sheet.loans).assign(rated=report.rated)
    report_exposure(sheet, report)
    report_conversion(sheet, report.exchange_rates, parameters.model.currency)
    refuse_foreign_collateral(sheet, book.collateral, rulebook)
    report_collateral(sheet, report, rulebook)

    sectors = resolve_sectors(sheet, parameters)
    together, regions = parameters.model.groups == "together", parameters.regions
    column = region_column(sheet, regions.column) if regions else ""
    order_by_client(sheet, [name for name in ("group" if together else "", column) if name])
    settle_conflicts(sheet)
    report_several_groups(sheet)
    groups = resolve_groups(sheet, together=together)
    resolve_guarantors(sheet, rulebook)
    sheet.raise_faults()
    matrix, notices = correlation_matrix(parameters, list(sectors))
    tables = ResolvedParameters(
        currency=rulebook.currency,
        ratings=rulebook.ratings,
        collateral=rulebook.collateral,
        sectors=sectors,
        correlation=matrix.tolist(),
        regions=resolve_regions(sheet, regions, column) if regions else None,
    )
    sheet.loans["horizon_pd"], on_horizon = horizon_pd(sheet.numbers("pd"), parameters, tables)
    if GUARANTOR_INDEX in sheet.loans:
        guarantor_pd = np.nan_to_num(sheet.numbers("guarantor_pd"))
        sheet.loans[GUARANTOR_HORIZON_PD] = horizon_pd(guarantor_pd, parameters, tables)[0]
    return Resolved(sheet.loans, tables, groups, (*sheet.notices, *notices, *on_horizon))


def portfolio_of(loans: pd.DataFrame, tables: ResolvedParameters, groups: Groups | None = None) -> Portfolio:
    """Guaranteed loans must have been split. `groups` are those that default together."""
    client = loans["client_index"].to_numpy(np.int64)
    first = np.flatnonzero(np.diff(client, prepend=-1))
    sector = pd.Index(list(tables.sectors)).get_indexer(loans["sector"].take(first))
    portfolio = Portfolio(
        client=client,
        exposure=loans["exposure"].to_numpy(),
        lgd=loans["lgd"].to_numpy(),
        lgd_volatility=loans["lgd_volatility"].to_numpy(),
        lgd_sensitivity=loans["lgd_sensitivity"].to_numpy(),
        sector=sector.astype(np.int64),
        pd=loans["horizon_pd"].to_numpy()[first],
        granules=loans["granules"].to_numpy()[first],
        sensitivity=np.array(list(tables.sectors.values())),
        correlation=np.array(tables.correlation),
        group=groups.index if groups and groups.sizes.max(initial=0) > 1 else None,
    )
    if (regions := tables.regions) is None:
        return portfolio
    region = pd.Index(regions.names).get_indexer(loans[FACTOR_REGION].take(first))
    return replace(
        portfolio, region=region.astype(np.int64), region_correlation=np.array(regions.correlation)
    )
