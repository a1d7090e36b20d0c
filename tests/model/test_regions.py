"""Sectors by regions against the book whose sectors are the pairs."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from cockpit.model import analytic
from cockpit.model.moments import exact_ul, portfolio_moments
from cockpit.model.simulation import DealEffect, Settings, expected_loss, simulate
from cockpit.model.simulation.copula import FactorLaw, conditional_factors
from cockpit.model.simulation.factor_space import ChainedSpace, factor_space, loadings_of
from tests.helpers.books import benchmark, equicorrelation, in_regions
from tests.helpers.exact_losses import assert_honest_error, assert_same_tail, settings_for

REGIONS = equicorrelation(6, 0.4)
REGIONS[0, 1] = REGIONS[1, 0] = 0.85
BOOK = replace(
    in_regions(benchmark(1500), 6), region_correlation=REGIONS, sensitivity=np.linspace(0.3, 0.5, 10)
)


def paired(book):
    return replace(
        book,
        sector=book.sector * 6 + book.region,
        sensitivity=np.repeat(book.sensitivity, 6),
        correlation=np.kron(book.correlation, book.region_correlation),
        region=None,
        region_correlation=np.ones((1, 1)),
    )


def test_the_closed_forms_are_those_of_the_pairs():
    twin = paired(BOOK)
    ours, theirs = portfolio_moments(BOOK), portfolio_moments(twin)
    assert ours.contribution == approx(theirs.contribution)
    assert ours.sector_ul == approx(theirs.sector_ul.reshape(10, 6).sum(axis=1))
    assert exact_ul(BOOK, ours) == approx(exact_ul(twin, theirs))
    one, other = (analytic.distribution(*each, "semi-analytic") for each in ((BOOK, ours), (twin, theirs)))
    assert_same_tail(one.level(0.999), other.level(0.999))


@pytest.mark.parametrize("dof", [None, 8])
def test_the_chain_has_the_products_covariance_however_it_is_turned(dof):
    space = factor_space(BOOK.factors, settings_for(dof))
    shifts = np.random.default_rng(0).normal(size=(3, space.dimensions))
    turned, moved = space.turned(shifts)
    loadings = np.array([loadings_of(turned, row) for row in range(61)])
    expected = np.pad(paired(BOOK).correlation, (0, 1))
    expected[-1, -1] = bool(dof)
    assert isinstance(space, ChainedSpace)
    assert loadings @ loadings.T == approx(expected, abs=1e-6)
    assert moved[:, 3:] == approx(0, abs=1e-9)
    rows = np.empty((len(turned.mean), len(moved)), np.float32)
    turned.fill_rows(np.ascontiguousarray(moved.T, np.float32), rows, 0)
    assert rows[:, 2] == approx(space.rows_at(shifts[2]), abs=1e-5)


def test_fixing_sectors_and_regions_is_fixing_their_pairs():
    settings = Settings(fixed_factors={2: -2.0}, fixed_regions={0: -3.0, 4: 1.0})
    pairs = {6 * sector + region: x for sector in range(10) for region, x in settings.fixed_regions.items()}
    pairs |= {12 + region: min(-2.0, pairs.get(12 + region, 0)) for region in range(6)}
    law, (mean, covariance) = (
        FactorLaw.of(BOOK.factors, settings),
        conditional_factors(paired(BOOK).correlation, pairs),
    )
    assert law.mean.ravel() == approx(mean)
    assert np.kron(law.sectors, law.regions) == approx(covariance, abs=1e-9)
    theirs = Settings(fixed_factors=pairs)
    assert expected_loss(BOOK, settings) == approx(expected_loss(paired(BOOK), theirs))
    one, other = (
        simulate(BOOK, settings, contributions=False),
        simulate(paired(BOOK), theirs, contributions=False),
    )
    assert_same_tail(one.scenarios.level(0.999), other.scenarios.level(0.999))


@pytest.mark.parametrize("dof", [None, 8])
def test_the_simulation_is_that_of_the_pairs_on_any_number_of_threads(dof):
    settings = settings_for(dof, scenarios=2**15)
    ours, theirs = simulate(BOOK, settings, threads=1), simulate(paired(BOOK), settings)
    assert_same_tail(ours.scenarios.level(0.999), theirs.scenarios.level(0.999))
    by_region = [np.bincount(BOOK.region, each.es_contribution) for each in (ours, theirs)]
    assert by_region[0] == approx(by_region[1], rel=0.03)
    assert np.array_equal(ours.es_contribution, simulate(BOOK, settings, threads=3).es_contribution)


def test_the_stated_error_is_the_scatter_between_seeds():
    assert_honest_error(BOOK)


def test_a_deal_where_the_book_has_no_client_is_measured_as_if_the_factor_had_been_drawn():
    book, settings = replace(BOOK, region=np.minimum(BOOK.region, 4)), Settings(scenarios=2**15)
    deal = {"pd": 0.02, "exposure": 1e4, "lgd": 0.45}
    ours, theirs = (
        DealEffect(simulate(each, settings).scenarios, each, settings) for each in (book, paired(book))
    )
    assert ours.of(sector=3, region=5, **deal).es == approx(theirs.of(sector=23, **deal).es, rel=0.08)
