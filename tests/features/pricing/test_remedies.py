import numpy as np
import pytest

from cockpit.core.parameters.steering import Policy
from cockpit.features.pricing import price, remedies
from cockpit.features.pricing.quote import COLOURS
from cockpit.workspace.view import RunView


def random_deals(view, count):
    random = np.random.default_rng(5)
    singles = view.clients.loc[view.clients["clients"] == 1, "client"].tolist()
    for number in range(count):
        new = {"sector": random.choice(list(view.tables.sectors)), "rating": f"R{random.integers(2, 9)}"}
        yield (new if number % 2 else {"client": random.choice(singles)}) | {
            "exposure": round(10 ** random.uniform(5, 8.4)),
            "interest_rate": random.uniform(0.014, 0.035),
            "collateral": random.choice(list(view.tables.collateral)),
            "maturity": random.integers(1, 10),
        }


def as_line(deal):
    terms = {name: value for name, value in deal.items() if name != "exposure"}
    return terms | {"limit": deal["exposure"], "drawn": deal["exposure"] / 4}


def a_step_less(remedy):
    value = remedy.value
    if remedy.field in ("exposure", "limit"):
        return {name: 1.012 * amount for name, amount in remedy.changes.items()}
    steps = {"maturity": value + 1, "collateral_value": value / 1.012}
    return {remedy.field: steps.get(remedy.field, value - 1e-4)}


@pytest.mark.parametrize(
    ("basis", "allocation"), [("economic", "ul"), ("economic", "es"), ("regulatory", "ul")]
)
def test_a_remedy_does_what_it_says_and_a_lesser_one_does_not(demo_run, basis, allocation):
    view, seen = RunView(demo_run, allocation), set()
    deals = list(random_deals(view, 10))
    thinly_secured = {
        "sector": "Health",
        "rating": "R6",
        "exposure": 2e6,
        "interest_rate": 0.02,
        "maturity": 9,
    }
    thinly_secured |= {"collateral": "Residential property", "collateral_value": 3e5, "prior_liens": 1e5}
    too_large = {"sector": "Health", "rating": "R3", "exposure": 3e8, "interest_rate": 0.016, "maturity": 9}
    too_long = {"sector": "Health", "rating": "R5", "exposure": 1e6, "maturity": 3}
    too_long |= {"interest_rate": price(view, too_long, basis=basis).required_rate + 1e-5, "maturity": 10}
    for deal in [*deals, too_long, thinly_secured, too_large, *map(as_line, [too_large, *deals[:3]])]:
        quote = price(view, deal, basis=basis)
        for field, listed in remedies(quote).items():
            for remedy in listed:
                lights = price(view, deal | remedy.changes, basis=basis).lights
                assert lights == remedy.lights
                assert all(COLOURS.index(lights[key]) <= COLOURS.index(quote.lights[key]) for key in lights)
                assert all(lights[key] != quote.lights[key] for key in remedy.improved)
                if field != "collateral":
                    assert price(view, deal | a_step_less(remedy), basis=basis).lights != lights
                seen.add(field)
    assert seen == {
        *("interest_rate", "commitment_fee", "upfront_fee", "exposure", "limit", "maturity"),
        *("collateral", "collateral_value"),
    }


def test_amounts_stop_at_the_limit_and_at_its_amber_zone(demo_view):
    policy = Policy.from_dict({"limits": [{"column": "client", "amount": 1e6}]})
    deal = {"sector": "Health", "rating": "R2", "exposure": 3e6, "interest_rate": 0.05}
    found = remedies(price(demo_view, deal, policy))
    assert [(each.value, each.lights["limits"]) for each in found["exposure"]] == [
        (1e6, "amber"),
        (899_000, "green"),
    ]
    assert found["interest_rate"] == found["collateral"] == []


def test_a_green_deal_needs_none(demo_view):
    quote = price(demo_view, {"sector": "Health", "rating": "R2", "exposure": 1e5, "interest_rate": 0.05})
    assert (quote.verdict, remedies(quote)) == ("green", {})
