"""Importance sampling for moments of the centred overlap, at any bandwidth and dimension.

Two independent matrices seldom overlap when the bandwidth is small, so a plain average is
mostly zeros. Drawing one matrix near the other keeps the relative error bounded as b shrinks.
"""

import mpmath
import numpy as np

from .definitions import multigamma
from .null_law import Array, Law, NullLaw, bartlett, outer, overlap

__all__ = ["NearSampler"]

#: The share of proposals drawn from the law itself, which bounds every weight by its reciprocal.
_FAR_SHARE = 1 / 3


class NearSampler:
    """Draws that make products of the centred overlap cheap to average.

    Parameters
    ----------
    law
        The law of the observations.
    b
        The bandwidth. It must be below 1/(d - 1), or the overlap's mass is infinite.
    rng
        The source of all the draws.

    Examples
    --------
    The mean square of the centred overlap, from pairs that are close on purpose:

    >>> law, rng = NullLaw(2, 40), np.random.default_rng(0)
    >>> sampler, x = NearSampler(law, 1e-3, rng), law.sample(20_000, rng)
    >>> y, weight = sampler.near(x)
    >>> square = np.mean(weight * sampler.h(x, y) * sampler.h(x, y))
    >>> print(f"{square / 453:.1f}")  # quadrature gives 453
    1.0
    """

    def __init__(self, law: Law, b: float, rng: np.random.Generator) -> None:
        d = law.d
        if not (0 < b < np.inf and b * (d - 1) < 1):
            raise ValueError(f"the bandwidth must be positive and below 1/(d - 1); got {b}")
        self._law, self._b, self._rng = law, b, rng
        with mpmath.workdps(50):
            a = 1 / (2 * mpmath.mpf(b))
            ratio = multigamma(d, a) / multigamma(d, a + (d + 1) / 2)
            self._mass = float(a ** (d * (d + 1) // 2) * ratio)

    def _steps(self, size: int) -> Array:
        """Factors of matrices with density proportional to their overlap with the identity.

        The overlap integrates out S between two kernels: bS is inverse Wishart, and the new
        matrix is Wishart with scale bS.
        """
        d, shape = self._law.d, 1 / self._b
        inner = bartlett(d, shape, size, self._rng)
        steps = bartlett(d, shape + d + 1, size, self._rng)
        for i in reversed(range(d)):  # back substitution with the transpose of `inner`
            steps[:, i] /= inner[:, i, i, None]
            steps[:, :i] -= inner[:, i, :i, None] * steps[:, None, i]
        return steps

    def start(self, size: int) -> tuple[Array, Array]:
        """Return first points, and the weights that make them draws from the law.

        Close triples occur with density proportional to f³ |X|^(-q), a narrower law of the same
        family. Half of the points come from it, where it exists.
        """
        law, d = self._law, self._law.d
        x = law.sample(size, self._rng)
        if not isinstance(law, NullLaw):
            return x, np.ones(size)
        nu = 3 * (law.nu + (d + 1) * (1 if law.inverse else -1))
        if nu <= d - 1:
            return x, np.ones(size)
        narrow = NullLaw(d, nu, law.inverse)
        factor = law.scale * (3 if law.inverse else 1 / 3) / narrow.scale
        chosen = self._rng.random(size) < 0.5
        x[chosen] = factor * narrow.sample(int(chosen.sum()), self._rng)
        log_ratio = narrow.logpdf(x / factor) - d * (d + 1) / 2 * np.log(factor) - law.logpdf(x)
        return x, 2 / (1 + np.exp(log_ratio))

    def near(self, x: Array) -> tuple[Array, Array]:
        """Return a matrix near each of `x`, and the weight that makes it a draw from the law."""
        y = outer(np.linalg.cholesky(x) @ self._steps(len(x)))
        far = self._rng.random(len(x)) < _FAR_SHARE
        y[far] = self._law.sample(int(far.sum()), self._rng)
        density = self._law.pdf(y)
        proposal = _FAR_SHARE * density + (1 - _FAR_SHARE) * overlap(x, y, self._b) / self._mass
        return y, density / proposal

    def m(self, x: Array) -> Array:
        """Return an unbiased estimate of the mean overlap m_b at each of `x`, from one draw."""
        return self._mass * self._law.pdf(outer(np.linalg.cholesky(x) @ self._steps(len(x))))

    def h(self, x: Array, y: Array) -> Array:
        """Return an unbiased estimate of the centred overlap of each pair.

        Each m_b is estimated from one draw. Calls are independent given their arguments, so
        a product of calls is unbiased for the product. A power of one call is not.
        """
        steps = self._steps(len(x))
        roots = map(np.linalg.cholesky, (x, y, self._law.sample(len(x), self._rng)))
        at_x, at_y, anywhere = (self._law.pdf(outer(root @ steps)) for root in roots)
        return overlap(x, y, self._b) - self._mass * (at_x + at_y - anywhere)

    def products(self, size: int) -> dict[str, Array]:
        """Return draws whose means are moments of the centred overlap.

        With h12 its value at observations 1 and 2, "diagonal" stands for h11², and the other keys
        for the products that `finite_law.GraphMeans` lists.
        """
        z1, w1 = self.start(size)
        z2, w2 = self.near(z1)
        z3, w3 = self.near(z2)
        z4, w4 = self.near(z3)
        h = self.h
        h12, again, h23 = w1 * w2 * h(z1, z2), h(z1, z2), w3 * h(z2, z3)
        return {
            "diagonal": w1 * h(z1, z1) * h(z1, z1),
            "square": h12 * again,
            "fourth": h12 * again * h(z1, z2) * h(z1, z2),
            "star": h12 * again * h23 * h(z2, z3),
            "triangle": h12 * again * h23 * h(z3, z1),
            "cycle": h12 * h23 * w4 * h(z3, z4) * h(z4, z1),
        }
