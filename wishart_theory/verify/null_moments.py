"""The mean, variance and skewness of T under the null hypothesis, at any sample size.

Each is a sum of means of products of the centred overlap. Those that involve one or two
observations come from quadrature, so d is 1 or 2. The triangle involves three, and is the sum of
the cubed eigenvalues. Where those are costly it is sampled, and the skewness has a small error.
"""

from dataclasses import dataclass

import numpy as np
from scipy.stats import norm

from .estimates import Estimate
from .null_law import Array, Law, jackknife, peak
from .null_quadrature import NullGrid
from .null_sampling import NearSampler

__all__ = ["Moments", "cell_count", "exact_moments", "simulated_moments"]

_MAX_EIGENVALUE_NODES = 1200


@dataclass(frozen=True)
class Moments:
    """The first three moments of a statistic.

    Attributes
    ----------
    diagonal
        The part of `variance` that comes from the diagonal of the Gram matrix.
    skewness_se
        The standard error of `skewness`.
    """

    mean: float
    variance: float
    diagonal: float
    skewness: float
    skewness_se: float

    def standardised(self, centre: float, sd: float) -> "Moments":
        """Return the moments of the statistic less `centre`, over `sd`."""
        variances = self.variance / sd**2, self.diagonal / sd**2
        return Moments((self.mean - centre) / sd, *variances, self.skewness, self.skewness_se)

    def edgeworth(self, points: Array) -> Array:
        """Return the normal distribution function, with Edgeworth's correction for skewness."""
        z = (points - self.mean) / np.sqrt(self.variance)
        return norm.cdf(z) - self.skewness * (z**2 - 1) * norm.pdf(z) / 6


def cell_count(law: Law, b: float) -> float:
    """Return one over the chance that two observations fall in the same cell.

    The cell at X has volume 1/overlap(X, X).

    Examples
    --------
    >>> from wishart_theory.verify.null_law import NullLaw
    >>> round(cell_count(NullLaw(1, 10), 0.01), 1)
    3.2
    """
    return peak(law.d, b) / law.V(2, 0)


def _sampled_triangle(law: Law, b: float, rng: np.random.Generator, draws: int) -> Estimate:
    """Estimate the mean of the product of the centred overlaps of three observations."""
    sampler = NearSampler(law, b, rng)
    x, wx = sampler.start(draws)
    y, wy = sampler.near(x)
    z, wz = sampler.near(y)
    return Estimate.mean(wx * wy * wz * sampler.h(x, y) * sampler.h(y, z) * sampler.h(z, x))


def exact_moments(
    law: Law, b: float, sizes: tuple[int, int], rng: np.random.Generator, draws: int = 40_000
) -> Moments:
    """Return the moments of T for samples of these `sizes`, with `draws` for a sampled triangle."""
    if min(sizes) < 1:
        raise ValueError(f"each sample needs at least one observation; got {sizes}")
    (n1, n2), n = sizes, sum(sizes)
    # Summed by sample, since n may be far too large for an array.
    first, second = np.sqrt(n2 / n / n1), -np.sqrt(n1 / n / n2)
    s3, s4, s6 = (n1 * first**p + n2 * second**p for p in (3, 4, 6))

    grid = NullGrid(law, b)
    if law.d == 1 and grid.weights.size <= _MAX_EIGENVALUE_NODES:
        cubes = Estimate(float(np.sum(grid.eigenvalues() ** 3)), 0.0, 0)
    else:
        cubes = _sampled_triangle(law, b, rng, draws)
    mean = grid.mean(grid.diagonal)
    loop = grid.diagonal - mean
    diagonal = s4 * grid.mean(loop**2)
    variance = diagonal + 2 * (1 - s4) * grid.pair(2)
    triangles = 8 * (1 - 3 * s4 + 2 * s6)
    third = (
        s6 * grid.mean(loop**3)
        + (s3**2 - s6) * (6 * grid.pair(1, loop, loop) + 4 * grid.pair(3))
        + 12 * (s4 - s6) * grid.pair(2, loop)
        + triangles * cubes.value
    )
    unit = variance**1.5
    return Moments(mean, variance, diagonal, third / unit, triangles * cubes.se / unit)


def simulated_moments(draws: Array) -> dict[str, Estimate]:
    """Estimate the mean, variance and skewness from draws whose rows are independent."""

    def skewness(m1: Array, m2: Array, m3: Array) -> Array:
        return (m3 - 3 * m1 * m2 + 2 * m1**3) / (m2 - m1**2) ** 1.5

    return {
        "mean": jackknife(lambda m1: m1, draws),
        "variance": jackknife(lambda m1, m2: m2 - m1**2, draws, draws**2),
        "skewness": jackknife(skewness, draws, draws**2, draws**3),
    }
