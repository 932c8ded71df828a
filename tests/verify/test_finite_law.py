from itertools import permutations

import numpy as np
import pytest
import sympy

import wishart_theory as wt
from wishart_theory.verify.finite_law import FiniteLaw, PairTerms, distinct_sum, graph_sums
from wishart_theory.verify.null_law import NullLaw, weights
from wishart_theory.verify.null_quadrature import NullGrid

EXACT = FiniteLaw([sympy.Rational(1, k) for k in (2, 3, 6)], [[5, 1, 0], [1, 7, 2], [0, 2, 11]])


def test_a_law_on_the_nodes_agrees_with_the_grid():
    grid = NullGrid(NullLaw(1, 20), 0.005)
    law = FiniteLaw.on(grid.nodes, 0.005, grid.weights)
    assert law.h.diagonal() == pytest.approx(grid.diagonal.ravel(), rel=1e-8)
    assert law.graph_means().square == pytest.approx(grid.pair(2), rel=1e-8)
    assert law.eigenvalues()[:8] == pytest.approx(grid.eigenvalues()[:8], rel=1e-7)


def test_graph_means_agree_with_plain_sums():
    h, found = EXACT.h, EXACT.graph_means()

    def mean(*edges):
        return sum(p * np.prod([h[z[i], z[j]] for i, j in edges]) for p, z in EXACT.outcomes(4))

    assert found.star == mean((0, 1), (0, 1), (0, 2), (0, 2))
    assert found.triangle == mean((0, 1), (0, 1), (0, 2), (1, 2))
    assert found.cycle == mean((0, 1), (1, 2), (2, 3), (3, 0))
    assert float(found.cycle) == pytest.approx(np.sum(EXACT.eigenvalues() ** 4))


def test_the_listed_statistics_are_the_packages():
    points = NullLaw(2, 9).sample(2, np.random.default_rng(0))
    law = FiniteLaw.on(points, 0.1)
    for T, (_, z) in zip(PairTerms(law, (1, 2)).parts["T"], law.outcomes(3), strict=True):
        if len(set(z)) > 1:
            sample = points[list(z)]
            assert float(T) == pytest.approx(np.exp(wt.log_statistic(sample[:1], sample[1:], 0.1)))


@pytest.mark.parametrize("sizes", [(1, 1), (1, 3), (2, 2), (3, 2)])
def test_graph_sums_give_the_listed_moments(sizes):
    terms, sums = PairTerms(EXACT, sizes), graph_sums(sizes, EXACT.graph_means())
    counts = {"I": 1, "II": 6, "III": 12, "IV": 24, "V": 6}
    assert sums["variance"] == terms.variance("off")
    assert sum(count * sums[shape] for shape, count in counts.items()) == terms.moment("off", 4)


def test_the_mean_of_a_product_ignores_the_order_and_direction_of_edges():
    terms = PairTerms(EXACT, (2, 3))
    assert terms.mean((0, 3), (4, 3), (0, 4)) == terms.mean((3, 4), (4, 0), (3, 0)) != 0
    assert terms.mean((0, 1), (0, 1), (1, 2)) == 0


@pytest.mark.parametrize("powers", [[4], [3, 1], [3, 3, 2], [2, 2, 2, 2]])
def test_distinct_sums_agree_with_a_loop(powers):
    expected = sum(np.prod(np.power(w, powers)) for w in permutations(weights(2, 5), len(powers)))
    assert float(distinct_sum((2, 5), powers)) == pytest.approx(expected)


def test_an_odd_total_is_refused():
    with pytest.raises(ValueError, match="even total"):
        distinct_sum((2, 5), [2, 1])


@pytest.mark.parametrize(
    ("probabilities", "message"),
    [([1.0], "1 by 1"), ([0.5, 0.6], "sum to 1"), ([2, -1], "0 or more"), ([np.nan, 1], "sum")],
)
def test_a_bad_law_is_refused(probabilities, message):
    with pytest.raises(ValueError, match=message):
        FiniteLaw(probabilities, np.eye(2))
