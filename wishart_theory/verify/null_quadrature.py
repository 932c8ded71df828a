"""Moments and eigenvalues of the centred overlap by quadrature, for d = 1 and d = 2.

A 2 x 2 matrix has eigenvalues exp(t + rho) and exp(t - rho), and is turned through an angle
theta/2. A null law does not depend on theta, and Φ depends only on the two values of rho and on
the differences in t and in theta. So functions live on a grid in (t, rho), the angle is averaged
out, and an integral against the overlap is a short convolution in t. At d = 1, rho is 0.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import product

import numpy as np
from scipy.interpolate import CubicSpline, RectBivariateSpline
from scipy.special import roots_legendre

from .null_law import CUTOFF, Array, Law, determinant, peak

__all__ = ["NullGrid"]

_MAX_NODES = 1_000_000
_MAX_EIGENVALUE_NODES = 6000
_NEGLIGIBLE = 1e-12


def _nodes(law: Law, t: Array, rho: Array) -> tuple[Array, Array]:
    """Diagonal matrices at (t, rho), and the log density of the law in these coordinates."""
    signs = np.array([1.0, -1.0])[: law.d]
    x = np.exp(t[:, None, None] + rho[:, None] * signs)[..., None] * np.eye(law.d)
    jacobian = t[:, None] if law.d == 1 else 3 * t[:, None] + np.log(4 * np.pi * np.sinh(rho))
    return x, law.logpdf(x) + jacobian


def _extent(law: Law, order: int) -> tuple[float, float, float]:
    """The range of t, and the largest rho, that matter for the mean of |X|^(-order q)."""
    unit = 1 / math.sqrt(law.nu * law.d)
    ticks = unit * np.sinh(np.linspace(0, 4.5, 136))
    t, rho = np.concatenate([-ticks[:0:-1], ticks]) * 2, ticks[1:] if law.d == 2 else np.zeros(1)
    log_density = _nodes(law, t, rho)[1]
    tilted = log_density - order * law.d * (law.d + 1) / 2 * t[:, None]
    matters = (log_density > log_density.max() - CUTOFF) | (tilted > tilted.max() - CUTOFF)
    rows, columns = np.nonzero(matters)
    if rows.min() == 0 or rows.max() == len(t) - 1 or columns.max() == len(ticks) - 2:
        raise ValueError(
            f"moment {order} of the overlap's diagonal is infinite for {law}, or nearly so"
        )
    return t[rows.min() - 1], t[rows.max() + 1], ticks[columns.max() + 2]


class NullGrid:
    """Quadrature against a null law, fine enough for the overlap at bandwidth `b`.

    A function of one matrix is an array of its values at `nodes`. Moments up to the third are
    good to about five digits, and more with `refine`.

    Parameters
    ----------
    law
        A law with d = 1 or d = 2.
    b
        The bandwidth.
    order
        The highest moment of the diagonal that the grid must cover. It has to be finite.
    refine
        The factor by which to shorten every step.

    Attributes
    ----------
    nodes, weights
        Diagonal matrices, and the probability that each stands for.
    m, m0
        The mean overlap of each node with a random matrix, and of two random matrices.
    diagonal
        The centred overlap of each node with itself.

    Examples
    --------
    >>> from wishart_theory.verify.null_law import NullLaw
    >>> grid = NullGrid(NullLaw(2, 40), 1e-3)
    >>> round(grid.mean(np.trace(grid.nodes, axis1=-2, axis2=-1)), 6)
    2.0
    >>> round(grid.pair(2))
    453
    """

    def __init__(self, law: Law, b: float, *, order: int = 3, refine: float = 1.0) -> None:
        d = law.d
        if d > 2:
            raise ValueError(f"the grid covers d = 1 and d = 2; got d = {d}")
        if not 0 < refine < math.inf:
            raise ValueError(f"refine must be positive and finite; got {refine}")
        self._peak, self._d, self._r = peak(d, b), d, d * (d + 1) // 2
        self._power = 1 / b + (d + 1) / 2
        # The overlap and the law are near Gaussian in t, and their precisions add.
        self._step = 0.7 / refine / math.sqrt(d * (self._power / 4 + law.nu / 2))
        low, high, widest = _extent(law, order)
        rows = math.ceil((high - low) / self._step) + 1
        columns = 1 if d == 1 else math.ceil(widest / self._step * math.pi / 2) + 4
        reach = 2 * math.acosh(math.exp(CUTOFF / (d * self._power)))
        if rows * columns > _MAX_NODES:
            raise ValueError(f"b = {b:g} needs too fine a grid: {rows} by {columns} nodes")

        self._t, self._rho, lengths = low + self._step * np.arange(rows), np.zeros(1), np.ones(1)
        if d == 2:
            points, lengths = roots_legendre(columns)
            self._rho, lengths = widest * (points + 1) / 2, lengths * widest / 2
        self.nodes, log_density = _nodes(law, self._t, self._rho)
        self.weights = np.exp(log_density) * self._step * lengths
        self._size = np.exp(-self._r * self._t / 2)[:, None]  # |X|^(-q/2)
        self._powers = self._averages(reach)
        self.m = self._smooth(1, np.ones_like(self.weights))
        self.m0 = self.mean(self.m)
        self.diagonal = self._peak * self._size**2 - 2 * self.m + self.m0

    def mean(self, values: Array) -> float:
        """Return the expectation of a function of one matrix."""
        return float(np.sum(self.weights * values))

    def pair(self, p: int, first: Array | float = 1.0, second: Array | float = 1.0) -> float:
        """Return E[first(X) h(X, Y)^p second(Y)], with h the centred overlap and p up to 3."""
        if p not in (0, 1, 2, 3):
            raise ValueError(f"p must be 0, 1, 2 or 3; got {p}")
        shift, total = self.m0 / 2 - self.m, 0.0  # h = overlap + shift(X) + shift(Y)
        for k, j in product(range(p + 1), repeat=2):
            if k + j <= p:
                inner = self._smooth(k, second * shift**j)
                count = math.comb(p, k) * math.comb(p - k, j)
                total += count * self.mean(first * shift ** (p - k - j) * inner)
        return total

    def diagonal_at(self, x: Array) -> Array:
        """Return h(X, X) for each matrix of a sample, interpolating m between the nodes."""
        det = determinant(x)
        t = np.log(det) / self._d
        inside = np.clip(t, self._t[0], self._t[-1])
        if self._d == 1:
            m = self._spline(inside)
        else:
            rho = np.arccosh(np.maximum(np.einsum("...ii", x) / (2 * np.sqrt(det)), 1))
            m = self._spline(inside, rho, grid=False)
        return self._peak * np.exp(-self._r * t) - 2 * m + self.m0

    def eigenvalues(self) -> Array:
        """Return the eigenvalues of the centred overlap as an operator, the largest first.

        This is Nyström's method. At d = 2 a Fourier transform in the angle splits the matrix
        into one block for each frequency. Centring changes only the block of frequency 0.
        Eigenvalues below 1e-12 of the trace are left out.
        """
        count = self.weights.size
        if count > _MAX_EIGENVALUE_NODES:
            raise ValueError(f"{count:,} nodes are too many for eigenvalues; use a larger b")
        half = 0 if self._d == 1 else math.ceil(math.sinh(self._rho[-1]) / self._step)
        angles = np.linspace(0, 2 * np.pi, max(2 * half, 1), endpoint=False)
        shapes = self._shapes(angles, len(self._t))
        bands = np.array([np.fft.rfft(shape, norm="forward").real for shape in shapes])
        root = np.sqrt(self.weights)
        factor, shift = root * self._size * self._peak**0.5, root * (self.m0 / 2 - self.m)
        floor, values = _NEGLIGIBLE * self.mean(self.diagonal), []
        for frequency in range(half + 1):
            band = bands[..., frequency]
            kept = (factor**2 * band[0].diagonal() > floor) | (frequency == 0)
            rows, columns = np.nonzero(kept)
            block = band[abs(rows[:, None] - rows), columns[:, None], columns]
            block *= np.outer(factor[kept], factor[kept])
            if frequency == 0:
                block += np.outer(shift, root) + np.outer(root, shift)
            values += [np.linalg.eigvalsh(block)] * (1 if frequency in (0, half) else 2)
        found = np.sort(np.concatenate(values))[::-1]
        return found[found > floor]

    @cached_property
    def _spline(self) -> CubicSpline | RectBivariateSpline:
        if self._d == 1:
            return CubicSpline(self._t, self.m[:, 0])
        return RectBivariateSpline(self._t, self._rho, self.m)

    def _shapes(self, angles: Array, offsets: int) -> Iterator[Array]:
        """exp(-(1/b + q) Φ) by rho, rho' and angle, for nodes 0, 1, ... rows apart."""
        rho = self._rho
        around = np.outer(np.sinh(rho), np.sinh(rho))[..., None] * np.sin(angles / 2) ** 2
        around += np.sinh((rho[:, None, None] - rho[:, None]) / 2) ** 2
        for gap in self._step * np.arange(offsets):
            along = (math.cosh(gap * self._d / 2) - 1) / self._d
            yield np.exp(np.maximum(-self._power * np.log1p(along + around), -2 * CUTOFF))

    def _averages(self, reach: float) -> Array:
        """The mean over the angle of each power of `_shapes`, by the midpoint rule.

        Only the arc on which the overlap is not negligible gets nodes.
        """
        offsets = min(math.ceil(reach / self._step) + 1, len(self._t))
        angles, share = np.zeros(1), np.ones((1, 1))
        if self._d == 2:
            chord = math.sqrt(math.expm1(CUTOFF / self._power))
            radius = np.sqrt(np.outer(np.sinh(self._rho), np.sinh(self._rho)))
            share = np.arcsin(np.minimum(chord / radius, 1)) * 2 / np.pi
            count = math.ceil(np.pi * min(chord, radius.max()) / self._step)
            angles = np.pi * share[..., None] * (np.arange(count) + 0.5) / count
        means = [
            [np.einsum(",".join(["ijk"] * p) + "->ij", *[shape] * p) for p in (1, 2, 3)]
            for shape in self._shapes(angles, offsets)
        ]
        return np.array(means).swapaxes(0, 1) * share / angles.shape[-1]

    def _smooth(self, p: int, values: Array) -> Array:
        """E[overlap(X, Y)^p values(Y)] at each node X."""
        if p == 0:
            return np.full_like(self.weights, self.mean(values))
        source, averages = self.weights * values * self._size**p, self._powers[p - 1]
        total = source @ averages[0]
        for offset in range(1, len(averages)):
            moved = source @ averages[offset]
            total[offset:] += moved[:-offset]
            total[:-offset] += moved[offset:]
        return (self._peak * self._size) ** p * total
