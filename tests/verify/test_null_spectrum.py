import numpy as np
import pytest
from scipy import stats

import wishart_theory as wt
from wishart_theory.verify import Estimate
from wishart_theory.verify.null_law import NullLaw
from wishart_theory.verify.null_quadrature import NullGrid
from wishart_theory.verify.null_sampling import NearSampler
from wishart_theory.verify.null_spectrum import nystrom, upper_tail, wishart_rule


def test_spectrum_agrees_with_the_grid_that_separates_frequencies():
    law, b = NullLaw(2, 60), 0.05
    found, grid = nystrom(*wishart_rule(law, 12, 9), b, 1e-9), NullGrid(law, b)
    assert found.eigenvalues[:10] == pytest.approx(grid.eigenvalues()[:10], rel=1e-3)
    spread = grid.mean((grid.diagonal - grid.mean(grid.diagonal)) ** 2)
    assert found.diagonal_variance == pytest.approx(spread, rel=1e-4)


def test_observations_as_nodes_give_the_centred_gram_matrix():
    z = NullLaw(3, 12).sample(40, np.random.default_rng(0))
    centring = np.eye(40) - 1 / 40
    centred = centring @ np.exp(wt.log_overlap(z[:, None], z, 0.1)) @ centring
    found = nystrom(z, np.full(40, 1 / 40), 0.1)
    assert found.eigenvalues[:39] == pytest.approx(np.linalg.eigvalsh(centred / 40)[:0:-1])
    assert found.diagonal_variance == pytest.approx(centred.diagonal().var())


def test_squared_eigenvalues_at_d_3_agree_with_importance_sampling():
    law, b = NullLaw(3, 100), 0.05
    found = nystrom(*wishart_rule(law, 5, 3), b, 0.01).eigenvalues
    sampler = NearSampler(law, b, np.random.default_rng(0))
    x, wx = sampler.start(30_000)
    y, wy = sampler.near(x)
    square = Estimate.mean(wx * wy * sampler.h(x, y) * sampler.h(x, y))
    assert found @ found == pytest.approx(square.value, abs=4.5 * square.se)


def test_tail_agrees_with_a_chi_square_law_and_with_the_package():
    t = np.array([0.5, 3, 10, 40])
    assert upper_tail(t, np.ones(8)) == pytest.approx(stats.chi2.sf(t, 8), abs=1e-9)
    values = 0.7 ** np.arange(40)
    assert upper_tail(t, values) == pytest.approx(wt.weighted_chi2_sf(t, values), abs=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: upper_tail(1, []), "not all zero"),
        (lambda: upper_tail(1, [1, -1]), "nonnegative"),
        (lambda: upper_tail(1, [1]), "decays too slowly"),
        (lambda: wishart_rule(NullLaw(2, 8, inverse=True), 3, 3), "for Wishart laws"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
