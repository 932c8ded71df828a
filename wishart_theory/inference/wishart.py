"""The steps that the paper's test and its k-sample form have in common."""

from .._support import Array
from ..bandwidth import choose_bandwidth
from ..calibration.permutation import observed_log_statistic, permutation_pvalue
from ..cone import Geometry
from ..design import Relabellings
from ..kernels import overlap_gram
from .results import WishartResult, design_fields


def wishart_permutation_test(
    method: str,
    pooled: Array,
    relabellings: Relabellings,
    bandwidth: str | float,
    h: int,
    progress: bool,
) -> WishartResult:
    """Select one bandwidth on the pooled sample, and calibrate T by relabelling."""
    geometry = Geometry(pooled)
    b = choose_bandwidth(geometry, bandwidth, h, progress)
    gram = overlap_gram(geometry, b)
    pvalue, null = permutation_pvalue(gram, relabellings, progress)
    return WishartResult(
        method=method,
        pvalue=pvalue,
        log_statistic=observed_log_statistic(gram, relabellings.sizes, pooled),
        bandwidth=b,
        bandwidth_method=bandwidth if isinstance(bandwidth, str) else "fixed",
        _null=null,
        **design_fields(relabellings, geometry.d),
    )
