"""The eigenvalues behind the chi-square limit, and the tail of that limit.

`NullGrid.eigenvalues` is far more accurate at d = 1 and d = 2. The rule here uses no symmetry, and
so reaches d = 3, provided that the bandwidth is not small beside the spread of the law.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_genlaguerre, roots_hermitenorm

from .null_law import Array, NullLaw, outer, overlap

__all__ = ["Spectrum", "nystrom", "upper_tail", "wishart_rule"]

_MAX_RANK = 1000
_NEGLIGIBLE = 1e-10


class Spectrum(NamedTuple):
    """The centred overlap's eigenvalues, largest first, and the variance of h(X, X)."""

    eigenvalues: Array
    diagonal_variance: float


def wishart_rule(law: NullLaw, on_diagonal: int, off_diagonal: int) -> tuple[Array, Array]:
    """Return matrices and probabilities that stand for a Wishart law in an integral.

    The entries of the Cholesky factor are independent. Each gets Gauss's rule for its own law,
    with the given number of points.

    Examples
    --------
    >>> nodes, masses = wishart_rule(NullLaw(3, 10), 2, 2)
    >>> print(len(nodes), round(masses @ np.linalg.det(nodes), 9))  # 10 * 9 * 8 / 10^3
    64 0.72
    """
    if law.inverse:
        raise ValueError(f"the rule is for Wishart laws; got {law}")
    rows, columns = np.tril_indices(law.d)
    points, masses = [], []
    for i, j in zip(rows, columns, strict=True):
        if i == j:
            halves, mass = roots_genlaguerre(on_diagonal, (law.nu - i) / 2 - 1)
            entry = np.sqrt(2 * halves)
        else:
            entry, mass = roots_hermitenorm(off_diagonal)
        points.append(entry)
        masses.append(mass / mass.sum())
    entries = np.array(np.meshgrid(*points, indexing="ij")).reshape(len(points), -1)
    factors = np.zeros((entries.shape[1], law.d, law.d))
    factors[:, rows, columns] = entries.T
    return law.scale * outer(factors), reduce(np.kron, masses)


def nystrom(nodes: Array, masses: Array, b: float, tolerance: float = 1e-13) -> Spectrum:
    """Return the spectrum of the centred overlap, for the law that puts `masses` on `nodes`.

    The weighted Gram matrix is never formed. Cholesky's method, with the largest pivot first,
    factors it until all but a share `tolerance` of its trace is accounted for.
    """
    root, heights = np.sqrt(masses), overlap(nodes, nodes, b)
    left = masses * heights
    floor, factor = tolerance * left.sum(), np.empty((min(len(nodes), _MAX_RANK), len(nodes)))
    for rank in range(len(factor)):
        pivot = left.argmax()
        column = root[pivot] * root * overlap(nodes[pivot], nodes, b)
        factor[rank] = (column - factor[:rank, pivot] @ factor[:rank]) / np.sqrt(left[pivot])
        left -= factor[rank] ** 2
        if left.sum() <= floor:
            break
    else:
        raise ValueError(f"{len(factor)} terms are too few; use a larger b or tolerance")
    factor = factor[: rank + 1]
    mean = factor @ root
    values = np.linalg.eigvalsh(factor @ factor.T - np.outer(mean, mean))[::-1].astype(float)
    diagonal = root * heights - 2 * mean @ factor  # up to a constant, and times `root`
    return Spectrum(values[values > 0], float(diagonal @ diagonal - (root @ diagonal) ** 2))


def upper_tail(levels: ArrayLike, coefficients: ArrayLike) -> Array:
    """Return the chance that a weighted sum of squared standard normals exceeds each level.

    The characteristic function is inverted by the midpoint rule, to an absolute error of about
    1e-9. It must decay, which takes several coefficients that are not tiny.

    Examples
    --------
    >>> print(upper_tail(18.307, np.ones(10)).round(5))
    0.05
    """
    t, values = np.asarray(levels, dtype=float), np.asarray(coefficients, dtype=float)
    if not (values.size and values.min() >= 0 and 0 < values.max() < np.inf):
        raise ValueError("the coefficients must be finite, nonnegative and not all zero")
    # The rule's error is the chance of lying more than 2 pi/step from the level.
    step = 2 * np.pi / (abs(t).max() + 2 * values.sum() + 60 * values.max())
    total = np.zeros_like(t)
    for start in range(0, 200_000, 200):
        u = step * (np.arange(start, start + 200) + 0.5)
        scaled = 2 * np.outer(u, values)
        angle = np.arctan(scaled).sum(axis=1) / 2
        size = np.exp(-np.log1p(scaled**2).sum(axis=1) / 4)
        total += np.sin(angle - np.multiply.outer(t, u)) @ (size / u)
        if size[-1] < _NEGLIGIBLE:
            return 0.5 + total * step / np.pi
    raise ValueError("the characteristic function decays too slowly: too few coefficients matter")
