import numpy as np
import pytest

from cockpit.errors import InputError
from cockpit.intake.histories import Source, read_defaults, read_markets, read_shares, read_workouts


@pytest.fixture
def file(tmp_path):
    def write(text, name="history.csv"):
        (tmp_path / name).write_text("\n".join(line.strip() for line in text.split("|")), encoding="utf-8")
        return Source(tmp_path / name)

    return write


def said(read):
    return " ".join(map(str, read.notices))


def test_counts_are_read_in_any_order_and_a_missing_year_is_not_a_good_one(file):
    read = read_defaults(
        file("Jahr;Branche;Schuldner;Ausfälle | 2002;Bau;1.000;5 | 2001;bau ;800;0 | 2002;Hotels;50;1")
    )
    assert read.data.sectors == ("Bau", "Hotels")
    np.testing.assert_equal(read.data.years, [2001, 2002])
    np.testing.assert_equal(read.data.rates, [[0, np.nan], [0.005, 0.02]])
    assert "count as unknown" in said(read)


def test_ratings_serve_as_groups_or_are_added_up_within_sectors(file):
    assert read_defaults(file("year,rating,obligors,defaults | 2001,A,100,1 | 2001,B,100,3")).by_rating
    read = read_defaults(file("year,sector,rating,obligors,defaults | 2001,X,A,100,1 | 2001,X,B,300,7"))
    assert (read.by_rating, read.data.rates.tolist(), read.data.obligors.tolist()) == (
        False,
        [[0.02]],
        [[400]],
    )
    assert "added up" in said(read)


@pytest.mark.parametrize(
    "text",
    [
        "year,A,B | 2001,0.2,2.5 | 2002,0.1,4",
        "year,A,B | 2001,0.002,0.025 | 2002,0.001,0.04",
        "year,sector,default rate (%) | 2001,A,0.2 | 2001,B,2.5 | 2002,A,0.1 | 2002,B,4",
        "date,sector,rate | 2001-12-31,A,0.2% | 2001-12-31,B,2.5% | 2002-12-31,A,0.1% | 2002-12-31,B,4%",
    ],
)
def test_rates_share_one_unit_in_either_layout(file, text):
    history = read_defaults(file(text)).data
    assert (history.years.tolist(), history.obligors) == ([2001, 2002], None)
    assert history.rates == pytest.approx(np.array([[0.002, 0.025], [0.001, 0.04]]))


def test_a_summary_takes_its_correlations_from_its_own_columns_or_a_second_file(file):
    own = read_defaults(
        file("sector,mean,volatility,years,A,B | A,0.02,0.01,20,1, | B,0.01,0.02,25,0.4,1")
    ).data
    matrix = file("sector,b,a | b,1,0.4 | a,0.4,1", "matrix.csv")
    apart = read_defaults(file("sector,mean,volatility | A,0.02,0.01 | B,0.01,0.02"), matrix).data
    assert (own.years, apart.years) == (20, None)
    assert own.correlation[0, 1] == apart.correlation[1, 0] == 0.4
    assert own.volatilities.tolist() == apart.volatilities.tolist() == [0.01, 0.02]


@pytest.mark.parametrize(
    ("reader", "text", "fault"),
    [
        (
            read_defaults,
            "year,sector,obligors,defaults | 2001,A,10,11",
            "row 2, defaults: '11'.*no more defaults",
        ),
        (
            read_defaults,
            "year,sector,obligors,defaults | 2001,A,10,1 | 2002,A,10,",
            "row 3, defaults.*Enter 0",
        ),
        (read_defaults, "year,sector,obligors,defaults | 2001,A,10,1.5", "row 2, defaults.*whole number"),
        (
            read_defaults,
            "year,sector,obligors,defaults | 2001,A,10,1 | 2001,a,10,2",
            "row 3, year.*second time",
        ),
        (read_defaults, "year,A,B | 2001,3,12 | 2002,5,7", "look like counts"),
        (read_defaults, "year,sector,defaults | 2001,A,1", "no column 'obligors'"),
        (read_defaults, "sector,mean,volatility | A,0.01,0.2", "row 2, volatility"),
        (read_shares, "date,A | 2020-01-03,1 | 2020-01-10,-0.02 | 2020-01-17,1", "row 3, A.*not returns"),
        (
            read_shares,
            "date,A | 2020-01-03,1 | 2020-01-10,1 | 2020-01-10,2 | 2020-01-17,1",
            "row 4.*second time",
        ),
        (
            read_shares,
            "date,A | 2020-01-03,1 | 2020-01-04,1 | 2020-02-04,2 | 2020-03-04,1",
            "not evenly spaced",
        ),
        (read_markets, "year,a,b | 2001,1,2 | 2002,1,2 | 2003,1,2", "--column index=HEADING"),
        (read_markets, "year,quarter,index,rate | 2001,5,1,2%", "row 2, quarter.*1 to 4"),
        (
            read_workouts,
            "loan,collateral,exposure,years,cash_flow | 1,A,10,1,2 | 1,A,12,2,3",
            "row 3.*contradicts",
        ),
        (read_workouts, "loan,collateral,exposure,years,cash_flow | 1,A,10,-1,2", "row 2, years"),
        (read_workouts, "loan,collateral,exposure,years,cash_flow | 1,A,0,1,2", "row 2, exposure"),
    ],
)
def test_faults_name_their_place_and_remedy(file, reader, text, fault):
    with pytest.raises(InputError, match=fault):
        reader(file(text))


PRICES = (
    "date,AA,BB,CC | 2020-01-31,14,24,34 | 2020-01-03,10,,30 | 2020-01-10,11,21,31"
    "| 2020-01-17,12,22,32 | 2020-02-07,15,25,35"
)


def test_prices_are_sorted_and_a_missing_date_becomes_a_gap(file):
    read = read_shares(file(PRICES))
    np.testing.assert_equal(read.prices.values[:, 1], [np.nan, 21, 22, np.nan, 24, 25])
    assert read.prices.step == pytest.approx(7 / 365.25)
    assert read.firms().sectors == ("All",) * 3
    assert "Breaks in the dates: 1" in said(read)


def test_every_grouping_column_of_the_firms_is_a_classification(file):
    firms = file(
        "name,ticker,NACE,sector,debt,size | x,bb,C,Cars,5,big | y,AA,C,Ships,,small | z,DD,F,Cars,1,big",
        "firms.csv",
    )
    read = read_shares(file(PRICES), firms)
    assert read.classifications == {"sector": ("Ships", "Cars", ""), "NACE": ("C", "C", "")}
    assert read.firms("nace").size_classes == ("small", "big", "")
    np.testing.assert_equal(read.firms().debts, [np.nan, 5, np.nan])
    assert "Firms without prices: DD" in said(read)
    with pytest.raises(InputError, match="no classification 'ICB'"):
        read.firms("ICB")


def test_a_firms_whole_debt_is_not_taken_for_its_debt_per_share(file):
    with pytest.raises(InputError, match=r"row 2, debt.*per share"):
        read_shares(file(PRICES), file("firm,debt | AA,5000000 | BB,4", "firms.csv"))


def test_prices_may_have_a_row_each_with_their_sectors(file):
    rows = [
        f"2020-0{month},{firm},{month + price},S"
        for month in (1, 2, 3)
        for firm, price in (("A", 0), ("B", 5))
    ]
    read = read_shares(file(" | ".join(["month,ticker,close,sector", *rows])))
    assert read.prices.values.tolist() == [[1, 6], [2, 7], [3, 8]]
    assert read.firms().sectors == ("S", "S")


@pytest.mark.parametrize(
    "text",
    [
        "year,quarter,bill_3m_pct,level | 2001,4,0.12,90 | 2002,1,2.5,100 | 2002,2,-0.5,110",
        "period,Aktienindex,Zins | 2001Q4,90,0.0012 | 2002Q1,100,0.025 | 2002Q2,110,-0.005",
    ],
)
def test_market_series_are_found_by_their_headings(file, text):
    history = read_markets(file(text)).history
    assert history.labels == ("2001-12-31", "2002-03-31", "2002-06-30")
    assert history.rates == pytest.approx([0.0012, 0.025, -0.005])
    assert history.index.tolist() == [90, 100, 110]
    assert history.step == pytest.approx(0.25, abs=0.003)


def test_workouts_take_costs_total_losses_and_leave_open_cases_out(file):
    read = read_workouts(
        file(
            "loan,collateral,exposure (thousands),default_date,date,recovery,cost,status"
            "| 7,Land,2,2020-01-01,2022-01-01,900,50,closed | 8,Land,1,2020-01-01,2021-01-01,10,,open"
            "| 9,None,3,2020-01-01,,0,,closed | 7,,,,2020-01-01,,25,"
        )
    )
    workouts = read.workouts
    assert (workouts.collateral, workouts.exposures.tolist()) == (("Land", "None"), [2000, 3000])
    assert (workouts.loan.tolist(), workouts.amounts.tolist()) == ([0, 1, 0], [850, 0, -25])
    assert workouts.years == pytest.approx([2, 0, 0], abs=0.002)
    assert "Open workouts left out: 1" in said(read)


def test_a_column_of_remarks_is_no_firm(file):
    read = read_shares(
        file("date,A,remark,B\n2024-01-05,10,new year,20\n2024-01-12,11,,21\n2024-01-19,12,,22\n")
    )
    assert read.prices.firms == ("A", "B")
    assert "Columns not used: remark." in map(str, read.notices)
