import numpy as np
import pandas as pd
import pytest

from cockpit.core.resolve import portfolio_of, resolve
from cockpit.demo import QUARTER_ENDS, benchmark_book, demo_book, demo_parameters
from cockpit.demo.files import demo_files
from cockpit.features.limits import limit_summary
from cockpit.features.profitability.earnings import client_table, profit_by
from cockpit.intake.book.reading import read_book
from cockpit.intake.parameters import read_parameters
from cockpit.model.moments import portfolio_moments
from cockpit.shipped_files import DATA
from cockpit.workspace.policy import policy_of_run


def moments_of(book, parameters):
    resolved = resolve(book, parameters)
    return resolved, portfolio_moments(portfolio_of(resolved.loans, resolved.tables))


def test_the_shipped_files_are_what_the_generator_writes():
    stale = [
        name
        for name, content in demo_files().items()
        if (DATA / name).read_bytes().splitlines() != content.splitlines()
    ]
    assert stale == [], "run `python -m cockpit.demo`"
    assert read_parameters(DATA / "demo-parameters.toml") == demo_parameters()


@pytest.mark.parametrize("back", range(len(QUARTER_ENDS)))
def test_every_quarter_needs_no_assumption_or_repair(back):
    book = demo_book(back)
    assert resolve(book, demo_parameters(back)).notices == ()
    assert book.info.as_of == QUARTER_ENDS[back]
    assert book.loans["transaction"].is_unique
    assert book.loans.drop_duplicates("client")["name"].is_unique


def test_the_book_has_what_a_regional_bank_has():
    loans = demo_book().loans
    assert 9_500 < len(loans) < 10_500
    assert (loans["sector"].nunique(), loans["rating"].nunique()) == (19, 10)
    assert loans["client"].value_counts().max() >= 5
    assert loans[loans["group"] != ""].groupby("group")["client"].nunique().max() >= 3
    assert (loans["clients"] > 1).any()
    assert 0 < (loans["rating"] == "D").mean() < 0.02
    assert 0 < loans["interest_rate"].isna().mean() < 0.01
    assert {"linear", "annuity"} < set(loans["repayment"])
    assert loans.loc[loans["collateral"].str.endswith("property"), "collateral_value"].notna().all()
    assert 0.01 < (loans["guaranteed"] > 0).mean() < 0.1
    lines = loans[loans["limit"] > loans["drawn"]]
    np.testing.assert_allclose(lines["exposure"], lines.eval("drawn + ccf * (limit - drawn)"))


def test_construction_hotels_and_property_carry_most_of_the_risk(demo_run):
    sums = demo_run.loans.assign(risk=demo_run.loans["ul"]).groupby("sector")[["risk", "exposure"]].sum()
    top = (sums / sums.sum()).nlargest(3, "risk")
    assert set(top.index) == {"Construction", "Hotels", "Property"}
    assert top["risk"].sum() > 0.6 > 0.4 > top["exposure"].sum()


@pytest.mark.parametrize("back", range(len(QUARTER_ENDS) - 1))
def test_each_quarter_brings_every_kind_of_change(back):
    now, before = (demo_book(quarter).loans.set_index("transaction") for quarter in (back, back + 1))
    kept = now.index.intersection(before.index)
    assert 0.9 * len(now) < len(kept) < min(len(now), len(before))
    changed = (now.loc[kept] != before.loc[kept]).any()
    assert changed[["exposure", "rating", "collateral"]].all()
    assert not changed[["client", "name", "sector"]].any()


def test_the_parameters_were_reviewed_on_the_way():
    assert demo_parameters(4) != demo_parameters(0) == demo_parameters(1)


def test_changing_a_demo_book_leaves_the_next_one_alone():
    loans = demo_book().loans
    loans.loc[0, "exposure"] = -1
    assert demo_book().loans.loc[0, "exposure"] > 0


def test_the_benchmark_book_has_its_reference_figures():
    """The figures were computed independently from the book's formula."""
    resolved, moments = moments_of(*benchmark_book(10_000))
    assert resolved.loans["exposure"].sum() == pytest.approx(126_649_259.56, abs=0.01)
    assert moments.expected_loss.sum() == pytest.approx(1_457_070.90, abs=0.01)
    assert moments.ul == pytest.approx(1_017_318.47, abs=0.01)


def test_own_pds_are_all_different_and_near_their_rating():
    book, parameters = benchmark_book(2_000, own_pds=True)
    ratio = book.loans["pd"] / book.loans["rating"].map(parameters.ratings)
    assert book.loans["pd"].is_unique
    assert ratio.between(0.7, 1.42).all()


def test_the_shipped_book_reads_back_as_the_generated_one():
    read = read_book(DATA / "demo-book.csv", demo_parameters())
    pd.testing.assert_frame_equal(read.loans, demo_book().loans, check_like=True)


def test_most_business_earns_the_hurdle_rate_and_few_limits_are_full(demo_view):
    policy = policy_of_run(demo_view)
    sectors = profit_by(demo_view, "sector", "economic", policy.benchmarks.raroc)
    assert set(sectors.query("economic_profit < 0")["name"]) == {"Hotels", "Watches", "Retail trade"}
    clients = client_table(demo_view, "economic", policy.benchmarks.raroc)
    assert (
        0.8 < clients.rows.query("economic_profit > 0")["exposure"].sum() / clients.total["exposure"] < 0.95
    )
    limits = limit_summary(demo_view, policy)
    assert (limits.breached, limits.unmatched) == (1, ())
    assert 2 <= limits.nearly_full <= 5
