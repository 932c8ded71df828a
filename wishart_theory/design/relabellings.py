"""The allocations of pooled observations to groups that a permutation test compares."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from .._support import positive_integer
from .allocations import (
    MAX_RESAMPLES,
    Labels,
    all_labels,
    count_allocations,
    observed_labels,
    random_labels,
)

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


def as_generator(rng: Seed) -> np.random.Generator:
    """Return the generator that the option ``rng`` stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be None, a seed (a whole number, 0 or more) or a Generator; got {rng!r}"
        ) from None


class Relabellings:
    """Every allocation if there are at most `n_resamples`, or else that many random ones.

    With a `block_size`, each sample is cut from its start into runs of that length, which move
    whole. What is left at a sample's end stays where it is. The moves still form a group, so
    the test keeps its level for independent observations.

    Attributes
    ----------
    observed : ndarray
        The labels as observed.
    count : int
        The number of allocations that `batches` yields.
    exact : bool
        Whether those are all of them, the observed one included.
    """

    def __init__(
        self, sizes: Sequence[int], n_resamples: float, rng: Seed, block_size: int | None = None
    ) -> None:
        self.sizes, self.observed = tuple(sizes), observed_labels(sizes)
        self.block_size = None if block_size is None else positive_integer(block_size, "block_size")
        self._length = self.block_size or 1
        if self._length > min(sizes):
            raise ValueError(
                f"block_size = {self._length} is longer than a sample of {min(sizes)} matrices. "
                "Each sample needs several blocks"
            )
        self._blocks = [size // self._length for size in sizes]
        self._rng = as_generator(rng)
        if not (isinstance(n_resamples, float) and n_resamples == math.inf):
            n_resamples = positive_integer(n_resamples, "n_resamples")
        total = count_allocations(self._blocks)
        if min(total, n_resamples) > MAX_RESAMPLES:
            raise ValueError(
                f"n_resamples = {n_resamples:,} is past the limit of {MAX_RESAMPLES:,} "
                "relabellings. Lower it; 9,999 gives p-values down to 0.0001"
            )
        self.exact = total <= n_resamples
        self.count = int(min(total, n_resamples))

    def batches(self, size: int | None = None) -> Iterator[Labels]:
        """Yield the allocations, `size` at a time (by default, at most 32 MB). Call it once."""
        size = size or max(1, min(2**25 // len(self.observed), 2**16))
        if self.exact:
            block_labels = all_labels(self._blocks, size)
        else:
            counts = (min(size, self.count - start) for start in range(0, self.count, size))
            block_labels = (random_labels(self._blocks, count, self._rng) for count in counts)
        return block_labels if self._length == 1 else map(self._expand, block_labels)

    def _expand(self, block_labels: Labels) -> Labels:
        moves = np.concatenate([np.arange(n) < n - n % self._length for n in self.sizes])
        labels = np.tile(self.observed, (len(block_labels), 1))
        labels[:, moves] = np.repeat(block_labels, self._length, axis=1)
        return labels

    def pvalue(self, at_least_as_large: int) -> float:
        """Turn a count of allocations into the exact or the add-one p-value (Remark 2)."""
        extra = 0 if self.exact else 1
        return (at_least_as_large + extra) / (self.count + extra)
