"""The mpmath definitions, against SciPy and against quadrature."""

import mpmath
import numpy as np
import pytest
import sympy
from scipy import special, stats

from wishart_theory import constants
from wishart_theory.verify import definitions


def draws(d, n):
    return stats.wishart(d + 4, np.eye(d)).rvs(n, random_state=d).reshape(n, d, d)


@pytest.mark.parametrize("d", [1, 2, 3, 6])
def test_gamma_density_and_estimate_match_scipy(d):
    s, *sample = draws(d, 4)
    law = stats.wishart(1 / 0.2 + d + 1, 0.2 * s)
    log_gamma = float(mpmath.log(definitions.multigamma(d, 4.3)))
    assert log_gamma == pytest.approx(special.multigammaln(4.3, d), rel=1e-13)
    density = float(definitions.wishart_density(sample[0], d - 0.5, s))
    assert density == pytest.approx(stats.wishart(d - 0.5, s).pdf(sample[0]), rel=1e-11, abs=0)
    expected = np.mean([law.pdf(x) for x in sample])
    assert float(definitions.kde(sample, s, 0.2)) == pytest.approx(expected, rel=1e-11, abs=0)


def test_overlap_is_the_integral_of_two_kernels():
    with mpmath.workdps(25):
        area = mpmath.quad(
            lambda s: definitions.kernel("0.7", s, "0.2") * definitions.kernel(2, s, "0.35"),
            [0, 1, mpmath.inf],
        )
        assert abs(definitions.overlap("0.7", 2, "0.2", "0.35") / area - 1) < 1e-20


def test_overlap_scales_like_a_density_at_tiny_entries():
    x, y = draws(3, 2)
    tiny = 2.0**-90
    with mpmath.workdps(30):
        ratio = definitions.overlap(tiny * x, tiny * y, 0.1) / definitions.overlap(x, y, 0.1, 0.1)
        assert abs(ratio * mpmath.mpf(tiny) ** 6 - 1) < 1e-25


@pytest.mark.parametrize("b", [1e-14, 1e-6, 0.02, 1, 100])
def test_overlap_of_the_identity_is_the_packages_constant_in_a_high_dimension(b):
    with mpmath.workdps(50):
        found = float(mpmath.log(definitions.overlap(np.eye(32), np.eye(32), b)))
    assert found == pytest.approx(constants.log_A(32, b), rel=1e-11)


def test_every_kind_of_matrix_converts_exactly():
    rows = [[2, 1], [1, 3]]
    for kind in (list, np.array, np.float32, sympy.Matrix, mpmath.matrix):
        assert definitions.matrix(kind(rows)) == mpmath.matrix(rows)
    with mpmath.workdps(40):
        tenth = mpmath.mpf(1) / 10
        assert definitions.matrix("0.1")[0] == tenth != definitions.matrix(0.1)[0]


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (definitions.matrix, ([1, 2, 3],), "square"),
        (definitions.multigamma, (3, 1), "needs a > 1"),
        (definitions.kernel, (-np.eye(2), np.eye(2), 1), "x is not positive definite"),
        (definitions.overlap, (np.eye(2), [[1, 1], [1, 1]], 1), "y is not positive definite"),
        (definitions.overlap, (np.eye(2), 1, 1), "different dimensions"),
        (definitions.overlap, (1, 1, 1, 0), "bandwidth"),
        (definitions.kde, ([], 1, 1), "empty"),
    ],
)
def test_bad_input_is_refused(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
