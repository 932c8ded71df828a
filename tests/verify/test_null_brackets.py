import numpy as np
import pytest

from wishart_theory.verify.finite_law import FiniteLaw
from wishart_theory.verify.null_brackets import WishartBrackets
from wishart_theory.verify.null_law import NullLaw, weights
from wishart_theory.verify.null_quadrature import NullGrid


@pytest.mark.parametrize(("d", "b"), [(1, 0.1), (1, 1e-6), (2, 0.05), (2, 1e-3)])
def test_quadrature_lies_inside_the_brackets(d, b):
    law, found = NullLaw(d, 24), WishartBrackets(d, 24, b)
    grid, s4 = NullGrid(law, b), np.sum(weights(3, 8) ** 4)
    mean = grid.mean(grid.diagonal)
    spread = grid.mean((grid.diagonal - mean) ** 2)
    assert float(found.mean) == pytest.approx(mean, rel=1e-7)
    assert float(found.V(2, 2)) == pytest.approx(law.V(2, 2))
    assert grid.m.max() < found.most < 1.1 * law.highest
    for (low, high), value in [
        (found.square(), grid.pair(2)),
        (found.diagonal_variance(), spread),
        (found.variance((3, 8)), s4 * spread + 2 * (1 - s4) * grid.pair(2)),
    ]:
        assert low < value < high


@pytest.mark.parametrize("p", [1, 2, 3, 4])
def test_the_centred_moments_lie_inside_their_brackets(p):
    grid, found = NullGrid(NullLaw(1, 24), 1e-4, refine=1.5), WishartBrackets(1, 24, 1e-4)
    law = FiniteLaw.on(grid.nodes, 1e-4, grid.weights)
    for (low, high), h in [(found.centred_off(p), law.h), (found.centred_on(p), law.h.diagonal())]:
        assert 0 < low < law.mean(abs(h) ** p) < high


@pytest.mark.parametrize("d", [1, 5])
def test_the_brackets_close(d):
    found = WishartBrackets(d, 40, "1e-30")
    for low, high in (found.square(), found.centred_off(4), found.diagonal_variance()):
        assert float(high / low) == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("arguments", [(2, 3, 0.1), (3, 20, 0.5), (1, 20, 0), (1, 20, np.inf)])
def test_an_unbounded_mean_overlap_is_refused(arguments):
    with pytest.raises(ValueError, match="need nu"):
        WishartBrackets(*arguments)


def test_an_infinite_moment_is_refused():
    with pytest.raises(ValueError, match="infinite"):
        WishartBrackets(2, 5, 0.1).diagonal_variance()
