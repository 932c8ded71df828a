"""Every decision T ≥ T_obs is compared with 60-digit kernels summed in integers."""

import functools
import itertools

import numpy as np
import pytest

import wishart_theory as wt
from tests.support import covariances, exact_statistic, integer_gram
from wishart_theory.calibration import forms, ties
from wishart_theory.calibration.permutation import Comparison
from wishart_theory.cone import Geometry, tiles
from wishart_theory.design import Weights, observed_labels, random_labels
from wishart_theory.kernels import overlap_gram


def spread(seed):
    return covariances(12, 4, seed) * 10.0 ** np.random.default_rng(seed).uniform(-6, 6, (12, 1, 1))


def repeated(seed):
    return spread(seed)[np.random.default_rng(seed).integers(6, size=12)]


def equal_determinants(seed):
    diagonals = [*itertools.permutations([1.0, 3, 7]), *itertools.permutations([0.5, 6, 7])]
    return np.random.default_rng(seed).permutation(diagonals)[:, None] * np.eye(3)


KINDS = {
    "ordinary": (lambda seed: covariances(12, 2, seed), 0.1),
    "the diagonal dominates": (lambda seed: covariances(12, 7, seed), 0.01),
    "one pair dominates": (lambda seed: covariances(12, 3, seed), 1e-4),
    "determinants far apart": (spread, 0.05),
    "overflow": (lambda seed: 1e-27 * covariances(12, 6, seed), 0.02),
    "repeated observations": (repeated, 0.01),
    "equal determinants": (equal_determinants, 1e-3),
    "small integers": (
        lambda seed: np.random.default_rng(seed).integers(1, 5, (12, 1, 1)) * 1.0,
        1e-3,
    ),
    "a flat kernel": (lambda seed: np.eye(2) + 1e-3 * covariances(12, 2, seed), 1.0),
}


@functools.cache
def problem(kind, seed):
    draw, b = KINDS[kind]
    pooled = draw(seed)
    return overlap_gram(Geometry(pooled), b), integer_gram(pooled, b)


def decisions(kind, seed, sizes):
    gram, integers = problem(kind, seed)
    labels = random_labels(sizes, 150, np.random.default_rng(seed))
    observed = exact_statistic(integers, observed_labels(sizes))
    expected = [exact_statistic(integers, row) >= observed for row in labels]
    return Comparison(gram, Weights(sizes))(labels)[0].tolist(), expected


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("sizes", [(6, 6), (4, 8), (11, 1), (4, 4, 4), (2, 4, 6)])
def test_sampled_decisions(kind, seed, sizes):
    found, expected = decisions(kind, seed, sizes)
    assert found == expected


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sizes", [(6, 6), (4, 8)])
def test_the_route_taken_by_large_samples(kind, sizes, monkeypatch):
    monkeypatch.setattr(ties, "_KEPT", 30)
    for module in (ties, forms):
        monkeypatch.setattr(module, "tiles", lambda n: tiles(n, 5))
    found, expected = decisions(kind, 0, sizes)
    if kind in ("repeated observations", "equal determinants"):
        # Equal entries in different tiles cancel only to rounding, and that counts as a tie.
        assert np.all(np.array(found) >= expected)
    else:
        assert found == expected


def test_a_statistic_lost_in_rounding_is_announced():
    pooled = np.eye(2) + 1e-9 * covariances(12, 2, seed=0)
    with pytest.warns(wt.PrecisionWarning, match="smaller bandwidth"):
        wt.two_sample_test(pooled[:6], pooled[6:], bandwidth=0.1)
