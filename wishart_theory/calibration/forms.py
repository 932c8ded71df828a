"""The statistic of many allocations at once, as quadratic forms in a Gram matrix.

For groups of sizes n_g, T = Σᵢⱼ Gᵢⱼ ([i and j are both in group g]/n_g − 1/n). With two groups
that is αᵀGα for the paper's weights α; with k groups it is a sum of k − 1 such forms.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._support import Array
from ..cone import tiles
from ..design import Labels
from ..kernels import LogGram

#: Kernel values are trusted to this relative accuracy, times 1 + the size of their logarithm.
KERNEL_ACCURACY = 1e-11


class Forms(NamedTuple):
    """Statistics in units of exp(`log_unit`), each within `margin` of its true value."""

    values: Array
    margin: float
    log_unit: float


def contrasts(sizes: Sequence[int]) -> Array:
    """Return the weight of each group in each of the k − 1 forms (Helmert's contrasts).

    Examples
    --------
    >>> contrasts([2, 2])
    array([[ 0.5, -0.5]])
    """
    table = np.zeros((len(sizes) - 1, len(sizes)))
    for g, size in enumerate(sizes[1:], start=1):
        before = sum(sizes[:g])
        table[g - 1, :g] = math.sqrt(size / (before * (before + size)))
        table[g - 1, g] = -math.sqrt(before / (size * (before + size)))
    return table


def _tile_forms(tile: Array, left: Labels, right: Labels | None, weights: Array) -> Array:
    """Sum the forms over one tile. `right` is None for a tile on the diagonal."""
    sums = np.zeros(len(left))
    step = 2**16 // len(tile)
    for start in range(0, len(left), step):
        batch = slice(start, start + step)
        for contrast in weights:
            w = contrast.take(left[batch])
            sums[batch] += np.vecdot(w @ tile, w if right is None else contrast.take(right[batch]))
    return sums if right is None else 2 * sums


def quadratic_forms(
    gram: LogGram,
    labels: Labels,
    sizes: Sequence[int],
    *,
    diagonal: bool = True,
    advance: Callable[[float], Any] | None = None,
) -> Forms:
    """Return T for each row of `labels`, holding one tile of the Gram matrix at a time.

    `diagonal=False` leaves out the terms Gᵢᵢ. `advance` is told of progress, in allocations.
    """
    weights = contrasts(sizes)
    values, row_sums, top = np.zeros(len(labels)), np.zeros(gram.n), -np.finfo(float).max
    for rows, columns in tiles(gram.n):
        tile = gram.block(rows, columns)
        if rows == columns and not diagonal:
            np.fill_diagonal(tile, -np.inf)
        if (highest := tile.max()) > top:
            values *= math.exp(top - highest)
            row_sums *= math.exp(top - highest)
            top = highest
        tile -= top
        # Far below the margin; products of smaller numbers would be subnormal, and slow.
        np.exp(np.maximum(tile, -300, out=tile), out=tile)
        row_sums[rows] += tile.sum(axis=1)
        if rows != columns:
            row_sums[columns] += tile.sum(axis=0)
        right = None if rows == columns else labels[:, columns]
        values += _tile_forms(tile, labels[:, rows], right, weights)
        if advance is not None:
            advance(len(labels) * tile.size * (1 if right is None else 2) / gram.n**2)
    # Σ|wᵢwⱼ|Gᵢⱼ ≤ Σwᵢ² (row sum)ᵢ, and each form has Σwᵢ² = 1.
    margin = KERNEL_ACCURACY * (1 + abs(top)) * len(weights) * row_sums.max()
    return Forms(values, float(margin), float(top + gram.offset))
