"""Reverse stress on books whose bad years are known."""

import numpy as np
import pytest
from scipy.stats import norm

from cockpit.errors import InputError
from cockpit.features.stress.outcome import stress_outcome
from cockpit.features.stress.reverse import as_stress_test, reverse_stress
from tests.helpers.steering_books import view_of

FINE = {"exposure": 1e4, "clients": 1e6}


def loss_at(factor):
    return 5000 * norm.cdf((norm.ppf(0.01) - 0.4 * factor) / np.sqrt(0.84))


def test_a_fine_grained_book_gives_the_factor_of_that_loss():
    view = view_of([FINE, FINE | {"sector": "B", "exposure": 1e-3}], correlation={"default": 0.6})
    found = reverse_stress(view, loss_at(norm.ppf(0.001)))
    # The years taken are the nearest fifth of the tail.
    factor = (norm.pdf(norm.ppf(0.0008)) - norm.pdf(norm.ppf(0.001))) / 0.0002
    assert found.chance == pytest.approx(0.001, rel=0.02)
    assert found.sectors[0].factor == pytest.approx(factor, abs=0.01)
    assert found.sectors[1].factor == pytest.approx(0.6 * factor, abs=0.08)
    assert found.route_share == 1
    assert found.band[0] < found.explained < found.band[1]
    saved = stress_outcome(view, as_stress_test(view, found, "back again"))
    assert saved.stressed.expected_loss == pytest.approx(found.explained, rel=1e-3)


def test_a_loss_that_takes_one_large_default_names_that_client_and_a_mild_economy():
    giant = {"client": "Giant", "exposure": 1e4, "pd": 0.005}
    view = view_of([giant, *({"client": f"C{n}", "exposure": 1e-3, "pd": 1e-6} for n in range(5))])
    found = reverse_stress(view, 5000)
    assert found.chance == pytest.approx(0.005, rel=0.02)
    assert (found.clients[0].index, found.clients[0].chance) == (5, pytest.approx(1))
    # E[X | default] = −w·φ(S)/p
    assert found.sectors[0].factor == pytest.approx(-0.4 * norm.pdf(norm.ppf(0.005)) / 0.005, abs=0.05)


def test_of_two_opposite_crises_the_likelier_is_shown_and_not_their_mean():
    view = view_of([FINE, FINE | {"sector": "B", "exposure": 8e3}], correlation={"default": -0.9})
    found = reverse_stress(view, loss_at(-3))
    assert found.sectors[0].factor == pytest.approx(-3, abs=0.1)
    assert found.sectors[1].factor > 2
    assert 0.6 < found.route_share < 0.9


@pytest.mark.parametrize(("loss", "remedy"), [(40, "more than the expected loss"), (4900, "Enter less than")])
def test_an_ordinary_or_impossible_loss_is_refused(loss, remedy):
    with pytest.raises(InputError, match=remedy):
        reverse_stress(view_of([FINE]), loss)
