"""Likelihood cross-validation.

With C the kernel's height, D Stein's loss and q = (d + 1)/2,

    LCV(b) = log C(b) − q mean log|Xᵢ| + meanᵢ log meanⱼ exp{−Dᵢⱼ/(2b)}.

Each row's smallest D is taken out of its exponential, so no row underflows.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._support import Array
from ..cone import Geometry
from ..constants import log_height_at, log_height_slopes
from .criterion import FLOOR, Window, peaks, replayable, search_grid, stein_rows

_FAR = 1e200


class Likelihood:
    """The LCV criterion of one sample; see `Criterion`."""

    def __init__(self, geometry: Geometry, window: Window) -> None:
        def blocks() -> Iterator[tuple[Array, Array]]:
            for _, loss, left_out in stein_rows(geometry, window):
                loss[left_out] = _FAR
                nearest = loss.min(axis=1)
                loss -= nearest[:, None]
                yield nearest, loss

        self._n, self._d = geometry.n, geometry.d
        self._blocks = replayable(self._n, blocks)
        self._nearest = sum(float(nearest.sum()) for nearest, _ in self._blocks()) / self._n
        self._window, self._mean_logdet = window, geometry.mean_logdet

    def _scan(self, precisions: Array) -> Array:
        """The mean log row sum at each precision. Single precision is enough to find a peak."""
        total, rates = np.zeros(len(precisions)), (-precisions / 2).astype(np.float32)
        for _, excess in self._blocks():
            single = excess.clip(0.0, 1e20).astype(np.float32)
            terms, ones = np.empty_like(single), np.ones(self._n, dtype=np.float32)
            sums = [np.exp(np.multiply(single, rate, terms), terms) @ ones for rate in rates]
            total += np.log(sums).sum(axis=1)
        return total / self._n

    def value(self, b: float) -> float:
        partners = self._window.partners(self._n)
        constant = np.log(partners).mean() + (self._d + 1) / 2 * self._mean_logdet
        return float(self._score(1 / b)[0] - constant)

    def starts(self) -> list[float]:
        # `floor` is the criterion if each row kept only its nearest neighbour. The rest falls as
        # t grows and lies between 0 and log n. So the optimum is not beyond the peak of `floor`,
        # nor where `floor` is log n below that peak.
        grid, precisions, heights, _ = search_grid(self._d, 57)
        floor = heights - precisions * (self._nearest / 2)
        top = int(floor.argmax())
        first = int((floor >= floor[top] - math.log(self._n)).argmax())
        span = slice(max(first - 1, 0), top + 2)
        scores = floor[span] + self._scan(precisions[span])
        return peaks(grid[span], scores, within=0.02 * self._d * (self._d + 1))

    def score(self, t: float) -> tuple[float, float, float]:
        return self._score(math.exp(t))

    def _score(self, precision: float) -> tuple[float, float, float]:
        log_sum = mean = variance = 0.0
        ones = np.ones(self._n)
        for _, excess in self._blocks():
            exponent = excess * (-precision / 2)
            terms = np.exp(exponent.clip(FLOOR, 0.0, exponent))
            sums = terms @ ones
            terms *= exponent
            means = terms @ ones / sums
            log_sum += float(np.log(sums).sum())
            mean += float(means.sum())
            variance += float((np.vecdot(terms, exponent) / sums).sum() - means @ means)
        slope, curvature = log_height_slopes(self._d, precision)
        nearest = precision / 2 * self._nearest
        drift = mean / self._n - nearest
        height = log_height_at(self._d, precision) - nearest + log_sum / self._n
        return height, slope + drift, curvature + drift + variance / self._n
