"""The sympy helpers, against finite differences and SciPy."""

import numpy as np
import pytest
import sympy
from scipy import integrate, stats

from wishart_theory.verify import symbolic


def test_jacobian_matches_finite_differences():
    s = symbolic.symmetric("s", 2)
    point, lower = np.array([2.0, 0.3, 1.1]), np.tril_indices(2)

    def image(z):
        x = z[[[0, 1], [1, 2]]]
        return (x @ x - 5 * np.linalg.inv(x))[lower]

    columns = [(image(point + e) - image(point - e)) / 2e-6 for e in 1e-6 * np.eye(3)]
    found = symbolic.jacobian(s * s - 5 * s.inv(), s)
    value = found.subs(dict(zip(symbolic.coordinates(s), point, strict=True)))
    assert float(value) == pytest.approx(np.linalg.det(columns), rel=1e-7)


def test_jacobian_keeps_its_sign_and_counts_variables():
    u = sympy.Symbol("u", real=True)
    assert symbolic.jacobian(sympy.Matrix([[sympy.exp(-u)]]), [u]) == -sympy.exp(-u)
    with pytest.raises(ValueError, match="3 coordinates"):
        symbolic.jacobian(u * sympy.eye(2), [u])


def test_triangular_factor_has_a_positive_determinant():
    factor = symbolic.triangular("l", 3)
    assert factor.is_lower and factor.det().is_positive
    assert len(factor.free_symbols) == 6 and factor[2, 0].is_positive is None


@pytest.mark.parametrize("d", [1, 2, 3])
def test_kernel_matches_scipy(d):
    x = np.eye(d, dtype=int) + 1
    s = np.diag(np.arange(d) + 3) - 1
    value = symbolic.kernel(sympy.Matrix(x), sympy.Matrix(s), sympy.Rational(2, 7))
    expected = stats.wishart(3.5 + d + 1, s * 2 / 7).pdf(x)
    assert float(value) == pytest.approx(expected, rel=1e-12, abs=0)


def test_cone_integral_matches_quadrature_in_the_entries():
    root = sympy.Matrix([[2, 0], [1, 1]])
    precision = (root * root.T).inv()
    found = symbolic.integrate_over_cone(lambda x, det: sympy.exp(-(precision * x).trace()), root)

    def without_x21(x11, x22):  # The exponent is x21 - x11/2 - x22, and x21^2 < x11 x22.
        reach, rest = np.sqrt(x11 * x22), -x11 / 2 - x22
        return np.exp(rest + reach) - np.exp(rest - reach)

    expected, _ = integrate.dblquad(without_x21, 0, 200, 0, 200, epsrel=1e-6)
    assert float(found) == pytest.approx(expected, rel=1e-5)


def test_cone_integral_refuses_an_integrand_that_does_not_split():
    with pytest.raises(ValueError, match="one factor for each entry"):
        symbolic.integrate_over_cone(lambda x, det: (1 + x.trace()) ** -9, sympy.eye(2))
