r"""The constants of the null limits that depend on the law, for Wishart and inverse Wishart laws.

For a density f on the cone, with q = (d + 1)/2,

.. math::

    V_{1,p} &= \int f(S)\,|S|^{-pq}\,dS, \\
    V_{2,p} &= \int f(S)^2\,|S|^{-(p-1)q}\,dS.

Both integrands are multiples of a density from the same family, so both integrals are ratios
of multivariate gamma functions. The Gaussian limit (Ouimet, Theorem 2) is centred by
:math:`V_{1,1}` and scaled by :math:`V_{2,2}`, and asks for :math:`V_{1,2}` and :math:`V_{2,4}` to
be finite.
"""

import math
import sys
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import multigammaln

from .cone import as_matrices, logdet

__all__ = ["V1", "V2", "DivergentIntegralError", "log_V1", "log_V2"]

_Law = Literal["wishart", "inverse-wishart"]
_SIGNS = {"wishart": -1, "inverse-wishart": 1}


class DivergentIntegralError(ValueError):
    """The law has too much mass near the singular matrices for the integral to be finite."""


def _log_V(power: int, p: float, nu: float, scale: ArrayLike, law: _Law) -> float:
    """log V_{power,p}. The two families differ only in the sign of the shift pq."""
    if law not in _SIGNS:
        raise ValueError(f"law must be 'wishart' or 'inverse-wishart'; got {law!r}")
    matrix = as_matrices(scale, "scale")
    d = matrix.shape[-1]
    if matrix.size != d * d:
        raise ValueError(f"scale must be one matrix; got shape {np.shape(scale)}")
    if not (isinstance(p, Real) and 0 <= float(p) < math.inf):
        raise ValueError(f"p must be a finite number, 0 or more; got {p!r}")
    if not (isinstance(nu, Real) and d - 1 < float(nu) < math.inf):
        raise ValueError(f"nu must be finite and exceed d - 1 = {d - 1}; got {nu!r}")
    pq = float(p) * (d + 1) / 2
    shape, shift = float(nu) / 2, _SIGNS[law] * pq
    if power * shape + shift <= (d - 1) / 2:
        raise DivergentIntegralError(
            f"V_{{{power},{p}}} is infinite for a Wishart law with d = {d} and nu = {nu}: "
            f"it needs nu > {(2 * pq + d - 1) / power:g}"
        )
    gammas = multigammaln(power * shape + shift, d) - power * multigammaln(shape, d)
    twos = d * (shift if power == 1 else -2 * shape)
    return float(gammas + twos * math.log(2) - pq * logdet(matrix).item())


def _exp(log_value: float, name: str) -> float:
    if not math.log(sys.float_info.min) < log_value < math.log(sys.float_info.max):
        raise ValueError(f"{name} = exp({log_value:.6g}) does not fit in a float; use log_{name}")
    return math.exp(log_value)


def V1(p: float, nu: float, scale: ArrayLike, *, law: _Law = "wishart") -> float:
    r"""Return :math:`V_{1,p} = E|X|^{-pq}`, where q = (d + 1)/2.

    It is :math:`|2\Sigma|^{-pq}\,\Gamma_d(\nu/2 - pq)/\Gamma_d(\nu/2)` for a Wishart law, and
    :math:`|\Psi/2|^{-pq}\,\Gamma_d(\nu/2 + pq)/\Gamma_d(\nu/2)` for an inverse Wishart law.

    Parameters
    ----------
    p : float
        The order, 0 or more.
    nu : float
        Degrees of freedom, above d - 1.
    scale : array_like of shape (d, d), or float for d = 1
        The scale matrix, as in `scipy.stats.wishart` and `scipy.stats.invwishart`.
    law : {"wishart", "inverse-wishart"}

    Raises
    ------
    DivergentIntegralError
        For a Wishart law with nu <= p(d + 1) + d - 1.
    ValueError
        If a parameter is invalid, or the value is outside the range of a float (see `log_V1`).

    Examples
    --------
    The mean of 1/X for a chi-square variable with 10 degrees of freedom:

    >>> round(V1(1, 10, 1.0), 12)
    0.125
    >>> V1(2, 5, np.eye(2))
    Traceback (most recent call last):
    wishart_theory.functionals.DivergentIntegralError: V_{1,2} is infinite ... it needs nu > 7
    """
    return _exp(log_V1(p, nu, scale, law=law), "V1")


def V2(p: float, nu: float, scale: ArrayLike, *, law: _Law = "wishart") -> float:
    r"""Return :math:`V_{2,p} = E\{f(X)\,|X|^{-(p-1)q}\}`, where q = (d + 1)/2.

    It is :math:`2^{-d\nu}\,|\Sigma|^{-pq}\,\Gamma_d(\nu \mp pq)/\Gamma_d(\nu/2)^2`, with the
    minus sign for a Wishart law and the plus sign for an inverse Wishart law. The parameters
    are those of `V1`.

    Raises
    ------
    DivergentIntegralError
        For a Wishart law with nu <= {p(d + 1) + d - 1}/2.

    Examples
    --------
    The integral of the squared exponential density with mean 2:

    >>> round(V2(1, 2, 1.0), 12)
    0.25
    """
    return _exp(log_V2(p, nu, scale, law=law), "V2")


def log_V1(p: float, nu: float, scale: ArrayLike, *, law: _Law = "wishart") -> float:
    """Return the logarithm of `V1`, which is finite in any units.

    Examples
    --------
    >>> round(log_V1(1, 100, 1e-27 * np.eye(32)))
    30616
    """
    return _log_V(1, p, nu, scale, law)


def log_V2(p: float, nu: float, scale: ArrayLike, *, law: _Law = "wishart") -> float:
    """Return the logarithm of `V2`, which is finite in any units.

    Examples
    --------
    >>> round(log_V2(2, 100, 1e-27 * np.eye(32)))
    61588
    """
    return _log_V(2, p, nu, scale, law)
