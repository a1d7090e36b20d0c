import numpy as np
from pytest import approx

from cockpit.model.moments import portfolio_moments
from tests.helpers.books import portfolio


def test_a_clients_severity_sums_its_loans():
    book = portfolio(
        [10, 20, 5], lgd=[0.5, 0.2, 1], lgd_volatility=0.1, lgd_sensitivity=0.6, client=[0, 0, 1]
    )
    assert book.severity.mean == approx([9, 5])
    assert book.severity.cyclical == approx([1.8, 0.3])
    assert book.severity.variance == approx([3.2, 0.16])


def test_sums_keep_sectors_without_clients():
    book = portfolio([1, 2], sector=1, correlation=np.eye(3))
    assert list(book.by_sector(book.exposure)) == [0, 3, 0]


def test_loans_of_a_client_default_together():
    whole, split = portfolio([10]), portfolio([4, 6], client=[0, 0])
    assert portfolio_moments(split).contribution == approx(np.array([0.4, 0.6]) * portfolio_moments(whole).ul)


def test_a_pool_has_the_variance_of_its_unequal_clients():
    sizes = np.array([1.0, 2, 3, 30])
    pool = portfolio([sizes.sum()], lgd_volatility=0.2, granules=sizes.sum() ** 2 / (sizes**2).sum())
    assert portfolio_moments(pool).ul == approx(portfolio_moments(portfolio(sizes, lgd_volatility=0.2)).ul)
