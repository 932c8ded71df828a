"""One permutation p-value from several kernels. This is not from the paper.

Each kernel's statistic becomes a score z, with mean 0 and variance 1 over the relabellings. The
scores are fused into 2 log Σ wₖ exp(zₖ/2), and the fused value is compared with its own
relabelled values. Every step treats the observed allocation like any other, so the level holds.
"""

import copy
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._support import Array, progress_bar
from ..design import Labels, Relabellings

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
