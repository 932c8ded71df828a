import json
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import wishart_theory as wt
from tests.support import congruence, covariances, reference
from wishart_theory.verify import definitions

dimensions, seeds = st.integers(1, 4), st.integers(0, 2**32)


@pytest.mark.filterwarnings("error", "ignore::wishart_theory.NoPowerWarning")
@pytest.mark.parametrize("case", reference("exact_pvalues"), ids=lambda case: case["name"])
def test_reference_pvalues(case):
    result = wt.two_sample_test(case["x"], case["y"], bandwidth=case["bandwidth"])
    assert (result.exact, result.n_resamples) == (True, case["total"])
    assert result.pvalue == case["count"] / case["total"]
    assert result.log_statistic == pytest.approx(case["log_statistic"] or -np.inf, rel=1e-12)


def test_sampled_pvalue_is_add_one_and_estimates_the_exact_one():
    x, y = covariances(8, 2, seed=0), 1.5 * covariances(9, 2, seed=1)
    exact = wt.two_sample_test(x, y, n_resamples=np.inf).pvalue
    result = wt.two_sample_test(x, y, rng=0)
    assert not result.exact
    assert abs(result.pvalue - exact) < 4.5 * np.sqrt(exact * (1 - exact) / 9999)
    count = np.sum(result.null_distribution >= result.statistic * (1 - 1e-12))
    assert result.pvalue == (1 + count) / 10_000


def test_more_than_one_tile_against_the_v_statistic():
    pooled = covariances(530, 2, seed=2)
    gram = np.exp(wt.log_overlap(pooled[:, None], pooled, 0.1))

    def statistic(i, j):
        means = [gram[np.ix_(a, b)].mean() for a, b in ((i, i), (j, j), (i, j))]
        return len(i) * len(j) / 530 * (means[0] + means[1] - 2 * means[2])

    result = wt.two_sample_test(pooled[:-1], pooled[-1:], bandwidth=0.1)
    each = [statistic(np.delete(range(530), k), [k]) for k in range(530)]
    assert result.statistic == pytest.approx(each[-1], rel=1e-10)
    assert result.pvalue == np.mean(np.array(each) >= each[-1])


def test_statistic_with_two_bandwidths_is_the_integral():
    x, y = np.array([0.5, 1.0, 1.4]), np.array([0.9, 2.5])

    def estimate(sample, s, b):
        return stats.gamma.pdf(sample, 1 / (2 * b) + 1, scale=2 * b * s).mean()

    area = integrate.quad(lambda s: (estimate(x, s, 0.1) - estimate(y, s, 0.3)) ** 2, 0, np.inf)[0]
    assert np.exp(wt.log_statistic(x, y, (0.1, 0.3))) == pytest.approx(6 / 5 * area, rel=1e-8)


def test_statistic_when_a_shared_dominant_matrix_cancels():
    x, y = covariances(3, 3, seed=3), covariances(3, 3, seed=4)
    x[0] = y[0] = 1e-12 * x[0]
    pooled, signs = np.concatenate([x, y]), [1, 1, 1, -1, -1, -1]
    with mpmath.workdps(150):
        terms = (
            signs[i] * signs[j] * definitions.overlap(pooled[i], pooled[j], 0.1)
            for i, j in np.ndindex(6, 6)
        )
        expected = float(mpmath.log(sum(terms) / 6))
    assert wt.log_statistic(x, y, 0.1) == pytest.approx(expected, abs=1e-10)


@pytest.mark.filterwarnings("error", "ignore::wishart_theory.NoPowerWarning")
@pytest.mark.parametrize("method", ["lcv", "lscv"])
def test_eeg_scale_changes_nothing(method):
    x, y = covariances(15, 32, seed=5, df=200), 1.1 * covariances(15, 32, seed=6, df=200)
    plain, tiny = (
        wt.two_sample_test(unit * x, unit * y, bandwidth=method, n_resamples=999, rng=0)
        for unit in (1, 1e-27)
    )
    assert tiny.pvalue == plain.pvalue < 1
    assert tiny.bandwidth == pytest.approx(plain.bandwidth, rel=1e-9)
    assert tiny.statistic == np.inf
    assert tiny.log_statistic == pytest.approx(plain.log_statistic + 528 * np.log(1e27), rel=1e-11)


@given(dimensions, seeds)
def test_congruence_invariance_and_the_same_seed(d, seed):
    x, y, a = covariances(12, d, seed), covariances(9, d, seed + 1), congruence(d, seed)
    first, again, moved = (
        wt.two_sample_test(*samples, n_resamples=199, rng=seed)
        for samples in ((x, y), (x, y), (a @ x @ a.T, a @ y @ a.T))
    )
    assert first.to_dict() == again.to_dict()
    assert moved.pvalue == first.pvalue


@given(dimensions, seeds)
def test_symmetry_in_the_samples(d, seed):
    x, y = covariances(4, d, seed), covariances(6, d, seed + 1)
    forward, backward = wt.two_sample_test(x, y), wt.two_sample_test(y, x)
    assert forward.pvalue == backward.pvalue
    assert forward.log_statistic == pytest.approx(backward.log_statistic, abs=1e-7)
    assert wt.log_statistic(x, y, (0.1, 0.4)) == pytest.approx(wt.log_statistic(y, x, (0.4, 0.1)))


def test_two_bandwidths_are_refused_with_a_pointer():
    with pytest.raises(ValueError, match="one bandwidth.*log_statistic"):
        wt.two_sample_test([1, 2], [3, 4], bandwidth=(0.1, 0.2))


def test_the_window_reaches_the_selector():
    pooled = covariances(40, 2, seed=7)
    result = wt.two_sample_test(pooled[:20], pooled[20:], bandwidth="lscv", h=5, n_resamples=9)
    assert result.bandwidth == wt.select_bandwidth(pooled, "lscv", h=5)
    assert result.bandwidth != wt.select_bandwidth(pooled, "lscv")


def test_summaries_and_progress(capsys):
    x, y = covariances(20, 2, seed=8), 9 * covariances(20, 2, seed=9)
    result = wt.two_sample_test(x, y, n_resamples=99, rng=0)
    assert capsys.readouterr() == ("", "")
    for text in (str(result), result._repr_html_()):
        assert "0.01 (the smallest" in text
        assert "20 + 20 matrices" in text
    assert json.loads(json.dumps(result.to_dict()))["bandwidth"] == result.bandwidth
    shown = wt.two_sample_test(x, y, n_resamples=99, rng=0, progress=True)
    assert "relabellings: 100%" in capsys.readouterr().err
    assert shown.to_dict() == result.to_dict()


def test_importing_the_package_loads_nothing_heavy():
    heavy = "{'sympy', 'matplotlib', 'pandas', 'joblib', 'mpmath'}"
    code = f"import sys, wishart_theory; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
