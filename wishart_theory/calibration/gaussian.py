"""The Gaussian limit for a shrinking bandwidth (Theorem 2), and its critical value (Remark 5).

The limit treats T as normal, with mean A_d(b) V₁₁ and variance b^(−r/2) v_d V₂₂. Unknown
constants are estimated from the pooled sample: the mean by the average of the Gram matrix's
diagonal (Lemma 4), and the variance by twice the average square off the diagonal (Lemma 5).
"""

import math

import numpy as np
from scipy import special

from .. import constants
from .._support import Array, exp_or_inf, positive_number
from .approximation import Approximation, FittedLaw, implied_size
from .cumulants import PermutationLaw


def _log_variance_factor(d: int, b: float) -> float:
    return constants.log_v(d) - d * (d + 1) / 4 * math.log(b)


def _normal_tail(z: Array | float) -> Array:
    return special.ndtr(-z)


def gaussian_critical_value(
    d: int, b: float, *, v11: float, v22: float, alpha: float = 0.05
) -> float:
    r"""Return the value that T must pass for the Gaussian limit to reject (Remark 5),

    .. math:: c = A_d(b)\, V_{1,1} + b^{-r/4} (v_d V_{2,2})^{1/2} z_{1-\alpha}.

    The limit is slow, so the true size of this test can be far from `alpha`.

    Parameters
    ----------
    d : int
        The dimension.
    b : float
        The bandwidth.
    v11, v22 : float
        The constants of the null law: from `functionals.V1` and `functionals.V2`, or as
        estimated by ``two_sample_test(..., calibration="gaussian")``.
    alpha : float
        The nominal level, between 0 and 1.

    Examples
    --------
    >>> from wishart_theory.functionals import V1, V2
    >>> round(gaussian_critical_value(1, 0.01, v11=V1(1, 10, 0.1), v22=V2(2, 10, 0.1)), 3)
    5.041
    """
    log_mean = constants.log_A(d, b) + math.log(positive_number(v11, "v11"))
    log_sd = (_log_variance_factor(d, b) + math.log(positive_number(v22, "v22"))) / 2
    if positive_number(alpha, "alpha") >= 1:
        raise ValueError(f"alpha must be between 0 and 1; got {alpha!r}")
    value = exp_or_inf(log_mean) - exp_or_inf(log_sd) * float(special.ndtri(alpha))
    if not math.isfinite(value) or max(log_mean, log_sd) < -700:
        raise ValueError(
            f"the critical value, near exp({max(log_mean, log_sd):.0f}), does not fit in a float. "
            "two_sample_test(..., calibration='gaussian') works in logarithms"
        )
    return value


def gaussian_calibration(
    law: PermutationLaw, offset: float, d: int, b: float, v11: float | None, v22: float | None
) -> tuple[Approximation, float, float]:
    """Return the approximation, and the log V₁₁ and log V₂₂ that it used.

    `offset` is the Gram matrix's. A constant that is None is estimated.
    """
    mean_factor = constants.log_A(d, b) - offset
    variance_factor = _log_variance_factor(d, b) - 2 * offset
    log_variance = math.log(2) + law.log_pair_mean_square
    if v22 is not None:
        log_variance = variance_factor + math.log(v22)
    log_mean = law.log_diagonal_mean if v11 is None else mean_factor + math.log(v11)

    # The limit's mean minus the permutation mean. An estimated V₁₁ cancels the diagonal exactly.
    logs, signs = [law.log_pair_mean], [1]
    if log_mean != law.log_diagonal_mean:
        logs, signs = [*logs, log_mean, law.log_diagonal_mean], [1, 1, -1]
    log_sd = log_variance / 2
    log_unit = max(*logs, log_sd, law.log_sd)
    shift = float(np.exp(np.subtract(logs, log_unit)) @ signs)
    excess = law.observed * math.exp(law.log_sd - log_unit) - shift
    z = excess * math.exp(min(log_unit - log_sd, 300))

    size = implied_size(law, shift, math.exp(log_sd - log_unit), 0.0, log_unit)
    approximation = Approximation(float(_normal_tail(z)), size, FittedLaw(_normal_tail, z, log_sd))
    return approximation, log_mean - mean_factor, log_variance - variance_factor
