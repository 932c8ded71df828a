"""The paper's statistic, without a p-value."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..calibration.permutation import observed_log_statistic
from ..cone import Geometry
from ..constants import checked_bandwidth
from ..design import prepare
from ..kernels import unequal_overlap_gram
from .wishart import MEASURES, checked_measure


def log_statistic(
    x: ArrayLike, y: ArrayLike, bandwidth: float | Sequence[float], *, measure: str = "lebesgue"
) -> float:
    r"""Return the logarithm of the paper's statistic (Proposition 1),

    .. math:: T = \frac{n_1 n_2}{n_1 + n_2} \int \{\hat f_1(S) - \hat f_2(S)\}^2\, dS.

    Parameters
    ----------
    x, y : array_like
        The samples, of shape (n, d, d), or (n,) for d = 1.
    bandwidth : float or pair of floats
        One bandwidth for both estimates, or (b1, b2).
    measure : {"lebesgue", "invariant"}
        As for `two_sample_test`. The invariant measure takes one bandwidth.

    Examples
    --------
    >>> round(float(np.exp(log_statistic([1.0], [3.0], 0.5))), 6)  # (1/4 + 1/12 - 3/16)/2
    0.072917
    """
    pooled, relabellings = prepare((x, y), 1, None)
    kernel = MEASURES[checked_measure(measure)]
    pair = np.array(bandwidth, dtype=object)
    if pair.shape not in ((), (2,)):
        raise ValueError(f"the bandwidth must be a number or a pair (b1, b2); got {bandwidth!r}")
    b1, b2 = map(checked_bandwidth, np.broadcast_to(pair, 2))
    if b1 == b2:
        gram = kernel(Geometry(pooled), b1)
    elif measure == "invariant":
        raise ValueError(f"measure='invariant' takes one bandwidth; got {bandwidth!r}")
    else:
        gram = unequal_overlap_gram(pooled, relabellings.sizes[0], b1, b2)
    return observed_log_statistic(gram, relabellings.units, pooled)
