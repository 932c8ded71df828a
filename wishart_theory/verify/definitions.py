"""The paper's definitions in mpmath, transcribed without rearrangement.

Everything is computed at mpmath's current precision, so wrap calls in ``mpmath.workdps``.
A matrix may be a nested list, a NumPy array, or an mpmath or sympy matrix, and a plain number
is a 1 x 1 matrix. Floats are taken at their exact binary value, which is what a comparison with
float64 code needs; write ``"0.1"`` for exactly one tenth.
"""

from collections.abc import Iterable
from typing import Any

import mpmath
import numpy as np

__all__ = ["kde", "kernel", "matrix", "multigamma", "overlap", "wishart_density"]


def matrix(x: Any) -> mpmath.matrix:
    """Convert a square array, or a number, to an mpmath matrix.

    Examples
    --------
    >>> print(matrix([[2, "0.5"], ["0.5", 1]]))
    [2.0  0.5]
    [0.5  1.0]
    """
    rows = np.atleast_2d(np.array(x.tolist() if hasattr(x, "tolist") else x, dtype=object))
    if rows.ndim != 2 or rows.shape[0] != rows.shape[1]:
        raise ValueError(f"expected a square matrix or a number; got shape {rows.shape}")
    return mpmath.matrix([[mpmath.mpmathify(entry) for entry in row] for row in rows])


def _determinant(x: mpmath.matrix, name: str) -> mpmath.mpf:
    """The product of the elimination pivots, which are all positive exactly on the cone."""
    rows, product = x.tolist(), mpmath.mpf(1)
    while rows:
        (pivot, *top), *rest = rows
        if not pivot > 0:
            raise ValueError(f"{name} is not positive definite at {mpmath.mp.dps} digits")
        product *= pivot
        rows = [[a - row[0] * t / pivot for a, t in zip(row[1:], top, strict=True)] for row in rest]
    return product


def _same_size(first: Any, second: Any) -> tuple[mpmath.matrix, mpmath.matrix, int]:
    x, y = matrix(first), matrix(second)
    if x.rows != y.rows:
        raise ValueError(f"the matrices have different dimensions, {x.rows} and {y.rows}")
    return x, y, x.rows


def _bandwidth(b: Any) -> mpmath.mpf:
    value = mpmath.mpmathify(b)
    if not 0 < value < mpmath.inf:
        raise ValueError(f"a bandwidth must be positive and finite; got {b}")
    return value


def multigamma(d: int, a: Any) -> mpmath.mpf:
    """Return the multivariate gamma function of dimension `d` at `a`, by the product formula.

    `a` must exceed (d - 1)/2, below which the defining integral diverges.

    Examples
    --------
    >>> print(mpmath.nstr(multigamma(2, 1.5) / mpmath.pi))
    0.5
    """
    a = mpmath.mpmathify(a)
    if not 2 * a > d - 1:
        raise ValueError(f"the cone integral at d = {d} needs a > {(d - 1) / 2}; got {a}")
    factors = (mpmath.gamma(a - mpmath.mpf(i) / 2) for i in range(d))
    return mpmath.pi ** (mpmath.mpf(d * (d - 1)) / 4) * mpmath.fprod(factors)


def wishart_density(x: Any, nu: Any, sigma: Any) -> mpmath.mpf:
    """Return the Wishart density with shape `nu` and scale matrix `sigma`, at `x`.

    Examples
    --------
    >>> print(mpmath.nstr(wishart_density(2, 2, 1) * mpmath.e))  # a chi-square density
    0.5
    """
    x, sigma, d = _same_size(x, sigma)
    nu = mpmath.mpmathify(nu)
    normaliser = _determinant(2 * sigma, "the scale") ** (nu / 2) * multigamma(d, nu / 2)
    inverse = mpmath.inverse(sigma)
    trace = mpmath.fsum(inverse[i, j] * x[j, i] for i in range(d) for j in range(d))
    return _determinant(x, "x") ** ((nu - d - 1) / 2) * mpmath.exp(-trace / 2) / normaliser


def kernel(x: Any, s: Any, b: Any) -> mpmath.mpf:
    """Return the weight that the estimate at `s` gives to the observation `x`.

    This is the Wishart density with shape 1/b + d + 1 and scale b s, evaluated at `x`.

    Examples
    --------
    >>> print(mpmath.nstr(kernel(1, 1, "0.5") * mpmath.e))
    1.0
    """
    s, b = matrix(s), _bandwidth(b)
    return wishart_density(x, 1 / b + s.rows + 1, b * s)


def kde(sample: Iterable[Any], s: Any, b: Any) -> mpmath.mpf:
    """Return the Wishart kernel density estimate at `s`: the mean of `kernel` over `sample`.

    Examples
    --------
    >>> print(mpmath.nstr(kde([1, 2], 1, "0.5")))
    0.319275
    """
    weights = [kernel(x, s, b) for x in sample]
    if not weights:
        raise ValueError("the sample is empty")
    return mpmath.fsum(weights) / len(weights)


def overlap(x: Any, y: Any, b: Any, b2: Any = None) -> mpmath.mpf:
    """Return the integral over s of ``kernel(x, s, b) * kernel(y, s, b2)``; `b2` defaults to `b`.

    This uses the closed form that chapter 5 establishes, for the reference sides of later
    checks. A check of the closed form itself takes it from `paper`, and integrates `kernel`.
    Its factors are huge for small bandwidths, and about log10(d/b) + 2 digits are lost.

    Examples
    --------
    >>> print(mpmath.nstr(overlap(1, 1, "0.5")))
    0.25
    """
    x, y, d = _same_size(x, y)
    b1, b2 = _bandwidth(b), _bandwidth(b if b2 is None else b2)
    r, q = d * (d + 1) // 2, mpmath.mpf(d + 1) / 2
    a1, a2 = 1 / (2 * b1), 1 / (2 * b2)
    powers = b1 ** (-d * a1 - r) * b2 ** (-d * a2 - r) / 2**r
    gammas = multigamma(d, a1 + a2 + q) / (multigamma(d, a1 + q) * multigamma(d, a2 + q))
    above = _determinant(x, "x") ** a1 * _determinant(y, "y") ** a2
    return powers * gammas * above / _determinant(x / b1 + y / b2, "the sum") ** (a1 + a2 + q)
