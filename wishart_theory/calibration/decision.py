"""Whether two-sample permutation tests reject, without finding their p-values.

A simulation needs only the decision p ≤ α, and two things make that cheaper. Counting stops
once the relabellings still to come cannot change the answer. And many small Gram matrices are
screened together, in single precision with a bound on the error; if the relabellings within that
bound could change an answer, they go to `Comparison`. So every decision is the one that
`permutation_pvalue` leads to.
"""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..design import Labels, Relabellings
from ..kernels import LogGram
from .forms import KERNEL_ACCURACY
from .permutation import Comparison

_STEP = 200
_SINGLE_ROUNDING = 2.0**-24
#: The screen pays for itself on at least this many Gram matrices, of at most this size.
_FEWEST_GRAMS, _LARGEST_GRAM = 8, 200


@cache
def _triangle(n: int) -> NDArray[np.intp]:
    """The flat positions of the lower triangle, row by row."""
    return np.flatnonzero(np.tri(n, dtype=bool))


def _coefficients(grams: Sequence[LogGram], n1: int, n2: int) -> tuple[NDArray[Any], ...]:
    """Write each statistic as Σ cᵢⱼ zᵢ zⱼ over i ≥ j, for labels z that are 0 or 1.

    Up to a positive factor and a constant, c is the Gram matrix centred in rows and columns,
    with its diagonal halved. Returns c in float32, the observed sums, and bounds on the error.
    """
    n, matrices = n1 + n2, np.array([gram.logs() for gram in grams])
    flat = matrices.reshape(len(grams), -1)
    if n1 == n2:  # The diagonal then adds the same amount to every statistic.
        flat[:, :: n + 1] = -np.inf
    tops = flat.max(axis=1)
    flat -= tops[:, None]
    np.exp(flat.clip(-50.0, 0.0, flat), flat)
    average = np.full(n, 1 / n)
    means = matrices @ average
    grand_means = means @ average
    shifts = means - grand_means[:, None] / 2
    matrices -= shifts[:, :, None]
    matrices -= shifts[:, None]
    observed = matrices[:, n1:, n1:].sum(axis=(1, 2)) / 2
    flat[:, :: n + 1] /= 2
    c = flat.take(_triangle(n), axis=1).astype(np.float32)
    # The worst case for a sum of this many terms in any order; then the kernel's own error.
    rounding = 1.01 * (n2 * (n2 + 1) / 2 + 4) * _SINGLE_ROUNDING * np.abs(c).sum(axis=1)
    return c, observed, rounding + 8 * KERNEL_ACCURACY * n * n * (1 + np.abs(tops)) * grand_means


def _pair_products(labels: Labels) -> NDArray[np.float32]:
    """Return zᵢ zⱼ, with a row for each pair i ≥ j and a column for each relabelling."""
    z = labels.T.astype(np.float32, order="C")
    products, start = np.empty((len(z) * (len(z) + 1) // 2, len(labels)), dtype=np.float32), 0
    for i, row in enumerate(z):
        np.multiply(z[: i + 1], row, out=products[start : start + i + 1])
        start += i + 1
    return products


def _steps(relabellings: Relabellings) -> Iterator[Labels]:
    for labels in relabellings.batches():
        yield from (labels[start : start + _STEP] for start in range(0, len(labels), _STEP))


def _screened(grams: Sequence[LogGram], relabellings: Relabellings, too_many: int) -> list[bool]:
    sizes, left = relabellings.sizes, relabellings.count
    few = max(1, 2**15 // grams[0].n ** 2)  # As many as stay in the processor's cache.
    parts = [_coefficients(grams[k : k + few], *sizes) for k in range(0, len(grams), few)]
    c, observed, error = map(np.concatenate, zip(*parts, strict=True))
    surely, unsure = np.zeros((2, len(grams)), dtype=int)
    doubts: list[tuple[NDArray[np.intp], NDArray[np.intp], Labels]] = []
    active = np.arange(len(grams))
    for labels in _steps(relabellings):
        gaps = c @ _pair_products(labels) - observed[active, None]
        surely[active] += (gaps > error[active, None]).sum(axis=1)
        which, rows = (np.abs(gaps) <= error[active, None]).nonzero()
        unsure += np.bincount(active[which], minlength=len(grams))
        if len(rows):
            doubts.append((active[which], rows, labels))
        left -= len(labels)
        still_open = ((surely < too_many) & (surely + unsure + left >= too_many))[active]
        if not still_open.all():
            active, c = active[still_open], c[still_open]
        if len(active) == 0:
            break
    for k in active.tolist():
        doubtful = np.concatenate([labels[rows[owners == k]] for owners, rows, labels in doubts])
        surely[k] += Comparison(grams[k], relabellings.units.weights)(doubtful)[0].sum()
    return (surely < too_many).tolist()


def permutation_rejects(
    grams: Sequence[LogGram], relabellings: Relabellings, alpha: float
) -> list[bool]:
    """Return whether p ≤ `alpha` for each Gram matrix, all on the same relabellings."""
    sizes, left = relabellings.sizes, relabellings.count
    # The smallest count whose p-value is above alpha.
    too_many = bisect.bisect_right(range(left + 1), alpha, key=relabellings.pvalue)
    if len(grams) >= _FEWEST_GRAMS and len(sizes) == 2 and sum(sizes) <= _LARGEST_GRAM:
        return _screened(grams, relabellings, too_many)

    comparisons = [Comparison(gram, relabellings.units.weights) for gram in grams]
    counts = [0] * len(grams)
    for batch in relabellings.batches():
        # Each comparison rebuilds its Gram matrix, so the steps are few and grow.
        cuts = [cut for cut in (0, 2 * _STEP, 6 * _STEP) if cut < len(batch)]
        for start, stop in itertools.pairwise([*cuts, len(batch)]):
            for k, compare in enumerate(comparisons):
                if too_many - left <= counts[k] < too_many:
                    counts[k] += int(compare(batch[start:stop])[0].sum())
            left -= stop - start
    return [count < too_many for count in counts]
