"""Symmetric matrices, their Jacobians and integrals, and the Wishart density in sympy."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy

__all__ = [
    "coordinates",
    "integrate_over_cone",
    "jacobian",
    "kernel",
    "multigamma",
    "symmetric",
    "triangular",
    "wishart_density",
]


def symmetric(name: str, d: int) -> sympy.Matrix:
    """Return a symmetric matrix of real symbols.

    Examples
    --------
    >>> symmetric("x", 2).tolist()
    [[x_11, x_21], [x_21, x_22]]
    """
    return sympy.Matrix(
        d, d, lambda i, j: sympy.Symbol(f"{name}_{max(i, j) + 1}{min(i, j) + 1}", real=True)
    )


def triangular(name: str, d: int) -> sympy.Matrix:
    """Return a Cholesky factor of symbols: positive on the diagonal, real below, zero above.

    Examples
    --------
    >>> triangular("l", 2).tolist()
    [[l_11, 0], [l_21, l_22]]
    """

    def entry(i: int, j: int) -> Any:
        assumption = {"positive": True} if i == j else {"real": True}
        return sympy.Symbol(f"{name}_{i + 1}{j + 1}", **assumption) if j <= i else 0

    return sympy.Matrix(d, d, entry)


def coordinates(x: sympy.Matrix) -> list[sympy.Expr]:
    """List the d(d + 1)/2 entries on and below the diagonal, row by row.

    Examples
    --------
    >>> coordinates(symmetric("x", 2))
    [x_11, x_21, x_22]
    """
    return [x[i, j] for i in range(x.rows) for j in range(i + 1)]


def jacobian(image: sympy.Matrix, source: sympy.Matrix | Sequence[sympy.Symbol]) -> sympy.Expr:
    """Return the signed Jacobian determinant of a map into the symmetric matrices, factored.

    Polynomial maps are quick up to d = 3. Rational ones, such as inversion, are so up to d = 2.

    Parameters
    ----------
    image
        A symmetric matrix of expressions.
    source
        The variables: a matrix from `symmetric` or `triangular`, or a list of symbols.

    Examples
    --------
    >>> L = triangular("l", 2)
    >>> jacobian(L * L.T, L)
    4*l_11**2*l_22
    """
    variables = coordinates(source) if isinstance(source, sympy.MatrixBase) else list(source)
    entries = coordinates(image)
    if len(variables) != len(entries):
        raise ValueError(f"the image has {len(entries)} coordinates, the source {len(variables)}")
    derivatives = sympy.Matrix(entries).jacobian(variables).to_DM()
    return sympy.factor(derivatives.domain.to_sympy(derivatives.det()))


def integrate_over_cone(f: Callable[[sympy.Matrix, Any], Any], root: sympy.Matrix) -> sympy.Expr:
    """Integrate ``f(X, det X)`` over the cone, one entry of a Cholesky factor at a time.

    No matrix formula is assumed: sympy finds the Jacobian and each integral itself.

    Parameters
    ----------
    f
        The integrand. It must become a product of one factor for each entry of L when
        X = (root L)(root L)^T, and its symbols must carry the assumptions that make it integrable.
    root
        A lower triangular matrix with a positive diagonal, such as the identity.

    Examples
    --------
    >>> integrate_over_cone(lambda x, det: sympy.exp(-x.trace()), sympy.eye(2))
    pi/2
    """
    factor = triangular("entry", root.rows)
    x = (root * factor) * (root * factor).T
    integrand = f(x, (root.det() * factor.det()) ** 2) * jacobian(x, factor)
    integrand = integrand.replace(sympy.exp, lambda power: sympy.exp(sympy.cancel(power)))
    pieces = sympy.separatevars(sympy.expand(integrand), coordinates(factor), dict=True)
    if pieces is None:
        raise ValueError("the integrand is not a product of one factor for each entry")
    value = pieces.pop("coeff")
    for entry, piece in pieces.items():
        lowest = 0 if entry.is_positive else -sympy.oo
        value *= sympy.integrate(sympy.powsimp(piece), (entry, lowest, sympy.oo))
    return value


def multigamma(d: int, a: Any) -> sympy.Expr:
    """Return the product formula for the multivariate gamma function.

    Examples
    --------
    >>> multigamma(2, sympy.Symbol("a"))
    sqrt(pi)*gamma(a)*gamma(a - 1/2)
    """
    factors = [sympy.gamma(a - sympy.Rational(i, 2)) for i in range(d)]
    return sympy.pi ** sympy.Rational(d * (d - 1), 4) * sympy.Mul(*factors)


def wishart_density(x: Any, nu: Any, sigma: Any) -> sympy.Expr:
    """Return the Wishart density at `x`. Scalars stand for 1 x 1 matrices.

    Examples
    --------
    >>> wishart_density(sympy.Symbol("x"), 4, 1)
    x*exp(-x/2)/4
    """
    x, sigma, nu = _matrix(x), _matrix(sigma), sympy.sympify(nu)
    d, scale = x.rows, sympy.factor(sigma.det())
    trace = sympy.cancel((sigma.adjugate() * x).trace() / scale)
    normaliser = (2**d * scale) ** (nu / 2) * multigamma(d, nu / 2)
    return sympy.factor(x.det()) ** ((nu - d - 1) / 2) * sympy.exp(-trace / 2) / normaliser


def kernel(x: Any, s: Any, b: Any) -> sympy.Expr:
    """Return the Wishart density with shape 1/b + d + 1 and scale b s, at the observation `x`.

    Examples
    --------
    >>> x, s = sympy.symbols("x s", positive=True)
    >>> kernel(x, s, sympy.Rational(1, 2))
    x*exp(-x/s)/s**2
    """
    s, b = _matrix(s), sympy.sympify(b)
    return wishart_density(x, 1 / b + s.rows + 1, b * s)


def _matrix(x: Any) -> sympy.Matrix:
    return x if isinstance(x, sympy.MatrixBase) else sympy.Matrix([[x]])
