import pytest

from cockpit.core.parameters.steering import Policy
from cockpit.features.limits import Addition, large_exposure_table, limit_summary, limit_table, limits_touched
from cockpit.features.limits.names import suggested_values
from cockpit.features.pricing import price
from cockpit.store import Conflict, Store
from cockpit.workspace.policy import discard_policy, policy_in_force, save_policy
from cockpit.workspace.view import RunView
from tests.helpers.steering_books import view_of

ROWS = [
    {"client": "1", "name": "Mill", "group": "Grain", "region": "North", "exposure": 60.0},
    {"client": "1", "name": "Mill", "region": "north ", "exposure": 35.0},
    {"client": "2", "name": "Bakery", "group": "Grain", "region": "South", "exposure": 160.0},
    {"client": "3", "name": "Inn", "sector": "B", "exposure": 100.0, "extra:Desk": "Blue"},
    {"client": "P", "name": "Pool", "sector": "B", "exposure": 5000.0, "clients": 500.0},
]


@pytest.fixture(scope="module")
def view():
    return view_of(ROWS, limits=[{"column": "sector", "amount": 9000}], regulatory={"tier1": 2000})


def policy(*limits, **more):
    keys = ("column", "value", "amount", "measure")
    return Policy.from_dict({"limits": [dict(zip(keys, limit, strict=False)) for limit in limits], **more})


def uses(view, policy):
    rows = limit_table(view, policy).rows
    return {row.name: (row.used, row.headroom, row.status) for row in rows.itertuples()}


def test_client_limits_sum_loans_and_leave_out_pools(view):
    assert uses(view, policy(("client", None, 100))) == {
        "Bakery": (160, -60, "red"),
        "Inn": (100, 0, "amber"),
        "Mill": (95, 5, "amber"),
    }


def test_a_limit_of_its_own_replaces_the_general_one_and_the_lower_of_two_holds(view):
    found = uses(view, policy(("client", None, 100), ("client", "Bakery", 400), ("client", "2", 500)))
    assert found["Bakery"] == (160, 240, "green")


def test_a_group_holds_all_loans_of_its_clients(view):
    assert uses(view, policy(("group", None, 300))) == {"Grain": (255, 45, "green")}


def test_a_group_is_the_same_in_every_view_of_the_run():
    rows = [*ROWS[:2], ROWS[2] | {"group": "GRAIN"}, ROWS[3] | {"group": "Hops"}, ROWS[3] | {"group": "Malt"}]
    view = view_of(rows)
    totals = view.by("group").set_index("name")["exposure"].to_dict()
    assert sorted(totals.values()) == [200, 255]
    assert totals == view.loans.groupby("group")["exposure"].sum().to_dict()
    assert totals == {name: use[0] for name, use in uses(view, policy(("group", None, 300))).items()}
    assert "name several (clients: 1)" in " ".join(map(str, view.results.notices))


@pytest.mark.parametrize("typed", ["2", "Bakery", " BAKERY ", "Bakery (2)", "Former name (2)"])
def test_a_client_is_named_by_number_or_by_name_in_any_case(view, typed):
    assert uses(view, policy(("client", typed, 80))) == {"Bakery": (160, -80, "red")}


def test_the_values_to_pick_from_are_the_columns_own(view):
    assert suggested_values(view, "client") == ["Bakery (2)", "Inn (3)", "Mill (1)"]
    assert suggested_values(view, "client", "IL") == ["Mill (1)"]
    assert suggested_values(view, "region", "sou") == ["South"]


@pytest.mark.parametrize("typed", ["Farm AG", "farm  ag", "N9", "n9", "Farm AG (N9)"])
def test_a_limit_on_a_client_outside_the_book_holds_for_its_deal(view, typed):
    deal = {"client": "N9", "name": "Farm AG", "sector": "A", "pd": 0.01, "lgd": 0.5, "exposure": 4e6}
    limits = policy(("client", None, 9e6), ("client", typed, 1e6))
    quote = price(view, deal, limits)
    assert (quote.limits.limits[0].use, quote.lights["limits"]) == (4, "red")
    assert uses(view_of([*ROWS, deal]), limits)["Farm AG"] == (4e6, -3e6, "red")
    assert price(view, deal | {"client": "N8", "name": "Barn"}, limits).lights["limits"] == "green"


def test_a_shared_name_limits_each_of_its_clients_and_frees_none(view):
    twin = {"client": "7", "name": "bakery", "exposure": 90.0}
    booked = view_of([*ROWS, twin])
    strict, loose = policy(("client", "Bakery", 80)), policy(("client", None, 85), ("client", "Bakery", 500))
    assert uses(booked, strict) == {"Bakery": (160, -80, "red"), "bakery": (90, -10, "red")}
    assert "Bakery (2)" in str(limit_summary(booked, strict).unmatched[0])
    for limits in (strict, loose):
        (touch,) = limits_touched(view, limits, [Addition(twin, 90.0, 0.0, 0.0)]).limits
        assert (touch.after, touch.amount - touch.after, "red") == uses(booked, limits)["bakery"]


def test_values_and_columns_match_whatever_their_case(view):
    found = uses(view, policy(("Region", "NORTH", 100), ("desk", None, 50)))
    assert found == {"North": (95, 5, "amber"), "Blue": (100, -50, "red")}


def test_capital_limits_add_up_to_the_risk_capital(view):
    rows = limit_table(view, policy(("sector", None, 1e6, "capital"))).rows
    assert rows["used"].sum() == pytest.approx(view.results.risk_capital)


def test_limits_that_guard_nothing_are_named(view):
    summary = limit_summary(
        view, policy(("region", "Nort", 10), ("colour", None, 10), ("business_unit", None, 10))
    )
    text = " ".join(map(str, summary.unmatched))
    assert "Did you mean 'North'?" in text
    assert "'colour' has no effect" in text
    assert "'business_unit' has no effect" in text
    assert summary.checked == 0


def test_large_exposures_are_groups_or_lone_clients_against_tier_1(view):
    rows = large_exposure_table(view, policy(tier1=1000)).rows
    assert rows[["name", "clients", "of_tier1", "reportable", "headroom", "status"]].to_numpy().tolist() == [
        ["Grain", 2, 0.255, True, -5, "red"],
        ["Inn", 1, 0.1, True, 150, "green"],
    ]
    assert limit_summary(view, policy(tier1=1000)).breached == 1
    assert large_exposure_table(view, policy()) is None


@pytest.mark.parametrize(
    "line",
    [
        {"drawn": 2e6},
        {"drawn": 2e6, "ccf": 0.1},
        {"drawn": 2e6, "ccf": 1.0},
        {"drawn": 2e6, "exposure": 2e6},
        {"exposure": 2e6},
    ],
)
def test_a_large_exposure_counts_its_limit_at_basels_factor(line):
    """2 m + 40% of 98 m is 41.2% of Tier 1, in the book, as a new deal and as a review."""
    row = {
        "client": "L",
        "transaction": "T",
        "sector": "A",
        "pd": 0.01,
        "limit": 100e6,
        "exposure": None,
    } | line
    limits, others = policy(tier1=100e6), [{"client": "1", "exposure": 1e6}]
    booked = view_of([*others, row])
    largest = large_exposure_table(booked, limits).rows.iloc[0]
    assert (largest["of_tier1"], largest["status"]) == (pytest.approx(0.412), "red")
    for view in (view_of(others), booked):
        quote = price(view, row, limits)
        assert (quote.limits.limits[0].after, quote.lights["limits"]) == (pytest.approx(41.2e6), "red")


def test_a_sovereign_is_reported_but_not_limited():
    state = {"client": "S", "asset_class": "sovereign", "exposure": 900.0}
    view, limits = view_of([state]), policy(tier1=1000)
    rows = large_exposure_table(view, limits).rows
    assert rows[["exposure", "exempt", "reportable", "status"]].to_numpy().tolist() == [
        [900, 900, True, "green"]
    ]
    assert price(view, {"client": "S", "exposure": 500}, limits).lights["limits"] == "green"
    strict = view_of([state], regulatory={"large_exposures": {"exempt_sovereigns": False}})
    assert limit_summary(strict, limits).breached == 1


def test_many_breaches_are_all_listed():
    many = view_of([{"client": str(size), "exposure": float(size)} for size in range(1, 201)])
    summary = limit_summary(many, policy(("client", None, 100)))
    assert (summary.checked, summary.breached, summary.nearly_full) == (200, 100, 11)
    assert len(limit_table(many, policy(("client", None, 100))).rows) == 116


def test_hidden_names_stay_hidden_while_their_limits_hold(view):
    limits = policy(
        ("client", None, 100), ("group", None, 9), ("Desk", None, 9), ("client", "X9", 5), tier1=1000
    )
    hidden = RunView(view.run, hide_names=True)
    text = str(limit_table(hidden, limits).cells() + large_exposure_table(hidden, limits).cells())
    assert not any(name in text for name in ("Mill", "Bakery", "Inn", "Grain", "Blue", "X9"))
    assert limit_summary(hidden, limits).breached == limit_summary(view, limits).breached == 4


def test_deals_touch_the_limits_as_if_they_were_in_the_book(view):
    limits = policy(
        ("client", None, 150), ("group", None, 300), ("region", None, 200), ("sector", "b", 5200), tier1=1200
    )
    deals = [
        {"client": "1", "exposure": 20.0},
        {"client": "1", "exposure": 30.0},
        {"client": "9", "name": "Farm", "group": "grain", "sector": "B", "region": "West", "exposure": 10.0},
    ]
    touched = limits_touched(
        view, limits, [Addition(deal, deal["exposure"], 0.0, deal["exposure"]) for deal in deals]
    )
    booked = view_of(ROWS + [{"region": "North"} | deal for deal in deals])
    after = {
        (row.column, row.name): (row.used, row.status)
        for row in limit_table(booked, limits).rows.itertuples()
    }
    assert len(touched.limits) == 7
    for touch in touched.limits:
        assert (touch.after, touch.status) == after[touch.column, touch.name]
    assert (touched.limits[0].before, touched.limits[0].room, touched.limits[0].status) == (255, 45, "red")
    assert len(touched.table("CHF").cells()) == 7


def test_nameless_deals_are_separate_clients_and_unknown_values_are_unchecked(view):
    deal = Addition({"sector": "A"}, 80.0, 7.0, 80.0)
    limits = policy(("client", None, 100), ("region", None, 9), ("sector", None, 1e6, "capital"))
    touched = limits_touched(view, limits, [deal, deal])
    assert [touch.after - touch.before for touch in touched.limits] == pytest.approx([80, 80, 14])
    assert touched.unchecked == ("region",)


def test_a_saved_policy_replaces_the_runs_until_it_is_discarded(view, tmp_path):
    store = Store.open(tmp_path / "store.db")
    own = policy_in_force(store, view)
    assert (own.policy.limits[0].amount, own.policy.tier1, own.version) == (9000, 2000, 0)
    edited = policy(("client", None, 50), benchmarks={"raroc": {"green": 0.02, "red": 0}})
    version = save_policy(store, view, edited, own.version, "manager")
    assert policy_in_force(store, view).policy == edited
    with pytest.raises(Conflict):
        save_policy(store, view, policy(), own.version, "other")
    in_euros = policy_in_force(store, view_of(ROWS, model={"currency": "EUR"}))
    assert in_euros.policy.limits == ()
    assert "another currency" in str(in_euros.origin)
    discard_policy(store, view, version, "manager")
    assert policy_in_force(store, view) == own


def test_the_readers_allocation_switch_moves_no_limit():
    view = view_of(ROWS, model={"method": "simulation", "scenarios": 2048})
    by_es, capped = RunView(view.run, "es"), policy(("sector", None, 100, "capital"))
    assert by_es.capital != pytest.approx(view.capital)
    assert uses(by_es, capped) == uses(view, capped)
