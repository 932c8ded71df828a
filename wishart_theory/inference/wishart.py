"""The steps that the paper's test and its k-sample form have in common."""

import math
from typing import Any, NamedTuple

from .._support import Array
from ..bandwidth import choose_bandwidth
from ..calibration.permutation import observed_log_statistic, permutation_pvalue
from ..cone import Geometry
from ..design import Relabellings, unit_gram
from ..kernels import LogGram, overlap_gram
from ..kernels.invariant import invariant_gram, widest_selected
from .diagnosis import dominance, no_power, too_few_relabellings
from .results import WishartResult, design_fields

MEASURES = {"lebesgue": overlap_gram, "invariant": invariant_gram}


def checked_measure(measure: str) -> str:
    if not isinstance(measure, str) or measure not in MEASURES:
        raise ValueError(f"measure must be 'lebesgue' or 'invariant'; got {measure!r}")
    return measure


class Smoothing(NamedTuple):
    """The options that choose the Wishart kernel."""

    bandwidth: str | float
    h: int
    measure: str


def wishart_statistic(
    pooled: Array, relabellings: Relabellings, smoothing: Smoothing, progress: bool
) -> tuple[LogGram, str | None, dict[str, Any]]:
    """Select one bandwidth on the pooled sample, and compute T.

    Returns the units' Gram matrix, the reason why T is blind if it is, and the result's fields.
    """
    (bandwidth, h, measure), units = smoothing, relabellings.units
    geometry = Geometry(pooled)
    widest = widest_selected(geometry.d) if checked_measure(measure) == "invariant" else math.inf
    b = choose_bandwidth(geometry, bandwidth, h, progress, subjects=units.subjects, widest=widest)
    gram = unit_gram(MEASURES[measure](geometry, b), units.of_matrix)
    in_range = isinstance(bandwidth, str) or b * (geometry.d - 1) < 2
    blind, fields = dominance(
        gram, relabellings, invariant_helps=measure == "lebesgue" and in_range
    )
    fields |= {
        "log_statistic": observed_log_statistic(gram, units, pooled),
        "bandwidth": b,
        "bandwidth_method": bandwidth if isinstance(bandwidth, str) else "fixed",
        "measure": measure,
    }
    return gram, blind, fields | design_fields(relabellings, geometry.d)


def wishart_permutation_test(
    method: str, pooled: Array, relabellings: Relabellings, smoothing: Smoothing, progress: bool
) -> WishartResult:
    """Compute T, and calibrate it by relabelling."""
    gram, blind, fields = wishart_statistic(pooled, relabellings, smoothing, progress)
    pvalue, null = permutation_pvalue(gram, relabellings, progress)
    reason = no_power(too_few_relabellings(relabellings), blind)
    return WishartResult(method=method, pvalue=pvalue, no_power=reason, _null=null, **fields)
