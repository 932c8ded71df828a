"""The allocations of pooled observations to groups that a permutation test compares."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._support import Array, positive_integer
from ..cone import pool
from .allocations import (
    MAX_RESAMPLES,
    Labels,
    all_labels,
    count_allocations,
    observed_labels,
    random_labels,
)
from .units import LabelsBySample, find_units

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

    `sizes` counts the matrices of each sample, and may be keyed by the samples' names. `subjects`
    and `strata` say what is relabelled; see `units`.

    With a `block_size`, each sample is cut from its start into runs of that length, which move
    whole. What is left at a sample's end stays where it is. The moves still form a group, so
    the test keeps its level for independent observations.

    Attributes
    ----------
    units : Units
    observed : ndarray
        The units' labels as observed.
    count : int
        The number of allocations that `batches` yields.
    exact : bool
        Whether those are all of them, the observed one included.
    """

    def __init__(
        self,
        sizes: Sequence[int] | Mapping[str, int],
        n_resamples: float,
        rng: Seed,
        block_size: int | None = None,
        subjects: LabelsBySample = None,
        strata: LabelsBySample = None,
    ) -> None:
        if not isinstance(sizes, Mapping):
            sizes = {f"sample {g + 1}": size for g, size in enumerate(sizes)}
        self._names, self.sizes = list(sizes), tuple(sizes.values())
        self.block_size = None if block_size is None else positive_integer(block_size, "block_size")
        self._length = self.block_size or 1
        if self._length > min(self.sizes):
            raise ValueError(
                f"block_size = {self._length} is longer than a sample of {min(self.sizes)} "
                "matrices. Each sample needs several blocks"
            )
        if self._length > 1 and not (subjects is None and strata is None):
            raise ValueError(
                "block_size cannot be combined with subjects or strata. To move runs of neighbours "
                "within strata, name each run as a subject"
            )
        self.units = find_units(sizes, subjects, strata)
        self.observed = self.units.weights.observed
        #: By stratum and group, the number of things that move.
        self.counts = self.units.weights.counts // self._length
        self._rng = as_generator(rng)
        if not (isinstance(n_resamples, float) and n_resamples == math.inf):
            n_resamples = positive_integer(n_resamples, "n_resamples")
        total = math.prod(map(float, map(count_allocations, self.counts.tolist())))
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
        counts = (min(size, self.count - start) for start in range(0, self.count, size))
        if len(self.counts) > 1:
            return self._all_in_strata(size) if self.exact else map(self._draw_in_strata, counts)
        (moving,) = self.counts.tolist()
        if self.exact:
            block_labels = all_labels(moving, size)
        else:
            block_labels = (random_labels(moving, count, self._rng) for count in counts)
        return block_labels if self._length == 1 else map(self._expand, block_labels)

    def _expand(self, block_labels: Labels) -> Labels:
        moves = np.concatenate([np.arange(n) < n - n % self._length for n in self.sizes])
        labels = np.tile(self.observed, (len(block_labels), 1))
        labels[:, moves] = np.repeat(block_labels, self._length, axis=1)
        return labels

    def _draw_in_strata(self, count: int) -> Labels:
        """Strata with the same counts, such as all the pairs, are drawn together."""
        labels = np.empty((count, len(self.observed)), dtype=self.observed.dtype)
        kinds, kind_of = np.unique(self.counts, axis=0, return_inverse=True)
        members = self.units.weights.members
        for kind, sizes in enumerate(kinds):
            strata, groups = np.flatnonzero(kind_of == kind), np.flatnonzero(sizes)
            drawn = random_labels(sizes[groups].tolist(), count * len(strata), self._rng)
            units = np.concatenate([members[stratum] for stratum in strata])
            labels[:, units] = groups.astype(labels.dtype)[drawn].reshape(count, -1)
        return labels

    def _all_in_strata(self, size: int) -> Iterator[Labels]:
        """The stratum with most allocations is streamed. The others' then fit in memory."""

        def listed(stratum: int) -> Iterator[Labels]:
            groups = np.flatnonzero(self.counts[stratum])
            return (
                groups[part] for part in all_labels(self.counts[stratum, groups].tolist(), size)
            )

        *others, largest = np.argsort(list(map(count_allocations, self.counts.tolist())))
        tables = {stratum: np.vstack(list(listed(stratum))) for stratum in others}
        for part in listed(largest):
            tables[largest] = part
            shape = list(map(len, tables.values()))
            for start in range(0, math.prod(shape), size):
                rows = np.unravel_index(
                    np.arange(start, min(start + size, math.prod(shape))), shape
                )
                labels = np.empty((len(rows[0]), len(self.observed)), dtype=self.observed.dtype)
                for (stratum, table), chosen in zip(tables.items(), rows, strict=True):
                    labels[:, self.units.weights.members[stratum]] = table[chosen]
                yield labels

    def pvalue(self, at_least_as_large: int) -> float:
        """Turn a count of allocations into the exact or the add-one p-value (Remark 2)."""
        extra = 0 if self.exact else 1
        return (at_least_as_large + extra) / (self.count + extra)

    def smallest_pvalue(self) -> float:
        """In an enumeration, exchanging two groups with the same counts gives the observed T."""
        if not self.exact:
            return self.pvalue(0)
        # A group's leftover matrices do not move, so it cannot be exchanged whole.
        whole = self.counts.T[np.array(self.sizes) % self._length == 0]
        alike = Counter(map(tuple, whole.tolist())).values()
        return self.pvalue(math.prod(map(math.factorial, alike)))

    def matrices_of(self, units: list[int]) -> list[int]:
        """The pooled indices of these units' matrices."""
        if self.units.of_matrix is None:
            return units
        return [i for unit in units for i in np.flatnonzero(self.units.of_matrix == unit).tolist()]

    def place(self, index: int) -> tuple[str, int]:
        """The name of a pooled matrix's sample, and its index there."""
        group = int(observed_labels(self.sizes)[index])
        return self._names[group], index - sum(self.sizes[:group])


def prepare(
    samples: Sequence[ArrayLike], *options: Any, numbered: bool = False
) -> tuple[Array, Relabellings]:
    """Check a test's samples and the `options` of `Relabellings`; return the pooled sample too.

    Messages call the samples x and y, unless they are `numbered`.
    """
    names = [f"sample {g + 1 if numbered else 'xy'[g]}" for g in range(len(samples))]
    pooled, sizes = pool(dict(zip(names, samples, strict=True)))
    return pooled, Relabellings(dict(zip(names, sizes, strict=True)), *options)
