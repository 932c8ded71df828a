"""The Laplace test against the paper's formula in mpmath, with every allocation enumerated."""

import itertools
import json

import mpmath
import numpy as np
import pytest
from scipy import stats

import wishart_theory as wt
from tests.support import covariances
from wishart_theory.kernels import laplace as laplace_kernel


def transform(a, nu, sigma, omega):
    shifted = mpmath.eye(a.rows) + 2 * sigma * a
    exponent = -2 * a * shifted**-1 * omega
    return mpmath.exp(sum(exponent[k, k] for k in range(a.rows))) / mpmath.det(shifted) ** (nu / 2)


def enumerated(pooled, n1, nu, sigma, omega, digits):
    """Return the exact p-value and log T."""
    n = len(pooled)
    with mpmath.workdps(digits):
        z, weight = (list(map(mpmath.matrix, m)) for m in (pooled, (sigma, omega)))
        gram = {
            (i, j): transform(z[i] + z[j], mpmath.mpf(nu), *weight)
            for i, j in itertools.combinations_with_replacement(range(n), 2)
        }
        values = []
        for first in itertools.combinations(range(n), n1):
            w = [n - n1 if i in first else -n1 for i in range(n)]
            values.append(mpmath.fsum(w[i] * w[j] * (2 - (i == j)) * gram[i, j] for i, j in gram))
        count = sum(value >= values[0] for value in values)
        return count / len(values), float(mpmath.log(values[0] / (n * n1 * (n - n1))))


def assert_exact(pooled, n1, *, digits=150, nu=None, sigma=None, omega=None):
    d = pooled.shape[-1]
    options = {"nu": nu, "sigma": sigma, "omega": omega}
    given = {name: value for name, value in options.items() if value is not None}
    full = {"nu": max(1, d - 1), "sigma": np.eye(d), "omega": np.eye(d)} | given
    pvalue, log_t = enumerated(pooled, n1, digits=digits, **full)
    result = wt.laplace_test(pooled[:n1], pooled[n1:], **given)
    assert result.exact
    assert result.pvalue == pytest.approx(pvalue, rel=1e-12)
    assert result.log_statistic == pytest.approx(log_t, abs=1e-9)


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("scale", [1e-27, 1e-5, 2e-3, 0.02, 1, 1e5, 1e27])
def test_any_units(d, scale):
    assert_exact(scale * covariances(8, d, seed=d), 4 if d == 2 else 3)


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_the_ends_of_float64(scale):
    assert_exact(scale * covariances(7, 2, seed=1), 3, digits=700)


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("scale", [1e-27, 1e-3, 1, 1e9])
def test_sigma_and_omega_that_do_not_commute(d, scale):
    sigma, omega = covariances(2, d, seed=7)
    assert not np.allclose(sigma @ omega, omega @ sigma)
    assert_exact(scale * covariances(7, d, seed=2), 3, nu=2.7, sigma=sigma, omega=omega)


@pytest.mark.parametrize(
    "scales",
    [[1e-27] * 7 + [1], [1e-9] * 6 + [1e3, 1], [1e20] * 7 + [1e-20], [1e-4, 1e-2, 1, 100] * 2],
)
def test_matrices_of_very_different_sizes(scales):
    assert_exact(covariances(8, 2, seed=3) * np.reshape(scales, (8, 1, 1)), 4)


@pytest.mark.parametrize(
    ("d", "scale", "weight"),
    [
        (3, 1, {"nu": 1, "omega": np.outer([1, 2, 3], [1, 2, 3]) / 16}),
        (3, 1e-8, {"nu": 1, "omega": np.zeros((3, 3))}),
        (1, 1, {"nu": 0}),
        (1, 1e20, {"nu": 0}),
        (1, 1e-20, {"nu": 0}),
        (1, 1, {"nu": 0.3}),
        (2, 1, {"sigma": 1e-12 * np.eye(2)}),
        (3, 1, {"nu": 1e9, "sigma": 1e-9 * np.eye(3)}),
    ],
)
def test_the_edges_of_the_admissible_range(d, scale, weight):
    assert_exact(scale * covariances(7, d, seed=4), 3, **weight)


def test_repeated_matrices_tie():
    pooled = 1e-6 * covariances(4, 3, seed=5)[[0, 1, 2, 0, 1, 3, 3]]
    result = wt.laplace_test(pooled[:3], pooled[3:])
    # With such small data the statistic is a quadratic form in the difference of the means.
    gaps = [
        pooled[list(first)].mean(axis=0) - np.delete(pooled, first, axis=0).mean(axis=0)
        for first in itertools.combinations(range(7), 3)
    ]
    # E tr(UA)² for nu = 2 and sigma = omega = I.
    values = np.array([16 * np.trace(gap) ** 2 + 12 * (gap * gap).sum() for gap in gaps])
    assert result.statistic == pytest.approx(12 / 7 * values[0], rel=1e-3)
    assert result.pvalue == pytest.approx(np.mean(values >= values[0] * (1 - 1e-9)))


def test_the_statistic_is_an_average_over_noncentral_wishart_matrices():
    rng = np.random.default_rng(0)
    x, y = 0.1 * covariances(3, 2, seed=1), 0.3 * covariances(4, 2, seed=2)
    sigma, means = np.array([[2, 0.9], [0.9, 0.6]]), np.array([[1, -1], [0, 1.5], [0.5, 0]])
    vectors = means + rng.multivariate_normal([0, 0], sigma, size=(100_000, 3))
    u = vectors.swapaxes(1, 2) @ vectors
    first, second = (np.exp(-np.einsum("kab,iab->ki", u, s)).mean(axis=1) for s in (x, y))
    draws = 12 / 7 * (first - second) ** 2
    result = wt.laplace_test(x, y, nu=3, sigma=sigma, omega=means.T @ means / 2)
    assert abs(result.statistic - draws.mean()) < 4.5 * stats.sem(draws)


def test_rescaling_the_weight_undoes_a_change_of_units():
    x, y = covariances(15, 3, seed=1), covariances(12, 3, seed=2)
    plain = wt.laplace_test(x, y, n_resamples=199, rng=1)
    tiny = wt.laplace_test(1e-27 * x, 1e-27 * y, sigma=1e27, omega=1e27, n_resamples=199, rng=1)
    assert tiny.pvalue == plain.pvalue
    assert tiny.statistic == pytest.approx(plain.statistic)


@pytest.mark.parametrize("scale", [1e-9, 1])
def test_large_samples_are_served_in_blocks(monkeypatch, scale):
    x, y = scale * covariances(280, 2, seed=1), scale * covariances(250, 2, seed=2)
    kept = wt.laplace_test(x, y, n_resamples=19, rng=0)
    monkeypatch.setattr(laplace_kernel, "CACHE_LIMIT", 10)
    served = wt.laplace_test(x, y, n_resamples=19, rng=0)
    np.testing.assert_allclose(served.null_distribution, kept.null_distribution, rtol=1e-9)


def test_options_and_result(capsys):
    x, y = covariances(6, 2, seed=1), covariances(6, 2, seed=2)
    result = wt.laplace_test(x, y, omega=0, block_size=2, progress=True)
    assert (result.exact, result.n_resamples, result.block_size) == (True, 20, 2)
    assert "kernel" in capsys.readouterr().err
    assert "nu = 1, sigma = I, omega = 0" in repr(result)
    assert json.loads(json.dumps(result.to_dict()))["sigma"] == [[1, 0], [0, 1]]
    assert result.plot().has_data()


def test_equal_and_nearly_equal_samples():
    x = covariances(4, 2, seed=1)
    same = wt.laplace_test(x, x[::-1])
    assert (same.pvalue, same.statistic) == (1, 0)
    with pytest.warns(wt.PrecisionWarning, match="nearly equal"):
        wt.laplace_test(np.eye(2) + 1e-10 * x, np.eye(2) + 2e-10 * x)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nu": 1}, "nu = 1 with an omega of rank 3 is not admissible at d = 3"),
        ({"nu": 1.5, "omega": 0}, "not admissible"),
        ({"nu": 1, "omega": np.diag([1, 1e-30, 0])}, "rank 2"),
        ({"nu": 0, "omega": 0}, "tests nothing"),
        ({"nu": -1}, "nu must be"),
        ({"nu": np.nan}, "nu must be"),
        ({"nu": "2"}, "nu must be"),
        ({"sigma": 0}, "sigma: the matrix is singular"),
        ({"sigma": np.eye(2)}, "3 × 3"),
        ({"sigma": 1j}, "real"),
        ({"sigma": 1e306}, "outside the range"),
        ({"omega": -1}, "negative eigenvalue"),
        ({"omega": np.triu(np.ones((3, 3)))}, "not symmetric"),
        ({"omega": np.inf}, "infinite"),
    ],
)
def test_bad_parameters(options, message):
    with pytest.raises(ValueError, match=message):
        wt.laplace_test(covariances(4, 3, seed=1), covariances(4, 3, seed=2), **options)


def test_a_bad_matrix_is_named():
    with pytest.raises(wt.InvalidMatrixError, match="sample y: the matrix at index 1"):
        wt.laplace_test([1, 2], [1, -2])
