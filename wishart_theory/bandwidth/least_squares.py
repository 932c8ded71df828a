"""Least-squares cross-validation.

LSCV(b) is the mean overlap minus twice the mean left-out kernel value. Each of the two is a
constant times a sum of terms w exp(−x/b), one for each pair, and is kept in logs.
"""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .._support import Array, exp_or_inf
from ..cone import Geometry, tiles
from ..constants import log_height_at, log_height_slopes
from .criterion import FLOOR, Window, peaks, replayable, search_grid, stein_rows

_Terms = Callable[[], Iterable[tuple[Array, Array]]]
#: A logarithm with its first two derivatives in t.
_Log = tuple[float, float, float]
#: Rates outside these bounds act as 0 and as infinity over the whole search range.
_RATE_BOUNDS = np.array([2.0**-45, 2.0**30])
#: Keeps the square of a rate, times exp(FLOOR), negligible.
_LARGEST_LOSS = 1e125


def _log_sum(terms: _Terms, precision: float) -> _Log:
    """Return log Σ w exp(−x/b) and two derivatives in log(1/b), for blocks of (log w, x)."""
    top, total, first, second = -math.inf, 0.0, 0.0, 0.0
    for log_weights, rates in terms():
        values = rates * -precision
        values += log_weights
        old_top, top = top, max(top, float(values.max()))
        values -= top
        np.exp(values.clip(FLOOR, 0.0, values), values)
        shrink = math.exp(old_top - top)
        total = shrink * total + float(values.sum())
        first = shrink * first + float(values @ rates)
        values *= rates
        second = shrink * second + float(values @ rates)
    mean = -precision * first / total
    return top + math.log(total), mean, mean + precision * precision * second / total - mean * mean


def _binned_log_sums(terms: _Terms, top: float, bits: int, precisions: Array) -> Array:
    """Approximate `_log_sum` on a grid in one pass, merging rates that share `bits` bits.

    `top` bounds the log weights. A float's leading bits are a logarithmic bin number for free.
    """
    lowest, highest = (_RATE_BOUNDS.view(np.int64) >> (52 - bits)).tolist()
    mass, moment = np.zeros((2, highest - lowest + 1))
    for log_weights, rates in terms():
        rates = rates.clip(*_RATE_BOUNDS)
        bins = rates.view(np.int64) >> (52 - bits)
        bins -= lowest
        weights = log_weights - top
        np.exp(weights.clip(FLOOR, 1.0, weights), weights)
        mass += np.bincount(bins, weights, len(mass))
        weights *= rates
        moment += np.bincount(bins, weights, len(mass))
    used = mass.nonzero()[0]
    mass, moment = mass[used], moment[used]
    # log mass − (mean rate)/b, as one product. Single precision is enough to find a peak.
    lines = np.array([np.log(mass), -moment / mass], dtype=np.float32)
    logs = lines.T @ np.array([np.ones(len(precisions)), precisions], dtype=np.float32)
    tops = logs.max(axis=0)
    logs -= tops
    sums = np.ones(len(logs), dtype=np.float32) @ np.exp(logs.clip(-40.0, 0.0, logs), logs)
    return top + (tops + np.log(sums, dtype=float))


class LeastSquares:
    """The LSCV criterion of one sample; see `Criterion`."""

    def __init__(self, geometry: Geometry, window: Window) -> None:
        partners = window.partners(geometry.n)
        n, q = geometry.n, (geometry.d + 1) / 2
        log_weights = -q * geometry.logdet
        halves = (log_weights + math.log(2)) / 2  # Each pair stands for its mirror image too.

        def overlaps() -> Iterator[tuple[Array, Array]]:
            for rows, columns in tiles(n, 256):
                phi = geometry.phi(rows, columns)
                logs = phi * -q
                logs += halves[rows, None]
                logs += halves[columns]
                if rows == columns:
                    logs.ravel()[:: len(logs) + 1] = log_weights[rows]
                    lower = np.tri(len(phi), dtype=bool)
                    logs, phi = logs[lower], phi[lower]
                yield logs.ravel(), phi.ravel()

        def kernels() -> Iterator[tuple[Array, Array]]:
            for rows, loss, left_out in stein_rows(geometry, window):
                admitted = ~left_out
                rates = loss[admitted].clip(0.0, _LARGEST_LOSS)
                rates /= 2
                yield log_weights[rows].repeat(partners[rows]), rates

        self._d, self._top = geometry.d, float(log_weights.max())
        self._overlaps, self._kernels = replayable(n, overlaps), replayable(n, kernels)
        self._log_unit = -q * geometry.mean_logdet
        self._log_means = -2 * math.log(n), math.log(2 / partners.sum())

    def _parts(self, precision: float) -> tuple[_Log, _Log]:
        """The logs of the positive and the negative part."""
        c, c1, c2 = log_height_at(self._d, precision), *log_height_slopes(self._d, precision)
        twice = 2 * precision
        e, e1, e2 = log_height_at(self._d, twice), *log_height_slopes(self._d, twice)
        s, s1, s2 = _log_sum(self._overlaps, precision)
        k, k1, k2 = _log_sum(self._kernels, precision)
        square = (2 * c - e + s + self._log_means[0], 2 * c1 - e1 + s1, 2 * c2 - e2 + s2)
        return square, (c + k + self._log_means[1], c1 + k1, c2 + k2)

    def value(self, b: float) -> float:
        (square, *_), (cross, *_) = self._parts(1 / b)
        if square == cross:
            return 0.0
        log_size = max(square, cross) + math.log(-math.expm1(-abs(square - cross)))
        return math.copysign(exp_or_inf(log_size + self._log_unit), square - cross)

    def starts(self) -> list[float]:
        # A peak's width in t, and so the resolution needed, goes as 1/d.
        bits, points = (3, 85) if self._d <= 3 else (6, 337)
        grid, precisions, heights, log_a = search_grid(self._d, points)
        square = log_a + self._log_means[0]
        square += _binned_log_sums(self._overlaps, self._top, bits, precisions)
        cross = heights + self._log_means[1]
        cross += _binned_log_sums(self._kernels, self._top, bits, precisions)
        is_negative = cross > square
        if not is_negative.any():
            return [float(grid[square.argmin()])]
        scores = np.full(points, -np.inf)
        scores[is_negative] = cross[is_negative] + np.log(-np.expm1((square - cross)[is_negative]))
        return peaks(grid, scores, within=0.1 * self._d)

    def score(self, t: float) -> tuple[float, float, float]:
        """The score is log(−LSCV). Where LSCV ≥ 0 it is −inf, and the slope points downhill."""
        square, cross = self._parts(math.exp(t))
        top = max(square[0], cross[0])
        value = slope = curvature = 0.0
        for sign, (log, first, second) in ((1, cross), (-1, square)):
            part = sign * math.exp(log - top)
            value += part
            slope += part * first
            curvature += part * (first * first + second)
        if value <= 0:
            return -math.inf, slope, curvature
        return top + math.log(value), slope / value, curvature / value - (slope / value) ** 2
