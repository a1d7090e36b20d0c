import numpy as np
import pytest

from cockpit.core.parameters import Parameters
from cockpit.core.tables import correlation_matrix
from cockpit.errors import InputError


def with_pairs(*pairs):
    return Parameters.from_dict({"correlation": {"pairs": pairs}})


def test_an_invalid_matrix_is_repaired_with_a_notice():
    """The example of Higham (2002), Computing the nearest correlation matrix."""
    matrix, [notice] = correlation_matrix(
        with_pairs(("A", "B", 1), ("B", "C", 1), ("A", "C", 0)), list("ABC")
    )
    np.testing.assert_allclose(matrix[0], [1, 0.7607, 0.1573], atol=5e-5)
    assert "−0.414" in str(notice)
    assert "A / B from 1.00 to 0.76" in str(notice)


def test_a_full_matrix_may_cover_more_sectors_than_the_book():
    matrix, [notice] = correlation_matrix(with_pairs(("A", "B", 0.2), ("B", "C", 0.3)), ["A", "B"])
    assert matrix[0, 1] == 0.2
    assert "no loans in C" in str(notice)


def test_a_name_that_may_be_misspelled_is_refused():
    parameters = with_pairs(("Hotels", "B", 0.2), ("Hotles", "C", 0.3), ("B", "C", 0.1))
    with pytest.raises(InputError, match="Did you mean 'Hotels'"):
        correlation_matrix(parameters, ["B", "C", "Hotels"])
