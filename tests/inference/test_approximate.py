"""The approximate calibrations, through `two_sample_test`."""

import itertools
import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import wishart_theory as wt
from wishart_theory.inference.approximate import SIZE_LIMITS
from wishart_theory.study import wishart

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore::wishart_theory.CalibrationWarning", "ignore::wishart_theory.NoPowerWarning"
)
every_calibration = pytest.mark.parametrize("calibration", SIZE_LIMITS)
HARD_CASES = json.loads((Path(__file__).parents[1] / "data" / "exact_pvalues.json").read_text())


def samples(d, nu, n1, n2, ratio=1.0):
    pooled = wishart(nu, np.eye(d) / nu)(n1 + n2, 0)
    return pooled[:n1], ratio * pooled[n1:]


def run(x, y, calibration, **options):
    return wt.two_sample_test(x, y, calibration=calibration, n_resamples=999, rng=0, **options)


def test_moments_is_pearson_fitted_to_every_allocation():
    x, y = samples(2, 8, 3, 6, ratio=1.3)
    pooled = np.concatenate([x, y])
    statistics = np.exp(
        [
            wt.log_statistic(pooled[list(first)], np.delete(pooled, first, axis=0), 0.3)
            for first in itertools.combinations(range(9), 3)
        ]
    )
    law = stats.pearson3(stats.skew(statistics), statistics.mean(), statistics.std())
    assert run(x, y, "moments", bandwidth=0.3).pvalue == pytest.approx(law.sf(statistics[0]))


def test_spectral_on_two_distinct_values_is_the_chi_square_test():
    table = np.array([[30, 10], [25, 35]])
    x, y = (np.repeat([1.0, 3.0], counts) for counts in table)
    expected = stats.chi2_contingency(table, correction=False).pvalue
    assert run(x, y, "spectral", bandwidth=0.1).pvalue == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("calibration", ["moments", "spectral", "bootstrap"])
def test_a_good_regime_is_quiet_and_agrees_with_permutation(calibration):
    x, y = samples(1, 20, 80, 120, ratio=1.1)
    options = {"bandwidth": 0.05, "rng": 1}
    with warnings.catch_warnings(action="error"):
        result = wt.two_sample_test(x, y, calibration=calibration, **options)
    assert result.warning is None
    assert result.pvalue == pytest.approx(wt.two_sample_test(x, y, **options).pvalue, abs=0.02)


@pytest.mark.parametrize(
    ("calibration", "design", "b", "reason"),
    [
        ("spectral", (3, 12, 50, 50), 0.05, "too large"),
        ("bootstrap", (3, 12, 50, 50), 0.05, "too large"),
        ("gaussian", (1, 10, 50, 50), 0.3, "too large"),
        ("moments", (8, 20, 20, 20), 0.002, "lumpy"),
        ("moments", (1, 10, 4, 40), 0.1, "fewer than 5"),
    ],
)
def test_a_bad_regime_warns_at_the_callers_line(calibration, design, b, reason):
    with pytest.warns(wt.CalibrationWarning, match=reason) as caught:
        result = run(*samples(*design), calibration, bandwidth=b)
    assert [w.filename for w in caught if w.category is wt.CalibrationWarning] == [__file__]
    assert {w.filename for w in caught} == {__file__}
    assert reason in repr(result)


@every_calibration
def test_the_diagnostics_ignore_the_labels(calibration):
    x, y = samples(2, 10, 20, 30, ratio=2)
    mixed = np.random.default_rng(0).permutation(np.concatenate([x, y]))
    first, second = (run(*pair, calibration) for pair in [(x, y), (mixed[:20], mixed[20:])])
    assert first.implied_size == pytest.approx(second.implied_size)
    assert first.effective_terms == pytest.approx(second.effective_terms)
    assert first.pvalue < second.pvalue


@every_calibration
@pytest.mark.parametrize("sizes", [(10, 10), (8, 12)])
@pytest.mark.parametrize("b", [0.002, 0.3])
def test_entries_near_1e_minus_27_in_32_dimensions(calibration, sizes, b):
    x, y = samples(32, 60, *sizes)
    plain, tiny = (run(unit * x, unit * y, calibration, bandwidth=b) for unit in (1, 1e-27))
    assert tiny.statistic == np.inf
    assert 0 < tiny.pvalue == pytest.approx(plain.pvalue, rel=1e-6)
    assert tiny.warning == plain.warning is not None


@pytest.mark.parametrize("calibration", ["moments", "gaussian"])
@pytest.mark.parametrize("n2", [20, 30])
def test_a_dominating_diagonal_does_not_hide_a_difference(calibration, n2):
    # Equal determinants, and a tight first sample whose pairs are all equally far apart.
    steps = np.eye(20 + n2)[:, :-1] - 1 / (20 + n2)
    logs = np.column_stack([steps, -steps.sum(axis=1)]) * np.repeat([1.0, 1.5], [20, n2])[:, None]
    pooled = np.exp(logs)[:, :, None] * np.eye(20 + n2)
    assert wt.log_overlap(pooled[0], pooled[0], 1e-3) > wt.log_overlap(*pooled[:2], 1e-3) + 100
    assert run(pooled[:20], pooled[20:], calibration, bandwidth=1e-3).pvalue < 1e-4


@every_calibration
@pytest.mark.parametrize("case", HARD_CASES, ids=lambda case: case["name"])
def test_hard_cases_are_close_to_exact_or_flagged(calibration, case):
    result = run(case["x"], case["y"], calibration, bandwidth=case["bandwidth"])
    assert 0 < result.pvalue <= 1
    assert result.warning or abs(result.pvalue - case["count"] / case["total"]) < 0.05


@every_calibration
def test_identical_samples_give_one(calibration):
    x, _ = samples(2, 6, 15, 1)
    for first, second in [(x, x[::-1]), (x, np.concatenate([x, x])), ([2.0] * 6, [2.0] * 9)]:
        result = run(first, second, calibration, bandwidth=0.1)
        assert (result.pvalue, result.statistic) == (1, 0)
        assert result.plot().lines


@every_calibration
@pytest.mark.parametrize("sizes", [(1, 1), (1, 2), (2, 2), (7, 1)])
@pytest.mark.parametrize("b", [1e-12, 0.1, 1e12])
def test_tiny_samples_and_extreme_bandwidths_give_a_flagged_pvalue(calibration, sizes, b):
    result = run(*samples(2, 5, *sizes), calibration, bandwidth=b)
    assert 0 < result.pvalue <= 1
    assert result.warning


@every_calibration
def test_the_result_plots_pickles_and_serialises(calibration):
    result = pickle.loads(pickle.dumps(run(*samples(1, 10, 30, 30, ratio=1.2), calibration)))
    fields = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (fields["calibration"], fields["exact"]) == (calibration, False)
    lines = result.plot().lines
    if calibration == "bootstrap":
        count = np.sum(result.null_distribution >= result.statistic)
        assert result.pvalue == (1 + count) / (1 + result.n_resamples)
    else:
        assert result.n_resamples == 0
        height = np.interp(lines[1].get_xdata()[0], *lines[0].get_data())
        assert height == pytest.approx(result.pvalue, rel=0.01)


@every_calibration
def test_past_the_limit_is_refused(calibration):
    with pytest.raises(ValueError, match=f"limited to {SIZE_LIMITS[calibration]:,}"):
        run(np.ones(SIZE_LIMITS[calibration]), [2.0], calibration)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"calibration": "normal"}, "must be one of 'permutation', 'gaussian'"),
        ({"calibration": ["moments"]}, "must be one of"),
        *(({"calibration": name, "block_size": 2}, "block_size needs") for name in SIZE_LIMITS),
        ({"v11": 1.0}, "apply only to calibration='gaussian'"),
        ({"calibration": "spectral", "v22": 1.0}, "apply only"),
        ({"calibration": "gaussian", "v11": 0}, "v11 must be"),
        ({"calibration": "gaussian", "v22": np.nan}, "v22 must be"),
        ({"calibration": "bootstrap", "n_resamples": np.inf}, "n_resamples must be"),
        ({"calibration": "bootstrap", "n_resamples": 10**9}, "past the limit"),
        ({"calibration": "bootstrap", "rng": "seed"}, "rng must be"),
    ],
)
def test_options_that_do_not_apply_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        wt.two_sample_test(*samples(1, 5, 6, 6), **options)
