"""The two-sample test with a calibration other than permutation."""

import math
import sys
from collections.abc import Sequence
from typing import Any

from .._support import Array, positive_integer, positive_number, warn
from ..bandwidth import choose_bandwidth
from ..calibration.approximation import Approximation, CalibrationWarning, doubt
from ..calibration.bootstrap import bootstrap_calibration
from ..calibration.cumulants import permutation_law
from ..calibration.gaussian import gaussian_calibration
from ..calibration.moments import moments_calibration
from ..calibration.permutation import observed_log_statistic
from ..calibration.spectral import spectral_calibration
from ..cone import Geometry
from ..design import MAX_RESAMPLES, Seed, as_generator
from ..kernels import overlap_gram
from .results import ApproximateResult

#: The largest pooled sample for each calibration. All hold the whole Gram matrix, to take its
#: eigenvalues or its cube.
SIZE_LIMITS = {"gaussian": 10_000, "spectral": 5_000, "moments": 10_000, "bootstrap": 10_000}


def approximate_test(
    method: str,
    pooled: Array,
    sizes: Sequence[int],
    calibration: str,
    *,
    bandwidth: str | float,
    h: int,
    n_resamples: int,
    rng: Seed,
    v11: float | None,
    v22: float | None,
    progress: bool,
) -> ApproximateResult:
    """Select one bandwidth on the pooled sample, calibrate T, and warn if that is unreliable."""
    if len(pooled) > SIZE_LIMITS[calibration]:
        raise ValueError(
            f"calibration={calibration!r} holds the whole Gram matrix, and is limited to "
            f"{SIZE_LIMITS[calibration]:,} matrices in all; got {len(pooled):,}. "
            "Use calibration='permutation'"
        )
    n_resamples, generator = positive_integer(n_resamples, "n_resamples"), as_generator(rng)
    if n_resamples > MAX_RESAMPLES:
        raise ValueError(f"n_resamples = {n_resamples:,} is past the limit of {MAX_RESAMPLES:,}")
    v11 = None if v11 is None else positive_number(v11, "v11")
    v22 = None if v22 is None else positive_number(v22, "v22")

    geometry = Geometry(pooled)
    b = choose_bandwidth(geometry, bandwidth, h, progress)
    gram = overlap_gram(geometry, b)
    law = permutation_law(gram, sizes)
    log_statistic = observed_log_statistic(gram, sizes, pooled)
    used: dict[str, Any] = {"n_resamples": 0}
    if law.is_constant:
        fit = Approximation(pvalue=1.0, implied_size=0.0)
    elif calibration == "gaussian":
        fit, used["log_v11"], used["log_v22"] = gaussian_calibration(
            law, gram.offset, geometry.d, b, v11, v22
        )
    elif calibration == "spectral":
        fit = spectral_calibration(gram, law)
    elif calibration == "moments":
        fit = moments_calibration(law)
    else:
        fit = bootstrap_calibration(gram, law, n_resamples, generator, progress)
        used["n_resamples"] = n_resamples

    reason = doubt(law, fit.implied_size)
    if reason is not None:
        warn(
            f"the {calibration} calibration is unreliable for these data: {reason}. "
            "Use calibration='permutation'",
            CalibrationWarning,
        )
    return ApproximateResult(
        method=method,
        # T = 0 is the least value possible, and no tail is truly 0.
        pvalue=1.0 if log_statistic == -math.inf else max(fit.pvalue, sys.float_info.min),
        exact=False,
        sizes=tuple(sizes),
        dimension=geometry.d,
        calibration=calibration,
        log_statistic=log_statistic,
        bandwidth=b,
        bandwidth_method=bandwidth if isinstance(bandwidth, str) else "fixed",
        implied_size=fit.implied_size,
        effective_terms=law.effective_terms,
        warning=reason,
        _null=fit.draws,
        _fitted=fit.fitted,
        **used,
    )
