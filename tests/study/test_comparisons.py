"""What the guide and the chapters promise must hold in the stored simulations."""

import numpy as np
from scipy import stats

from wishart_theory import study


def is_five_percent(percentages, replications):
    """All of them together are held to a false alarm rate of 1%."""
    counts = np.round(np.asarray(percentages) * replications / 100)
    low, high = stats.binom.interval(1 - 0.01 / counts.size, replications, 0.05)
    return bool(np.all((low <= counts) & (counts <= high)))


def test_a_declared_design_keeps_the_level_and_an_ignored_one_does_not():
    size = study.stored_designs().query("measured == 'size'")
    (replications,) = set(size.replications)
    assert is_five_percent(size.filter(like="declared_"), replications)
    assert not any(is_five_percent(rate, replications) for rate in size.ignored_adaptive)


def test_where_a_declared_design_loses_five_points_to_the_simple_way():
    power = study.stored_designs().dropna(subset="simple_paper")
    gaps = power.filter(like="declared_").to_numpy() - power.filter(like="simple_").to_numpy()
    assert gaps.shape == (5, 6)
    # The one exception, which the chapter on designs explains: the paper's kernel hears one site.
    tests = power.filter(like="declared_").columns
    worse = [(power.design.iloc[i], tests[j]) for i, j in np.argwhere(gaps < -5)]
    assert worse == [("sites, against", "declared_k-sample")]


def test_the_three_tests_keep_the_level():
    rows = study.stored_blindness()
    nulls = rows[rows.config.str.fullmatch(r"N\d|regular null")]
    (replications,) = set(nulls.replications)
    assert is_five_percent(nulls.filter(like="reject_"), replications)


def test_the_warning_finds_most_misses_and_spares_regular_data():
    rows = study.stored_blindness().set_index("config")
    hard = rows.loc[["d3", "d5 equal", "d5", "d20"]]
    assert (hard.warned_miss_lebesgue >= 0.85 * hard.miss_lebesgue).all()
    assert rows.loc[["regular null", "regular"]].filter(like="warn_").max(axis=None) <= 5
