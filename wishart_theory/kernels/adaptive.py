"""The kernels of the adaptive tests. They are not from the paper.

Each is computed from the pooled sample without its labels, and none changes when every X becomes
AXAᵀ. Six are inner products of features of W, the matrix whitened by a pooled centre, so they are
positive semidefinite. The two Stein kernels exp(−sΦ) take s from the data. They are positive
definite on the whole cone only if 2s is a whole number or exceeds d − 1, which is not enforced:
a permutation test keeps its level with any statistic.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .._support import Array
from ..cone import Geometry

#: All eight Gram matrices are held in memory at once.
MAX_MATRICES = 5000
#: Differences below this, in features of order 1, are put down to rounding.
_ROUNDING = 1e-9
_REWEIGHTINGS = 3


class KernelSet(NamedTuple):
    """U-centred Gram matrices of unit norm, of shape (K, n, n), and weights that sum to 1."""

    names: tuple[str, ...]
    grams: Array
    weights: Array


def u_centre(gram: Array) -> Array:
    """Zero the diagonal, and subtract aᵢ + aⱼ elsewhere so that every row sums to 0.

    Examples
    --------
    >>> u_centre(np.kron(np.eye(2), np.full((2, 2), 3.0)))[0]
    array([ 0.,  2., -1., -1.])
    """
    n = len(gram)
    sums = gram.sum(axis=1) - gram.diagonal()
    shifts = (sums - sums.sum() / (2 * (n - 1))) / (n - 2)
    centred = gram - shifts
    centred -= shifts[:, None]
    np.fill_diagonal(centred, 0)
    return centred


def _whitened_roots(matrices: Array) -> Array:
    """Return triangular F with FFᵀ = W, in coordinates where the mean of W/tr W is nearly ∝ I.

    The first centre is the arithmetic mean. Dividing by the trace in the later rounds stops a
    few large matrices from setting it. Every round commutes with congruence, up to a rotation.
    """
    roots = np.linalg.cholesky(matrices)
    weights = np.ones(len(roots))
    for _ in range(1 + _REWEIGHTINGS):
        # A QR factor of the stacked roots is the centre's root, without squaring its condition.
        stacked = (roots * weights[:, None, None]).swapaxes(1, 2).reshape(-1, roots.shape[-1])
        roots = np.linalg.inv(np.linalg.qr(stacked, mode="r")).T @ roots
        weights = 1 / np.linalg.norm(roots, axis=(1, 2))
    return roots


def _quantiles(values: Array) -> Array:
    """Return (rank − ½)/n, with equal ranks for values that differ only by rounding."""
    order = np.argsort(values)
    run = np.concatenate([[0], np.cumsum(np.diff(values[order]) > _ROUNDING)])
    lengths = np.bincount(run)
    quantiles = np.empty(len(values))
    quantiles[order] = (np.cumsum(lengths) - lengths / 2)[run] / len(values)
    return quantiles


def _grams(geometry: Geometry) -> Iterator[tuple[str, Array]]:
    roots = _whitened_roots(geometry.matrices)
    trace = np.square(roots).sum(axis=(1, 2))
    inverse_trace = np.square(np.linalg.inv(roots)).sum(axis=(1, 2))
    size = ndtri(_quantiles(np.log(trace)))
    scores = {
        "size": size,
        "size spread": size**2,
        "anisotropy": ndtri(_quantiles(np.log(trace) - geometry.logdet / geometry.d)),
        "small eigenvalues": -np.log1p(-_quantiles(np.log(inverse_trace))),
    }
    for name, score in scores.items():
        yield name, np.outer(score, score)

    shapes = (roots @ roots.swapaxes(1, 2)).reshape(geometry.n, -1) / trace[:, None]
    shapes -= shapes.mean(axis=0)
    if np.abs(shapes).max() > _ROUNDING:
        products = shapes @ shapes.T
        yield "mean shape", products
        yield "shape spread", products**2

    phi = geometry.phi()
    distinct = phi[np.triu(phi > _ROUNDING**2, 1)]
    if len(distinct):
        median = np.median(distinct)
        yield "wide Stein", np.exp(phi * (-1 / median))
        yield "narrow Stein", np.exp(phi * (-3 / median))


def adaptive_kernels(geometry: Geometry) -> KernelSet:
    """Return the kernels that vary over this sample of at least 4 matrices; perhaps none.

    Size has twice the weight of the others, since a change of scale is the commonest difference.

    Examples
    --------
    >>> adaptive_kernels(Geometry(np.arange(1.0, 7.0)[:, None, None])).names
    ('size', 'size spread', 'small eigenvalues', 'wide Stein', 'narrow Stein')
    """
    if geometry.n > MAX_MATRICES:
        raise ValueError(
            f"{geometry.n:,} matrices in all is past the limit of {MAX_MATRICES:,} for the "
            "adaptive kernels, which are held in memory. Use a random subsample, or thin a series"
        )
    names: list[str] = []
    grams = np.empty((8, geometry.n, geometry.n))
    for name, gram in _grams(geometry):
        centred = u_centre(gram)
        norm = np.linalg.norm(centred)
        if norm > _ROUNDING * np.linalg.norm(gram):
            np.divide(centred, norm, out=grams[len(names)])
            names.append(name)
    weights = np.array([2.0 if name == "size" else 1.0 for name in names])
    return KernelSet(tuple(names), grams[: len(names)], weights / weights.sum())
