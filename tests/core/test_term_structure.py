import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from cockpit.core.book import Book
from cockpit.core.parameters import Parameters
from cockpit.core.resolve import portfolio_of, resolve
from cockpit.core.term_structure import TermStructure
from cockpit.errors import InputError
from tests.helpers.matrices import RATINGS, lines, schierenbeck, standard_and_poors


def structure(matrix, ratings=None, **more):
    data = {"migration": {"matrix": matrix, **more}, "ratings": ratings or {}}
    return TermStructure.of(Parameters.from_dict(data))


def said(terms):
    return " ".join(map(str, terms.notices))


def test_a_matrix_by_columns_gives_the_published_bbb_curve():
    terms = structure(schierenbeck())
    assert 100 * terms.cumulative_pd(0.002, [1, 2, 3, 4, 5]) == pytest.approx(
        [0.2, 0.474, 0.848, 1.3467, 1.9854], abs=5e-5
    )
    assert "by columns" in said(terms)
    assert "percentages" in said(terms)


def test_the_order_of_the_lines_does_not_matter():
    backwards = dict(reversed(standard_and_poors().items()))
    assert structure(backwards).chain.ratings == tuple(RATINGS)


def test_a_row_that_sums_to_101_is_named():
    matrix = standard_and_poors()
    matrix["BBB"]["CCC"] = 1.12
    with pytest.raises(InputError, match=r"migration\.matrix\.BBB: .*'BBB' add up to 101\.00%") as error:
        structure(matrix)
    assert len(error.value.faults) == 1


@pytest.mark.parametrize(
    ("matrix", "more", "message"),
    [
        ({}, {}, "no default rates"),
        ({"A": {"A": 0.9, "B": 0.1}, "B": {"A": 0.1, "B": 0.9}}, {}, "no default rates"),
        ({"A": {"A": 0.9, "BB": 0.09, "D": 0.01}}, {}, "lead away from BB"),
        ({"A": {"A": 0.9, "a": 0.09, "D": 0.01}}, {}, "twice"),
        ({"A": {"A": 1.01, "D": -0.01}}, {}, "out of range"),
        ({"A": {"A": 0.99, "D": 0.01}, "B": {"NR": 1}}, {}, "withdrawn within"),
        ({"A": {"A": 0.99, "D": 0.01}}, {"spreads": {"B": 0.01}}, "one spread for each"),
    ],
)
def test_a_faulty_matrix_is_refused(matrix, more, message):
    with pytest.raises(InputError, match=message):
        structure(matrix, **more)


def test_withdrawn_ratings_are_shared_out_in_proportion():
    terms = structure({"A": {"A": 0.72, "B": 0.072, "D": 0.008, "NR": 0.2}, "B": {"B": 0.9, "D": 0.1}})
    assert terms.chain.matrix[0] == pytest.approx([0.9, 0.09, 0.01])
    assert "20.0%" in said(terms)


def test_d_may_be_a_sound_rating_and_cures_are_left_out():
    terms = structure({"C": {"C": 0.9, "D": 0.09, "E": 0.01}, "D": {"D": 0.9, "E": 0.1}})
    assert terms.chain.ratings == ("C", "D")
    assert "'E' was taken" in said(terms)
    cured = structure({"A": {"A": 0.99, "D": 0.01}, "D": {"A": 0.2, "D": 0.8}})
    assert cured.cumulative_pd(0.01, 2) == pytest.approx(1 - 0.99**2)
    assert "default is final" in said(cured)


def test_a_valid_generator_is_recovered_and_gives_the_parts_of_a_year():
    generator = np.array([[-0.11, 0.1, 0.01], [0.05, -0.15, 0.1], [0, 0, 0]])
    terms = structure(lines("ABD", "ABD", expm(generator).tolist()))
    assert terms.notices == ()
    assert terms.chain.generator == pytest.approx(generator, abs=1e-12)
    for years in (0.25, 2.5, 7.3):
        exact = expm(generator * years)
        assert terms.cumulative_pd(terms.chain.one_year_pd, years) == pytest.approx(exact[:2, 2], rel=2e-5)
        assert terms.chain.transition(years) == pytest.approx(exact)


@pytest.mark.parametrize(
    "matrix",
    [standard_and_poors(), lines("AB", "ABD", [[0.2, 0.79, 0.01], [0.7, 0.2, 0.1]])],
    ids=["negative intensities", "no real logarithm"],
)
def test_an_invalid_generator_is_repaired_with_a_notice(matrix):
    terms = structure(matrix)
    generator = terms.chain.generator
    assert (generator - np.diag(np.diag(generator))).min() >= 0
    assert generator.sum(axis=1) == pytest.approx(0, abs=1e-12)
    assert "no valid generator" in said(terms)


def test_the_repaired_generator_stays_close_to_a_published_matrix():
    assert structure(standard_and_poors()).chain.generator_error < 5e-4


@pytest.mark.parametrize("terms", [structure(standard_and_poors()), TermStructure()])
def test_any_pd_has_a_curve_that_rises_with_term_and_pd(terms):
    pds = np.concatenate([[0], np.geomspace(1e-6, 1, 60)])
    curves = terms.cumulative_pd(pds[:, None], np.linspace(0.01, 80, 400))
    assert np.diff(curves, axis=0).min() >= -1e-15
    assert np.diff(curves, axis=1).min() >= -1e-15
    assert curves.min() >= 0
    assert curves.max() == 1
    assert (terms.cumulative_pd(pds, 1) == pds).all()
    assert terms.cumulative_pd(pds, 1 + 1e-9) == pytest.approx(pds, abs=1e-8)


def test_without_a_matrix_the_hazard_is_constant():
    terms = TermStructure.of(Parameters())
    assert terms.cumulative_pd(0.02, 3.5) == pytest.approx(1 - 0.98**3.5)
    assert terms.years(np.array([0.02]), np.array([3.5])).pd == pytest.approx(0.02)
    assert "no transition matrix" in said(terms)


def test_the_level_pd_pays_for_the_lifetime_loss():
    years = structure(schierenbeck(), discount_rate=0.03).years(np.array([0.002]), np.array([5.0]))
    cumulative = np.array([0, 0.2, 0.474, 0.848, 1.3467, 1.9854]) / 100
    discount = np.exp(-0.03 * np.arange(5))
    assert years.annuity_factor == pytest.approx(discount @ (1 - cumulative[:-1]), rel=1e-5)
    assert years.mean(years.pd) * years.annuity_factor == pytest.approx(
        discount @ np.diff(cumulative), rel=1e-4
    )


def test_a_scale_that_differs_from_the_matrix_is_reported():
    assert "BBB 0.25% against 0.18%" in said(structure(standard_and_poors(), {"BBB": 0.0025, "BB": 0.0106}))


@pytest.mark.parametrize(
    ("tables", "expected"), [({}, 1 - 0.998**3), ({"migration": {"matrix": schierenbeck()}}, 0.00848)]
)
def test_a_run_takes_its_pds_over_its_horizon(tables, expected):
    book = Book(pd.DataFrame({"client": ["a", "b"], "pd": [0.002, 1.0], "exposure": [1.0, 1.0]}))
    resolved = resolve(book, Parameters.from_dict({"model": {"horizon": 3}, **tables}))
    assert portfolio_of(resolved.loans, resolved.tables).pd == pytest.approx([expected, 1], abs=5e-7)
    assert resolved.loans["pd"].tolist() == [0.002, 1]
    assert "horizon is 3.00 years" in said(resolved)
