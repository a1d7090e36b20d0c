"""Vectors against NumPy, and the kernels built on them against plain twins that make the same draws."""

from dataclasses import replace

import numpy as np
import pytest
from numba import njit
from scipy.special import ndtr, ndtri

from cockpit.model.simulation import Settings
from cockpit.model.simulation.design import design
from cockpit.model.simulation.draws import gaussian, offset_and_stride, subkey
from cockpit.model.simulation.normal import conditional_pds, normal_quantiles
from cockpit.model.simulation.small_clients import LANES, new_scratch
from cockpit.model.simulation.vectors import WIDTH, add_lanes, converted, load, store, total, where
from tests.helpers.books import benchmark, in_groups


@njit
def compute_on_vectors(floats, integers, results, products, lanes):
    summed, count = 0.0, 0
    for at in range(0, len(floats), WIDTH):
        x = load(floats, at)
        store(results, at, where(x < 0, 0.1 * x + 0.3, 1 / x))
        store(products, at, load(integers, at) * 0x9E3779B9 >> 3)
        summed += total(converted(x, np.float64))
        count = add_lanes(x <= 0, at, len(floats), lanes, count)
    return summed, count


@pytest.mark.parametrize("size", [1, WIDTH, 2 * WIDTH + 5])
def test_vectors_round_as_numpy_does_and_keep_within_their_arrays(size):
    random = np.random.default_rng(size)
    floats, integers = (
        random.standard_normal(300, np.float32),
        random.integers(2**32, size=300, dtype=np.uint32),
    )
    x, results, products, lanes = floats[:size], floats * 0, integers * 0, np.zeros(300, np.int64)
    summed, count = compute_on_vectors(x, integers[:size], results[:size], products[:size], lanes)
    assert np.array_equal(results[:size], np.where(x < 0, 0.1 * x + 0.3, 1 / x))
    assert np.array_equal(products[:size], integers[:size] * np.uint32(0x9E3779B9) >> 3)
    assert not results[size:].any() and not products[size:].any()
    assert summed == pytest.approx(x.sum(dtype=float), rel=1e-14)
    assert np.array_equal(lanes[:count], np.flatnonzero(x <= 0))


def test_conditional_pds_are_the_normal_distributions():
    x, scale = np.linspace(-9, 9, 1001, dtype=np.float32), np.linspace(0.5, 1.5, 1001, dtype=np.float32)
    pd = np.empty_like(x)
    conditional_pds(-2.0, 0.5, x, scale, pd)
    assert pd == pytest.approx(ndtr(-2.0 * scale.astype(float) - 0.5 * x), rel=1e-5)


def test_normal_quantiles_keep_the_chance_of_either_tail():
    @njit
    def quantiles(u, z):
        for at in range(0, len(u), WIDTH):
            store(z, at, normal_quantiles(load(u, at)))

    tail = np.geomspace(2.0**-33, 0.5, 100_001)
    u = np.append(tail, 1 - tail)
    z = np.empty(len(u), np.float32)
    quantiles(u, z)
    assert np.abs(z - ndtri(u)).max() < 1e-5
    assert np.abs(ndtr(-np.abs(z.astype(float))) / np.minimum(u, 1 - u) - 1).max() < 1e-5


@pytest.mark.parametrize("own_pds", [False, True])
@pytest.mark.parametrize("volatility", [0.0, 0.2])
def test_small_clients_lose_what_testing_each_draw_gives(own_pds, volatility, monkeypatch):
    monkeypatch.setattr("cockpit.model.simulation.design.MOST_TRACKED", 1)
    book = in_groups(benchmark(2400, own_pds))
    book = replace(  # in one sector, so that a cell has more clients than are tested at once
        book, sector=book.sector * 0, lgd_volatility=book.lgd * volatility, lgd_sensitivity=book.lgd
    )
    model = design(book, Settings(copula="t"))[0]
    model = replace(model, tracked=model.tracked._replace(client=model.tracked.client[:0]), groups=())
    draw, loss, _ = model.outcomes(3 * LANES, LANES)

    lgd, client, key = model.lgd, model.members.client[:, None], np.uint64(subkey(model.keys[0], 3))
    keys = (np.uint64(subkey(key, head)) for head in book.head[client[:, 0]])
    offset, stride = np.array([offset_and_stride(each) for each in keys], np.uint32).T[:, :, None]
    uniform, x = (offset + stride * new_scratch().codes) / 2**32, draw.factors[0].astype(float)
    margin = ndtr(lgd.threshold[client] * draw.scale - lgd.loading[client] * x) - uniform
    noise = [gaussian(np.uint64(subkey(key, len(book.pd))), lane) for lane in range(LANES)]
    expected = ((margin > 0) * (lgd.mean[client] - lgd.cyclical[client] * x)).sum(axis=0)
    expected += np.sqrt(((margin > 0) * lgd.variance[client]).sum(axis=0)) * noise
    is_clear = np.abs(margin).min(axis=0) > 1e-6  # the error of a band's cubic
    assert is_clear.mean() > 0.98
    assert loss[is_clear] == pytest.approx(expected[is_clear], rel=1e-6 if volatility else 1e-13)
