"""The three nulls and seventeen alternatives of Section 4.2 of the paper."""

import math
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support import Array
from .laws import (
    Law,
    inverse_wishart,
    lognormal_spectrum,
    mixture,
    rotated,
    sample_covariance,
    wishart,
)

Sampler = Callable[[int, np.random.Generator], Array]


class Configuration(NamedTuple):
    """The laws of the two samples, and a few words on how they differ.

    A law is a `Law`, or any function ``law(n, rng)`` that returns n independent matrices.

    Examples
    --------
    >>> first, second, feature = CONFIGURATIONS["A4"]
    >>> first(20, rng=0).shape, feature
    ((20, 2, 2), 'orientation')
    """

    first: Sampler
    second: Sampler
    feature: str = ""


def _student(df: float) -> Law:
    return sample_covariance("student", df=df)


def _r(rho: float) -> ArrayLike:
    return [[1, rho], [rho, 1]]


def _paper_design(
    wishart: Callable[[float, Array], Law], inverse_wishart: Callable[[float, Array], Law]
) -> dict[str, Configuration]:
    """The twenty configurations, built on the given pair of samplers."""
    identity, stretched = np.eye(2), np.diag([0.5, 1.5])

    def w(nu: float, mean: ArrayLike = identity) -> Law:
        """The paper indexes a Wishart law by its mean."""
        return wishart(nu, np.asarray(mean) / nu)

    def iw(nu: float) -> Law:
        return inverse_wishart(nu, (nu - 3) * identity)

    base, gaussian = w(5), sample_covariance("gaussian")
    axes = mixture([0.5, 0.5], [w(5, np.diag([0.25, 1.75])), w(5, np.diag([1.75, 0.25]))])
    matched = mixture([5 / 9, 4 / 9], [w(3), w(30)])
    contaminated = mixture([0.9, 0.1], [w(5, 0.9 * identity), w(5, 1.9 * identity)])
    correlations = mixture([0.5, 0.5], [w(5, _r(0.8)), w(5, _r(-0.8))])
    return {
        "N1": Configuration(base, base, "null, Wishart"),
        "N2": Configuration(iw(8), iw(8), "null, inverse Wishart"),
        "N3": Configuration(_student(3), _student(3), "null, heavy tails"),
        "A1": Configuration(base, w(5, 1.35 * identity), "scale"),
        "A2": Configuration(base, iw(8), "Wishart or inverse"),
        "A3": Configuration(base, w(10), "concentration"),
        # Turned through 45 degrees, `stretched` is the correlation matrix with ρ = -0.5.
        "A4": Configuration(w(5, stretched), w(5, _r(-0.5)), "orientation"),
        "A5": Configuration(w(5, _r(0.8)), w(5, _r(0.9)), "near the boundary"),
        "A6": Configuration(_student(3), _student(5), "very heavy tails"),
        "A7": Configuration(_student(5), _student(10), "heavy tails"),
        "A8": Configuration(gaussian, sample_covariance("uniform"), "uniform vectors"),
        "A9": Configuration(base, axes, "mixed axes"),
        "A10": Configuration(iw(8), iw(12), "inverse concentration"),
        "A11": Configuration(gaussian, sample_covariance("sphere"), "vectors on a circle"),
        "A12": Configuration(base, matched, "two moments matched"),
        "A13": Configuration(base, lognormal_spectrum(0), "lognormal spectrum"),
        "A14": Configuration(
            rotated(w(5, stretched), [0, math.pi / 2]),
            rotated(w(5, stretched)),
            "random orientation",
        ),
        "A15": Configuration(lognormal_spectrum(0), lognormal_spectrum(0.8), "linked eigenvalues"),
        "A16": Configuration(base, contaminated, "contamination"),
        "A17": Configuration(base, correlations, "mixed correlations"),
    }


#: The paper's configurations by name, "N1" to "N3" and "A1" to "A17".
CONFIGURATIONS: Mapping[str, Configuration] = MappingProxyType(
    _paper_design(wishart, inverse_wishart)
)
