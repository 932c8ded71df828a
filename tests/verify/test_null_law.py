import mpmath
import numpy as np
import pytest
from scipy import optimize, stats

import wishart_theory as wt
from wishart_theory.verify import Estimate, definitions
from wishart_theory.verify.null_law import (
    MatrixF,
    NullLaw,
    draw_statistics,
    jackknife,
    overlap,
    quadratic_forms,
    weights,
)

LAWS = [NullLaw(d, 12, inverse) for d in (1, 2, 3) for inverse in (False, True)]


def scipy_law(law):
    if law.inverse:
        return stats.invwishart(law.nu, (law.nu - law.d - 1) * np.eye(law.d))
    return stats.wishart(law.nu, np.eye(law.d) / law.nu)


@pytest.mark.parametrize("law", LAWS, ids=str)
def test_density_and_draws_agree_with_scipy(law):
    rng = np.random.default_rng(0)
    x = law.sample(3000, rng)
    theirs = scipy_law(law).rvs(3000, random_state=rng).reshape(x.shape)
    assert law.pdf(x[:5]) == pytest.approx([scipy_law(law).pdf(m) for m in x[:5]], rel=1e-11)
    for feature in (np.linalg.det, lambda m: m[:, 0, -1], lambda m: m[:, -1, -1]):
        assert stats.ks_2samp(feature(x), feature(theirs)).pvalue > 1e-4


@pytest.mark.parametrize("arguments", [(0, 5), (2, 1), (2, 3, True), (1, np.nan), (1, np.inf)])
def test_a_law_without_a_mean_is_refused(arguments):
    with pytest.raises(ValueError, match="finite nu above"):
        NullLaw(*arguments)


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("b", [2.0, 0.01])
def test_overlap_agrees_with_mpmath(d, b):
    x, y = NullLaw(d, 12).sample(2, np.random.default_rng(d))
    with mpmath.workdps(40):
        expected = float(definitions.overlap(x, y, b))
    assert overlap(x, y, b) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("b", [50.0, 0.05, 1e-3, 1e-5])
@pytest.mark.parametrize("n", [1, 96, 301])
def test_the_band_gives_the_full_quadratic_form(d, b, n):
    rng = np.random.default_rng(n)
    z, w = NullLaw(d, 6).sample(n, rng), rng.standard_normal((n, 3))
    z[n // 2] = z[0]
    expected = np.einsum("ik,ij,jk->k", w, overlap(z[:, None], z, b), w)
    assert quadratic_forms(z, w, b) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("sample", "w", "b", "message"),
    [
        (np.ones(2), np.ones((2, 1)), 0.1, "sample must have shape"),
        (np.eye(4)[None], np.ones((1, 1)), 0.1, "d up to 3"),
        (np.diag([1.0, -1, -1])[None], np.ones((1, 1)), 0.1, "matrix 0 "),
        (np.ones((2, 1, 1)), np.ones(2), 0.1, "weights must have shape"),
        (np.array([np.eye(2), -np.eye(2)]), np.ones((2, 1)), 0.1, "matrix 1 "),
        (np.full((1, 1, 1), np.nan), np.ones((1, 1)), 0.1, "matrix 0 "),
        (np.ones((2, 1, 1)), np.ones((2, 1)), 0.0, "bandwidth"),
    ],
)
def test_bad_input_to_the_forms_is_refused(sample, w, b, message):
    with pytest.raises(ValueError, match=message):
        quadratic_forms(sample, w, b)


def test_jackknife_gains_nothing_from_copies_within_a_row():
    x = np.random.default_rng(0).standard_normal(50)
    found, plain = jackknife(lambda mean: mean, np.tile(x[:, None], 7)), Estimate.mean(x)
    assert (found.value, found.se, found.replications) == pytest.approx((plain.value, plain.se, 50))


def test_jackknife_error_of_a_normal_variance():
    x = np.random.default_rng(0).standard_normal(20_000)
    found = jackknife(lambda first, second: second - first**2, x, x**2)
    assert found.se == pytest.approx(np.sqrt(2 / x.size), rel=0.06)


@pytest.mark.parametrize("draws", [([1.0],), ([1.0, 2.0], [1.0, 2.0, 3.0]), ()])
def test_jackknife_needs_matching_rows(draws):
    with pytest.raises(ValueError, match="same number of rows"):
        jackknife(lambda *means: means[0], *draws)


def test_matrix_f_is_fishers_law_at_d_1():
    law, x = MatrixF(1, 7, 11), np.array([0.1, 1.0, 30.0])
    fisher = stats.f(7, 11, scale=9 / 11)
    assert law.pdf(x[:, None, None]) == pytest.approx(fisher.pdf(x), rel=1e-12)
    assert (
        stats.kstest(law.sample(5000, np.random.default_rng(0)).ravel(), fisher.cdf).pvalue > 1e-4
    )


@pytest.mark.parametrize("d", [2, 3])
def test_matrix_f_is_a_mixture_of_wishart_laws(d):
    law, rng = MatrixF(d, 9, 14), np.random.default_rng(0)
    scales = stats.invwishart(14, law.scale * np.eye(d)).rvs(2000, random_state=rng)
    point = 0.5 * np.eye(d) + 0.1
    mixed = Estimate.mean([stats.wishart.pdf(point, 9, scale) for scale in scales])
    assert law.pdf(point) == pytest.approx(mixed.value, abs=4.5 * mixed.se)
    theirs = np.array([stats.wishart.rvs(9, scale, random_state=rng) for scale in scales])
    ours = law.sample(2000, rng)
    for feature in (np.linalg.det, lambda m: m[:, 0, -1], lambda m: m[:, -1, -1]):
        assert stats.ks_2samp(feature(ours), feature(theirs)).pvalue > 1e-4


@pytest.mark.parametrize("arguments", [(0, 5, 5), (2, 3, 9), (2, 9, 3), (1, np.nan, 5)])
def test_a_matrix_f_without_a_mean_or_a_mode_is_refused(arguments):
    with pytest.raises(ValueError, match="above d"):
        MatrixF(*arguments)


SMOOTH = [
    law for d in (1, 2, 3) for law in (NullLaw(d, 40), NullLaw(d, 40, True), MatrixF(d, 60, 50))
]


@pytest.mark.parametrize("law", SMOOTH, ids=str)
def test_the_integrals_are_means_under_the_law(law):
    x = law.sample(40_000, np.random.default_rng(0))
    f, size = law.pdf(x), np.linalg.det(x) ** (-(law.d + 1) / 2)
    for k, p in [(1, 1), (1, 2), (2, 2), (2, 3), (4, 4)]:
        found = Estimate.mean(f ** (k - 1) * size ** (p - k + 1))
        assert law.V(k, p) == pytest.approx(found.value, abs=4.5 * found.se)
        assert found.se < 0.05 * found.value


@pytest.mark.parametrize("law", SMOOTH, ids=str)
def test_the_highest_density_agrees_with_a_search(law):
    found = optimize.minimize(lambda t: -law.logpdf(np.diag(np.exp(t))), np.zeros(law.d))
    assert law.highest == pytest.approx(np.exp(-found.fun), rel=1e-8)


def test_a_density_without_a_mode_has_no_highest_value():
    with pytest.raises(ValueError, match="no mode"):
        _ = NullLaw(2, 2.5).highest


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("b", [1e-2, 1e-4])
def test_the_weights_and_the_band_give_the_packages_statistic(d, b):
    z = NullLaw(d, 40).sample(300, np.random.default_rng(d))
    (found,) = quadratic_forms(z, weights(100, 200)[:, None], b)
    assert found == pytest.approx(np.exp(wt.log_statistic(z[:100], z[100:], b)), rel=1e-8)


def test_draws_have_the_law_of_the_statistic_of_two_fresh_samples():
    law, rng = MatrixF(2, 20, 20), np.random.default_rng(0)
    draws = draw_statistics(law, 0.05, (3, 9), 600, rng, labellings=2)
    fresh = [wt.log_statistic(law.sample(3, rng), law.sample(9, rng), 0.05) for _ in range(600)]
    assert draws.shape == (600, 2)
    for column in draws.T:
        assert stats.ks_2samp(np.log(column), fresh).pvalue > 1e-4
