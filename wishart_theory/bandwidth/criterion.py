"""What the two criteria share: their interface, the window, and Newton's method.

A criterion is searched as a function of t = log(1/b).
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._support import Array
from ..cone import Geometry
from ..cone.geometry import CACHE_LIMIT
from ..constants import log_height

SMALLEST, LARGEST = 1e-10, 1e4
T_MIN, T_MAX = -math.log(LARGEST), -math.log(SMALLEST)
#: exp of anything lower is negligible beside 1, and slow to compute.
FLOOR = -700.0

_Block = TypeVar("_Block")


class Criterion(Protocol):
    """A cross-validation criterion on one sample."""

    def value(self, b: float) -> float:
        """The criterion in the units of the data."""

    def starts(self) -> list[float]:
        """Values of t near the peaks that may be the highest, from a scan of the whole range."""

    def score(self, t: float) -> tuple[float, float, float]:
        """A score that is larger for better bandwidths, with two derivatives in t."""


@cache
def search_grid(d: int, points: int) -> tuple[Array, Array, Array, Array]:
    """Return equally spaced t, with 1/b, log C(b) and log A_d(b) there. Do not write to them."""
    grid = np.linspace(T_MIN, T_MAX, points)
    precisions = np.exp(grid)
    heights = log_height(d, precisions)
    return grid, precisions, heights, 2 * heights - log_height(d, 2 * precisions)


def replayable(n: int, blocks: Callable[[], Iterator[_Block]]) -> Callable[[], Iterable[_Block]]:
    """Keep the blocks of a small sample; make those of a large one again for each pass."""
    if n > CACHE_LIMIT:
        return blocks
    kept = list(blocks())
    return lambda: kept


class Window(NamedTuple):
    """Cross-validation leaves out the pairs less than `h` apart, and those of one subject."""

    h: int
    subjects: NDArray[np.intp] | None = None

    def partners(self, n: int) -> NDArray[np.intp]:
        """The number of matrices that each is paired with."""
        if self.subjects is not None:
            return n - np.bincount(self.subjects)[self.subjects]
        before = np.maximum(np.arange(n) - self.h + 1, 0)
        return before + before[::-1]


def stein_rows(
    geometry: Geometry, window: Window
) -> Iterator[tuple[slice, Array, NDArray[np.bool_]]]:
    """Yield whole rows of Stein's loss, with a mask of the pairs that the window leaves out."""
    h, subjects = window
    n = geometry.n
    step = max(1, 2**16 // n)
    for start in range(0, n, step):
        rows = slice(start, min(start + step, n))
        left_out = np.zeros((rows.stop - start, n), dtype=bool)
        if subjects is not None:
            left_out = subjects[rows, None] == subjects
        elif h == 1:
            left_out.ravel()[start :: n + 1] = True
        else:
            band = slice(max(start - h, 0), min(rows.stop + h, n))
            lags = np.arange(start, rows.stop)[:, None] - np.arange(band.start, band.stop)
            left_out[:, band] = np.abs(lags) < h
        yield rows, geometry.stein(rows), left_out


def peaks(grid: Array, scores: Array, within: float) -> list[float]:
    """Locate, by parabolas, the local maxima of a scan that are `within` of the highest."""
    padded, found = [-math.inf, *scores.tolist(), -math.inf], []
    for k in (scores >= scores.max() - within).nonzero()[0].tolist():
        before, here, after = padded[k : k + 3]
        if before < here >= after:
            shift = 0.0
            if math.isfinite(before + after):
                shift = (after - before) / (2 * here - before - after) * (grid[k + 1] - grid[k]) / 2
            found.append(float(grid[k] + shift))
    return found


def climb(score: Callable[[float], tuple[float, float, float]], t: float) -> tuple[float, float]:
    """Return the height and place of the local maximum near `t`, or of the range's end.

    Newton steps are capped, and replaced by bisection when they leave the bracket.
    """
    low, high = -math.inf, math.inf
    last_t, last_curvature = math.inf, 0.0
    while True:
        height, slope, curvature = score(t)
        if slope > 0:
            low = t
        else:
            high = t
        step = -slope / curvature if curvature < 0 else math.copysign(0.5, slope)
        new = min(max(t + min(max(step, -0.5), 0.5), T_MIN), T_MAX)
        # Convergence is quadratic, so the error left after this step is about 1e-10.
        if abs(new - t) < 1e-5 or high - low < 1e-10:
            return height, new
        if curvature < 0 and abs(t - last_t) * step**2 < 1e-7 and abs(step) < 1e-3:
            # Two curvatures give the third derivative, which saves a pass over the pairs.
            third = (curvature - last_curvature) / (t - last_t)
            refined = t + step - third * step**2 / (2 * curvature)
            return height + slope * step / 2, min(max(refined, T_MIN), T_MAX)
        last_t, last_curvature = t, curvature
        t = new if low < new < high else (low + high) / 2
