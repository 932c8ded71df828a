"""Null laws with a known density, and draws of the statistic under them, in float64.

The limit theorems need millions of overlaps, which is too many for mpmath. The overlap is
therefore written again here, apart from the package's, with its constant taken from mpmath.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import mpmath
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import multigammaln

from . import definitions
from .estimates import Estimate

__all__ = [
    "Law",
    "MatrixF",
    "NullLaw",
    "draw_statistics",
    "jackknife",
    "overlap",
    "peak",
    "quadratic_forms",
    "weights",
]

Array = NDArray[np.float64]

#: An overlap below exp(-CUTOFF) times the geometric mean of its two diagonal values is dropped.
CUTOFF = 25.0
_BLOCK = 96


def determinant(x: Array) -> Array:
    """Determinants over the last two axes, written out where that is quicker than LAPACK."""
    if x.shape[-1] == 1:
        return x[..., 0, 0]
    if x.shape[-1] == 2:
        return x[..., 0, 0] * x[..., 1, 1] - x[..., 0, 1] * x[..., 1, 0]
    return np.linalg.det(x)


def bartlett(d: int, nu: float, size: int, rng: np.random.Generator) -> Array:
    """Lower triangular factors of `size` Wishart(nu, I) matrices."""
    factors = np.zeros((size, d, d))
    for i in range(d):
        factors[:, i, i] = np.sqrt(rng.chisquare(nu - i, size))
        factors[:, i, :i] = rng.standard_normal((size, i))
    return factors


def outer(factors: Array) -> Array:
    """F Fᵀ for each F. The copy lets NumPy skip its slow route for small symmetric products."""
    return factors @ factors.swapaxes(-1, -2).copy()


@cache
def peak(d: int, b: float) -> float:
    """Return A_d(b), the overlap of the identity with itself.

    Examples
    --------
    >>> peak(1, 0.5)
    0.25
    """
    with mpmath.workdps(50):
        return float(definitions.overlap(np.eye(d), np.eye(d), b))


@dataclass(frozen=True)
class NullLaw:
    """The Wishart law, or the inverse Wishart law, scaled so that its mean is the identity.

    Examples
    --------
    >>> law = NullLaw(2, 8, inverse=True)
    >>> law.sample(50_000, np.random.default_rng(0)).mean(axis=0).round(1) + 0
    array([[1., 0.],
           [0., 1.]])
    >>> float(NullLaw(1, 2).pdf(np.array([[3.0]])) / np.exp(-3))  # the exponential law
    1.0
    """

    d: int
    nu: float
    inverse: bool = False

    def __post_init__(self) -> None:
        least = self.d + 1 if self.inverse else self.d - 1
        if self.d < 1 or not least < self.nu < math.inf:
            raise ValueError(f"need d >= 1 and a finite nu above {least}; got {self}")

    @property
    def scale(self) -> float:
        """The law's scale matrix is this multiple of the identity."""
        return self.nu - self.d - 1 if self.inverse else 1 / self.nu

    @property
    def highest(self) -> float:
        """The largest value of the density. A Wishart law needs `nu` above d + 1."""
        if self.nu <= self.d + 1:
            raise ValueError(f"the density has no mode inside the cone; got {self}")
        mode = 1 / (self.nu + self.d + 1) if self.inverse else self.nu - self.d - 1
        return float(self.pdf(self.scale * mode * np.eye(self.d)))

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Draw an array of shape ``(size, d, d)``."""
        x = outer(bartlett(self.d, self.nu, size, rng))
        return self.scale * (np.linalg.inv(x) if self.inverse else x)

    def logpdf(self, x: Array) -> Array:
        """Return the log density at the matrices in the last two axes of `x`."""
        half, q = self.nu / 2, (self.d + 1) / 2
        y = self.scale * np.linalg.inv(x) if self.inverse else x / self.scale
        core = half * np.log(determinant(y / 2)) - np.einsum("...ii", y) / 2
        return core - q * np.log(determinant(x)) - multigammaln(half, self.d)

    def pdf(self, x: Array) -> Array:
        """Return the density at the matrices in the last two axes of `x`."""
        return np.exp(self.logpdf(x))

    def V(self, k: int, p: int) -> float:
        """Return the integral of f^k |S|^(-(p - k + 1) q), which is a gamma integral."""
        d, sign = self.d, 1 if self.inverse else -1
        a = k * self.nu / 2 + sign * p * (d + 1) / 2
        gammas = definitions.multigamma(d, a) / definitions.multigamma(d, self.nu / 2) ** k
        scale = mpmath.mpf(self.scale) / 2**sign
        return float(mpmath.mpf(k) ** (-d * a) * scale ** (-p * d * (d + 1) // 2) * gammas)


@dataclass(frozen=True)
class MatrixF:
    """A law outside the Wishart and inverse Wishart families, with tails that fall as a power.

    It is a Wishart law with `nu1` degrees of freedom whose scale is inverse Wishart with `nu2`,
    and its mean is the identity. At d = 1 it is a multiple of Fisher's F. The density is bounded
    and continuous.

    Examples
    --------
    >>> MatrixF(2, 12, 15).sample(50_000, np.random.default_rng(0)).mean(axis=0).round(1) + 0
    array([[1., 0.],
           [0., 1.]])
    """

    d: int
    nu1: float
    nu2: float

    def __post_init__(self) -> None:
        if self.d < 1 or not all(self.d + 1 < nu < math.inf for nu in (self.nu1, self.nu2)):
            raise ValueError(f"need d >= 1 and finite degrees of freedom above d + 1; got {self}")

    @property
    def nu(self) -> float:
        """The degrees of freedom of a Wishart law that is about as concentrated."""
        return self.nu1 * self.nu2 / (self.nu1 + self.nu2)

    @property
    def scale(self) -> float:
        """The multiple that makes the mean the identity."""
        return (self.nu2 - self.d - 1) / self.nu1

    @property
    def highest(self) -> float:
        """The largest value of the density."""
        mode = (self.nu1 - self.d - 1) / (self.nu2 + self.d + 1)
        return float(self.pdf(self.scale * mode * np.eye(self.d)))

    def _beta(self, a: float, c: float) -> mpmath.mpf:
        gamma = definitions.multigamma
        return gamma(self.d, a) * gamma(self.d, c) / gamma(self.d, a + c)

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Draw an array of shape ``(size, d, d)``."""
        above, below = (bartlett(self.d, nu, size, rng) for nu in (self.nu1, self.nu2))
        return self.scale * outer(np.asarray(np.linalg.solve(below.swapaxes(1, 2), above), float))

    def logpdf(self, x: Array) -> Array:
        """Return the log density at the matrices in the last two axes of `x`."""
        a, c, y = self.nu1 / 2, self.nu2 / 2, x / self.scale
        core = a * np.log(determinant(y)) - (a + c) * np.log(determinant(np.eye(self.d) + y))
        return (
            core - (self.d + 1) / 2 * np.log(determinant(x)) - float(mpmath.log(self._beta(a, c)))
        )

    def pdf(self, x: Array) -> Array:
        """Return the density at the matrices in the last two axes of `x`."""
        return np.exp(self.logpdf(x))

    def V(self, k: int, p: int) -> float:
        """Return the integral of f^k |S|^(-(p - k + 1) q), which is a beta integral."""
        a, c, shift = self.nu1 / 2, self.nu2 / 2, p * (self.d + 1) / 2
        betas = self._beta(k * a - shift, k * c + shift) / self._beta(a, c) ** k
        return float(self.scale ** (-self.d * shift) * betas)


Law = NullLaw | MatrixF


def overlap(x: Array, y: Array, b: float) -> Array:
    """Return the overlap of matrices that broadcast, with a relative error of about 1e-15/b.

    Examples
    --------
    >>> float(overlap(np.eye(1), np.eye(1), 0.5))
    0.25
    """
    d = x.shape[-1]
    q = (d + 1) / 2
    root = np.sqrt(determinant(x) * determinant(y))
    phi = np.log(determinant((x + y) / 2) / root)
    return peak(d, b) * root**-q * np.exp(-(1 / b + q) * phi)


def quadratic_forms(sample: Array, weights: ArrayLike, b: float) -> Array:
    """Return the sum of ``w[i] * w[j] * overlap(i, j)`` for each column w of `weights`.

    Matrices with very different determinants hardly overlap, since Φ is at least
    d log cosh(g / 2d) when their log-determinants differ by g. So the sample is sorted by
    determinant and only a band of the Gram matrix is formed. For d up to 3.

    Examples
    --------
    >>> sample = np.array([1.0, 1.0, 9e9]).reshape(3, 1, 1)
    >>> quadratic_forms(sample, [[1, 1], [1, -1], [0, 0]], 0.5).round(12) + 0
    array([1., 0.])
    """
    columns = np.asarray(weights, dtype=float)
    if sample.shape[1:] not in ((1, 1), (2, 2), (3, 3)):
        raise ValueError(f"the sample must have shape (n, d, d) with d up to 3; got {sample.shape}")
    n, d = sample.shape[:2]
    if columns.ndim != 2 or len(columns) != n:
        raise ValueError(f"the weights must have shape ({n}, k); got {columns.shape}")
    det = determinant(sample)
    valid = (det > 0) & (det < np.inf) & (sample[:, 0, 0] > 0)
    valid &= determinant(sample[:, :2, :2]) > 0
    if not valid.all():
        raise ValueError(f"matrix {valid.argmin()} of the sample is not positive definite")
    height = peak(d, b)
    q, order = (d + 1) / 2, np.argsort(det)
    det, power = det[order], 1 / b + q
    left, right = _determinant_factors(sample[order], det)
    scaled = columns[order] * det[:, None] ** (-q / 2)
    reach = 2 * d * math.acosh(math.exp(CUTOFF / (d * power)))
    ends = np.searchsorted(det, det * math.exp(reach), side="right")

    total = np.zeros(columns.shape[1])
    for start in range(0, n, _BLOCK):
        stop = min(start + _BLOCK, n)
        end = ends[stop - 1]
        block = left[start:stop] @ right[start:end].T
        np.log(block, out=block)
        block *= -power
        np.exp(np.maximum(block, -2 * CUTOFF, out=block), out=block)  # underflow is slow
        block[:, : stop - start] /= 2  # only the pairs to the right stand for two
        total += np.einsum("ik,ik->k", scaled[start:stop], block @ scaled[start:end])
    return 2 * height * total


def _determinant_factors(x: Array, det: Array) -> tuple[Array, Array]:
    """Rows whose inner products are exp Φ, because |X + Y| is bilinear in these features."""
    d, one = x.shape[-1], np.ones(len(x))
    left, right = [det, one], [one, det]
    if d == 2:
        left += [x[:, 0, 0], x[:, 1, 1], x[:, 0, 1]]
        right += [x[:, 1, 1], x[:, 0, 0], -2 * x[:, 0, 1]]
    if d == 3:
        entries = list(x.reshape(-1, 9).T)
        cofactors = list(np.cross(x[:, [1, 2, 0]], x[:, [2, 0, 1]]).reshape(-1, 9).T)
        left += entries + cofactors
        right += cofactors + entries
    root = np.sqrt(det * 2**d)[:, None]
    return np.column_stack(left) / root, np.column_stack(right) / root


def weights(n1: int, n2: int) -> Array:
    """Return the weights that make T a quadratic form, with the first sample first."""
    return np.repeat([1 / n1, -1 / n2], [n1, n2]) * math.sqrt(n1 * n2 / (n1 + n2))


def draw_statistics(
    law: Law,
    b: float,
    sizes: tuple[int, int],
    samples: int,
    rng: np.random.Generator,
    labellings: int = 64,
) -> Array:
    """Draw T under the null hypothesis: a row for each independent sample.

    A relabelled null sample is again a null sample, so each row holds many draws. They are
    dependent, which `jackknife` allows for.
    """
    columns = rng.permuted(np.tile(weights(*sizes), (labellings, 1)), axis=1).T.copy()
    pooled = (law.sample(sum(sizes), rng) for _ in range(samples))
    return np.array([quadratic_forms(sample, columns, b) for sample in pooled])


def jackknife(function: Callable[..., Any], *draws: ArrayLike) -> Estimate:
    """Estimate a smooth function of the means of `draws`, with its standard error.

    Different rows must be independent. The entries within a row need not be, as when they are
    relabellings of one sample. `function` takes one array for each of `draws`.

    Examples
    --------
    >>> x = np.array([1.0, 2.0, 3.0, 6.0])
    >>> print(jackknife(lambda first, second: second - first**2, x, x**2))
    3.5 ± 2.7
    """
    arrays = [np.asarray(values, dtype=float) for values in draws]
    counts = {len(values) for values in arrays}
    if len(counts) != 1 or min(counts) < 2:
        raise ValueError(f"the draws need the same number of rows, 2 or more; got {counts}")
    count = counts.pop()
    rows = [values.reshape(count, -1).mean(axis=1) for values in arrays]
    without_one = function(*[(row.sum() - row) / (count - 1) for row in rows])
    se = math.sqrt((count - 1) * np.var(without_one))
    return Estimate(float(function(*[row.mean() for row in rows])), se, count)
