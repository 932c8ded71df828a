"""The paper's design with a Wishart sampler that has only 32,767 seeds.

Armadillo's ``wishrnd`` seeds a new ``std::mt19937_64`` with one integer for each matrix, and takes
the chi-square variates of the Bartlett factor from it. Under R on Windows that integer is below
32,767, so the variates of a 2 × 2 matrix come from a fixed pool of pairs. This module rebuilds
the pool from the algorithms that libstdc++ uses. It is the subject of the book's appendix on
Tables 1 and 2, and is no sampler for other work.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._support import Array
from .configurations import Configuration, _paper_design
from .laws import Law, _outer, _scale_root
from .tables import _read

if TYPE_CHECKING:
    import pandas as pd

SEEDS = 32_767
#: Uniform numbers made for each seed. A pair takes six, and a few more after each rejection.
_UNIFORMS = 40
_MIDDLE = 156


def _mersenne_twister(seeds: NDArray[np.uint64], count: int) -> NDArray[np.uint64]:
    """The first `count` ≤ 156 outputs of Nishimura's 64-bit generator, one row for each seed."""
    state = np.empty((_MIDDLE + count, len(seeds)), dtype=np.uint64)
    state[0] = seeds
    for i in range(1, len(state)):
        state[i] = 6364136223846793005 * (state[i - 1] ^ (state[i - 1] >> 62)) + i
    spliced = (state[:count] & 0xFFFFFFFF80000000) | (state[1 : count + 1] & 0x7FFFFFFF)
    words = state[_MIDDLE:] ^ (spliced >> 1) ^ ((spliced & 1) * 0xB5026F5AA96619E9)
    words ^= (words >> 29) & 0x5555555555555555
    words ^= (words << 17) & 0x71D67FFFEDA60000
    words ^= (words << 37) & 0xFFF7EEE000000000
    words ^= words >> 43
    return np.asarray(words.T, dtype=np.uint64)


@cache
def _uniforms() -> Array:
    """What ``generate_canonical`` makes of each output: one double in [0, 1)."""
    return _mersenne_twister(np.arange(SEEDS, dtype=np.uint64), _UNIFORMS) / 2.0**64


def _normals(uniforms: Iterator[float]) -> Iterator[float]:
    """Marsaglia's polar method. Each point in the unit disc gives two, the second one first."""
    while True:
        x, y = 2 * next(uniforms) - 1, 2 * next(uniforms) - 1
        if 0 < (square := x * x + y * y) <= 1:
            stretch = math.sqrt(-2 * math.log(square) / square)
            yield y * stretch
            yield x * stretch


def _chi_square(nu: float, uniforms: Iterator[float]) -> float:
    """Twice a gamma variate of shape ν/2 ≥ 1, by the method of Marsaglia and Tsang.

    A spare normal is not passed on, because each variate has a distribution object of its own.
    """
    centre, normals = nu / 2 - 1 / 3, _normals(uniforms)
    while True:
        normal = next(normals)
        cube = (1 + normal / math.sqrt(9 * centre)) ** 3
        if cube > 0 and (
            (u := next(uniforms)) <= 1 - 0.0331 * normal**4
            or math.log(u) <= normal**2 / 2 + centre * (1 - cube + math.log(cube))
        ):
            return 2 * centre * cube


@cache
def chi_square_pairs(nu: float) -> Array:
    """The pool: for each seed, a variate with ν ≥ 3 degrees of freedom, then one with ν − 1."""
    if not 3 <= nu < math.inf:
        raise ValueError(f"nu must be finite and at least 3; got {nu}")
    streams = (iter(row.tolist()) for row in _uniforms())
    pairs = np.array([(_chi_square(nu, each), _chi_square(nu - 1, each)) for each in streams])
    pairs.flags.writeable = False
    return pairs


def _bartlett(nu: float, n: int, rng: np.random.Generator) -> Array:
    """Bartlett factors with their diagonals from the pool. The normal entry is exact."""
    factors = np.sqrt(chi_square_pairs(nu)[rng.integers(SEEDS, size=n)])[:, :, None] * np.eye(2)
    factors[:, 1, 0] = rng.standard_normal(n)
    return factors


def _wishart(nu: float, scale: Array) -> Law:
    root = _scale_root(nu, scale)
    return Law(
        f"pool_wishart({nu}, {scale.tolist()})",
        lambda n, rng: _outer(root @ _bartlett(nu, n, rng)),
    )


def _inverse_wishart(nu: float, scale: Array) -> Law:
    """Armadillo's construction, provided that `scale` is diagonal, as it is in the paper."""
    root = _scale_root(nu, scale)
    return Law(
        f"pool_inverse_wishart({nu}, {scale.tolist()})",
        lambda n, rng: _outer(root @ np.linalg.inv(_bartlett(nu, n, rng)).swapaxes(1, 2)),
    )


def configurations() -> dict[str, Configuration]:
    """The 14 configurations that draw Wishart or inverse Wishart matrices, now from the pool."""
    design = _paper_design(_wishart, _inverse_wishart)
    return {name: laws for name, laws in design.items() if "pool_" in repr(laws)}


def stored_tables() -> pd.DataFrame:
    """Those configurations run at the paper's full size, with seed 0."""
    return _read("seed_pool.csv").drop(columns="format")
