"""The warnings that a test is blind, and the invariant measure that they recommend."""

import itertools
import json
import warnings

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import wishart_theory as wt
from tests.support import congruence, covariances
from wishart_theory.calibration.influence import influence
from wishart_theory.design import Weights
from wishart_theory.kernels import LogGram
from wishart_theory.kernels.invariant import log_constant
from wishart_theory.verify.definitions import multigamma

FAST = {"n_resamples": 999, "rng": 0}


def faint_trials():
    """The second sample has twice the variance, and each has one faint trial."""
    x, y = covariances(40, 4, seed=0, df=40), 2 * covariances(50, 4, seed=1, df=40)
    x[7] /= 50
    y[3] /= 100
    return x, y


@pytest.mark.parametrize("calibration", ["permutation", "moments"])
@pytest.mark.filterwarnings("ignore::wishart_theory.CalibrationWarning")
def test_a_blind_test_names_the_matrices_and_both_remedies_work(calibration):
    x, y = faint_trials()
    with pytest.warns(wt.NoPowerWarning, match="adaptive_test, or measure='invariant'") as caught:
        result = wt.two_sample_test(x, y, calibration=calibration, **FAST)
    assert (
        result.pvalue > 0.05 and set(result.dominant) <= {7, 43} and caught[0].filename == __file__
    )
    assert "sample x at index 7" in result.no_power or "sample y at index 3" in result.no_power
    assert "decide T" in str(result) and "decide T" in json.dumps(result.to_dict())
    with warnings.catch_warnings(action="error"):
        assert wt.adaptive_test(x, y, **FAST).pvalue == 0.001
        assert wt.two_sample_test(x, y, measure="invariant", **FAST).pvalue == 0.001


@pytest.mark.filterwarnings("ignore::wishart_theory.NoPowerWarning")
def test_the_diagnosis_ignores_the_labels_and_the_units():
    pooled, order = np.concatenate(faint_trials()), np.random.default_rng(0).permutation(90)
    change = congruence(4, seed=0)
    first = wt.k_sample_test(*np.split(pooled, [20, 50]), **FAST)
    second = wt.k_sample_test(*np.split(change @ pooled[order] @ change.T, [20, 50]), **FAST)
    assert first.effective_units == pytest.approx(second.effective_units)
    assert first.dominant == tuple(order[list(second.dominant)]) != ()


@pytest.mark.parametrize("faint", [30, 50])
def test_a_large_faint_part_that_hides_the_rest(faint):
    x, y = np.split(covariances(200, 2, seed=0, df=30), 2)
    x[:faint] /= 10
    y[:faint] /= 10
    y[faint:] *= 2
    for strata in (None, [np.arange(100) < faint] * 2):
        with pytest.warns(wt.NoPowerWarning):
            assert set(np.mod(wt.two_sample_test(x, y, strata=strata, **FAST).dominant, 100)) < {
                *range(faint)
            }


def test_the_advice_fits_the_call():
    x, y = faint_trials()
    with pytest.warns(wt.NoPowerWarning, match=r"Use kernel='adaptive', or"):
        wt.k_sample_test(x[:20], x[20:], y, **FAST)
    assert wt.k_sample_test(x[:20], x[20:], y, kernel="adaptive", **FAST).pvalue == 0.001
    with pytest.warns(wt.NoPowerWarning, match=r"Use adaptive_test$"):
        wt.two_sample_test(x, y, bandwidth=0.7, **FAST)  # Too wide for the invariant measure.


@pytest.mark.filterwarnings("error")
def test_regular_data_are_left_in_peace():
    for seed in range(20):
        x, y = np.split(covariances(100, 2, seed, df=30), [45])
        assert wt.two_sample_test(x, y, n_resamples=99).no_power is None


def test_the_shares_approximate_the_true_variance_across_tiles():
    n, rng = 600, np.random.default_rng(0)
    logs = np.full((n, n), -40.0)
    logs[3, 3], logs[20, 590], logs[590, 20] = np.log(2), 0, 0
    weights = Weights([200, 400])
    w = next(weights.of(rng.permuted(np.tile(weights.observed, (20_000, 1)), axis=1)))
    own, pair = np.var(2 * w[:, 3] ** 2), np.var(2 * w[:, 20] * w[:, 590])
    found = influence(LogGram.from_logs(logs), weights)
    assert found.diagonal == pytest.approx(own / (own + pair), rel=0.05)
    assert found.shares[[20, 590]] == pytest.approx(pair / 2 / (own + pair), rel=0.05)


@pytest.mark.parametrize("test", [wt.two_sample_test, wt.adaptive_test, wt.laplace_test])
@pytest.mark.parametrize(
    ("sizes", "options", "smallest"),
    [
        ((3, 3), {}, 2 / 20),
        ((5, 5), {"subjects": [range(5)] * 2}, 2 / 32),
        ((6, 6), {"block_size": 2}, 2 / 20),
        ((30, 30), {"n_resamples": 9, "rng": 0}, 1 / 10),
    ],
)
def test_a_design_too_small_for_five_percent(test, sizes, options, smallest):
    x, y = np.linspace(1, 1.1, sizes[0]), np.linspace(3, 3.3, sizes[1])
    with pytest.warns(wt.NoPowerWarning, match=f"no p-value can be below {smallest:.3g}"):
        result = test(x, y, **options)
    assert result.pvalue == smallest and result.no_power


@pytest.mark.filterwarnings("error")
def test_a_design_just_large_enough():
    assert wt.adaptive_test([1, 1.1, 1.2], [3, 3.1, 3.2, 3.3]).pvalue == 1 / 35


def test_the_invariant_statistic_is_its_integral():
    x, y, b = np.array([0.5, 1.0, 4.0]), np.array([1.5, 2.0]), 0.2

    def integrand(s):
        first, second = (stats.chi2(1 / b + 2, scale=b * s).pdf(z).mean() for z in (x, y))
        return 6 / 5 * (first - second) ** 2 * s

    expected = np.log(integrate.quad(integrand, 0, np.inf, epsabs=0, epsrel=1e-11)[0])
    assert wt.log_statistic(x, y, b, measure="invariant") == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("d", "b"), [(2, 1.99), (3, 0.3), (5, 1e-12), (20, 0.1)])
def test_the_invariant_constant(d, b):
    with mpmath.workdps(60):
        z = 1 / mpmath.mpf(b)
        gammas = multigamma(d, z) / multigamma(d, (z + d + 1) / 2) ** 2
        expected = mpmath.log(gammas * (z / 2) ** (d * (d + 1)) / 2 ** (d * z))
    assert log_constant(d, b) == pytest.approx(float(expected), abs=1e-10)


@pytest.mark.filterwarnings("ignore::wishart_theory.NoPowerWarning")
@pytest.mark.parametrize("b", [0.3, 1e-4])
def test_invariant_p_values_are_exact_under_a_huge_diagonal(b):
    pooled = covariances(9, 3, seed=0)
    logdet = np.linalg.slogdet(pooled)[1]
    phi = np.linalg.slogdet((pooled[:, None] + pooled) / 2)[1] - (logdet[:, None] + logdet) / 2
    with mpmath.workprec(60_000):
        gram = np.array([[mpmath.mpf(0)] * 9] * 9)
        for i, j in itertools.combinations(range(9), 2):
            with mpmath.workprec(60):
                gram[i, j] = mpmath.exp(-phi[i, j] / b)
        columns = [
            np.where(np.isin(range(9), c), 5, -4) for c in itertools.combinations(range(9), 4)
        ]
        values = [mpmath.fsum((gram * np.outer(w, w)).ravel()) for w in columns]
        expected = np.mean([value >= values[0] for value in values])
    result = wt.two_sample_test(pooled[:4], pooled[4:], measure="invariant", bandwidth=b)
    assert result.pvalue == expected


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_invariant_bandwidth_stays_in_its_range():
    x, y = covariances(10, 6, seed=0, df=6), covariances(10, 6, seed=1, df=6)
    assert wt.two_sample_test(x, y, **FAST).bandwidth > 2 / 5
    result = wt.two_sample_test(x, y, measure="invariant", **FAST)
    assert result.bandwidth < 2 / 5 and np.isfinite(result.log_statistic)
    for options, message in [
        ({"bandwidth": 0.4}, "must be below 0.4"),
        ({"calibration": "gaussian"}, "Theorem 2"),
        ({"measure": "haar"}, "'lebesgue' or 'invariant'"),
    ]:
        with pytest.raises(ValueError, match=message):
            wt.two_sample_test(x, y, **{"measure": "invariant"} | options)
