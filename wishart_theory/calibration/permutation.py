"""The observed statistic and its permutation p-value (Remark 2)."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support import Array, progress_bar, warn
from ..design import Labels, Relabellings, observed_labels
from ..kernels import LogGram
from .forms import Forms, quadratic_forms
from .ties import TermSums


class PrecisionWarning(UserWarning):
    """The statistic is too small beside its own terms for float64 to resolve."""


class NullDraws(NamedTuple):
    """Resampled statistics minus the observed one, in units of exp(`log_unit`)."""

    gaps: Array
    log_unit: float


def _same_matrices(sample: Array, sizes: Sequence[int]) -> bool:
    """Whether each distinct matrix makes up the same share of every group."""
    which = np.unique(sample.reshape(len(sample), -1), axis=0, return_inverse=True)[1].ravel()
    counts = np.zeros((len(sizes), which.max() + 1), dtype=int)
    np.add.at(counts, (observed_labels(sizes), which), 1)
    return bool((counts * len(sample) == np.outer(sizes, counts.sum(axis=0))).all())


def observed_log_statistic(
    gram: LogGram,
    sizes: Sequence[int],
    sample: Array,
    remedy: str = "Use a smaller bandwidth, or let it be selected",
) -> float:
    """Return log T for samples stacked in order in `sample`; −inf when T is 0."""
    observed = observed_labels(sizes)
    (value,), margin, log_unit = quadratic_forms(gram, observed[None], sizes)
    if value > 1e4 * margin:
        return math.log(value) + log_unit
    log_value, share = TermSums(gram, sizes, None).log_value(observed)
    if share > 1e-11:
        return log_value
    if _same_matrices(sample, sizes):
        return -math.inf
    warn(
        "the kernel barely varies over these matrices, so the statistic is lost in rounding and "
        f"the p-value may be too large. {remedy}",
        PrecisionWarning,
    )
    return log_value


class Comparison:
    """Decides which allocations have a statistic at least as large as the observed one."""

    def __init__(self, gram: LogGram, sizes: Sequence[int]) -> None:
        self._gram, self._sizes, self._observed = gram, sizes, observed_labels(sizes)

    @cached_property
    def _differences(self) -> TermSums:
        return TermSums(self._gram, self._sizes, self._observed)

    def __call__(
        self, labels: Labels, advance: Callable[[float], Any] | None = None
    ) -> tuple[NDArray[np.bool_], Forms]:
        """Return the decision for each row of `labels`, and the rounded T − T_obs."""
        # With equal sizes the diagonal adds the same amount to every statistic.
        values, margin, log_unit = quadratic_forms(
            self._gram,
            np.vstack([self._observed, labels]),
            self._sizes,
            diagonal=len(set(self._sizes)) > 1,
            advance=advance,
        )
        gaps = values[1:] - values[0]
        at_least, near = gaps > 0, np.abs(gaps) <= 2 * margin
        if near.any():
            at_least[near] = self._differences.is_nonnegative(labels[near])
        return at_least, Forms(gaps, 2 * margin, log_unit)


def permutation_pvalue(
    gram: LogGram, relabellings: Relabellings, progress: bool = False
) -> tuple[float, NullDraws]:
    """Return the p-value and the permutation distribution behind it."""
    compare, count, gaps = Comparison(gram, relabellings.sizes), 0, []
    with progress_bar(progress, "relabellings", relabellings.count) as advance:
        for labels in relabellings.batches():
            at_least, forms = compare(labels, advance)
            count += int(at_least.sum())
            gaps.append(forms.values)
    return relabellings.pvalue(count), NullDraws(np.concatenate(gaps), forms.log_unit)
