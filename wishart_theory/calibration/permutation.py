"""The observed statistic and its permutation p-value (Remark 2)."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support import Array, progress_bar, warn
from ..design import Labels, Relabellings, Units, Weights, averager
from ..kernels import LogGram
from .forms import Forms, quadratic_forms
from .ties import TermSums


class PrecisionWarning(UserWarning):
    """The statistic is too small beside its own terms for float64 to resolve."""


class NullDraws(NamedTuple):
    """Resampled statistics minus the observed one, in units of exp(`log_unit`)."""

    gaps: Array
    log_unit: float


def _same_matrices(sample: Array, units: Units) -> bool:
    """Whether the weights of each distinct matrix cancel, which makes T exactly 0."""
    which = np.unique(sample.reshape(len(sample), -1), axis=0, return_inverse=True)[1].ravel()
    for w in units.weights.of(units.weights.observed):
        each = w if units.of_matrix is None else w @ averager(units.of_matrix)
        if (np.abs(np.bincount(which, each)) > 1e-11 * np.bincount(which, np.abs(each))).any():
            return False
    return True


def observed_log_statistic(
    gram: LogGram,
    units: Units,
    sample: Array,
    remedy: str = "Use a smaller bandwidth, or let it be selected",
) -> float:
    """Return log T for samples stacked in order in `sample`; −inf when T is 0."""
    observed = units.weights.observed
    (value,), margin, log_unit = quadratic_forms(gram, observed[None], units.weights)
    if value > 1e4 * margin:
        return math.log(value) + log_unit
    log_value, share = TermSums(gram, units.weights, from_observed=False).log_value(observed)
    if share > 1e-11:
        return log_value
    if _same_matrices(sample, units):
        return -math.inf
    warn(
        "the kernel barely varies over these matrices, so the statistic is lost in rounding and "
        f"the p-value may be too large. {remedy}",
        PrecisionWarning,
    )
    return log_value


class Comparison:
    """Decides which allocations have a statistic at least as large as the observed one."""

    def __init__(self, gram: LogGram, weights: Weights) -> None:
        self._gram, self._weights = gram, weights

    @cached_property
    def _differences(self) -> TermSums:
        return TermSums(self._gram, self._weights, from_observed=True)

    def __call__(
        self, labels: Labels, advance: Callable[[float], Any] | None = None
    ) -> tuple[NDArray[np.bool_], Forms]:
        """Return the decision for each row of `labels`, and the rounded T − T_obs."""
        # With balanced groups, or equal entries, the diagonal adds the same to every statistic.
        values, margin, log_unit = quadratic_forms(
            self._gram,
            np.vstack([self._weights.observed, labels]),
            self._weights,
            diagonal=not self._gram.flat_diagonal and any(self._weights.own_moments()[1]),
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
    compare, count, gaps = Comparison(gram, relabellings.units.weights), 0, []
    with progress_bar(progress, "relabellings", relabellings.count) as advance:
        for labels in relabellings.batches():
            at_least, forms = compare(labels, advance)
            count += int(at_least.sum())
            gaps.append(forms.values)
    return relabellings.pvalue(count), NullDraws(np.concatenate(gaps), forms.log_unit)
