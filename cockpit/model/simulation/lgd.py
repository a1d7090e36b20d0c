"""What a default costs under each LGD model. With U = −b·X + √(1−b²)·Y, a loan's LGD is

normal        m + σ·U
beta          the beta distribution of mean m and deviation σ, at its quantile Φ(U)
Frye–Jacobs   p(x) of a PD of p·m, over p(x) of the PD p; σ and b play no part

Frye and Jacobs (2012), Credit Loss and Systematic Loss Given Default, Journal of Credit Risk.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, expit, logit, ndtr

from cockpit.model.portfolio import Floats, Indices, Portfolio
from cockpit.model.simulation.cells import idiosyncratic_loading
from cockpit.model.simulation.compiled import inlined, kernel
from cockpit.model.simulation.copula import Copula
from cockpit.model.simulation.draws import Key, Stream, gaussian, stream_key, subkey
from cockpit.model.simulation.normal import normal_cdf
from cockpit.model.simulation.settings import Settings
from cockpit.text import Message

NORMAL, BETA, FRYE_JACOBS = range(3)
_KINDS = {"normal": NORMAL, "beta": BETA, "frye-jacobs": FRYE_JACOBS}

_REACH, _STEPS = 6.0, 16.0
_SCORES = np.arange(-_REACH * _STEPS, _REACH * _STEPS + 2) / _STEPS
# A beta distribution's variance is below m·(1−m); at that bound it is all or nothing.
_MOST_VARIANCE_SHARE = 0.9
_MOST_EXACT_SHAPES = 500
# For means over a standard normal.
NODES = np.arange(-5, 5.1, 0.25)
NODE_WEIGHTS = np.exp(-(NODES**2) / 2) / np.exp(-(NODES**2) / 2).sum()


class Lgd(NamedTuple):
    """All that a kernel needs to cost a default. Amounts are in currency."""

    kind: int
    key: Key
    # By client: A, B and V, and p(x) = Φ(threshold·scale − loading·x).
    mean: Floats
    cyclical: Floats
    variance: Floats
    threshold: Floats
    loading: Floats
    first_loan: Indices  # one more entry
    # By loan.
    amount: Floats  # e·m; under Frye–Jacobs e
    spread: Floats  # e·σ
    sensitivity: Floats
    shape: Indices  # beta: a row of `shapes`
    loss_threshold: Floats  # Frye–Jacobs: the threshold of p·m
    shapes: Floats  # (LGD − m)/σ at each of _SCORES


def lgd_of(portfolio: Portfolio, settings: Settings, threshold: Floats | None = None) -> Lgd:
    """The book's arrays for the settings' LGD model. Pass the clients' `threshold` if it is at hand."""
    kind, copula, owner = _KINDS[settings.lgd_model], Copula.of(settings), portfolio.client
    idiosyncratic, severity = idiosyncratic_loading(portfolio.client_sensitivity), portfolio.severity
    amount, volatility = portfolio.loan_severity.mean, portfolio.lgd_volatility
    shape, shapes, loss_threshold = np.zeros(0, np.int64), np.zeros((0, len(_SCORES))), np.zeros(0)
    if kind == BETA:
        volatility = beta_volatility(portfolio)
        shape, shapes = _beta_shapes(portfolio.lgd, volatility)
    elif kind == FRYE_JACOBS:
        amount = portfolio.exposure * np.maximum(portfolio.lgd, 1)
        loss_threshold = (
            copula.threshold(portfolio.pd[owner] * np.minimum(portfolio.lgd, 1)) / idiosyncratic[owner]
        )
    return Lgd(
        kind,
        stream_key(settings.seed, Stream.LGD),
        severity.mean,
        severity.cyclical,
        severity.variance,
        copula.threshold(portfolio.pd) / idiosyncratic if threshold is None else threshold,
        portfolio.client_sensitivity / idiosyncratic,
        np.searchsorted(owner, np.arange(len(idiosyncratic) + 1)),
        amount,
        portfolio.exposure * volatility,
        np.array(portfolio.lgd_sensitivity, float),
        shape,
        loss_threshold,
        shapes,
    )


def beta_volatility(portfolio: Portfolio) -> Floats:
    """Each loan's LGD volatility, capped at √(0.9·m·(1 − m)) so that a beta distribution has it."""
    most = np.sqrt(_MOST_VARIANCE_SHARE * np.maximum(portfolio.lgd * (1 - portfolio.lgd), 0))
    return np.minimum(portfolio.lgd_volatility, most)


def lgd_notices(portfolio: Portfolio, settings: Settings) -> list[Message]:
    """A notice if the beta model had to lower some loans' LGD volatility."""
    if settings.lgd_model != "beta":
        return []
    if not (lowered := int((beta_volatility(portfolio) < portfolio.lgd_volatility).sum())):
        return []
    return [
        Message(
            "Loans whose LGD volatility is too high for a beta distribution with their LGD: {n:count}. "
            "The simulation lowers it to 95% of √(LGD·(1 − LGD)).",
            n=lowered,
        )
    ]


def _beta_shapes(lgd: Floats, volatility: Floats) -> tuple[Indices, Floats]:
    """Among very many, neighbours share a standardised shape. Each keeps its own mean and deviation."""
    varies = volatility > 0
    mean = np.where(varies, lgd, 0.5)
    variance_share = np.where(varies, volatility**2 / (mean * (1 - mean)), 0.5)
    pairs = logit(mean) + 1j * logit(np.maximum(variance_share, 1e-6))
    distinct, shape = np.unique(pairs, return_inverse=True)
    if len(distinct) > _MOST_EXACT_SHAPES:
        rounded = np.round(pairs.real * 10) / 10 + 1j * np.round(pairs.imag * 4) / 4
        distinct, shape = np.unique(rounded, return_inverse=True)
    shapes = [_beta_shape(expit(pair.real), expit(pair.imag)) for pair in distinct]
    return shape, np.array(shapes).reshape(-1, len(_SCORES))


@lru_cache(maxsize=_MOST_EXACT_SHAPES)
def _beta_shape(mean: float, variance_share: float) -> Floats:
    size = 1 / variance_share - 1
    quantiles = betaincinv(mean * size, (1 - mean) * size, ndtr(_SCORES))
    centred = quantiles - np.average(quantiles, weights=np.exp(-(_SCORES**2) / 2))
    return centred / math.sqrt(variance_share * mean * (1 - mean))


@inlined
def beta_deviation(lgd: Lgd, loan: int, score: float) -> float:
    """A loan's loss on default less its mean, at U = score."""
    position = (min(max(score, -_REACH), _REACH) + _REACH) * _STEPS
    knot, shape = int(position), lgd.shape[loan]
    left, right = lgd.shapes[shape, knot], lgd.shapes[shape, knot + 1]
    return lgd.spread[loan] * (left + (position - knot) * (right - left))


@inlined
def loan_moments(lgd: Lgd, client: int, loan: int, x: float, scale: float) -> tuple[float, float]:
    """The mean and variance of a loan's loss on default, given the factors."""
    amount, spread, b = lgd.amount[loan], lgd.spread[loan], lgd.sensitivity[loan]
    if lgd.kind == FRYE_JACOBS:
        pull = lgd.loading[client] * x
        pd = normal_cdf(lgd.threshold[client] * scale - pull)
        return amount * min(normal_cdf(lgd.loss_threshold[loan] * scale - pull) / max(pd, 1e-300), 1.0), 0.0
    if lgd.kind == NORMAL or b == 0 or spread == 0:
        return amount - spread * b * x, spread**2 * (1 - b * b)
    first = second = 0.0
    idiosyncratic = math.sqrt(1 - b * b)
    for node in range(len(NODES)):
        deviation = beta_deviation(lgd, loan, idiosyncratic * NODES[node] - b * x)
        first += NODE_WEIGHTS[node] * deviation
        second += NODE_WEIGHTS[node] * deviation**2
    return amount + first, max(second - first**2, 0.0)


@inlined
def loan_loss(lgd: Lgd, client: int, loan: int, x: float, scale: float, idiosyncratic_draw: float) -> float:
    """A loan's loss on default in currency, given the factors and Y = `idiosyncratic_draw`."""
    if lgd.kind == FRYE_JACOBS:
        return loan_moments(lgd, client, loan, x, scale)[0]
    b = lgd.sensitivity[loan]
    score = math.sqrt(1 - b * b) * idiosyncratic_draw - b * x
    return lgd.amount[loan] + (
        beta_deviation(lgd, loan, score) if lgd.kind == BETA else lgd.spread[loan] * score
    )


@inlined
def client_loss(lgd: Lgd, client: int, scenario: int, x: float, scale: float) -> float:
    """The loss in currency if the client defaults in this scenario. The same every time it is asked."""
    if lgd.kind == NORMAL:
        loss = lgd.mean[client] - lgd.cyclical[client] * x
        if lgd.variance[client] > 0:
            loss += math.sqrt(lgd.variance[client]) * gaussian(subkey(lgd.key, client), scenario)
        return loss
    loss = 0.0
    for loan in range(lgd.first_loan[client], lgd.first_loan[client + 1]):
        varies = lgd.kind == BETA and lgd.spread[loan] > 0
        idiosyncratic_draw = gaussian(subkey(lgd.key, loan), scenario) if varies else 0.0
        loss += loan_loss(lgd, client, loan, x, scale, idiosyncratic_draw)
    return loss


@kernel
def add_client_losses(
    lgd: Lgd, client: int, first: int, lanes: Indices, x: np.ndarray, scale: np.ndarray, loss: Floats
) -> None:
    """Adds the client's loss on default to the given lanes of the scenarios that begin at `first`."""
    for lane in lanes:
        loss[lane] += client_loss(lgd, client, first + lane, np.float64(x[lane]), np.float64(scale[lane]))
