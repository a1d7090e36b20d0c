"""What the simulation is checked against: exact distributions, a plain twin, and books that are hard."""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy import stats
from scipy.special import ndtr, ndtri

from cockpit.model.simulation import Settings, simulate
from tests.helpers.books import VAR_SENSITIVITY, portfolio


def tail_of(loss, probability, confidence):
    """VaR, ES and each outcome's share in the tail, for ascending losses."""
    rest = 1 - confidence
    beyond = np.cumsum(probability[::-1])[::-1] - probability
    inside = np.clip((rest - beyond) / np.maximum(probability, 1e-300), 0, 1)
    return loss[np.argmax(beyond <= rest)], (loss * probability * inside).sum() / rest, inside


def years(book, dof=None):
    """Each client's PD on a grid of years, and the years' probabilities. For one or two factors."""
    values, vectors = np.linalg.eigh(book.correlation)
    root = (vectors * np.sqrt(np.maximum(values, 0)))[:, values > 1e-9]
    dimensions = root.shape[1] + bool(dof)
    axis = np.linspace(-6.5, 6.5, {1: 201, 2: 45}[dimensions])
    scores = np.stack(np.meshgrid(*[axis] * dimensions)).reshape(dimensions, -1)
    scores = scores[:, (scores**2).sum(axis=0) < 6.6**2]
    chance = np.exp(-(scores**2).sum(axis=0) / 2)
    threshold = stats.t.ppf(book.pd, dof) if dof else ndtri(book.pd)
    scale = np.sqrt(stats.chi2.ppf(ndtr(scores[-1]), dof) / dof) if dof else 1.0
    w, x = book.sensitivity[book.sector, None], (root @ scores[: root.shape[1]])[book.sector]
    return ndtr((threshold[:, None] * scale - w * x) / np.sqrt(1 - w**2)), chance / chance.sum()


class Exact:
    """The loss distribution of a book whose clients lose whole numbers, by Fourier transform."""

    def __init__(self, book, dof=None):
        cost = np.bincount(book.client, book.exposure * book.lgd)
        assert np.allclose(cost, np.round(cost))
        self.loss = np.arange(2 * (round(cost.sum()) // 2 + 1))
        _, first, self._kind, counts = np.unique(
            [cost, book.pd, book.sector], axis=1, return_index=True, return_inverse=True, return_counts=True
        )
        pd, self._chance = years(book, dof)
        self._cost, self._pd = cost[first], pd[first, :, None]
        self._shift = np.exp(-2j * np.pi * np.outer(self._cost, np.fft.rfftfreq(len(self.loss))))
        self._transform = np.prod([self._one(kind) ** count for kind, count in enumerate(counts)], axis=0)
        self.probability = np.maximum(np.fft.irfft(self._chance @ self._transform), 0)

    def _one(self, kind):
        return 1 + self._pd[kind] * (self._shift[kind] - 1)

    def level(self, confidence):
        return tail_of(self.loss, self.probability, confidence)[:2]

    def contributions(self, confidence):
        """By client."""
        inside = tail_of(self.loss, self.probability, confidence)[2]
        by_kind = [
            cost * np.fft.irfft(self._chance @ (self._transform / self._one(kind) * defaults)) @ inside
            for kind, cost in enumerate(self._cost)
            for defaults in [self._pd[kind] * self._shift[kind]]
        ]
        return np.array(by_kind)[self._kind] / (1 - confidence)


class ExactOutcomes:
    """The loss distribution of a few clients in groups, as a sum over every pattern of defaults.

    Given the year, a group shows a pattern if its uniform lies above the PDs of those who survive and below
    the PDs of those who default.
    """

    def __init__(self, book, dof=None):
        pd, chance = years(book, dof)
        defaults = np.array(list(product([False, True], repeat=len(book.pd))))
        given = np.ones((len(defaults), len(chance)))
        labels = np.where(book.group < 0, -1 - np.arange(len(book.pd)), book.group)
        for members in (labels == label for label in np.unique(labels)):
            own, fails = pd[members], defaults[:, members, None]
            given *= np.maximum(np.where(fails, own, 1).min(axis=1) - np.where(fails, 0, own).max(axis=1), 0)
        self._by_client = defaults * np.bincount(book.client, book.exposure * book.lgd)
        self._chance = given @ chance
        self.loss, self._outcome = np.unique(self._by_client.sum(axis=1).round(9), return_inverse=True)
        self.probability = np.bincount(self._outcome, self._chance)

    @property
    def deviation(self):
        return np.sqrt(self.probability @ self.loss**2 - (self.probability @ self.loss) ** 2)

    def level(self, confidence):
        return tail_of(self.loss, self.probability, confidence)[:2]

    def contributions(self, confidence):
        inside = tail_of(self.loss, self.probability, confidence)[2][self._outcome]
        return (inside * self._chance) @ self._by_client / (1 - confidence)


def plain_twin(book, count, dof=None, lgd_model="normal"):
    """Draws every client's assets and every loan's LGD. The losses by scenario and loan; no pools."""
    random, owner, b = np.random.default_rng(7), book.client, book.lgd_sensitivity
    x = random.multivariate_normal(np.zeros(len(book.correlation)), book.correlation, count)[:, book.sector]
    w = book.sensitivity[book.sector]
    own = np.sqrt(1 - w**2)
    scale = np.sqrt(random.chisquare(dof, (count, 1)) / dof) if dof else np.ones((count, 1))
    quantile = stats.t(dof).ppf if dof else ndtri
    z = random.standard_normal(x.shape)[:, book.head]
    defaulted = w * x + own * z < quantile(book.pd) * scale
    scenario, loan = np.nonzero(defaulted[:, owner])
    client, mean, deviation = owner[loan], book.lgd[loan], book.lgd_volatility[loan]
    factor = x[scenario, client]
    score = -b[loan] * factor + np.sqrt(1 - b[loan] ** 2) * random.standard_normal(len(loan))
    if lgd_model == "normal":
        lgd = mean + deviation * score
    elif lgd_model == "beta":
        size = mean * (1 - mean) / deviation**2 - 1
        lgd = stats.beta.ppf(ndtr(score), mean * size, (1 - mean) * size)
    else:
        loss_rate, default_rate = (
            ndtr((quantile(rate)[loan] * scale[scenario, 0] - w[client] * factor) / own[client])
            for rate in (book.pd[owner] * book.lgd, book.pd[owner])
        )
        lgd = loss_rate / default_rate
    losses = np.zeros((count, len(owner)))
    losses[scenario, loan] = book.exposure[loan] * lgd
    return losses


def with_loan(book, *, sector, pd, exposure, lgd, lgd_volatility=0.0, lgd_sensitivity=0.0, client=None):
    """The book with a deal in it."""
    if client is None:
        client = len(book.pd)
        book = replace(
            book,
            sector=np.append(book.sector, 0),
            pd=np.append(book.pd, 0),
            granules=np.append(book.granules, 1),
            group=None if book.group is None else np.append(book.group, -1),
        )
    place, is_client = np.searchsorted(book.client, client, "right"), np.arange(len(book.pd)) == client
    terms = {
        "client": client,
        "exposure": exposure,
        "lgd": lgd,
        "lgd_volatility": lgd_volatility,
        "lgd_sensitivity": lgd_sensitivity,
    }
    return replace(
        book,
        sector=np.where(is_client, sector, book.sector),
        pd=np.where(is_client, pd, book.pd),
        **{name: np.insert(getattr(book, name), place, value) for name, value in terms.items()},
    )


def settings_for(dof, **others):
    return Settings(copula="t" if dof else "gauss", dof=dof or 10, **others)


def assert_same_tail(one, other):
    """Two sampled levels agree within five standard errors."""
    assert abs(one.var - other.var) <= 5 * np.hypot(one.var_error, other.var_error)
    assert abs(one.es - other.es) <= 5 * np.hypot(one.es_error, other.es_error)


def assert_honest_error(book):
    """ES scatters between seeds as its stated error says. The deviation of 30 values is uncertain by 13%."""
    runs = (
        simulate(book, Settings(scenarios=4096, seed=seed), threads=1, contributions=False)
        for seed in range(30)
    )
    levels = [run.scenarios.level(0.999) for run in runs]
    stated = np.sqrt(np.mean([level.es_error**2 for level in levels]))
    assert 0.45 < np.std([level.es for level in levels], ddof=1) / stated < 1.55


def _lumpy(**others):
    counts = [200, 60, 12, 2, 1]
    sizes, pds = np.repeat([1, 3, 10, 40, 120], counts), np.repeat([0.02, 0.01, 0.005, 0.004, 0.0004], counts)
    return portfolio(sizes, pds, **{"lgd": 1, "sensitivity": 0.35} | others)


_TWO_SECTORS = np.repeat([0, 1], [400, 200])
# Each with its copula's degrees of freedom.
HARD_BOOKS = {
    "fine": (portfolio(np.repeat([1, 2], [500, 200]), 0.02, lgd=1, sensitivity=0.4), None),
    "lumpy": (_lumpy(), None),
    "lumpy in two sectors": (_lumpy(sector=np.arange(275) % 2, correlation=0.4), None),
    "lumpy under the t-copula": (_lumpy(), 4),
    "no systematic risk": (_lumpy(sensitivity=0), None),
    "negative correlation": (
        portfolio(1 + _TWO_SECTORS, 0.01, lgd=1, sensitivity=0.5, sector=_TWO_SECTORS, correlation=-0.8),
        None,
    ),
    "six loans": (portfolio([100, 50, 30, 20, 5, 5], [0.0005, 0.002, 0.01, 0.02, 0.05, 0.05], lgd=1), None),
}


def three_segments_exactly(confidences, correlation=0.75, b=0.0):
    """VaR, ES and each segment's part of ES in the worked example, from its characteristic function.

    Equally correlated sectors are independent given one common factor, which leaves two nested integrals.
    """
    step, points, w, margin, blur = 0.25, 2**14, VAR_SENSITIVITY, 20, 2
    frequency = 2 * np.pi * np.fft.rfftfreq(points, step)[:2048]
    scores = np.linspace(-7, 7, 141)
    chance = np.exp(-(scores**2) / 2) / np.exp(-(scores**2) / 2).sum()
    given_common = np.eye(len(scores))
    if correlation < 1:
        given_common = np.exp(-((scores - correlation**0.5 * scores[:, None]) ** 2) / (2 - 2 * correlation))
        given_common /= given_common.sum(axis=1, keepdims=True)
    # A slight blur lets the transform die out. It adds 0.02 to a VaR.
    x, transform = scores[:, None], np.exp(-1j * frequency * margin - (blur * frequency) ** 2 / 2)
    pd = ndtr((ndtri(0.015) - w * x) / np.sqrt(1 - w * w))
    segments, weighted = [], []
    for clients, exposure in ((1000, 1), (500, 5), (250, 50)):
        s = frequency * exposure
        cost = np.exp(-1j * s * (0.5 - 0.125 * b * x) - (0.125 * s) ** 2 * (1 - b * b) / 2)
        others = (1 - pd + pd * cost) ** (clients - 1)
        segments.append(given_common @ (others * (1 - pd + pd * cost)))
        # E[L·exp(−iωL)] of the segment's loss L is i times the derivative of its transform.
        own = exposure * (0.5 - 0.125 * b * x - 1j * s * 0.125**2 * (1 - b * b)) * cost
        weighted.append(given_common @ (clients * pd * own * others))
    parts = [transform * weighted[k] * segments[k - 1] * segments[k - 2] for k in range(3)]
    transform = transform * np.prod(segments, axis=0)
    loss, probability = step * np.arange(points) - margin, np.fft.irfft(chance @ transform, points)
    beyond = probability[::-1].cumsum()
    var = np.interp(1 - np.array(confidences), beyond, loss[::-1] - step / 2)
    rest, inside = 1 - np.array(confidences), np.clip((loss - var[:, None]) / step + 0.5, 0, 1)
    split = inside @ np.fft.irfft(chance @ np.array(parts), points).T / rest[:, None]
    return var, var + np.maximum(loss - var[:, None], 0) @ probability / rest, split
