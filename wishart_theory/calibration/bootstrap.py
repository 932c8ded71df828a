"""The pooled bootstrap: both samples are drawn afresh, with replacement, from their union.

The bandwidth stays fixed, so a resample only changes the weight of each pooled matrix.
"""

import math

import numpy as np

from .._support import Array, progress_bar
from ..design import contrasts
from ..kernels import LogGram
from .approximation import Approximation, implied_size
from .cumulants import PermutationLaw
from .forms import KERNEL_ACCURACY
from .permutation import NullDraws
from .spectral import centred_gram


def _bootstrap_moments(matrix: Array, alpha: Array) -> tuple[float, float, float]:
    """Return the exact mean, standard deviation and skewness of T over all resamples.

    The rows of the centred matrix average zero, so a product of its entries has mean zero
    unless every draw in it occurs at least twice.
    """
    n, mean = len(matrix), float(matrix.diagonal().mean())
    spread = matrix.diagonal() - mean
    cubes, fourths, sixths = (np.sum(alpha**k) for k in (3, 4, 6))
    cycles = np.vdot(matrix @ matrix.T, matrix) / n**3
    squares = matrix * matrix
    variance = fourths * np.mean(spread**2) + 2 * (1 - fourths) * squares.mean()
    third = (
        sixths * np.mean(spread**3)
        + (cubes**2 - sixths) * (6 * spread @ matrix @ spread + 4 * np.vdot(squares, matrix)) / n**2
        + 12 * (fourths - sixths) * (spread @ squares.mean(axis=1)) / n
        + 8 * (1 - 3 * fourths + 2 * sixths) * cycles
    )
    return mean, math.sqrt(variance), float(third / variance**1.5)


def bootstrap_calibration(
    gram: LogGram,
    law: PermutationLaw,
    n_resamples: int,
    rng: np.random.Generator,
    progress: bool = False,
) -> Approximation:
    """Return (1 + count)/(1 + `n_resamples`), counting resamples with T at least as observed."""
    matrix, log_unit = centred_gram(gram)
    n, alpha = gram.n, np.repeat(contrasts(law.sizes)[0], law.sizes)
    gaps, step = np.empty(n_resamples), max(128, 2**16 // n)
    with progress_bar(progress, "resamples", n_resamples) as advance:
        for start in range(0, n_resamples, step):
            count = min(step, n_resamples - start)
            cells = rng.integers(n, size=(count, n)) + n * np.arange(count)[:, None]
            weights = np.bincount(cells.ravel(), np.tile(alpha, count), count * n).reshape(-1, n)
            gaps[start : start + count] = np.vecdot(weights @ matrix, weights)
            advance(count)
    gaps -= alpha @ matrix @ alpha
    mean, sd, skewness = _bootstrap_moments(matrix, alpha)
    at_least = int(np.sum(gaps >= -KERNEL_ACCURACY * mean))
    return Approximation(
        (1 + at_least) / (1 + n_resamples),
        implied_size(law, -mean / (n - 1), sd, skewness, log_unit),
        draws=NullDraws(gaps, log_unit + gram.offset),
    )
