"""Sums over a Gram matrix in which the largest entries may cancel.

When a few entries dwarf the rest, rounding makes many allocations look tied. The difference of
two statistics is Σ cᵢⱼ Gᵢⱼ, where cᵢⱼ is exactly 0 for a pair that both allocations treat alike.
So equal entries are merged, terms with no coefficient are dropped, and what is left is scaled
by its own largest term. Terms are taken largest first, until the rest cannot change the sign.

Only the largest million or so entries are sorted together; the rest are summed tile by tile.
A difference that rounding still hides counts as a tie, which can only raise a p-value.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support import Array
from ..cone import tiles
from ..design import Labels, Weights
from ..kernels import LogGram
from .forms import KERNEL_ACCURACY

_KEPT = 2**20
_ROUNDING = 32 * np.finfo(float).eps
_NOTHING = -1e300


class _Terms(NamedTuple):
    """Entries (i, j) of the upper triangle, with their logarithms."""

    logs: Array
    i: NDArray[np.intp]
    j: NDArray[np.intp]

    def take(self, which: slice | NDArray[np.intp] | NDArray[np.bool_]) -> "_Terms":
        return _Terms(self.logs[which], self.i[which], self.j[which])

    def joined(self, other: "_Terms") -> "_Terms":
        return _Terms(np.r_[self.logs, other.logs], np.r_[self.i, other.i], np.r_[self.j, other.j])

    def descending(self) -> "_Terms":
        return self.take(np.argsort(-self.logs))


def _tile_terms(gram: LogGram) -> Iterator[_Terms]:
    for rows, columns in tiles(gram.n):
        i, j = np.nonzero(np.less_equal.outer(np.r_[rows], np.r_[columns]))
        yield _Terms(gram.block(rows, columns)[i, j], i + rows.start, j + columns.start)


def _largest_terms(gram: LogGram) -> tuple[_Terms, float]:
    """Return at most `_KEPT` terms, largest first, and a floor: all the others are at or below."""
    kept, floor = _Terms(np.empty(0), np.empty(0, np.intp), np.empty(0, np.intp)), -np.inf
    for terms in _tile_terms(gram):
        kept = kept.joined(terms.take(terms.logs > floor))
        if len(kept.logs) > _KEPT:
            floor = float(np.median(kept.logs))
            kept = kept.take(kept.logs > floor)
    return kept.descending(), floor


def _add(first: Array, second: Array) -> Array:
    """Add sums held as rows (value, sum of absolute terms, log of their common unit)."""
    unit = np.maximum(first[2], second[2])
    return np.vstack([sum(s[:2] * np.exp(s[2] - unit) for s in (first, second)), unit])


def _scaled_sums(coefficients: Array, logs: Array, retries: int = 20) -> Array:
    """Sum each row's terms c exp(log), in units of the largest that counts; see `_add`.

    Leading terms that cancel to rounding are taken to cancel exactly, as they do for data in
    simple ratios, and smaller terms then decide.
    """
    present = np.where(coefficients != 0, logs, _NOTHING)
    unit = present.max(axis=1)
    scaled = coefficients * np.exp(np.maximum(present - unit[:, None], -600))
    values, sizes = scaled.cumsum(axis=1), np.abs(scaled).cumsum(axis=1)
    sums = np.array([values[:, -1], sizes[:, -1], unit])
    cancelled = np.abs(values) < _ROUNDING * (1 + np.abs(unit[:, None])) * sizes
    again = cancelled[:, -1]
    if retries and again.any():
        later = np.arange(len(logs)) > cancelled[again].argmax(axis=1)[:, None]
        sums[:, again] = _scaled_sums(coefficients[again] * later, logs, retries - 1)
    return sums


class TermSums:
    """T term by term, minus the observed T if `from_observed`."""

    def __init__(self, gram: LogGram, weights: Weights, *, from_observed: bool) -> None:
        self._gram, self._weights, self._from_observed = gram, weights, from_observed
        self._largest, self._floor = _largest_terms(gram)

    def _sum(self, labels: Labels, terms: _Terms) -> Array:
        """Sum terms given in descending order, for each row of `labels`; see `_add`."""
        sums = np.zeros((3, len(labels)))
        sums[2] = _NOTHING
        if len(terms.logs) == 0:
            return sums
        drops = -np.diff(terms.logs, prepend=np.inf)
        starts = np.flatnonzero(drops > KERNEL_ACCURACY * (1 + np.abs(terms.logs)))
        copies = np.where(terms.i == terms.j, 1, 2)
        weights = self._weights
        baseline = self._from_observed * weights.of_pairs(weights.observed, terms.i, terms.j)
        step = max(1, 2**19 // len(terms.logs))
        for start in range(0, len(labels), step):
            each = weights.of_pairs(labels[start : start + step], terms.i, terms.j) - baseline
            each *= copies * (np.abs(each) > _ROUNDING / min(weights.sizes))
            merged = np.add.reduceat(each, starts, axis=1)
            merged *= np.abs(merged) > _ROUNDING * np.add.reduceat(np.abs(each), starts, axis=1)
            sums[:, start : start + step] = _scaled_sums(merged, terms.logs[starts])
        return sums

    def _complete(self, labels: Labels) -> Array:
        sums = self._sum(labels, self._largest)
        if self._floor > -np.inf:
            for terms in _tile_terms(self._gram):
                rest = terms.take(terms.logs <= self._floor).descending()
                sums = _add(sums, self._sum(labels, rest))
        return sums

    def log_value(self, labels: Labels) -> tuple[float, float]:
        """Return the log of one allocation's sum, and the sum over the size of its terms."""
        value, size, unit = self._complete(labels[None])[:, 0]
        if value <= 0:
            return -np.inf, 0.0
        return float(np.log(value) + unit + self._gram.offset), float(value / size)

    def is_nonnegative(self, labels: Labels) -> NDArray[np.bool_]:
        """Decide each allocation's sign. A sum within rounding of 0 counts as a tie."""
        answer, open_rows = np.ones(len(labels), dtype=bool), np.arange(len(labels))
        logs = np.append(self._largest.logs, self._floor)
        log_coefficients = np.log(8 * self._gram.n)  # Bounds Σ|cᵢⱼ|, with room to spare.
        used = 16
        while len(open_rows):
            used = min(used, len(logs) - 1)
            value, size, unit = self._sum(labels[open_rows], self._largest.take(slice(used)))
            rest = np.exp(np.minimum(logs[used] + log_coefficients - unit, 100))
            settled = np.abs(value) > rest + _ROUNDING * (1 + np.abs(unit)) * size
            answer[open_rows[settled]] = value[settled] > 0
            open_rows = open_rows[~settled]
            if used == len(logs) - 1:
                break
            used *= 8
        if len(open_rows) and self._floor > -np.inf:
            value, size, unit = self._complete(labels[open_rows])
            answer[open_rows] = value >= -_ROUNDING * (1 + np.abs(unit)) * size
        return answer
