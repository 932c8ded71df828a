import mpmath
import numpy as np
import pytest

from wishart_theory.verify import Estimate
from wishart_theory.verify.definitions import multigamma
from wishart_theory.verify.null_law import MatrixF, NullLaw, overlap, peak
from wishart_theory.verify.null_quadrature import NullGrid


def overlap_moment(law, b, p):
    """E overlap^p for a Wishart law, from the independence of X + Y and the matrix beta part."""
    d, nu, q = law.d, law.nu, (law.d + 1) / 2

    def beta(a):
        return multigamma(d, a) ** 2 / multigamma(d, 2 * a)

    with mpmath.workdps(40):
        power = 1 / mpmath.mpf(b)
        constant = (peak(d, b) * 2 ** (d * power) * nu ** (d * q)) ** p
        total = multigamma(d, nu - p * q) / multigamma(d, nu)
        return float(constant * total * beta(nu / 2 + p * power / 2) / beta(nu / 2))


@pytest.mark.parametrize(("d", "b"), [(1, 1.5), (1, 0.02), (1, 1e-6), (2, 0.3), (2, 0.002)])
def test_moments_agree_with_closed_forms(d, b):
    law = NullLaw(d, 24)
    grid = NullGrid(law, b)
    m0, m2 = overlap_moment(law, b, 1), overlap_moment(law, b, 2)
    assert grid.mean(np.ones(1)) == pytest.approx(1, abs=1e-9)
    assert grid.m0 == pytest.approx(m0, rel=1e-8)
    assert grid.pair(2) == pytest.approx(m2 - 2 * grid.mean(grid.m**2) + m0**2, rel=1e-5)
    assert grid.pair(1, first=grid.diagonal) == pytest.approx(0, abs=1e-8 * m2)


def test_pair_agrees_with_the_dense_double_sum():
    law, b = NullLaw(1, 9, inverse=True), 0.003
    grid = NullGrid(law, b)
    x, w = grid.nodes[:, 0], grid.weights.ravel()
    kernel = overlap(x[:, None], x, b)
    m = kernel @ w
    h = kernel - m[:, None] - m + m @ w
    expected = (w * m) @ h**3 @ (w * h.diagonal())
    assert grid.pair(3, grid.m, grid.diagonal) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("law", [NullLaw(1, 12), NullLaw(2, 8, inverse=True)], ids=str)
def test_diagonal_between_the_nodes_agrees_with_simulation(law):
    rng, b = np.random.default_rng(0), 0.05
    x, others = law.sample(4, rng), law.sample(100_000, rng)
    grid = NullGrid(law, b)
    for point, found in zip(x, grid.diagonal_at(x), strict=True):
        m = Estimate.mean(overlap(point, others, b))
        assert found == pytest.approx(
            overlap(point, point, b) - 2 * m.value + grid.m0, abs=9 * m.se
        )


def test_fourier_blocks_give_the_eigenvalues_of_a_plain_grid():
    law, b, angles = NullLaw(2, 60), 0.02, np.arange(12) * np.pi / 12
    grid = NullGrid(law, b, order=1, refine=0.6)
    turns = np.array([[np.cos(angles), -np.sin(angles)], [np.sin(angles), np.cos(angles)]]).T
    kept = grid.weights > 1e-6
    x = (turns @ grid.nodes[kept][:, None] @ turns.swapaxes(1, 2)).reshape(-1, 2, 2)
    w = np.repeat(grid.weights[kept], 12) / 12
    kernel = overlap(x[:, None], x, b)
    m = kernel @ w
    dense = np.linalg.eigvalsh(np.sqrt(np.outer(w, w)) * (kernel - m[:, None] - m + m @ w))
    assert grid.eigenvalues()[:9] == pytest.approx(dense[::-1][:9], rel=2e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: NullGrid(NullLaw(3, 20), 0.1), "d = 1 and d = 2"),
        (lambda: NullGrid(NullLaw(2, 5), 0.1), "moment 3 .* infinite"),
        (lambda: NullGrid(NullLaw(2, 7), 0.1, order=2), "moment 2 .* infinite"),
        (lambda: NullGrid(NullLaw(1, 2), 0.1, order=1), "moment 1 .* infinite"),
        (lambda: NullGrid(NullLaw(2, 20), 1e-9), "too fine"),
        (lambda: NullGrid(NullLaw(1, 20), -1.0), "bandwidth"),
        (lambda: NullGrid(NullLaw(1, 20), 0.1, refine=0), "refine"),
        (lambda: NullGrid(NullLaw(1, 20), 0.1).pair(4), "p must be"),
        (lambda: NullGrid(NullLaw(1, 20), 1e-7).eigenvalues(), "too many"),
    ],
)
def test_what_the_grid_cannot_do_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("law", [MatrixF(1, 20, 15), MatrixF(2, 30, 25)], ids=str)
def test_the_grid_covers_a_law_with_heavy_tails(law):
    grid = NullGrid(law, 0.01)
    f, size = law.pdf(grid.nodes), np.linalg.det(grid.nodes) ** (-(law.d + 1) / 2)
    for k, p in [(1, 0), (1, 1), (1, 2), (2, 2), (2, 4)]:
        assert grid.mean(f ** (k - 1) * size ** (p - k + 1)) == pytest.approx(law.V(k, p), rel=1e-7)
