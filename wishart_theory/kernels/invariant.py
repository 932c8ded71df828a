"""The overlap against the cone's invariant measure. It is not from the paper.

With q = (d + 1)/2, the integral of K(X) K(Y) |S|^q dS is a constant times exp{−Φ(X, Y)/b}. So no
matrix outweighs another, whatever its determinant. The integral converges only for b < 2/(d − 1).
"""

import math

from .. import constants
from .._support import Array
from ..cone import Geometry
from .gram import LogGram


def widest_selected(d: int) -> float:
    """The most that cross-validation may choose: 95% of the way to the end of the range."""
    return math.inf if d == 1 else 1.9 / (d - 1)


def log_constant(d: int, b: float) -> float:
    """Return the log of Γ_d(1/b) / {Γ_d(1/(2b) + q)² (2b)^(d(d+1)) 2^(d/b)}.

    That is A_d(b) over a finite product, a form that loses no digits at a small b.

    Examples
    --------
    >>> round(math.exp(log_constant(1, 0.5)), 12)
    0.25
    """
    if b * (d - 1) >= 2:
        raise ValueError(
            f"with measure='invariant' at d = {d}, the bandwidth must be below {2 / (d - 1):.6g}, "
            f"or T is infinite; got {b:g}. Give a smaller one, or let it be selected"
        )
    shifts = (d + 1 - i - j for j in range(1, d + 1) for i in range(1, j + 1))
    return constants.log_A(d, b) - math.fsum(math.log1p(shift * b / 2) for shift in shifts)


def invariant_gram(geometry: Geometry, b: float) -> LogGram:
    """Return the Gram matrix of the invariant overlap."""

    def block(rows: slice, columns: slice) -> Array:
        return geometry.phi(rows, columns) / -b

    return LogGram(geometry.n, block, log_constant(geometry.d, b), flat_diagonal=True)
