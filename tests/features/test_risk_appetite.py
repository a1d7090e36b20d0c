"""Limits on several columns, on a range of ratings, and as shares; against sums taken by hand."""

import itertools
from dataclasses import replace
from datetime import date

import pytest

from cockpit.core.parameters import Parameters
from cockpit.core.parameters.steering import Policy
from cockpit.errors import InputError
from cockpit.features.limits import limit_summary, limit_table
from cockpit.features.limits.history import history_table, limit_history, request_for
from cockpit.features.limits.use import limit_use
from cockpit.features.pricing import price
from cockpit.intake.parameters import read_parameters
from cockpit.intake.parameters.toml_file import write_toml
from cockpit.intake.parameters.workbook_file import write_workbook
from cockpit.jobs.task import Context, known_tasks
from cockpit.workspace.parameter_differences import differences
from cockpit.workspace.view import RunView
from tests.helpers.steering_books import view_of

SCALE = {"R1": 0.001, "R7": 0.02, "R8": 0.05}
ROWS = [
    {"client": f"K{number}", "transaction": f"T{number}{region}", "sector": sector, "rating": rating}
    | {"pd": SCALE[rating], "region": region, "exposure": 10.0 * 2**number + (region == "South")}
    for number, (sector, rating) in enumerate(itertools.product(("Hotels", "Farms"), SCALE))
    for region in ("North", "South")
]
WEAK = {"rating": "r7 or worse"}
LIMITS = [
    {"column": "sector", "value": "Hotels", "where": WEAK, "share_of_book": 0.1},
    {"column": "rating", "value": "R7 or worse", "share_of_tier1": 0.5},
    {"column": "rating", "value": "R7 oder besser", "where": {"Region": "north"}, "amount": 1},
    {"column": "region", "where": WEAK | {"sector": "Hotels"}, "amount": 1},
    {"column": "client", "where": {"region": "South"}, "amount": 1},
]
POLICY = Policy.from_dict({"limits": LIMITS, "tier1": 1e4})


def book(rows):
    return view_of(rows, ratings=SCALE)


@pytest.fixture(scope="module")
def view():
    return book(ROWS)


def test_each_kind_of_limit_sums_its_own_loans(view):
    rows = limit_table(view, POLICY).rows.set_index("name")
    total = sum(row["exposure"] for row in ROWS)
    assert rows.loc["Hotels · r7 or worse", ["used", "amount", "what"]].tolist() == [
        122,
        0.1 * total,
        "Exposure, 10% of the book",
    ]
    assert rows.loc["R7 or worse", ["used", "amount"]].tolist() == [122 + 962, 5000]
    assert rows.at["R7 oder besser · north", "used"] == 10 + 20 + 80 + 160
    assert rows.at["South · r7 or worse · Hotels", "used"] == 62
    assert limit_summary(view, POLICY).unmatched == ()


FURTHER = {"client": "K0", "sector": "Hotels", "rating": "R1", "region": "North", "exposure": 7.0, "lgd": 0.5}


@pytest.mark.parametrize(
    ("deal", "of_the_client"),
    [
        (FURTHER | {"client": "N", "rating": "R8", "pd": 0.05}, {}),
        (FURTHER, {"rating": "R8", "pd": 0.05}),
        (FURTHER | {"client": "K4"}, {"sector": "Hotels", "rating": "R7", "pd": 0.02}),
        (FURTHER | {"client": "K2"}, {"rating": "R1", "pd": 0.001}),
        (
            FURTHER | {"client": "K1", "transaction": "T1North", "region": "South"},
            {"rating": "R7", "pd": 0.02},
        ),
    ],
)
def test_a_deal_moves_every_limit_as_the_next_run_does(view, deal, of_the_client):
    deal = deal | of_the_client
    kept = [row for row in ROWS if row["transaction"] != deal.get("transaction")]
    booked = book([*(row | of_the_client if row["client"] == deal["client"] else row for row in kept), deal])
    before, after = (dict(limit_use(each, POLICY)[["place", "used"]].to_numpy()) for each in (view, booked))
    touched = price(view, deal, POLICY).limits
    for place in (place for place in after if not place[0].startswith("counterparty")):
        assert before.get(place, 0) + touched.shifts.get(place, 0) == pytest.approx(after[place]), place
    is_weak_hotel = deal["rating"] != "R1"
    assert any(each.name.startswith("Hotels") for each in touched.limits) == is_weak_hotel


def test_a_rating_off_the_scale_counts_by_its_pd_and_a_missing_value_is_named():
    foreign = {"client": "F", "sector": "Hotels", "rating": "Watch", "pd": 0.04, "exposure": 5.0, "lgd": 0.5}
    view = book([*ROWS, foreign])
    assert limit_use(view, POLICY).set_index("name").at["Hotels · r7 or worse", "used"] == 127
    touched = price(view, foreign | {"client": "G"}, POLICY).limits
    assert ("Hotels · r7 or worse", 132) in [(each.name, each.after) for each in touched.limits]
    assert touched.unchecked == ("region",)


def test_slips_are_refused_or_named(view):
    for limit, words in [
        ({"column": "sector"}, "exactly one size"),
        ({"column": "sector", "amount": 1, "share_of_book": 0.1}, "exactly one size"),
        ({"column": "sector", "share_of_book": 5}, "out of range"),
        ({"column": "sector", "share_of_tier1": 0.5}, "none is set"),
        ({"column": "sector", "amount": 1, "where": "R7 or worse"}, "a column and a value"),
    ]:
        with pytest.raises(InputError, match=words):
            Parameters.from_dict({"limits": [limit]})
    slips = [
        {"column": "sector", "amount": 1, "where": where}
        for where in ({"rating": "R6 or worse"}, {"colour": "red"})
    ]
    warnings = " ".join(map(str, limit_summary(view, Policy.from_dict({"limits": slips})).unmatched))
    assert "'R6 or worse'" in warnings and "'colour' has no effect" in warnings


def test_a_condition_shows_no_hidden_name():
    view = RunView(book([row | {"group": "Quince"} for row in ROWS]).run, hide_names=True)
    policy = Policy.from_dict({"limits": [{"column": "sector", "where": {"group": "Quince"}, "amount": 1}]})
    assert "Quince" not in str(limit_table(view, policy).cells())


@pytest.mark.parametrize(("name", "write"), [("p.toml", write_toml), ("p.xlsx", write_workbook)])
def test_limits_and_advisory_lights_survive_a_file_and_are_audited(tmp_path, name, write):
    benchmarks = {"advisory": ["segment_risk", "limits"], "valid_days": 30}
    given = Parameters.from_dict({"limits": LIMITS, "regulatory": {"tier1": 1e4}, "benchmarks": benchmarks})
    (tmp_path / name).write_bytes(write(given))
    read = read_parameters(tmp_path / name)
    assert (read.limits, read.benchmarks) == (given.limits, given.benchmarks)
    lines = "\n".join(map(str, differences(Parameters(), given)))
    assert "Hotels; rating = r7 or worse · Exposure: – → 10% of the book" in lines
    assert "Segment risk: advisory: – → Yes" in lines and "90 → 30" in lines


def test_use_over_time_follows_the_published_runs(new_store, view):
    def dated(run, month):
        info = run.book.info.model_copy(update={"as_of": date(2025, month, 1)})
        return replace(run, book=replace(run.book, info=info))

    runs = new_store.runs
    runs.publish(runs.save(dated(book(ROWS[2:4]).run, 1), "test"), "test")
    runs.save(dated(book(ROWS[:6]).run, 2), "test")
    runs.publish(runs.save(dated(view.run, 3), "test"), "test")
    request = {
        "runs": limit_history(new_store, runs.published(), POLICY).missing,
        "policy": request_for(POLICY),
    }
    known_tasks()["limit-history"].run(Context(new_store, "test"), request)
    rows = history_table(view, POLICY, limit_history(new_store, runs.published(), POLICY)).rows.set_index(
        "name"
    )
    rows = rows.select_dtypes("number")
    assert rows.loc["Rating: R7 or worse"].tolist() == [41 / 5000, 1084 / 5000]
    assert rows.loc["Sector: Hotels · r7 or worse"].tolist() == pytest.approx([10, 122 / 126.6])
