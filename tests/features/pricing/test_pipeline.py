from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from cockpit.core.parameters.steering import Policy
from cockpit.errors import InputError
from cockpit.features.pricing import price
from cockpit.features.pricing.decisions import Actor, change_status
from cockpit.features.pricing.pipeline import pipeline_of
from cockpit.features.pricing.quote_list import open_quotes_of, quote_list, saved_quotes
from cockpit.features.pricing.saved import saved_quote
from cockpit.features.pricing.saving import Submission, save_quote
from cockpit.web.visit import LOCAL_USER
from cockpit.workspace.run_cache import RunCache
from cockpit.workspace.view import RunView
from tests.helpers.steering_books import mixed_rows, publish, view_of

DEAL = {"client": "C10002", "exposure": 2e6, "interest_rate": 0.03}


def lose(store, quote_id):
    change_status(RunCache(store), quote_id, "lost", Actor(LOCAL_USER, has_login=False))


def test_the_joint_effect_is_that_of_a_run_with_every_deal(new_store):
    rows = [row | {"transaction": f"T{number}"} for number, row in enumerate(mixed_rows(60))]
    view, fixed = view_of(rows), {"lgd": 0.5, "lgd_volatility": 0.1}
    new = {"client": "N", "sector": "B", "pd": 0.02, "exposure": 400.0} | fixed
    further = {"client": "C0", "exposure": 300.0} | fixed
    deals = [new, new, further, {"transaction": "T1", "exposure": 900.0}]
    policy = Policy.from_dict({"limits": [{"column": "client", "amount": 700}]})
    publish(new_store, view)
    for number, deal in enumerate(deals):
        save_quote(new_store, price(view, deal), "officer", Submission([deal], distinction=str(number)))
    pipeline = pipeline_of(new_store, view, policy)
    effect = pipeline.effect

    rerun = view_of([rows[0], rows[1] | {"exposure": 900.0}, *rows[2:], new, new, rows[0] | further])
    before, after = view.results, rerun.results
    assert effect.exposure == pytest.approx(after.exposure - before.exposure)
    assert effect.expected_loss == pytest.approx(after.expected_loss - before.expected_loss)
    assert effect.capital == pytest.approx(before.capital_multiplier * (after.ul - before.ul))
    assert effect.capital > effect.capital_one_by_one
    assert effect.regulatory_capital == pytest.approx(
        rerun.loans["regulatory_capital"].sum() - view.loans["regulatory_capital"].sum()
    )
    assert {each.name: each.after for each in pipeline.limits.limits} == pytest.approx(
        {"N": 800, "C0": rows[0]["exposure"] + 1200}
    )


def test_a_saved_quote_keeps_its_run_and_benchmarks(demo_store, demo_view):
    strict = Policy.from_dict({"benchmarks": {"raroc": {"green": 0.9, "red": 0.8}}})
    quote = price(demo_view, DEAL | {"pd": "2%", "pd_source": "Merton"}, strict, basis="regulatory")
    name = save_quote(demo_store, quote, "officer")
    publish(demo_store, view_of(mixed_rows(6)))

    saved = saved_quote(demo_store, name)
    again = saved.as_quoted(RunCache(demo_store))
    assert again.to_json() == saved.figures == quote.to_json()
    assert (again.lights["raroc"], again.deal.pd_source, saved.drift(again)) == ("red", "Merton", None)
    assert demo_store.audit.list(action="quote")[0].user == "officer"
    with pytest.raises(InputError):
        demo_store.runs.delete(demo_view.run.id, "manager")


def test_a_quote_on_a_draft_is_not_saved(demo_store, demo_run):
    with pytest.raises(InputError, match="published run"):
        save_quote(demo_store, price(RunView(replace(demo_run, id="0" * 12)), DEAL), "manager")


def test_what_cannot_be_priced_again_is_named_and_closed_quotes_do_not_count(new_store):
    view = publish(new_store, view_of(mixed_rows(8)))
    deal = DEAL | {"client": "C3"}
    first, _ = (save_quote(new_store, price(view, deal), user) for user in ("one", "another"))
    lose(new_store, first)
    assert len(pipeline_of(new_store, view).rows) == 1
    later = pipeline_of(new_store, view_of(mixed_rows(6)))
    assert later.rows == []
    assert ["no client 'C3'" in str(reasons[0]) for _, reasons in later.left_out] == [True]


def test_a_review_whose_loan_has_left_the_book_is_not_new_lending(demo_store):
    rows = [row | {"transaction": f"T{number}"} for number, row in enumerate(mixed_rows(6))]
    view = view_of(rows)
    publish(demo_store, view)
    for number in ("T1", "not yet booked"):
        deal = {"client": rows[1]["client"], "transaction": number, "exposure": 900.0}
        save_quote(demo_store, price(view, deal), "officer")
    later = pipeline_of(demo_store, view_of([rows[0], *rows[2:]]))
    assert [row.saved.fields["transaction"] for row in later.rows] == ["not yet booked"]
    assert [str(reasons[0]) for _, reasons in later.left_out] == [
        "The loan that it reviews has left the book."
    ]


def test_requests_at_one_moment_store_one_quote_and_a_closed_one_can_be_saved_anew(demo_store, demo_view):
    quote = price(demo_view, DEAL)
    with ThreadPoolExecutor(4) as pool:
        (name,) = set(pool.map(lambda _: save_quote(demo_store, quote, "officer"), range(4)))
    lose(demo_store, name)
    assert save_quote(demo_store, quote, "officer") != name
    assert sorted(each.is_open for each in saved_quotes(demo_store)) == [False, True]


def test_a_models_pd_moves_a_new_clients_segment_and_leaves_its_rating(demo_view):
    deal = {"sector": "Health", "exposure": 1e6, "pd": demo_view.tables.ratings["R8"]}
    rated = price(demo_view, deal | {"rating": "R3"})
    modelled = price(demo_view, deal | {"rating": "R3", "pd_source": "Merton"})
    assert (
        modelled.segment_risk == price(demo_view, deal | {"rating": "R8"}).segment_risk != rated.segment_risk
    )
    assert modelled.regulatory.standardised_rwa == rated.regulatory.standardised_rwa


def test_the_list_reads_only_what_changed_and_finds_a_clients_open_quotes(demo_store, demo_view):
    first = save_quote(demo_store, price(demo_view, {"transaction": "L200002"}), "officer")
    before = quote_list(demo_store)
    assert quote_list(demo_store) is before
    new = {"name": "Quince", "group": "Orchard", "sector": "Health", "rating": "R4", "exposure": 1e6}
    second = save_quote(demo_store, price(demo_view, new), "officer")
    assert quote_list(demo_store).by_id[first] is before.by_id[first]
    assert [each.id for each in open_quotes_of(demo_store, True, ["C10002"])] == [first]
    assert [each.id for each in open_quotes_of(demo_store, True, [], "orchard")] == [second]
    assert open_quotes_of(demo_store, False, ["C10002"]) == []
