"""The two-sample test with a calibration other than permutation."""

import math
import sys

from .._support import Array, positive_integer, positive_number, warn
from ..calibration.approximation import Approximation, CalibrationWarning, doubt
from ..calibration.bootstrap import bootstrap_calibration
from ..calibration.cumulants import permutation_law
from ..calibration.gaussian import gaussian_calibration
from ..calibration.moments import moments_calibration
from ..calibration.spectral import spectral_calibration
from ..design import MAX_RESAMPLES, Relabellings, Seed, as_generator
from .diagnosis import no_power
from .results import ApproximateResult
from .wishart import Smoothing, wishart_statistic

#: The largest pooled sample for each calibration. All hold the whole Gram matrix, to take its
#: eigenvalues or its cube.
SIZE_LIMITS = {"gaussian": 10_000, "spectral": 5_000, "moments": 10_000, "bootstrap": 10_000}


def approximate_test(
    method: str,
    pooled: Array,
    relabellings: Relabellings,
    smoothing: Smoothing,
    calibration: str,
    *,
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

    gram, blind, fields = wishart_statistic(pooled, relabellings, smoothing, progress)
    law = permutation_law(gram, relabellings.sizes)
    fields |= {"exact": False, "n_resamples": 0, "block_size": None}
    if law.is_constant:
        fit = Approximation(pvalue=1.0, implied_size=0.0)
    elif calibration == "gaussian":
        fit, fields["log_v11"], fields["log_v22"] = gaussian_calibration(
            law, gram.offset, fields["dimension"], fields["bandwidth"], v11, v22
        )
    elif calibration == "spectral":
        fit = spectral_calibration(gram, law)
    elif calibration == "moments":
        fit = moments_calibration(law)
    else:
        fit = bootstrap_calibration(gram, law, n_resamples, generator, progress)
        fields["n_resamples"] = n_resamples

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
        pvalue=1.0 if fields["log_statistic"] == -math.inf else max(fit.pvalue, sys.float_info.min),
        calibration=calibration,
        no_power=no_power(blind),
        implied_size=fit.implied_size,
        effective_terms=law.effective_terms,
        warning=reason,
        _null=fit.draws,
        _fitted=fit.fitted,
        **fields,
    )
