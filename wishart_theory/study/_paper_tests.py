"""The paper's three tests on pairs of samples, all with the same relabellings."""

import warnings
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from .._support import Array
from ..bandwidth import BandwidthWarning, choose_bandwidth
from ..calibration.decision import permutation_rejects
from ..cone import Geometry, pool
from ..design import Relabellings
from ..kernels import LogGram, overlap_gram
from ..kernels.laplace import Weight, admissible_weight, laplace_gram

PAPER_TESTS = ("lscv", "lcv", "laplace")


@cache
def _default_weight(d: int) -> Weight:
    return admissible_weight(d, None, 1.0, 1.0)


def decide(
    pairs: Sequence[tuple[Array, Array]],
    kinds: Mapping[str, str],
    n_resamples: int,
    alpha: float,
    rng: np.random.Generator,
) -> dict[str, Sequence[float]]:
    """Return the columns ``reject_<name>`` and ``b_<name>`` for the tests ``{name: kind}``.

    For each pair of samples they are what `two_sample_test` and `laplace_test` give when started
    from `rng`. All the pairs have the same sizes.
    """
    pools = [pool({"the first sample": x, "the second sample": y})[0] for x, y in pairs]
    geometries = [Geometry(pooled) for pooled in pools if {*kinds.values()} != {"laplace"}]
    columns: dict[str, Sequence[float]] = {}
    grams: list[LogGram] = []
    for name, kind in kinds.items():
        if kind == "laplace":
            grams += [laplace_gram(pooled, _default_weight(pooled.shape[-1])) for pooled in pools]
        else:
            with warnings.catch_warnings(action="ignore", category=BandwidthWarning):
                columns[f"b_{name}"] = chosen = [choose_bandwidth(g, kind) for g in geometries]
            grams += map(overlap_gram, geometries, chosen)
    relabellings = Relabellings([len(sample) for sample in pairs[0]], n_resamples, rng)
    rejects = permutation_rejects(grams, relabellings, alpha)
    for k, name in enumerate(kinds):
        columns[f"reject_{name}"] = rejects[k * len(pairs) : (k + 1) * len(pairs)]
    return columns
