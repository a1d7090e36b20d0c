import numpy as np
from scipy.stats import qmc

from cockpit.model import sobol


def test_the_points_are_scipys():
    ours = sobol.scrambled_points(50, 2048, np.random.default_rng(7))
    assert np.array_equal(ours, qmc.Sobol(50, rng=np.random.default_rng(7)).random(2048) + 2.0**-31)


def test_the_direction_numbers_are_the_same_without_scipys_table(monkeypatch, tmp_path):
    from_table = sobol.direction_numbers(60)
    monkeypatch.setattr(sobol, "_JOE_AND_KUO", tmp_path / "moved.npz")
    assert np.array_equal(from_table, sobol.direction_numbers.__wrapped__(60))
