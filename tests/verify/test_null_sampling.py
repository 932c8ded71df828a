import numpy as np
import pytest

from wishart_theory.verify import Estimate
from wishart_theory.verify.finite_law import FiniteLaw
from wishart_theory.verify.null_law import MatrixF, NullLaw
from wishart_theory.verify.null_quadrature import NullGrid
from wishart_theory.verify.null_sampling import NearSampler


def assert_mean(draws, expected, precision):
    found = Estimate.mean(draws)
    assert found.value == pytest.approx(expected, abs=4.5 * found.se)
    assert found.se < precision * abs(expected)


@pytest.mark.parametrize(
    "law", [NullLaw(1, 9), NullLaw(2, 3), NullLaw(2, 9, inverse=True), NullLaw(3, 9)], ids=str
)
def test_weighted_points_are_independent_draws_from_the_law(law):
    sampler = NearSampler(law, 0.1, np.random.default_rng(0))
    x, wx = sampler.start(40_000)
    y, wy = sampler.near(x)
    assert_mean(wx * x[:, 0, 0], 1, 0.02)
    assert_mean(wx * wy * np.einsum("nij,nji->n", x, y), law.d, 0.03)


@pytest.mark.parametrize(
    ("law", "b"),
    [(NullLaw(1, 20), 1e-7), (NullLaw(2, 20), 0.01), (NullLaw(2, 8, inverse=True), 0.01)],
    ids=str,
)
def test_products_of_calls_agree_with_quadrature(law, b):
    grid, sampler = NullGrid(law, b), NearSampler(law, b, np.random.default_rng(0))
    x, wx = sampler.start(60_000)
    y, wy = sampler.near(x)
    square = wx * wy * sampler.h(x, y) * sampler.h(x, y)
    assert_mean(square, grid.pair(2), 0.03)
    assert_mean(square * sampler.h(x, y), grid.pair(3), 0.05)
    assert_mean(wx * sampler.h(x, x), grid.mean(grid.diagonal), 0.02)


@pytest.mark.parametrize("b", [0.0, 0.5, np.nan])
def test_a_bandwidth_with_no_finite_mass_is_refused(b):
    with pytest.raises(ValueError, match="below 1/"):
        NearSampler(NullLaw(3, 9), b, np.random.default_rng(0))


@pytest.mark.parametrize("law", [NullLaw(1, 30), MatrixF(1, 40, 40)], ids=str)
def test_every_product_agrees_with_sums_over_quadrature_nodes(law):
    grid, sampler = NullGrid(law, 1e-3, refine=2), NearSampler(law, 1e-3, np.random.default_rng(0))
    finite, draws = FiniteLaw.on(grid.nodes, 1e-3, grid.weights), sampler.products(60_000)
    assert_mean(draws["diagonal"], finite.mean(finite.h.diagonal() ** 2), 0.02)
    for name, expected in finite.graph_means()._asdict().items():
        assert_mean(draws[name], expected, 0.03)


def test_the_mean_overlap_agrees_with_quadrature():
    law, rng = MatrixF(2, 30, 30), np.random.default_rng(0)
    grid, m, x = NullGrid(law, 0.02), NearSampler(law, 0.02, rng).m, law.sample(40_000, rng)
    assert_mean(m(x), grid.m0, 0.01)
    assert_mean(m(x) * m(x), grid.mean(grid.m**2), 0.02)
