"""A quote on top of the open ones, against the same deals priced or booked as one."""

import pytest

from cockpit.core.parameters.steering import Policy
from cockpit.errors import InputError
from cockpit.features.limits import limit_table
from cockpit.features.pricing import pipeline as pipeline_module
from cockpit.features.pricing import price
from cockpit.features.pricing.package import Package
from cockpit.features.pricing.pipeline import pipeline_of
from cockpit.features.pricing.saved import saved_quote
from cockpit.features.pricing.saving import save_quote
from cockpit.features.profitability.earnings import returns_by
from cockpit.workspace.run_cache import RunCache
from tests.helpers.steering_books import RATES, mixed_rows, publish, view_of

ROWS = [row | {"transaction": f"T{number}", "maturity": 3.0} for number, row in enumerate(mixed_rows(60))]
CLIENT = {key: ROWS[0][key] for key in ("client", "sector", "pd")}
LOAN = RATES | {"lgd": 0.5, "lgd_volatility": 0.0}
HALF = CLIENT | LOAN | {"exposure": 300.0}
NEW = LOAN | {"name": "Quince", "sector": "B", "pd": 0.01, "exposure": 300.0}
BOOKED = ROWS[0]["exposure"] + ROWS[1]["exposure"]
LIMITS = [
    {"column": "client", "amount": BOOKED + 500},
    {"column": "sector", "measure": "capital", "amount": 1e4},
]


def quoted(store, view, *facilities, **options):
    return pipeline_of(store, view).price(facilities, **options)


def saved(store, view, *facilities, user="officer"):
    return save_quote(store, quoted(store, view, *facilities), user)


@pytest.mark.parametrize("deal", [HALF, NEW])
@pytest.mark.parametrize(
    "model", [{}, {"horizon": 3}, {"method": "simulation", "scenarios": 4096, "allocation": "es"}]
)
def test_two_halves_need_the_capital_of_the_whole(new_store, deal, model):
    view = publish(new_store, view_of(ROWS, model=model))
    whole, first = price(view, deal | {"exposure": 600.0}), price(view, deal)
    assert 2 * first.marginal_capital != pytest.approx(whole.marginal_capital, rel=0.01)
    package = Package(quoted(new_store, view, deal, deal))
    saved(new_store, view, deal)
    second = quoted(new_store, view, deal)
    for figure in ("marginal_capital", "marginal_ul", "capital"):
        assert getattr(first, figure) + getattr(second, figure) == pytest.approx(getattr(whole, figure))
        assert package.total(figure) == pytest.approx(getattr(whole, figure))
    assert first.tail.es + second.tail.es == pytest.approx(whole.tail.es)
    assert package.raroc == pytest.approx(whole.margins.raroc)


def test_many_unlike_deals_with_one_client_add_up_to_a_run_with_all(new_store):
    view = publish(new_store, view_of(ROWS))
    kinds = [(0.2, 0.1, 0.5), (0.6, 0.25, -0.2), (0.4, 0.0, 0.0), (0.5, 0.2, 0.9)]
    deals = [
        HALF | dict(zip(("lgd", "lgd_volatility", "lgd_sensitivity"), kind, strict=True)) for kind in kinds
    ]
    added = sum(saved_quote(new_store, saved(new_store, view, deal)).figures["marginal_ul"] for deal in deals)
    assert added == pytest.approx(view_of([*ROWS, *deals]).results.ul - view.results.ul)


@pytest.mark.parametrize("sister", [{"client": "C3"}, NEW | {"group": "grain"}])
def test_a_loan_split_over_a_groups_members_saves_no_capital(new_store, sister):
    rows = [row | {"group": "Grain" if row["client"] in ("C0", "C3") else ""} for row in ROWS]
    view = publish(new_store, view_of(rows, model={"groups": "together"}))
    other = LOAN | {"sector": ROWS[6]["sector"], "pd": ROWS[6]["pd"], "exposure": 200.0} | sister
    first = saved_quote(new_store, saved(new_store, view, HALF)).figures["marginal_ul"]
    booked = view_of([*rows, HALF, {"client": "N"} | other], model={"groups": "together"})
    assert first + quoted(new_store, view, other).marginal_ul == pytest.approx(
        booked.results.ul - view.results.ul
    )


def test_a_saved_name_that_cannot_be_encoded_stops_no_other_quote(new_store):
    view = publish(new_store, view_of(ROWS, limits=LIMITS))
    stored = saved_quote(new_store, saved(new_store, view, NEW))
    body = stored.body | {"fields": stored.fields | {"name": "\ud800", "group": "\ud800", "region": "\ud800"}}
    new_store.documents.put("quote", "damaged", body, 0, "test", run_id=view.run.id, audited={})
    for later in (view, view_of(ROWS[1:], limits=LIMITS)):
        assert quoted(new_store, later, HALF).lights["limits"] == "green"


def test_headroom_counts_the_pipeline_and_a_quote_never_counts_itself(new_store):
    view = publish(new_store, view_of(ROWS, limits=LIMITS))
    alone = quoted(new_store, view, HALF)
    first = save_quote(new_store, alone, "officer")
    second = quoted(new_store, view, HALF | {"exposure": 250.0})
    touch = second.limits.limits[0]
    assert (touch.before, touch.pipeline, touch.after, touch.room) == pytest.approx(
        (BOOKED, 300, BOOKED + 550, 200)
    )
    assert (alone.lights["limits"], second.lights["limits"]) == ("green", "red")
    assert quoted(new_store, view, HALF, instead_of=first).to_json() == alone.to_json()

    later = save_quote(new_store, second, "officer")
    pipeline = pipeline_of(new_store, view)
    assert [each.after for each in pipeline.limits.limits] == pytest.approx(
        [each.after for each in second.limits.limits]
    )
    assert [row.priced.layer.limits.behind(row.taken).limits[0].status for row in pipeline.rows] == [
        "green",
        "red",
    ]
    rows = limit_table(view, pipeline.policy, pipeline.unbooked.use).rows.set_index("name")
    assert rows.loc["C0", ["used", "pipeline", "headroom"]].tolist() == pytest.approx([BOOKED, 550, -50])

    saved(new_store, view, HALF | {"exposure": 10.0})
    for quote_id, quote in ((first, alone), (later, second)):
        assert saved_quote(new_store, quote_id).as_quoted(RunCache(new_store)).to_json() == quote.to_json()


def test_a_review_takes_the_place_of_the_open_one_and_an_unbooked_cut_frees_nothing(new_store):
    view = publish(new_store, view_of(ROWS, limits=LIMITS))
    saved(new_store, view, {"transaction": "T0", "exposure": 1.0})
    review = {"transaction": "T0", "exposure": 400.0}
    assert quoted(new_store, view, review).to_json() == price(view, review).to_json()
    assert quoted(new_store, view, HALF).limits.limits[0].after == pytest.approx(BOOKED + 300)


def test_clients_without_a_name_share_a_sectors_limit_but_no_capital(new_store):
    limits = [{"column": "client", "amount": 400}, {"column": "sector", "amount": 1e4}]
    view, nameless = publish(new_store, view_of(ROWS, limits=limits)), NEW | {"name": ""}
    saved(new_store, view, nameless)
    second = quoted(new_store, view, nameless)
    assert {each.column: each.pipeline for each in second.limits.limits} == {"client": 0, "sector": 300}
    assert second.marginal_capital == price(view, nameless).marginal_capital


def test_facilities_are_judged_as_a_whole_in_any_order(new_store):
    view = publish(new_store, view_of(ROWS, limits=LIMITS))
    thin = HALF | {"interest_rate": 0.01, "maturity": 8.0, "repayment": "linear"}
    rich = HALF | {"exposure": 100.0, "interest_rate": 0.2, "lgd": 0.2}
    one, other = (Package(quoted(new_store, view, *order)) for order in ((thin, rich), (rich, thin)))
    assert [each.lights["raroc"] for each in (*one.facilities, one)] == ["red", "green", "green"]
    assert (one.raroc, one.total("marginal_capital")) == pytest.approx(
        (other.raroc, other.total("marginal_capital"))
    )
    assert one.first.limits.limits[0].after == pytest.approx(BOOKED + 400)
    kept = saved_quote(new_store, save_quote(new_store, one.first, "officer"))
    assert Package(kept.as_quoted(RunCache(new_store))).to_json() == kept.figures
    with pytest.raises(InputError, match="one client"):
        quoted(new_store, view, thin, NEW)
    with pytest.raises(InputError, match="same loan"):
        quoted(new_store, view, {"transaction": "T0"}, {"transaction": "T0", "exposure": 5})


@pytest.mark.parametrize(
    ("facilities", "rows"),
    [
        ([HALF], [*ROWS, HALF]),
        (
            [HALF, HALF | {"exposure": 80.0, "interest_rate": 0.05}],
            [*ROWS, HALF, HALF | {"exposure": 80.0, "interest_rate": 0.05}],
        ),
        ([{"transaction": "T0", "interest_rate": 0.04}], [ROWS[0] | {"interest_rate": 0.04}, *ROWS[1:]]),
    ],
)
def test_the_relationships_raroc_is_that_of_the_next_run(new_store, facilities, rows):
    def raroc(view, multiplier):
        """At the given multiplier. Capital also saves its funding, which is 1% for every loan."""
        shown = returns_by(view, "client").at[view.codes("client")[1].get_loc("C0"), "raroc"]
        return (shown - 0.01) * view.results.capital_multiplier / multiplier + 0.01

    view = publish(new_store, view_of(ROWS))
    relationship = Package(quoted(new_store, view, *facilities)).relationship
    multiplier = view.results.capital_multiplier
    assert relationship.raroc_before == pytest.approx(raroc(view, multiplier))
    # The booked loans' capital is scaled as a whole, although each grows by a slightly different factor.
    assert relationship.raroc_after == pytest.approx(raroc(view_of(rows), multiplier), rel=1e-3)
    assert Package(price(view, NEW)).relationship is None


def test_the_whole_quotes_rate_carries_an_undrawn_line(new_store):
    view = publish(new_store, view_of(ROWS))
    line = CLIENT | LOAN | {"limit": 500.0, "drawn": 0.0}
    rate = Package(quoted(new_store, view, HALF, line)).required_rate
    at_that_rate = Package(quoted(new_store, view, HALF | {"interest_rate": rate}, line))
    assert at_that_rate.economic_profit == pytest.approx(0, abs=1e-9)


def test_a_visit_prices_no_quote_again_and_a_save_only_its_own(new_store, monkeypatch):
    view, priced = publish(new_store, view_of(ROWS, limits=LIMITS)), []
    row_of = pipeline_module.package_row
    monkeypatch.setattr(pipeline_module, "package_row", lambda each: priced.append(each) or row_of(each))
    for number in range(4):
        saved(new_store, view, NEW | {"name": f"Firm {number}"})
        for _ in range(2):
            assert pipeline_of(new_store, view).prepare()
        assert len(priced) == number + 1
    assert pipeline_of(new_store, view, Policy()).limits.limits == ()


def test_visitors_beyond_a_few_do_not_wait_for_the_pricing(new_store):
    view = publish(new_store, view_of(ROWS))
    saved(new_store, view, HALF)
    waiting = pipeline_module._WAITING
    with waiting, waiting, waiting, pipeline_module._PREPARING:
        assert not pipeline_of(new_store, view).prepare()
        assert quoted(new_store, view, HALF).quotes_ahead
