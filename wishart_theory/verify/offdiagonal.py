"""Moments of the overlap of two independent observations, and the integrals that bound them.

The exact Wishart moment and the two integrals over eigenvalues are in mpmath, for any d. The
quadrature for other laws is in float64, for d up to 2, and the simulation is for any d.
"""

import math
from typing import Any

import mpmath
import numpy as np
from scipy import stats
from scipy.special import roots_legendre

from . import definitions
from .estimates import Estimate
from .null_law import Array, Law, determinant, overlap
from .weyl import eigenvalue_integral

__all__ = [
    "cone_grid",
    "far_integral",
    "parts_inside",
    "sampled_moment",
    "weighted_mass",
    "wishart_moment",
]


def _lost_digits(b: Any) -> int:
    """Gamma functions of about 1/b magnify a rounding error by about this power of ten."""
    width = mpmath.mpmathify(b)
    if not 0 < width < mpmath.inf:
        raise ValueError(f"a bandwidth must be positive and finite; got {b}")
    return 10 + max(0, int(-mpmath.log10(width)))


def wishart_moment(d: int, nu: Any, p: int, b: Any) -> mpmath.mpf:
    """Return the exact pth moment of the overlap of two independent draws of ``NullLaw(d, nu)``.

    That is the Wishart law whose mean is the identity. The sum X + Y is independent of the share
    of it that X takes, and the overlap is a function of the one times a function of the other.
    The result has mpmath's current precision, however small `b` is.

    Raises
    ------
    ValueError
        If the moment is infinite, which is when `nu` is at most p (d + 1)/2 + (d - 1)/2.

    Examples
    --------
    >>> print(mpmath.nstr(wishart_moment(1, 2, 1, "0.5") * 3))  # the exponential law
    1.0
    """
    with mpmath.extradps(_lost_digits(b)):
        nu, b, q = mpmath.mpmathify(nu), mpmath.mpmathify(b), mpmath.mpf(d + 1) / 2
        gamma, identity = definitions.multigamma, mpmath.eye(d)
        front = 2 ** (d / b) * nu ** (d * q) * definitions.overlap(identity, identity, b)
        above = gamma(d, nu - p * q) * gamma(d, nu / 2 + p / (2 * b)) ** 2
        moment = front**p * above / (gamma(d, nu / 2) ** 2 * gamma(d, nu + p / b))
    return +moment


def _bell_integral(d: int, sharpness: Any, power: Any, weight: Any) -> mpmath.mpf:
    """Integrate exp(-sharpness Φ(I, R)) |(I + R)/2|^(-power) |R|^weight over the cone."""

    def factor(t: Any) -> Any:
        return t ** (sharpness / 2 + weight) * ((1 + t) / 2) ** (-sharpness - power)

    return eigenvalue_integral(factor, d, step=0.4 / mpmath.sqrt(sharpness + 10))


def weighted_mass(d: int, p: int, b: Any) -> mpmath.mpf:
    """Integrate overlap(I, Y)^p |Y|^((p - 1) q) over Y, by quadrature over its eigenvalues.

    The result has mpmath's current precision, up to about 35 digits.

    Examples
    --------
    >>> print(mpmath.nstr(weighted_mass(2, 1, "0.1") * 0.99, 12))
    1.0
    """
    with mpmath.extradps(_lost_digits(b)):
        b, q, identity = mpmath.mpmathify(b), mpmath.mpf(d + 1) / 2, mpmath.eye(d)
        height = definitions.overlap(identity, identity, b)
        mass = height**p * _bell_integral(d, p / b, p * q, (p - 1) * q)
    return +mass


def far_integral(d: int, p: int, b: Any) -> mpmath.mpf:
    """Integrate |I + R|^(-pq) exp(-p Φ(I, R)/(2b)) over R, in the same way as `weighted_mass`.

    Examples
    --------
    >>> print(mpmath.nstr(far_integral(1, 1, "0.25"), 12))  # the integral of 4t/(1 + t)^3
    2.0
    """
    with mpmath.extradps(_lost_digits(b)):
        b, q = mpmath.mpmathify(b), mpmath.mpf(d + 1) / 2
        integral = _bell_integral(d, p / (2 * b), p * q, 0) / 2 ** (p * d * q)
    return +integral


def cone_grid(d: int, step: float, reach: float) -> tuple[Array, Array]:
    """Return matrices round the identity, and the volume that each stands for.

    The logarithms of the diagonal entries run from `-reach` to `reach` in equal steps. At d = 2
    the inverse hyperbolic tangent of the correlation does too, with both scaled by 1/sqrt(2).

    Examples
    --------
    >>> y, volumes = cone_grid(2, 0.4, 12)
    >>> round(float(np.exp(-y[:, 0, 0] - y[:, 1, 1]) @ volumes / np.pi), 4)
    0.5
    """
    if d not in (1, 2) or not 0 < step <= reach < math.inf:
        raise ValueError(f"need d = 1 or 2 and 0 < step <= reach; got {d}, {step} and {reach}")
    count = math.ceil(reach / step)
    ticks = step * np.arange(-count, count + 1)
    if d == 1:
        return np.exp(ticks)[:, None, None], step * np.exp(ticks)
    s, t, angle = (axis.ravel() for axis in np.meshgrid(ticks, ticks, ticks / math.sqrt(2)))
    covariance = np.tanh(angle) * np.exp((s + t) / 2)
    y = np.stack([np.exp(s), covariance, covariance, np.exp(t)], axis=1).reshape(-1, 2, 2)
    return y, np.exp(1.5 * (s + t)) / np.cosh(angle) ** 2 * step**3 / math.sqrt(2)


def _eigenvalue_box(d: int, limit: float, count: int) -> tuple[Array, Array]:
    """Ordered eigenvalues between 1/limit and limit, and volumes that include the rotations."""
    points, lengths = roots_legendre(count)
    shares, span = (points + 1) / 2, 2 * math.log(limit)
    upper = np.exp(span * shares) / limit
    volumes = upper * span * lengths / 2
    if d == 1:
        return upper[:, None], volumes
    lower = np.exp(span * np.outer(shares, shares)) / limit
    gaps = np.pi * (upper[:, None] - lower) * lower * span * np.outer(shares, lengths / 2)
    pairs = np.column_stack([upper.repeat(count), lower.ravel()])
    return pairs, (volumes[:, None] * gaps).ravel()


def parts_inside(law: Law, p: int, b: float, limit: float, count: int = 32) -> tuple[float, float]:
    """Return the parts of the overlap's pth moment, and of V_{2,p}, that come from a set of X.

    The set holds the matrices whose eigenvalues lie between 1/`limit` and `limit`, and Y is not
    restricted. Each eigenvalue of X gets `count` Gauss-Legendre nodes. For d = 1 or 2, and for a
    bandwidth up to about 0.05, where the overlap is near enough to a bell for a short grid.
    That grid is good to about five digits.

    Examples
    --------
    >>> from wishart_theory.verify.null_law import NullLaw
    >>> moment, _ = parts_inside(NullLaw(1, 20), 2, 0.01, limit=8)
    >>> round(moment / float(wishart_moment(1, 20, 2, 0.01)), 4)
    1.0
    """
    if not (1 < limit < math.inf and 0 < b < math.inf):
        raise ValueError(f"need a finite limit above 1 and a positive b; got {limit} and {b}")
    d, q, spread = law.d, (law.d + 1) / 2, 1 / math.sqrt(p / (4 * b) + law.nu / 2)
    ratios, ratio_volumes = cone_grid(d, 1.2 * spread, 5.9 * spread)
    bell = overlap(np.eye(d), ratios, b) ** p * ratio_volumes
    eigenvalues, volumes = _eigenvalue_box(d, limit, count)
    # With Y = X^(1/2) R X^(1/2), the overlap gains |X|^(-q) and the volume |X|^q.
    inner = [law.pdf(ratios * np.outer(root, root)) @ bell for root in np.sqrt(eigenvalues)]
    density = law.pdf(eigenvalues[:, :, None] * np.eye(d))
    weights = volumes * density * eigenvalues.prod(axis=1) ** (-(p - 1) * q)
    return float(weights @ inner), float(weights @ density)


def sampled_moment(law: Law, p: int, b: float, size: int, rng: np.random.Generator) -> Estimate:
    """Estimate the overlap's pth moment without bias, by importance sampling.

    X is drawn from the law, and Y = L (I + sqrt(b) U) Lᵀ with L Lᵀ = X. The entries of U have a
    Student t law. Its scale affects the standard error, and not the mean.
    """
    if not 0 < b < math.inf:
        raise ValueError(f"a bandwidth must be positive and finite; got {b}")
    d = law.d
    rows, columns = np.tril_indices(d)
    proposal = stats.multivariate_t(shape=np.diag(np.where(rows == columns, 4, 2) / p), df=12)
    entries = proposal.rvs(size, random_state=rng).reshape(size, -1)
    ratios = np.zeros((size, d, d))
    ratios[:, rows, columns] = ratios[:, columns, rows] = math.sqrt(b) * entries
    ratios += np.eye(d)
    inside = np.all([determinant(ratios[:, :k, :k]) > 0 for k in range(1, d + 1)], axis=0)
    ratios[~inside] = np.eye(d)  # These draws count as zero.

    x = law.sample(size, rng)
    root = np.linalg.cholesky(x)
    y = root @ ratios @ root.swapaxes(1, 2)
    jacobian = b ** (len(rows) / 2) * determinant(x) ** ((d + 1) / 2)
    weights = inside * law.pdf(y) * jacobian / proposal.pdf(entries)
    return Estimate.mean(overlap(x, y, b) ** p * weights)
