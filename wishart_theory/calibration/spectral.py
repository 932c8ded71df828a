"""The weighted chi-square limit for a fixed bandwidth (Theorem 3).

The weights are the eigenvalues of the kernel's covariance operator under the pooled sample's
empirical law. Those are the eigenvalues of the doubly centred Gram matrix, divided by n.
"""

import math
from functools import partial

import numpy as np
from scipy import linalg

from .._support import Array
from ..design import contrasts
from ..kernels import LogGram
from .approximation import Approximation, FittedLaw, implied_size
from .cumulants import PermutationLaw
from .weighted_chi2 import weighted_chi2_sf


def centred_gram(gram: LogGram) -> tuple[Array, float]:
    """Return the Gram matrix less its row and column means, and the log of its unit.

    The unit leaves out the Gram matrix's offset. Centring does not change T.
    """
    matrix = gram.logs()
    top = float(matrix.max())
    matrix -= top
    np.expm1(matrix, out=matrix)
    matrix -= matrix.mean(axis=0)
    matrix -= matrix.mean(axis=1)[:, None]
    return matrix, top


def _tail(z: Array, weights: Array) -> Array:
    t = weights.sum() + z * math.sqrt(2 * weights @ weights)
    return np.asarray(weighted_chi2_sf(t, weights))


def spectral_calibration(gram: LogGram, law: PermutationLaw) -> Approximation:
    """Return the tail of the estimated limit at the observed T."""
    matrix, log_unit = centred_gram(gram)
    alpha = np.repeat(contrasts(law.sizes)[0], law.sizes)
    statistic = alpha @ matrix @ alpha
    weights = np.maximum(linalg.eigvalsh(matrix.T, overwrite_a=True), 0) / gram.n
    mean, sd = weights.sum(), math.sqrt(2 * weights @ weights)
    skewness = 8 * np.sum((weights / sd) ** 3)
    z = float((statistic - mean) / sd)
    return Approximation(
        float(weighted_chi2_sf(statistic, weights)),
        implied_size(law, -mean / (gram.n - 1), sd, skewness, log_unit),
        FittedLaw(partial(_tail, weights=weights), z, log_unit + math.log(sd)),
    )
