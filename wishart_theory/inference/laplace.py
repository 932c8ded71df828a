"""Lukić's two-sample test, which compares empirical Laplace transforms."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support import Array
from ..calibration.permutation import observed_log_statistic, permutation_pvalue
from ..design import LabelsBySample, Seed, prepare, unit_gram
from ..kernels.laplace import admissible_weight, laplace_gram
from .diagnosis import no_power, too_few_relabellings
from .results import KernelResult, design_fields

_REMEDY = "The matrices may be nearly equal, or sigma and omega far from their reciprocal"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class LaplaceResult(KernelResult):
    """The result of `laplace_test`.

    Attributes
    ----------
    nu : float
    sigma, omega : ndarray
        The parameters of the weighting measure.
    """

    nu: float
    sigma: Array
    omega: Array

    def _details(self) -> dict[str, str]:
        def describe(matrix: Array) -> str:
            multiple = matrix[0, 0]
            if (matrix != multiple * np.eye(len(matrix))).any():
                return "as given"
            return {0: "= 0", 1: "= I"}.get(multiple, f"= {multiple:.4g} I")

        weight = f"nu = {self.nu:g}, sigma {describe(self.sigma)}, omega {describe(self.omega)}"
        return {**super()._details(), "weight": weight}


def laplace_test(
    x: ArrayLike,
    y: ArrayLike,
    *,
    nu: float | None = None,
    sigma: ArrayLike = 1.0,
    omega: ArrayLike = 1.0,
    n_resamples: float = 9999,
    rng: Seed = None,
    block_size: int | None = None,
    subjects: LabelsBySample = None,
    strata: LabelsBySample = None,
    progress: bool = False,
) -> LaplaceResult:
    r"""Test whether two samples have the same law, by Lukić's Laplace-transform statistic.

    The statistic is :math:`n_1 n_2 / n` times the squared difference of the two empirical
    Laplace transforms, averaged over a noncentral Wishart measure. Its kernel is
    :math:`\ell(X + Y)`, where

    .. math:: \ell(A) = \frac{\operatorname{etr}\{-2A(I + 2\Sigma A)^{-1}\Omega\}}
              {|I + 2\Sigma A|^{\nu/2}}.

    **Units matter.** Unlike `two_sample_test`, this test changes when the data are rescaled.
    The default weight suits entries near 1. On much smaller data the test in effect compares
    means; on much larger data it is ruled by the smallest determinants. It keeps its level and
    its accuracy in both cases. For data of size s, pass ``sigma=1/s, omega=1/s``.

    Parameters
    ----------
    x, y : array_like
        Samples of shape (n, d, d), or (n,) for d = 1.
    nu : float, optional
        Any number from d − 1 up, or a smaller whole number that is at least the rank of
        `omega`. No measure exists for other values. The default is d − 1, or 1 when d = 1: the
        paper's choice at d = 2, and beyond it the smallest value that allows `omega` = I.
    sigma, omega : float or array_like
        A positive definite and a positive semidefinite matrix; they need not commute. A number
        is that multiple of the identity. The measure has mean νΣ + 2Ω.
    n_resamples : int
        The number of random relabellings. If there are no more allocations than this, all are
        used and the p-value is exact.
    rng : int or Generator, optional
        The source of the relabellings.
    block_size : int, optional
        Relabel runs of this length whole, for serially dependent data.
    subjects, strata : pair of sequences, optional
        As for `two_sample_test`.
    progress : bool
        Show progress on standard error.

    Returns
    -------
    LaplaceResult
        With ``pvalue``, ``statistic``, ``log_statistic``, ``exact`` and ``plot()``.

    Notes
    -----
    If ν is a whole number below d and `omega` has rank at most ν, the measure lies on the
    singular matrices, and some pairs of different laws cannot be told apart.

    References
    ----------
    Lukić (2024), as described in Section 4.1 of Ouimet's paper. The admissible parameters are
    those of Graczyk, Małecki and Mayerhofer, arXiv:1607.00206.

    Examples
    --------
    >>> result = laplace_test([0.1, 0.2, 0.3, 0.4], [2, 3, 4, 5])
    >>> round(result.pvalue * 70), result.exact
    (2, True)
    """
    pooled, relabellings = prepare((x, y), n_resamples, rng, block_size, subjects, strata)
    d = pooled.shape[-1]
    weight = admissible_weight(d, nu, sigma, omega)
    gram = unit_gram(laplace_gram(pooled, weight, progress), relabellings.units.of_matrix)
    pvalue, null = permutation_pvalue(gram, relabellings, progress)
    return LaplaceResult(
        method="Laplace-transform two-sample test",
        pvalue=pvalue,
        log_statistic=observed_log_statistic(gram, relabellings.units, pooled, _REMEDY),
        no_power=no_power(too_few_relabellings(relabellings)),
        _null=null,
        nu=weight.nu,
        sigma=weight.sigma,
        omega=weight.omega,
        **design_fields(relabellings, d),
    )
