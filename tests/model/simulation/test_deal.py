"""A deal's effect from stored scenarios, against the exact effect and against long reruns."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from cockpit.model.simulation import DealEffect, Effect, Scenarios, Settings, simulate
from tests.helpers.books import benchmark, portfolio, three_segments
from tests.helpers.exact_losses import HARD_BOOKS, Exact, settings_for, with_loan


def effect_for(book, settings):
    stored = simulate(book, settings, contributions=False).scenarios.to_arrays()
    return DealEffect(Scenarios.from_arrays(stored), book, settings)


@cache
def prepared(name):
    book, dof = HARD_BOOKS[name]
    return book, dof, effect_for(book, settings_for(dof, scenarios=2**17)), Exact(book, dof).level(0.999)


@pytest.mark.parametrize("name", ["fine", "lumpy", "lumpy under the t-copula", "negative correlation"])
@pytest.mark.parametrize("client", [None, 0, 273])
def test_the_effect_is_the_exact_one(name, client):
    book, dof, effect, (var, es) = prepared(name)
    for exposure in (2, 100):
        pd = 0.01 if client is None else book.pd[client]
        deal = {"sector": 0, "pd": pd, "exposure": exposure, "lgd": 1, "client": client}
        new_var, new_es = Exact(with_loan(book, **deal), dof).level(0.999)
        found = effect.of(**deal)
        assert found.es == pytest.approx(new_es - es, rel=0.02)
        # Here VaR moves in whole numbers, and the effect is smoothed over them.
        assert found.var == pytest.approx(new_var - var, rel=0.03, abs=1.01)


@pytest.mark.parametrize("pd", [0.0, 0.001, 0.05, 1.0])
def test_a_new_rating_holds_for_the_loans_that_the_client_has(pd):
    book, dof, effect, (_, es) = prepared("lumpy")
    deal = {"sector": 0, "pd": pd, "exposure": 0, "lgd": 1, "client": 273}
    assert effect.of(**deal).es == pytest.approx(
        Exact(with_loan(book, **deal), dof).level(0.999)[1] - es, rel=0.02
    )


def test_a_deal_may_take_the_place_of_a_loan():
    without, _, _, (_, es) = prepared("lumpy")
    terms = {"sector": 0, "pd": without.pd[272], "lgd": 1, "client": 272}
    effect = effect_for(with_loan(without, exposure=30, **terms), Settings(scenarios=2**17))
    for exposure in (30, 5):
        exact = Exact(with_loan(without, exposure=exposure, **terms)).level(0.999)[1] - es
        assert effect.of(exposure=exposure, instead_of=273, **terms).es == pytest.approx(exact, rel=0.02)
    with pytest.raises(ValueError, match="not one of client"):
        effect.of(exposure=1, instead_of=0, **terms)


@cache
def long_run(name, lgd_model, dof):
    book = benchmark(1000) if name == "benchmark" else three_segments(pooled=True, lgd_sensitivity=0.5)
    if name == "segments":
        book = with_loan(book, sector=2, pd=0.015, exposure=200, lgd=0.5, lgd_volatility=0.2)
    settings = settings_for(dof, lgd_model=lgd_model)
    long = replace(settings, scenarios=2**18, seed=2)
    return (
        book,
        effect_for(book, settings),
        long,
        simulate(book, long, contributions=False).scenarios.level(0.999),
    )


@pytest.mark.parametrize(
    ("name", "lgd_model", "dof", "exposure", "client"),
    [
        ("benchmark", "normal", None, 800_000, None),
        ("benchmark", "normal", None, 500_000, 52),
        ("segments", "normal", None, 800, 3),
        ("segments", "beta", None, 800, None),
        ("segments", "beta", None, 800, 3),
        ("segments", "frye-jacobs", 10, 1500, 3),
    ],
)
def test_the_effect_is_that_of_a_long_rerun(name, lgd_model, dof, exposure, client):
    """The deals are large, since the difference of two reruns drowns a small one in noise."""
    book, effect, long, before = long_run(name, lgd_model, dof)
    deal = {
        "sector": 2,
        "pd": 0.02 if client is None else book.pd[client],
        "exposure": exposure,
        "lgd": 0.45,
        "lgd_volatility": 0.2,
        "lgd_sensitivity": 0.4,
        "client": client,
    }
    after = simulate(with_loan(book, **deal), long, contributions=False).scenarios.level(0.999)
    found = effect.of(**deal)
    assert np.hypot(before.es_error, after.es_error) < 0.007 * found.es
    assert found.es == pytest.approx(after.es - before.es, rel=0.02)
    assert found.var == pytest.approx(after.var - before.var, rel=0.04)


def test_a_small_deal_costs_what_a_like_loan_contributes():
    book = benchmark(4000)
    found = simulate(book, Settings())
    effect = DealEffect(found.scenarios, book, Settings())
    for loan in np.flatnonzero(book.exposure < 100)[:12]:
        terms = {
            "sector": book.sector[loan],
            "pd": book.pd[loan],
            "exposure": book.exposure[loan],
            "lgd": 0.45,
        }
        assert effect.of(**terms).es == pytest.approx(found.es_contribution[loan], rel=0.02)


def test_deals_without_risk():
    effect = prepared("fine")[2]
    assert effect.of(sector=0, pd=0.01, exposure=0, lgd=0.5) == Effect(0, 0)
    for pd, lgd, loss in ((0, 0.5, 0), (0.1, 0, 0), (1, 0.5, 5)):
        found = effect.of(sector=0, pd=pd, exposure=10, lgd=lgd)
        assert [found.es, found.var] == pytest.approx([loss, loss], abs=0.01)


def test_the_first_risk_in_a_book():
    effect = effect_for(portfolio([10], 0), Settings((0.99,)))
    found = effect.of(sector=0, pd=0.005, exposure=100, lgd=1)
    assert [found.es, found.var] == pytest.approx([50, 0], abs=0.5)
