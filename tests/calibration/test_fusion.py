import itertools

import numpy as np
import pytest

from wishart_theory.calibration import scores as scoring
from wishart_theory.calibration.fusion import fused_pvalue
from wishart_theory.calibration.scores import scan_scores
from wishart_theory.design import Relabellings
from wishart_theory.kernels.adaptive import u_centre


def random_grams(n, count=2):
    noise = np.random.default_rng(n).standard_normal((count, n, n))
    centred = np.array([u_centre(a + a.T) for a in noise])
    return centred / np.linalg.norm(centred, axis=(1, 2), keepdims=True)


def group_scores(grams, labels, sizes):
    units = Relabellings(sizes, 1, 0).units
    return scoring.group_scores(scoring.standardised(grams.copy(), units), labels, units.weights)


def all_labels(sizes):
    return np.array(sorted(set(itertools.permutations(np.repeat(range(len(sizes)), sizes)))))


@pytest.mark.parametrize("sizes", [(2, 2), (2, 6), (4, 4), (2, 3, 3), (2, 2, 2, 2)])
def test_scores_have_mean_0_and_variance_1_over_all_allocations(sizes):
    scores = group_scores(random_grams(sum(sizes)), all_labels(sizes), sizes)
    np.testing.assert_allclose(scores.mean(axis=0), 0, atol=1e-12)
    np.testing.assert_allclose(scores.var(axis=0), 1)


def test_score_is_a_multiple_of_the_unbiased_mmd():
    noise = np.random.default_rng(0).standard_normal((7, 7))
    gram, labels = noise + noise.T, all_labels((3, 4))
    np.fill_diagonal(gram, 0)
    mmd = np.array(
        [
            gram[a][:, a].sum() / 6 + gram[~a][:, ~a].sum() / 12 - 2 * gram[a][:, ~a].mean()
            for a in labels == 0
        ]
    )
    centred = u_centre(gram + np.diag(noise[0]))
    scores = group_scores(centred[None] / np.linalg.norm(centred), labels, (3, 4))
    np.testing.assert_allclose(scores[:, 0], mmd / mmd.std())


def test_scan_is_the_two_sample_score_at_every_split():
    grams, splits = random_grams(11), np.arange(2, 10)
    positions = np.random.default_rng(1).permuted(np.tile(np.arange(11), (5, 1)), axis=1)
    expected = [group_scores(grams, (positions >= t).astype(int), (t, 11 - t)) for t in splits]
    np.testing.assert_allclose(scan_scores(grams, positions, splits), np.stack(expected, axis=1))


@pytest.mark.parametrize("n_resamples", [30, 999])
def test_restandardising_in_two_passes_matches_doing_it_in_memory(n_resamples):
    grams, weights, sizes = random_grams(19), np.array([0.25, 0.75]), (9, 10)
    fusion = fused_pvalue(
        lambda labels: group_scores(grams, labels, sizes)[:, None],
        weights,
        Relabellings(sizes, n_resamples, 3, 2),
        batch=7,
        restandardise=True,
        progress=False,
    )
    replay = Relabellings(sizes, n_resamples, 3, 2)
    scores = group_scores(grams, np.vstack([replay.observed, *replay.batches(7)]), sizes)
    counted = slice(1 if replay.exact else 0, None)
    z = (scores - scores[counted].mean(axis=0)) / scores[counted].std(axis=0)
    fused = np.exp(z / 2) @ weights
    np.testing.assert_allclose(fusion.scores[0], z[0])
    assert fusion.pvalue == np.mean(fused[counted] >= fused[0] - 1e-12)
    highest = z[counted].max(axis=1)
    assert fusion.kernel_pvalues.tolist() == [np.mean(highest >= v - 1e-12) for v in z[0]]
