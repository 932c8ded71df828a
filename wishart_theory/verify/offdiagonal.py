"""Moments of the overlap of two independent observations, and the integrals that bound them."""

from typing import Any

import mpmath

from . import definitions

__all__ = ["wishart_moment"]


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
