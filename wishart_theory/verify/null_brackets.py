"""Rigorous brackets for the null moments of T under a Wishart law, in any dimension.

The overlap's own moments are ratios of gamma functions. Those of its mean m_b have no closed form,
but m_b lies between 0 and the density's peak times the overlap's mass, and that is enough: the
brackets close as b shrinks. Results have mpmath's current precision, so b may be tiny.
"""

from typing import Any

import mpmath
import numpy as np
from numpy.typing import NDArray

from . import definitions
from .offdiagonal import wishart_moment

__all__ = ["WishartBrackets"]


class WishartBrackets:
    """Moments under ``NullLaw(d, nu)`` at bandwidth `b`. A bracket is an array of its two ends.

    Attributes
    ----------
    m0
        The mean overlap of two observations.
    most
        A bound on the mean overlap of any matrix with an observation.
    mean
        The mean of T.

    Examples
    --------
    >>> [round(end) for end in WishartBrackets(2, 40, "1e-6").square() / 1000]
    [15328, 15328]
    """

    def __init__(self, d: int, nu: float, b: Any) -> None:
        self.d, self.nu, self.b = d, mpmath.mpf(nu), mpmath.mpmathify(b)
        if not (nu > d + 1 and 0 < self.b < mpmath.inf and self.b * (d - 1) < 1):
            raise ValueError(f"need nu > d + 1 and 0 < b < 1/(d - 1); got {nu} and {b}")
        self._q, one, gamma = mpmath.mpf(d + 1) / 2, mpmath.eye(d), definitions.multigamma
        with mpmath.extradps(10 + max(0, int(-mpmath.log10(self.b)))):
            a = 1 / (2 * self.b)
            self._peak = definitions.overlap(one, one, self.b)
            mass = a ** (d * self._q) * gamma(d, a) / gamma(d, a + self._q)
        mode = one * (self.nu - d - 1) / self.nu
        self.most = mass * definitions.wishart_density(mode, self.nu, one / self.nu)
        self.m0 = self.off(1)
        self.mean = self.on(1) - self.m0

    def V(self, k: int, p: int) -> mpmath.mpf:
        """Return the integral of f^k |S|^(-(p - k + 1) q), which is a gamma integral."""
        d, half, gamma = self.d, self.nu / 2, definitions.multigamma
        a = k * half - p * self._q
        return half ** (p * d * self._q) * gamma(d, a) / (k ** (d * a) * gamma(d, half) ** k)

    def on(self, p: int) -> mpmath.mpf:
        """Return the pth moment of the overlap's diagonal, from Bartlett's chi-square factors."""
        halves, power = [(self.nu - i) / 2 for i in range(self.d)], -p * self._q
        if halves[-1] + power <= 0:
            raise ValueError(f"moment {p} of the overlap's diagonal is infinite")
        factors = [(2 / self.nu) ** power * mpmath.rf(half, power) for half in halves]
        return self._peak**p * mpmath.fprod(factors)

    def off(self, p: int) -> mpmath.mpf:
        """Return the pth moment of the overlap of two observations."""
        return wishart_moment(self.d, self.nu, p, self.b)

    def square(self) -> NDArray[Any]:
        """Bracket E h(X, Y)², using that E m_b² lies between m0² and m0 times `most`."""
        return self.off(2) + self.m0**2 - 2 * self.m0 * np.array([self.most, self.m0])

    def centred_off(self, p: int) -> NDArray[Any]:
        """Bracket E |h(X, Y)|^p by Minkowski's inequality: centring adds at most twice `most`."""
        if p == 1:  # Here centring is as large as the overlap. The lower end is Hölder's.
            return np.array([self.square()[0] ** 1.5 / self.centred_off(4)[1] ** 0.5, 4 * self.m0])
        return self.square() if p == 2 else _around(mpmath.root(self.off(p), p), 2 * self.most) ** p

    def centred_on(self, p: int) -> NDArray[Any]:
        """Bracket E |h(X, X)|^p in the same way."""
        return _around(mpmath.root(self.on(p), p), 2 * self.most) ** p

    def diagonal_variance(self) -> NDArray[Any]:
        """Bracket the variance of h(X, X), since standard deviations add at worst."""
        spread_of_m = mpmath.sqrt(self.m0 * (self.most - self.m0))
        return _around(mpmath.sqrt(self.on(2) - self.on(1) ** 2), 2 * spread_of_m) ** 2

    def variance(self, sizes: tuple[int, int]) -> NDArray[Any]:
        """Bracket the variance of T."""
        n1, n2 = map(mpmath.mpf, sizes)
        s4 = (n2**2 / n1 + n1**2 / n2) / (n1 + n2) ** 2
        return self.diagonal_variance() * s4 + self.square() * (2 - 2 * s4)


def _around(centre: Any, radius: Any) -> NDArray[Any]:
    return np.array([max(centre - radius, 0), centre + radius])
