"""Early stopping and the single-precision screen change no decision."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from tests.support import covariances
from wishart_theory.calibration import decision
from wishart_theory.calibration.permutation import permutation_pvalue
from wishart_theory.cone import Geometry
from wishart_theory.design import Relabellings, random_labels
from wishart_theory.kernels import overlap_gram


def grams(n):
    """Ordinary kernels, and ones with ties, a dominant pair, or almost no variation."""
    samples = [
        (covariances(n, 2, 0), 0.1),
        (covariances(n, 2, 1) * np.linspace(1, 3, n)[:, None, None], 0.1),
        (covariances(n, 1, 2), 0.5),
        (covariances(n, 3, 3), 1e-4),
        (covariances(n, 7, 4), 0.01),
        (covariances(4, 2, 5)[np.random.default_rng(5).integers(4, size=n)], 0.1),
        (np.eye(2) + 1e-3 * covariances(n, 2, 6), 1.0),
        (1e-27 * covariances(n, 4, 7), 0.05),
    ]
    return [overlap_gram(Geometry(sample), b) for sample, b in samples]


@pytest.mark.parametrize("screened", [True, False])
@pytest.mark.parametrize("sizes", [(5, 5), (4, 7), (15, 15), (9, 20)])
def test_the_decision_flips_exactly_at_the_p_value(monkeypatch, sizes, screened):
    monkeypatch.setattr(decision, "_FEWEST_GRAMS", 1 if screened else 100)
    matrices = grams(sum(sizes))
    pvalues = [permutation_pvalue(gram, Relabellings(sizes, 599, 1))[0] for gram in matrices]
    for alpha in {*pvalues, *np.nextafter(pvalues, 0)}:
        found = decision.permutation_rejects(matrices, Relabellings(sizes, 599, 1), alpha)
        assert found == [pvalue <= alpha for pvalue in pvalues]


def test_counting_stops_once_the_answer_is_certain(monkeypatch):
    seen, products = [], decision._pair_products
    monkeypatch.setattr(decision, "_pair_products", lambda z: seen.append(len(z)) or products(z))
    sample = covariances(10, 2, 0)
    balanced = overlap_gram(Geometry(np.concatenate([sample, 1.01 * sample])), 0.1)
    found = decision.permutation_rejects([balanced] * 8, Relabellings((10, 10), 2499, 0), 0.05)
    assert found == [False] * 8
    assert 125 <= sum(seen) < 500


@pytest.mark.parametrize("sizes", [(3, 3), (2, 5), (5, 2)])
def test_coin_tosses_give_every_allocation_equally_often(sizes):
    counts = Counter(map(bytes, random_labels(sizes, 20_000, np.random.default_rng(0))))
    assert len(counts) == {6: 20, 7: 21}[sum(sizes)]
    assert stats.chisquare(list(counts.values())).pvalue > 1e-4


@pytest.mark.parametrize("sizes", [(32, 32), (32, 33), (33, 33), (60, 70), (300, 300)])
def test_coin_tosses_across_word_boundaries(sizes):
    labels = random_labels(sizes, 4000, np.random.default_rng(0))
    assert (labels.sum(axis=1) == sizes[1]).all()
    assert np.abs(labels.mean(axis=0) - sizes[1] / sum(sizes)).max() < 5 * 0.5 / np.sqrt(4000)
