"""The demo bank's loans to firms over five quarters."""

import numpy as np
import pandas as pd
from numpy.random import RandomState

from cockpit.demo.firms import draw_firms, draw_grades
from cockpit.demo.pricing import interest_rates
from cockpit.demo.profile import DEFAULTED, QUARTER_ENDS, RATINGS, SURETY_FUND
from cockpit.model.portfolio import Indices

_QUARTERS = len(QUARTER_ENDS)
_OTHER_COLLATERAL = {
    "Unsecured": 0.46,
    "Equipment": 0.18,
    "Receivables": 0.17,
    "Guarantee": 0.11,
    "Securities": 0.06,
    "Subordinated": 0.02,
}
_NEW_A_QUARTER = {"Property": 0.04, "Construction": 0.045}
_CCF = 0.4


def firm_loans(random: RandomState) -> list[pd.DataFrame]:
    """The loans outstanding at each quarter's end, by `quarters_back`."""
    firms = draw_firms(random)
    grades = draw_grades(firms, random)
    loans = firms.loc[firms.index.repeat(firms["loans"])].reset_index(names="firm")
    grades = grades[:, loans["firm"]]
    _draw_terms(loans, random)
    _draw_lives(loans, grades, random)
    _classify(loans, random)
    _value_collateral(loans)
    _find_guarantors(loans, grades)
    _price(loans, random)
    use = np.clip(loans["use"].to_numpy() + 0.08 * random.standard_normal(grades.shape).cumsum(0), 0, 1)
    return [_outstanding(loans, back, grades[back], use[back]) for back in range(_QUARTERS)]


def _draw_terms(loans: pd.DataFrame, random: RandomState) -> None:
    count, public = len(loans), loans["sector"] == "Public sector"
    loans["transaction"] = [f"L{200001 + number}" for number in range(count)]
    weight = pd.Series(np.exp(0.55 * random.standard_normal(count)))
    share = weight / weight.groupby(loans["firm"]).transform("sum")
    loans["amount"] = np.maximum((loans["planned"] * share).fillna(loans["scale"] * weight), 1e4).round(-4)

    mortgage = random.random_sample(count) < loans["mortgaged"]
    line = ~mortgage & (random.random_sample(count) < 0.42)
    loans["extra:product"] = np.select([mortgage, line], ["Mortgage", "Credit line"], "Term loan")
    homes = random.random_sample(count) < loans["sector"].map({"Property": 0.55, "Hotels": 0}).fillna(0.2)
    other = random.choice(list(_OTHER_COLLATERAL), count, p=list(_OTHER_COLLATERAL.values()))
    loans["collateral"] = np.select(
        [public, mortgage & homes, mortgage],
        ["Unsecured", "Residential property", "Commercial property"],
        other,
    )
    loans["ltv"] = np.where(mortgage, np.clip(random.normal(0.64, 0.12, count), 0.25, 1.05), np.nan)
    loans["maturity"] = random.uniform(0.25, np.select([mortgage, line], [10, 1], 6))
    loans["use"] = random.uniform(0.2, 1, count)
    loans["instalment"] = np.select([mortgage, line], [0.003, 0], 0.025)  # of the amount, each quarter
    loans["repayment"] = np.where(line, "", "linear")


def _draw_lives(loans: pd.DataFrame, grades: Indices, random: RandomState) -> None:
    """Adds, in quarters back, when a loan is `first` and `last` in the book, and when it is `secured`."""
    count, large = len(loans), loans["planned"].notna()
    new = random.random_sample(count) / loans["sector"].map(_NEW_A_QUARTER).fillna(0.025)
    repaid = random.random_sample(count) / 0.02
    steady = large | (grades[0] == DEFAULTED)
    loans["first"] = np.where(steady, _QUARTERS - 1, np.minimum(new, _QUARTERS - 1)).astype(np.int64)
    loans["last"] = np.where(~steady & (repaid < loans["first"]), repaid + 1, 0).astype(np.int64)
    loans["grade"] = np.where(
        loans["first"] < _QUARTERS - 1, grades[loans["first"], loans.index], loans["grade"]
    )
    secured = (random.random_sample(count) / 0.012).astype(np.int64)
    may_gain = (loans["collateral"] == "Unsecured") & (loans["sector"] != "Public sector") & ~large
    loans["secured"] = np.where(may_gain & (secured < _QUARTERS - 1), secured, -1)


def _classify(loans: pd.DataFrame, random: RandomState) -> None:
    total, sector = loans.groupby("firm")["amount"].transform("sum"), loans["sector"]
    multiple = np.exp(random.normal(1.3, 0.5, loans["firm"].max() + 1))[loans["firm"]]
    turnover = (total * multiple * np.where(sector == "Property", 0.05, 1) + 2e5).round(-4)
    loans["asset_class"] = np.select(
        [
            sector == "Public sector",
            (sector == "Finance") & (loans["grade"].groupby(loans["firm"]).transform("first") <= 1),
            sector == "Finance",
            (total < 2.5e5) & (loans["group"] == "") & (sector != "Property"),
        ],
        ["sovereign", "bank", "financial", "retail"],
        "corporate",
    )
    loans["turnover"] = turnover.where(loans["asset_class"].isin(["corporate", "retail"]))
    loans["business_unit"] = np.select(
        [sector.isin(["Public sector", "Finance"]), sector == "Property", total > 3e6],
        ["Institutions", "Real estate finance", "Corporate clients"],
        "Business clients",
    )


def _value_collateral(loans: pd.DataFrame) -> None:
    """Properties by their loan-to-value, and securities with a margin."""
    ltv = loans["ltv"].mask(loans["collateral"] == "Securities", 0.7)
    loans["collateral_value"] = (loans["amount"] / ltv).round(-3)


def _find_guarantors(loans: pd.DataFrame, grades: Indices) -> None:
    """A fund covers some small, unsecured term loans. In a group, the best member stands in for weak ones."""
    best, worst = pd.Series(grades.min(axis=0)), pd.Series(grades.max(axis=0))
    is_open = (
        (loans["collateral"] == "Unsecured") & (loans["secured"] < 0) & (loans["sector"] != "Public sector")
    )
    is_small = (loans["amount"] <= 1e6) & (loans["extra:product"] == "Term loan") & (loans["group"] == "")
    by_fund = is_open & is_small & (best >= 5)

    always_there = (loans["first"] == _QUARTERS - 1) & (loans["last"] == 0) & (loans["group"] != "")
    parents = (
        loans.assign(worst=worst)[always_there].sort_values("worst", kind="stable").drop_duplicates("group")
    )
    parent = parents.set_index("group")[["client", "worst"]].reindex(loans["group"]).reset_index(drop=True)
    by_parent = is_open & loans["planned"].isna() & (parent["worst"] + 1 < best)

    loans["guarantor"] = np.select([by_fund, by_parent], [SURETY_FUND, parent["client"]], "")
    loans["guaranteed"] = np.select([by_fund, by_parent], [0.8, 1.0], np.nan)
    loans["guarantee_fee"] = np.where(by_fund, 0.0125, np.nan)
    loans["guarantor_rating"] = np.where(by_fund, "R2", "")
    loans["guarantor_sector"] = np.where(by_fund, "Public sector", "")


def _price(loans: pd.DataFrame, random: RandomState) -> None:
    count, line = len(loans), loans["extra:product"] == "Credit line"
    loans["funding_rate"] = (0.006 + 0.0007 * loans["maturity"] + random.uniform(0, 0.002, count)).round(4)
    loans["operating_cost"] = np.clip(0.0052 * (loans["amount"] / 1e6) ** -0.25, 0.002, 0.014).round(4)
    loans["fee_rate"] = np.where(line, 0.002, 0.0)
    loans["commitment_fee"] = np.where(line, 0.0025, np.nan)
    loans["interest_rate"] = interest_rates(loans, random, spread=0.05)
    loans.loc[(random.random_sample(count) < 0.004) & loans["planned"].isna(), "interest_rate"] = np.nan


def _outstanding(loans: pd.DataFrame, back: int, grade: Indices, use: np.ndarray) -> pd.DataFrame:
    line = loans["extra:product"] == "Credit line"
    unpaid = 1 + loans["instalment"] * back
    limit = (loans["amount"] * unpaid).round(-2)
    drawn = (limit * np.where(line, use, 1)).round(-2)
    maturity = (loans["maturity"] + np.where(line, 0, back / 4)).round(2)  # lines are renewed
    quarter = loans.assign(
        rating=np.array(list(RATINGS))[grade],
        exposure=(drawn + _CCF * (limit - drawn)).round(),
        drawn=drawn,
        limit=limit,
        ccf=_CCF,
        collateral=loans["collateral"].mask(back <= loans["secured"], "Guarantee"),
        maturity=maturity,
        balloon=(1 - 4 * maturity * loans["instalment"] / unpaid).round(3).mask(line),
    )
    return quarter[(loans["last"] <= back) & (back <= loans["first"])]
