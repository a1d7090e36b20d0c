"""The loss distribution that every analytic method returns."""

from abc import ABC, abstractmethod

import numpy as np

from cockpit.model.level import Level
from cockpit.model.portfolio import Floats
from cockpit.text import Message


class Distribution(ABC):
    """The distribution of a book's loss over the horizon."""

    warning: Message | None = None  # set if the book is too lumpy for the method

    @abstractmethod
    def level(self, confidence: float) -> Level:
        """VaR and ES in currency, for a confidence from 0.5 to 0.99999."""

    @abstractmethod
    def exceedance(self, grid: Floats) -> Floats:
        """P(L > x) for each loss x of the grid."""


class Tabulated(Distribution):
    """Weighted losses standing for a continuous distribution; sorted, so VaR rises with confidence."""

    def __init__(self, losses: Floats, weights: Floats) -> None:
        order = np.argsort(losses, kind="stable")
        self._losses, self._weights = losses[order], weights[order] / weights.sum()
        # Summed from the top, to keep the tail's digits. Each loss stands in the middle of its weight.
        self._beyond = np.cumsum(self._weights[::-1])[::-1] - self._weights / 2

    @classmethod
    def certain(cls, loss: float) -> "Tabulated":
        """The distribution of a loss that has no risk."""
        return cls(np.array([loss]), np.ones(1))

    def level(self, confidence: float) -> Level:
        """VaR, interpolated between the losses, and ES = VaR + E[(L − VaR)⁺]/(1 − confidence)."""
        var = float(np.interp(confidence - 1, -self._beyond, self._losses))
        excess = float(self._weights @ np.maximum(self._losses - var, 0))
        return Level(confidence, var, var + excess / (1 - confidence))

    def exceedance(self, grid: Floats) -> Floats:
        """P(L > x) for each loss x of the grid, interpolated linearly."""
        inside = np.interp(grid, self._losses, np.minimum(self._beyond, 1), left=1.0)
        return np.where(np.asarray(grid) >= self._losses[-1], 0.0, inside)


class Sampled(Tabulated):
    """Independent batches, one a row. Estimates pool them; their scatter gives the standard errors."""

    def __init__(self, losses: Floats, weights: Floats) -> None:
        super().__init__(losses.ravel(), weights.ravel())
        self._batches = [Tabulated(*batch) for batch in zip(losses, weights, strict=True)]

    def level(self, confidence: float) -> Level:
        """VaR and ES of all batches together. An error is the batches' standard deviation over √batches."""
        pooled, levels = super().level(confidence), [batch.level(confidence) for batch in self._batches]
        errors = np.std([(level.var, level.es) for level in levels], axis=0, ddof=1) / np.sqrt(len(levels))
        return Level(confidence, pooled.var, pooled.es, float(errors[0]), float(errors[1]))
