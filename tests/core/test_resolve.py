"""Parameters applied to a book, against figures worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from cockpit.core.book import Book, BookInfo
from cockpit.core.parameters import Parameters
from cockpit.core.resolve import resolve
from cockpit.errors import InputError


def resolved(parameters=None, resolve_conflicts=False, **columns):
    book = Book(pd.DataFrame(columns), BookInfo(resolve_conflicts=resolve_conflicts))
    return resolve(book, Parameters.from_dict(parameters or {}))


def in_file_order(result, column):
    return result.loans.sort_values("row")[column].tolist()


def test_exposure_from_drawn_limit_and_ccf():
    result = resolved(
        drawn=[60.0, 120, 60, 60], limit=[100, 100, np.nan, 100], ccf=[0.5, 0.5, 0.5, np.nan], pd=0.01
    )
    assert in_file_order(result, "exposure") == [80, 120, 60, 76]


def test_a_rows_own_values_win_over_the_tables():
    tables = {"ratings": {"R1": 0.002}, "collateral": {"Cash": {"lgd": 0.1, "volatility": 0.05}}}
    result = resolved(
        tables, exposure=1.0, rating="r1", pd=[np.nan, 0.03], collateral="cash", lgd=[0.6, np.nan]
    )
    assert in_file_order(result, "pd") == [0.002, 0.03]
    assert in_file_order(result, "lgd") == [0.6, 0.1]
    assert in_file_order(result, "lgd_volatility") == [0.05, 0.05]


def test_a_pool_in_another_currency_keeps_its_granularity():
    rates = {"model": {"currency": "CHF"}, "exchange_rates": {"EUR": 0.5}}
    result = resolved(
        rates, exposure=[100.0], currency="EUR", clients=10.0, sum_exposure_squared=2000.0, pd=0.01
    )
    assert result.loans.loc[0, ["exposure", "sum_exposure_squared", "granules"]].tolist() == [50, 500, 5]


def test_a_client_whose_rows_disagree():
    rows = {
        "client": ["1", "1", "2"],
        "exposure": [9.0, 1, 5],
        "pd": [0.01, 1, 0.02],
        "sector": ["A", "B", "B"],
    }
    with pytest.raises(InputError) as caught:
        resolved(**rows)
    assert {(fault.kind, fault.field) for fault in caught.value.faults} == {
        ("conflict", "pd"),
        ("conflict", "sector"),
    }
    result = resolved(resolve_conflicts=True, **rows)
    assert in_file_order(result, "pd") == [1, 1, 0.02]
    assert in_file_order(result, "sector") == ["A", "A", "B"]
    assert any(str(notice).startswith("1 further loan counts as defaulted") for notice in result.notices)


def test_every_unknown_name_is_listed_with_the_nearest():
    tables = {"ratings": {"R1": 0.002}, "sectors": {"Hotels": 0.4}, "collateral": {"Mortgage": {"lgd": 0.2}}}
    with pytest.raises(InputError) as caught:
        resolved(tables, exposure=[1.0], rating="R11", sector="Hotel", collateral="Mortage")
    assert {fault.value: fault.suggestion for fault in caught.value.faults} == {
        "R11": "R1",
        "Hotel": "Hotels",
        "Mortage": "Mortgage",
    }


def test_the_limit_on_sectors():
    assert len(resolved(exposure=1.0, pd=0.01, sector=[f"S{n}" for n in range(500)]).tables.sectors) == 500
    with pytest.raises(InputError, match="501 sectors"):
        resolved(exposure=1.0, pd=0.01, sector=[f"S{n}" for n in range(501)])
