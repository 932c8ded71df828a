"""Laws on finitely many points, under which every moment of the statistic is a finite sum.

A table of sympy numbers or symbols gives exact results, and a table of floats quick ones. The
proof of Theorem 2 uses only that the overlap is symmetric, so any symmetric table will do.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from .null_law import Array, overlap

__all__ = ["FiniteLaw", "GraphMeans", "PairTerms", "distinct_sum", "graph_sums"]

Sizes = tuple[Any, Any]
Edge = tuple[int, int]


class GraphMeans(NamedTuple):
    """Means of products of the centred overlap, h12 being its value at observations 1 and 2.

    They are those of h12², h12⁴, h12² h13², h12² h13 h23 and h12 h23 h34 h41.
    """

    square: Any
    fourth: Any
    star: Any
    triangle: Any
    cycle: Any


class FiniteLaw:
    """A law on finitely many points, with the overlap of each pair of them.

    Attributes
    ----------
    m, m0
        The mean overlap of each point with a random one, and of two random points.
    h
        The centred overlap: the table less the mean of each row, and then of each column.

    Examples
    --------
    >>> FiniteLaw([0.5, 0.5], [[2, 0], [0, 2]]).h
    array([[ 1., -1.],
           [-1.,  1.]])
    """

    def __init__(self, probabilities: ArrayLike, table: ArrayLike) -> None:
        self.probabilities: NDArray[Any] = np.asarray(probabilities)
        self.table: NDArray[Any] = np.asarray(table)
        count = self.probabilities.size
        if self.table.shape != (count, count):
            raise ValueError(f"the table must be {count} by {count}; got {self.table.shape}")
        if not (self.probabilities.min() >= 0 and abs(self.probabilities.sum() - 1) < 1e-9):
            raise ValueError("the probabilities must be 0 or more, and sum to 1")
        self.m = self.table @ self.probabilities
        self.m0 = self.mean(self.m)
        rows = self.table - self.m[:, None]
        self.h = rows - self.probabilities @ rows

    @classmethod
    def on(cls, points: Array, b: float, masses: Array | None = None) -> "FiniteLaw":
        """Return the law on these matrices, in proportion to `masses` or else uniform."""
        points = points.reshape(-1, *points.shape[-2:])
        masses = np.ones(len(points)) if masses is None else masses.ravel()
        return cls(masses / masses.sum(), overlap(points[:, None], points, b))

    def mean(self, values: NDArray[Any]) -> Any:
        """Return the mean of an array that has an axis for each independent observation."""
        for _ in range(values.ndim):
            values = values @ self.probabilities
        return values

    def outcomes(self, count: int) -> Iterator[tuple[Any, tuple[int, ...]]]:
        """Yield the probability and the points of every outcome of `count` observations."""
        for points in product(range(len(self.table)), repeat=count):
            yield math.prod(self.probabilities[list(points)]), points

    def graph_means(self) -> GraphMeans:
        """Return the means that the fourth moment needs, by summing over the points."""
        h, square = self.h, self.h**2
        path = (h * self.probabilities) @ h
        star = (square @ self.probabilities) ** 2
        return GraphMeans(*map(self.mean, (square, square**2, star, square * path, path**2)))

    def eigenvalues(self) -> Array:
        """Return the eigenvalues of the centred overlap as an operator, the largest first."""
        root = np.sqrt(self.probabilities.astype(float))
        return np.linalg.eigvalsh(root[:, None] * self.h.astype(float) * root)[::-1]


class PairTerms:
    """The terms of T for two small samples from a finite law, by listing every outcome.

    Examples
    --------
    >>> half = sympy.Rational(1, 2)
    >>> terms = PairTerms(FiniteLaw([half, half], [[2, 0], [0, 2]]), (1, 2))
    >>> terms.moment("T", 1), terms.moment("off", 2), terms.mean((0, 1), (1, 2), (0, 2))
    (1, 1, 4/27)
    """

    def __init__(self, law: FiniteLaw, sizes: tuple[int, int]) -> None:
        self.law, self.n = law, sum(sizes)
        self.w = np.repeat(_weights(sizes), sizes)
        self._products = np.outer(self.w, self.w)
        self._means: dict[tuple[Edge, ...], Any] = {}

    @cached_property
    def parts(self) -> dict[str, NDArray[Any]]:
        """For each outcome: its probability, T from the overlap itself, and T's two parts."""
        rows = []
        for chance, points in self.law.outcomes(self.n):
            block = np.ix_(points, points)
            centred = self._products * self.law.h[block]
            off = 2 * sum(centred[edge] for edge in combinations(range(self.n), 2))
            rows.append(
                [chance, np.sum(self._products * self.law.table[block]), centred.trace(), off]
            )
        return dict(zip(("chance", "T", "diag", "off"), np.array(rows).T, strict=True))

    def moment(self, part: str, p: int) -> Any:
        """Return the pth moment of "T", or of its part "diag" or "off"."""
        return sympy.expand(self.parts["chance"] @ self.parts[part] ** p)

    def variance(self, part: str) -> Any:
        """Return the variance of "T", or of its part "diag" or "off"."""
        return sympy.expand(self.moment(part, 2) - self.moment(part, 1) ** 2)

    def mean(self, *edges: Edge) -> Any:
        """Return the mean of the product of the pair terms 2 w_i w_j h_ij on these edges."""
        used = sorted({i for edge in edges for i in edge})
        graph = tuple(sorted((used.index(min(edge)), used.index(max(edge))) for edge in edges))
        if graph not in self._means:
            self._means[graph] = sum(
                chance * math.prod(self.law.h[z[i], z[j]] for i, j in graph)
                for chance, z in self.law.outcomes(len(used))
            )
        return math.prod(2 * self._products[edge] for edge in edges) * self._means[graph]


def _weights(sizes: Sizes) -> list[Any]:
    n1, n2 = map(sympy.sympify, sizes)
    root = sympy.sqrt(n1 * n2 / (n1 + n2))
    return [root / n1, -root / n2]


def distinct_sum(sizes: Sizes, powers: Sequence[int]) -> Any:
    """Return the sum of w_i^powers[0] w_j^powers[1] ... over indices that are all different.

    The powers must have an even total, which makes the sum rational. The sizes may be symbols.

    Examples
    --------
    >>> distinct_sum((2, 3), [2]), distinct_sum((2, 3), [1, 1])
    (1, -1)
    """
    if sum(powers) % 2:
        raise ValueError(f"the powers must have an even total; got {powers}")
    n1, n2 = map(sympy.sympify, sizes)
    total = sympy.S.Zero
    for samples in product((0, 1), repeat=len(powers)):
        left, term = [n1, n2], sympy.S.One
        for sample, power in zip(samples, powers, strict=True):
            term *= left[sample] * (1 / n1, -1 / n2)[sample] ** power
            left[sample] -= 1
        total += term
    return total * (n1 * n2 / (n1 + n2)) ** (sum(powers) // 2)


def graph_sums(sizes: Sizes, means: GraphMeans) -> dict[str, Any]:
    """Return the off-diagonal part's "variance", and the graph sums "I" to "V", at any sizes.

    Each edge brings a factor 2, each point its weight to the power of its number of edges, and
    a sum over ordered points meets each graph once for each of its symmetries.
    """
    on_four = distinct_sum(sizes, [2, 2, 2, 2])
    return {
        "variance": 4 * distinct_sum(sizes, [2, 2]) / 2 * means.square,
        "I": 16 * distinct_sum(sizes, [4, 4]) / 2 * means.fourth,
        "II": 16 * distinct_sum(sizes, [4, 2, 2]) / 2 * means.star,
        "III": 16 * distinct_sum(sizes, [3, 3, 2]) / 2 * means.triangle,
        "IV": 16 * on_four / 8 * means.cycle,
        "V": 16 * on_four / 8 * means.square**2,
    }
