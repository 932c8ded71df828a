import mpmath
import numpy as np
import pytest
from scipy import integrate

from wishart_theory.verify import definitions
from wishart_theory.verify.estimates import Estimate
from wishart_theory.verify.null_law import MatrixF, NullLaw, overlap
from wishart_theory.verify.offdiagonal import (
    cone_grid,
    far_integral,
    parts_inside,
    sampled_moment,
    weighted_mass,
    wishart_moment,
)


@pytest.mark.parametrize(("d", "p"), [(1, 1), (1, 4), (2, 1), (2, 2)])
def test_the_exact_moment_and_the_quadrature_agree(d, p):
    law = NullLaw(d, 30)
    moment, v = parts_inside(law, p, 0.02, limit=8)
    assert moment == pytest.approx(float(wishart_moment(d, 30, p, 0.02)), rel=1e-4)
    assert v == pytest.approx(law.V(2, p), rel=1e-4)


def test_the_exact_moment_is_the_plain_average_at_d_3():
    law, rng = NullLaw(3, 40), np.random.default_rng(0)
    found = Estimate.mean(overlap(law.sample(20_000, rng), law.sample(20_000, rng), 0.2) ** 2)
    assert abs(found.value - wishart_moment(3, 40, 2, 0.2)) < 4.5 * found.se < 0.1 * found.value


def test_the_exact_moment_keeps_its_digits_at_a_tiny_bandwidth():
    with mpmath.workdps(15):
        rough = wishart_moment(3, 20, 2, 1e-40)
    with mpmath.workdps(120):
        assert abs(rough / wishart_moment(3, 20, 2, 1e-40) - 1) < 1e-14


def test_a_proper_set_matches_simpsons_rule():
    law, x, y = MatrixF(1, 20, 12), np.linspace(0.8, 1.25, 41), np.linspace(0.1, 8, 2001)
    first, second = x[:, None, None, None], y[:, None, None]
    integrand = overlap(first, second, 0.02) ** 2 * law.pdf(first) * law.pdf(second)
    expected = integrate.simpson(integrate.simpson(integrand, x=y), x=x)
    assert parts_inside(law, 2, 0.02, limit=1.25)[0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("d", "b"), [(1, 0.5), (2, 0.1), (3, 1e-4)])
def test_importance_sampling_is_unbiased_even_when_draws_leave_the_cone(d, b):
    found = sampled_moment(NullLaw(d, 20), 2, b, 30_000, np.random.default_rng(d))
    assert abs(found.value - wishart_moment(d, 20, 2, b)) < 4.5 * found.se < 0.15 * found.value


def test_the_eigenvalue_integrals_match_sums_over_the_entries():
    y, volumes = cone_grid(2, 0.25, 5)
    det, det_sum = np.linalg.det(y), np.linalg.det(np.eye(2) + y)
    mass = overlap(np.eye(2), y, 0.05) ** 2 * det**1.5 @ volumes
    far = det_sum**-3 * (4 * np.sqrt(det) / det_sum) ** 20 @ volumes
    assert float(weighted_mass(2, 2, 0.05)) == pytest.approx(mass, rel=1e-9)
    assert float(far_integral(2, 2, 0.05)) == pytest.approx(far, rel=1e-9)


def test_the_weighted_mass_has_thirty_digits():
    with mpmath.workdps(35):
        expected = mpmath.quad(
            lambda y: definitions.overlap(1, y, "0.05") ** 2 * y, [0, 0.5, 1, 2, 8, mpmath.inf]
        )
        assert abs(weighted_mass(1, 2, "0.05") / expected - 1) < 1e-30


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wishart_moment(2, 3.5, 2, 0.1), "needs a >"),
        (lambda: wishart_moment(2, 20, 2, 0), "bandwidth"),
        (lambda: weighted_mass(2, 1, 2), "diverges"),
        (lambda: far_integral(1, 1, -1), "bandwidth"),
        (lambda: parts_inside(NullLaw(3, 20), 1, 0.01, 2), "d = 1 or 2"),
        (lambda: parts_inside(NullLaw(1, 20), 1, 0.01, 1), "limit above 1"),
        (lambda: sampled_moment(NullLaw(1, 20), 1, 0, 10, np.random.default_rng(0)), "bandwidth"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
