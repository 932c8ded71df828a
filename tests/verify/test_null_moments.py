import numpy as np
import pytest
from scipy import stats

from wishart_theory.verify.null_law import NullLaw, draw_statistics, overlap, weights
from wishart_theory.verify.null_moments import Moments, cell_count, exact_moments, simulated_moments


def test_moments_of_three_observations_agree_with_a_triple_sum():
    law, b, x = NullLaw(1, 16), 0.01, np.exp(np.arange(-4, 2.2, 0.08))
    nodes = x[:, None, None]
    mass, gram = law.pdf(nodes) * 0.08 * x, overlap(nodes[:, None], nodes, b)
    index, w = np.indices([len(x)] * 3), weights(1, 2)
    T = sum(w[i] * w[j] * gram[index[i], index[j]] for i, j in np.ndindex(3, 3))
    prob = mass[index].prod(axis=0)
    mean = np.sum(prob * T)
    variance, third = (np.sum(prob * (T - mean) ** p) for p in (2, 3))

    found = exact_moments(law, b, (1, 2), np.random.default_rng(0))
    assert (found.mean, found.variance) == pytest.approx((mean, variance), rel=1e-5)
    assert found.skewness == pytest.approx(third / variance**1.5, rel=1e-4)


def test_moments_agree_with_simulation_for_unequal_samples_of_matrices():
    law, b, sizes, rng = NullLaw(2, 60), 0.003, (10, 30), np.random.default_rng(0)
    exact = exact_moments(law, b, sizes, rng, 20_000)
    for name, found in simulated_moments(draw_statistics(law, b, sizes, 600, rng)).items():
        assert found.value == pytest.approx(getattr(exact, name), abs=4.5 * found.se), name


def test_edgeworth_nearly_gives_a_chi_square_law():
    law = stats.chi2(200)
    moments = Moments(200, 400, 0, float(law.stats("s")), 0).standardised(190, 25)
    z = np.linspace(-3, 3, 25)
    assert moments.edgeworth(z) == pytest.approx(law.cdf(190 + 25 * z), abs=1e-3)


def test_cell_count_is_one_over_the_chance_of_sharing_a_cell():
    law, b = NullLaw(1, 10), 1e-4
    x = law.sample(200_000, np.random.default_rng(0))
    cells = np.floor(np.log(x.ravel()) * overlap(np.eye(1), np.eye(1), b))
    shares = np.unique(cells, return_counts=True)[1] / len(x)
    assert cell_count(law, b) == pytest.approx(1 / np.sum(shares**2), rel=0.01)


def test_an_empty_sample_is_refused():
    with pytest.raises(ValueError, match="at least one observation"):
        exact_moments(NullLaw(1, 16), 0.01, (0, 5), np.random.default_rng(0))
