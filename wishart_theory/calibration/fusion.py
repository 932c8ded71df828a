"""One permutation p-value from several kernels. This is not from the paper.

Each kernel's statistic becomes a score z, with mean 0 and variance 1 over the relabellings. The
scores are fused into 2 log Σ wₖ exp(zₖ/2), and the fused value is compared with its own
relabelled values. Every step treats the observed allocation like any other, so the level holds.
"""

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._support import Array, progress_bar
from ..design import Labels, Relabellings
from .forms import contrasts

#: Scores are of order 1 and accurate to about 1e-13, so values this close count as tied.
TIE = 1e-9

#: Maps B allocations to scores of shape (B, places, kernels). A scan has one place per split.
Scorer = Callable[[Labels], Array]


class Fusion(NamedTuple):
    """The observed scores and fused values by place, and what the relabellings made of them."""

    scores: Array
    fused: Array
    pvalue: float
    kernel_pvalues: Array
    null: Array


def group_scores(grams: Array, labels: Labels, sizes: Sequence[int]) -> Array:
    """Return T over its exact permutation standard deviation, for U-centred Grams of norm 1.

    The shape is (allocations, kernels). The exact permutation mean of T is 0.
    """
    n, counts = sum(sizes), np.asarray(sizes)
    forms = np.zeros((len(labels), len(grams)))
    for contrast in contrasts(sizes):
        w = contrast.take(labels)
        for k, gram in enumerate(grams):
            forms[:, k] += np.vecdot(w @ gram, w)
    # The squared norm of the U-centred matrix of weights [i and j are both in group g]/n_g.
    row_sums = 1 - 1 / counts
    norm = (
        row_sums.sum()
        - 2 * (counts * row_sums**2).sum() / (n - 2)
        + (n - len(sizes)) ** 2 / ((n - 1) * (n - 2))
    )
    return forms / math.sqrt(2 * norm / (n * (n - 3)))


def scan_scores(grams: Array, positions: Labels, splits: Labels) -> Array:
    """Return the two-sample scores at each split, when observation i moves to ``positions[:, i]``.

    The statistic at split t is the sum of the Gram matrix over the first t observations. Each
    observation adds its entries with those before it, so all splits together cost O(n²).
    """
    count, n = positions.shape
    steps = np.empty((count, n, len(grams)))
    rows = np.arange(count)
    for i in range(n):
        earlier = (positions < positions[:, i, None]).astype(float)
        steps[rows, positions[:, i]] = earlier @ grams[:, i].T
    sums = 2 * np.cumsum(steps, axis=1, out=steps)[:, splits - 1]
    t = splits.astype(float)
    variance = 2 * t * (t - 1) * (n - t) * (n - t - 1) / (n * (n - 1) * (n - 2) * (n - 3))
    return sums / np.sqrt(variance)[:, None]


def fuse(scores: Array, weights: Array) -> Array:
    """Return 2 log Σ wₖ exp(zₖ/2) over the last axis, which lies between the mean and the maximum.

    Examples
    --------
    >>> fuse(np.array([[3.0, 3.0], [0.0, 4000.0]]), np.array([0.5, 0.5])).round(2).tolist()
    [3.0, 3998.61]
    """
    top = scores.max(axis=-1)
    return top + 2 * np.log(np.exp((scores - top[..., None]) / 2) @ weights)


def first_highest(values: Array) -> int:
    """Return the index of the maximum, choosing the first of any that differ only by rounding."""
    return int(np.argmax(values >= values.max() - TIE))


def _moments(observed: Array, batches: Iterator[Array], exact: bool) -> tuple[Array, Array]:
    """Each kernel's mean and spread over the observed and relabelled scores together."""
    sums = np.zeros((3, observed.shape[-1]))

    def add(scores: Array) -> None:
        shifted = (scores - observed[0]).reshape(-1, observed.shape[-1])
        sums[0] += len(shifted)
        sums[1] += shifted.sum(axis=0)
        sums[2] += np.square(shifted).sum(axis=0)

    if not exact:  # An enumeration already holds the observed allocation.
        add(observed)
    for scores in batches:
        add(scores)
    mean = sums[1] / sums[0]
    spread = np.sqrt(np.maximum(sums[2] / sums[0] - mean**2, 0))
    return observed[0] + mean, np.where(spread > 1e4 * TIE, spread, np.inf)


def fused_pvalue(
    scorer: Scorer,
    weights: Array,
    relabellings: Relabellings,
    *,
    batch: int,
    restandardise: bool,
    progress: bool,
) -> Fusion:
    """Calibrate the largest fused value over the places, `batch` allocations at a time.

    Moving blocks changes each score's mean and variance by its own amount. `restandardise`
    measures them in a first pass through the same allocations, so that none need be stored.
    """
    observed = scorer(relabellings.observed[None])[0]
    with progress_bar(progress, "relabellings", relabellings.count * (1 + restandardise)) as tick:

        def batches(source: Relabellings) -> Iterator[Array]:
            for labels in source.batches(batch):
                yield scorer(labels)
                tick(len(labels))

        mean: Array = np.zeros(len(weights))
        spread: Array = np.ones(len(weights))
        if restandardise:
            mean, spread = _moments(
                observed, batches(copy.deepcopy(relabellings)), relabellings.exact
            )
        observed = (observed - mean) / spread
        maxima, exceed = [], np.zeros(len(weights), dtype=int)
        for scores in batches(relabellings):
            scores = (scores - mean) / spread
            maxima.append(fuse(scores, weights).max(axis=1))
            exceed += (scores.max(axis=(1, 2))[:, None] >= observed.max(axis=0) - TIE).sum(axis=0)
    fused, null = fuse(observed, weights), np.concatenate(maxima)
    return Fusion(
        scores=observed,
        fused=fused,
        pvalue=relabellings.pvalue(int((null >= fused.max() - TIE).sum())),
        kernel_pvalues=np.array([relabellings.pvalue(int(count)) for count in exceed]),
        null=null,
    )
