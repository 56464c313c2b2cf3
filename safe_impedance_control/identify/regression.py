"""Linear least squares with named unknowns, priors, outliers, and residuals that are not white."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array

FEWEST_ROWS = 10  # of a series: fewer say nothing of their own noise
_ROUNDS = 8  # of weighing the rows by the last round's residuals
_OUTLIER = 2.0  # σ, beyond which a row counts less: Huber's weights
_SIGMA_PER_MEDIAN = 1.4826  # for Gaussian residuals
_PARTS = 12  # of the recording, each of which the jackknife leaves out once
_CONFIDENCE = 2.2  # σ: Student's 95% for that many parts


class Estimate(NamedTuple):
    """A value, and the half-width of its 95% interval."""

    value: float
    error: float


class Term(NamedTuple):
    """An unknown's column, and its prior: about `mean`, give or take `spread`."""

    column: Array | float
    spread: float
    mean: float = 0.0


@dataclass(frozen=True)
class Series:
    """One signal, as a sum of terms. Rows with a NaN anywhere are left out.

    Attributes:
        floor: The least σ that its residuals are taken to have.
    """

    time: Array
    measured: Array
    terms: Mapping[Hashable, Term]
    floor: float


class Solution:
    """The unknowns that explain several series at once."""

    def __init__(self, series: Sequence[Series]) -> None:
        """Solve. An unknown that no series tells anything about keeps its prior."""
        priors = {key: term for each in series for key, term in each.terms.items()}
        self._index = {key: index for index, key in enumerate(priors)}
        self._mean = np.array([term.mean for term in priors.values()])
        self._spread = np.array([term.spread for term in priors.values()])
        blocks = [block for each in series if len((block := self._block(each)).time) >= FEWEST_ROWS]
        size = len(priors)
        matrix = np.vstack([np.empty((0, size)), *(block.matrix for block in blocks)])
        time, target = (
            np.concatenate([np.empty(0), *(getattr(block, name) for block in blocks)])
            for name in ("time", "target")
        )
        # The unknowns are in units of their priors' spreads, so the priors are the identity.
        # The rows count as independent at first, or a figure far from its prior passes for drift.
        first = (np.full(len(b.time), _sigma(b, b.target) ** -2) for b in blocks)
        weights = np.concatenate([np.empty(0), *first])
        for _ in range(_ROUNDS):
            weighted = matrix.T * weights
            normal, pull = weighted @ matrix + np.eye(size), weighted @ target
            solved = np.linalg.solve(normal, pull)
            weights = np.concatenate([np.empty(0), *(_weights(b, solved) for b in blocks)])
        self._values = self._mean + self._spread * solved
        self._posterior = np.linalg.inv(normal)
        parts = np.array_split(time.argsort(), _PARTS)
        shifts = [
            np.linalg.solve(
                normal - weighted[:, rows] @ matrix[rows], pull - weighted[:, rows] @ target[rows]
            )
            for rows in parts
        ]
        self._jackknife = (_PARTS - 1) * np.cov(shifts, rowvar=False, bias=True).reshape(size, size)

    def __contains__(self, key: Hashable) -> bool:
        """Tell whether some series has this unknown."""
        return key in self._index

    def value(self, key: Hashable) -> float:
        """Return an unknown's best value."""
        return float(self._values[self._index[key]])

    def estimate(self, key: Hashable) -> Estimate:
        """Return an unknown with its uncertainty."""
        return Estimate(self.value(key), self.error({key: 1.0}))

    def slope(self, key: Hashable, other: Hashable) -> float:
        """Return how much the best value of `key` changes if `other` is known to be 1 higher."""
        i, j = self._index[key], self._index[other]
        scaled = self._posterior[i, j] / self._posterior[j, j]
        return float(scaled * self._spread[i] / self._spread[j])

    def error(self, gradient: Mapping[Hashable, float]) -> float:
        """Return the uncertainty of a function of the unknowns, from its derivatives.

        It is the larger of what the residuals' noise gives, and of how far the answer moves when
        a part of the recording is left out. The second shows a model that does not fit.
        """
        vector = np.zeros(len(self._index))
        for key, slope in gradient.items():
            vector[self._index[key]] = slope * self._spread[self._index[key]]
        variance = max(vector @ self._posterior @ vector, vector @ self._jackknife @ vector)
        return _CONFIDENCE * float(np.sqrt(variance))

    def predict(self, terms: Mapping[Hashable, Term]) -> Array:
        """Return the sum of these terms."""
        return np.array(sum(self.value(key) * term.column for key, term in terms.items()))

    def _block(self, series: Series) -> "_Block":
        matrix = np.zeros((len(series.time), len(self._index)))
        for key, term in series.terms.items():
            matrix[:, self._index[key]] = term.column
        target = series.measured - matrix @ self._mean
        rows = np.isfinite(target) & np.isfinite(matrix).all(axis=1)
        return _Block(series.time[rows], matrix[rows] * self._spread, target[rows], series.floor)


class _Block(NamedTuple):
    time: Array
    matrix: Array
    target: Array
    floor: float


def _sigma(block: _Block, residual: Array) -> float:
    return max(_SIGMA_PER_MEDIAN * float(np.median(np.abs(residual))), block.floor)


def _weights(block: _Block, solved: Array) -> Array:
    """Return each row's inverse variance, lowered for outliers and for rows that err alike."""
    residual = block.target - block.matrix @ solved
    sigma = _sigma(block, residual)
    bound = _OUTLIER * sigma
    alike = _correlation_length(residual.clip(-bound, bound))
    return np.array(bound / np.maximum(np.abs(residual), bound) / (alike * sigma**2))


def _correlation_length(residual: Array) -> float:
    """Return how many rows in a row are worth one independent row."""
    power = np.abs(np.fft.rfft(residual, 2 * len(residual))) ** 2
    covariance = np.fft.irfft(power)[: len(residual)]
    if not covariance[0] > 0:
        return 1.0
    alike = covariance[1 : np.argmax(np.append(covariance, 0.0) <= 0)]
    return 1 + 2 * float(alike.sum() / covariance[0])
