"""The paper's statistic, or the adaptive one, for more than two samples."""

from numpy.typing import ArrayLike

from ..cone import pool
from ..design import Relabellings, Seed
from .adaptive import AdaptiveResult, adaptive_permutation_test
from .results import WishartResult
from .wishart import wishart_permutation_test


def k_sample_test(
    *samples: ArrayLike,
    kernel: str = "wishart",
    bandwidth: str | float = "lcv",
    n_resamples: int = 9999,
    rng: Seed = None,
    h: int = 1,
    block_size: int | None = None,
    progress: bool = False,
) -> WishartResult | AdaptiveResult:
    r"""Test whether several samples of positive definite matrices come from the same law.

    .. math:: T = \sum_g n_g \int \{\hat f_g(S) - \hat f(S)\}^2\, dS,

    where :math:`\hat f` is the pooled estimate. The paper gives this form for two samples only.

    Parameters
    ----------
    *samples : array_like
        Two or more samples, each of shape (n, d, d), or (n,) for d = 1.
    kernel : {"wishart", "adaptive"}
        With two samples, the first is `two_sample_test` and the second is `adaptive_test`. Each
        has the size limit of that test.
    bandwidth, h
        As for `two_sample_test`. The adaptive kernels have no bandwidth.
    n_resamples, rng, block_size, progress
        As for `two_sample_test`.

    Returns
    -------
    WishartResult or AdaptiveResult

    Examples
    --------
    >>> k_sample_test([1.0, 1.1], [2.0, 2.1], [4.0, 4.1], bandwidth=0.1).pvalue * 90
    6.0
    """
    if len(samples) < 2:
        raise ValueError(f"give at least two samples, each as an argument; got {len(samples)}")
    if kernel not in ("wishart", "adaptive"):
        raise ValueError(f"kernel must be 'wishart' or 'adaptive'; got {kernel!r}")
    if kernel == "adaptive" and (bandwidth, h) != ("lcv", 1):
        raise ValueError("the adaptive kernels have no bandwidth, so leave out bandwidth and h")
    pooled, sizes = pool({f"sample {g}": sample for g, sample in enumerate(samples, start=1)})
    relabellings = Relabellings(sizes, n_resamples, rng, block_size)
    name = f"{len(samples)}-sample test"
    if kernel == "adaptive":
        return adaptive_permutation_test(f"Adaptive {name}", pooled, relabellings, progress)
    return wishart_permutation_test(
        f"Wishart KDE {name}", pooled, relabellings, bandwidth, h, progress
    )
