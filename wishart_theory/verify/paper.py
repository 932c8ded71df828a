"""Each formula of the paper, once, as it is printed there.

Every check of the paper takes its claimed side from this module, and no reference computation
imports it. ``make mutants`` plants errors in each formula in turn, and requires a check of the
claim named above the formula to refute it.

Each function returns one sympy number or expression. Integers, rationals and symbols stay exact.
A float, an mpmath number or a string such as ``"0.1"`` becomes a long sympy float, which is the
way to pass a small bandwidth. Matrices enter through their determinants and traces.

An order of magnitude has no constant to check, so a name that ends in ``_rate`` returns the
exponent: of b, or of n when it takes `gamma`, for b = n^(-gamma).

Examples
--------
>>> v(1)
1/(2*sqrt(pi))
>>> float(overlap_equal(1, 0.5, det_x=1, det_y=1, det_sum=2))
0.25
"""

import csv
import functools
import numbers
from collections.abc import Callable, Iterable, Sequence
from importlib import resources
from itertools import combinations
from typing import Any

import mpmath
import sympy
from sympy import KroneckerDelta, Rational, S, exp, log, pi, sqrt

Formula = Callable[..., Any]
#: Takes pairs of indices, and returns the mean of the product of xi over those pairs.
Moment = Callable[..., Any]

#: The claim of the ledger that each formula belongs to.
CLAIMS: dict[str, str] = {}

#: What `multigamma` returns, as ``GAMMA(d, a)``, when d is a symbol.
GAMMA = sympy.Function("Gamma", positive=True)


def _converted(value: Any) -> Any:
    if isinstance(value, sympy.Basic):
        return value
    if isinstance(value, numbers.Rational):
        return Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, float | mpmath.mpf) or (isinstance(value, str) and value[0].isdigit()):
        return sympy.Float(value, mpmath.mp.dps + 60)
    return value


def _part_of(claim: str) -> Callable[[Formula], Formula]:
    def register(formula: Formula) -> Formula:
        CLAIMS[formula.__name__] = claim

        @functools.wraps(formula)
        def in_sympy(*args: Any, **kwargs: Any) -> Any:
            return formula(*map(_converted, args), **{k: _converted(x) for k, x in kwargs.items()})

        return in_sympy

    return register


def _r(d: Any) -> Any:
    return d * (d + 1) / 2


def _q(d: Any) -> Any:
    return (d + 1) / 2


# Section 2: the cone and the density estimate


@_part_of("multivariate-gamma")
def multigamma(d: Any, a: Any) -> Any:
    """The integral of etr(-X) |X|^(a - q) over the cone, for a > (d - 1)/2."""
    if not d.is_Integer:
        return GAMMA(d, sympy.expand(a))
    factors = [sympy.gamma(a - Rational(i - 1, 2)) for i in range(1, d + 1)]
    return pi ** (d * (d - 1) / 4) * sympy.Mul(*factors)


@_part_of("multivariate-gamma")
def laplace_integral(d: Any, a: Any, det_c: Any) -> Any:
    """The integral of etr(-CU) |U|^(a - q) over the cone."""
    return multigamma(d, a) * det_c**-a


@_part_of("jacobians")
def inversion_jacobian(d: Any, det_s: Any) -> Any:
    """dU/dS for U = S^(-1)."""
    return det_s ** -(d + 1)


@_part_of("jacobians")
def congruence_jacobian(d: Any, det_c: Any) -> Any:
    """dX/dU for X = C^(1/2) U C^(1/2)."""
    return det_c ** _q(d)


@_part_of("matrix-beta")
def matrix_beta(d: Any, a: Any, c: Any) -> Any:
    """The integral of |T|^(a - q) |I + T|^(-a - c) over the cone."""
    return multigamma(d, a) * multigamma(d, c) / multigamma(d, a + c)


@_part_of("kernel-density")
def wishart_density(d: Any, nu: Any, det_x: Any, det_sigma: Any, trace: Any) -> Any:
    """The Wishart density at X. `trace` is that of Sigma^(-1) X."""
    above = det_x ** (nu / 2 - _q(d)) * exp(-trace / 2)
    return above / ((2**d * det_sigma) ** (nu / 2) * multigamma(d, nu / 2))


@_part_of("kernel-mode")
def kernel_shape(d: Any, b: Any) -> Any:
    """nu(b, d): the shape that puts the mode of the kernel with scale bS at S."""
    return 1 / b + d + 1


@_part_of("kde-bias")
def kde_bias_rate() -> Any:
    """The estimate's bias at a point is O(b)."""
    return S.One


# Proposition 1: the overlap and the statistic


@_part_of("overlap")
def overlap(d: Any, b1: Any, b2: Any, det_x: Any, det_y: Any, det_sum: Any) -> Any:
    """The overlap for two bandwidths. `det_sum` is |X/b1 + Y/b2|."""
    r, q, a1, a2 = _r(d), _q(d), 1 / (2 * b1), 1 / (2 * b2)
    powers = b1 ** (-d * a1 - r) * b2 ** (-d * a2 - r) / 2**r
    gammas = multigamma(d, a1 + a2 + q) / (multigamma(d, a1 + q) * multigamma(d, a2 + q))
    return powers * gammas * det_x**a1 * det_y**a2 / det_sum ** (a1 + a2 + q)


def _gamma_ratio(d: Any, b: Any) -> Any:
    half = multigamma(d, 1 / (2 * b) + _q(d))
    return multigamma(d, 1 / b + _q(d)) / (half * half)


@_part_of("overlap")
def overlap_equal(d: Any, b: Any, det_x: Any, det_y: Any, det_sum: Any) -> Any:
    """The overlap for one bandwidth. `det_sum` is |X + Y|."""
    data = det_x ** (1 / (2 * b)) * det_y ** (1 / (2 * b)) / det_sum ** (1 / b + _q(d))
    return b ** -_r(d) / 2 ** _r(d) * _gamma_ratio(d, b) * data


@_part_of("overlap")
def C(d: Any, b: Any) -> Any:
    """C_d(b), the constant of `overlap_by_phi`."""
    return b ** -_r(d) * 2 ** (-_r(d) - d / b) * _gamma_ratio(d, b)


@_part_of("overlap")
def overlap_by_phi(d: Any, b: Any, det_x: Any, det_y: Any, det_sum: Any) -> Any:
    """The overlap as Lemma 5's proof rewrites it. `det_sum` is |X + Y|."""
    return C(d, b) * det_sum ** -_q(d) * exp(-phi(d, det_x, det_y, det_sum) / b)


@_part_of("statistic")
def pooled_integrand(n1: Any, n2: Any, f1: Any, f2: Any) -> Any:
    """The integrand of T's second form, given the two estimates at a point."""
    pooled = (n1 * f1 + n2 * f2) / (n1 + n2)
    return n1 * (f1 - pooled) ** 2 + n2 * (f2 - pooled) ** 2


@_part_of("statistic")
def proposition1(n1: Any, n2: Any, sum11: Any, sum12: Any, sum22: Any) -> Any:
    """T, from the sums of the overlaps within the first sample, across, and within the second."""
    sizes, sums = (n1, n2), ((sum11, sum12), (sum12, sum22))
    a = [[KroneckerDelta(i, l) - sizes[l] / (n1 + n2) for l in (0, 1)] for i in (0, 1)]
    return sum(
        sizes[i] * a[i][l] * a[i][m] / (sizes[l] * sizes[m]) * sums[l][m]
        for i in (0, 1)
        for l in (0, 1)
        for m in (0, 1)
    )


@_part_of("statistic")
def v_statistic(n1: Any, n2: Any, sum11: Any, sum12: Any, sum22: Any) -> Any:
    """T as Step 1 of Theorem 2's proof writes it, from the same three sums."""
    return n1 * n2 / (n1 + n2) * (sum11 / n1**2 + sum22 / n2**2 - 2 * sum12 / (n1 * n2))


@_part_of("statistic")
def weight(n1: Any, n2: Any, sample: int) -> Any:
    """alpha_i, for an observation of sample 1 or 2."""
    n = n1 + n2
    return {1: sqrt(n2 / (n * n1)), 2: -sqrt(n1 / (n * n2))}[sample]


# Remarks 1 and 2: the permutation test


@_part_of("permutation-level")
def add_one_pvalue(count: Any, resamples: Any) -> Any:
    """The p-value when `count` of the random relabellings reach the observed T."""
    return (1 + count) / (resamples + 1)


@_part_of("permutation-level")
def level_bound(alpha: Any) -> Any:
    """Under the null hypothesis, p <= alpha has at most this probability."""
    return alpha


# Lemma 4: the diagonal


@_part_of("diagonal")
def A(d: Any, b: Any) -> Any:
    """A_d(b)."""
    return b ** -_r(d) * 2 ** (-d / b - 2 * _r(d)) * _gamma_ratio(d, b)


@_part_of("diagonal")
def diagonal(d: Any, b: Any, det_x: Any) -> Any:
    """The overlap of X with itself."""
    return A(d, b) * det_x ** -_q(d)


@_part_of("diagonal")
def diagonal_moment(d: Any, p: Any, b: Any, v1p: Any) -> Any:
    """The pth moment of the diagonal, exactly."""
    return A(d, b) ** p * v1p


@_part_of("diagonal")
def diagonal_moment_leading(d: Any, p: Any, b: Any, v1p: Any) -> Any:
    """The same moment as b -> 0."""
    return c(d) ** p * b ** (-p * _r(d) / 2) * v1p


@_part_of("a-asymptotics")
def c(d: Any) -> Any:
    """c_d."""
    return 2 ** (-d * (d + 2) / 2) * pi ** (-_r(d) / 2)


@_part_of("a-asymptotics")
def A_leading(d: Any, b: Any) -> Any:
    """A_d(b) as b -> 0."""
    return c(d) * b ** (-_r(d) / 2)


@_part_of("a-asymptotics")
def A_error_rate() -> Any:
    """The relative error of `A_leading` is O(b)."""
    return S.One


@_part_of("a-asymptotics")
def gamma_ratio_leading(d: Any, b: Any) -> Any:
    """Gamma_d(1/b + q) / Gamma_d(1/(2b) + q)^2 as b -> 0."""
    return 2 ** (-d / 2) * pi ** (-_r(d) / 2) * 2 ** (d / b) * 2 ** _r(d) * b ** (_r(d) / 2)


# Lemma 5 and its proof: off the diagonal


@_part_of("phi")
def phi(d: Any, det_x: Any, det_y: Any, det_sum: Any) -> Any:
    """Phi(X, Y). `det_sum` is |X + Y|."""
    return log(det_sum) - log(det_x) / 2 - log(det_y) / 2 - d * log(2)


@_part_of("phi")
def phi_by_eigenvalues(eigenvalues: Iterable[Any]) -> Any:
    """Phi(X, Y), from the eigenvalues of X^(-1) Y."""
    return sum(log((1 + t) / (2 * sqrt(t))) for t in map(_converted, eigenvalues))


@_part_of("phi")
def phi_leading(b: Any, trace_u2: Any) -> Any:
    """Phi(X, Y) as b -> 0, for Y = X^(1/2) (I + sqrt(b) U) X^(1/2)."""
    return b / 8 * trace_u2


@_part_of("phi")
def phi_error_rate() -> Any:
    """At a fixed U, the error of `phi_leading` is O(b^(3/2))."""
    return Rational(3, 2)


@_part_of("jacobians")
def zoom_jacobian(d: Any, b: Any, det_x: Any) -> Any:
    """dY/dU for Y = X^(1/2) (I + sqrt(b) U) X^(1/2)."""
    return b ** (_r(d) / 2) * det_x ** _q(d)


@_part_of("gaussian-integrals")
def J_by_entries(d: Any, p: Any) -> Any:
    """J_{d,p}, as a factor for each entry."""
    return sqrt(8 * pi / p) ** d * sqrt(4 * pi / p) ** (d * (d - 1) / 2)


@_part_of("gaussian-integrals")
def J(d: Any, p: Any) -> Any:
    """J_{d,p}, the integral of exp(-p tr(U^2)/8) over the symmetric matrices."""
    return 2 ** (d * (d + 2) / 2) * pi ** (_r(d) / 2) * p ** (-_r(d) / 2)


@_part_of("gaussian-integrals")
def I(d: Any) -> Any:
    """I_d, the integral of exp(-tr(U^2)/4) over the symmetric matrices."""
    return (2 * sqrt(pi)) ** d * sqrt(2 * pi) ** (d * (d - 1) / 2)


@_part_of("offdiagonal-moments")
def local_overlap(d: Any, p: Any, b: Any, det_x: Any, trace_u2: Any) -> Any:
    """The pth power of the overlap at a fixed U, as b -> 0."""
    return c(d) ** p * b ** (-p * _r(d) / 2) * det_x ** (-p * _q(d)) * exp(-p / 8 * trace_u2)


@_part_of("offdiagonal-moments")
def lemma5_moment(d: Any, p: Any, b: Any, v2p: Any) -> Any:
    """The pth moment of the overlap of two independent observations, as b -> 0."""
    return c(d) ** p * J(d, p) * b ** (-(p - 1) * _r(d) / 2) * v2p


@_part_of("far-region")
def far_integral(d: Any, p: Any, b: Any) -> Any:
    """The integral of |I + T|^(-pq) exp(-p Phi(I, T)/(2b)) over the cone."""
    q, share = _q(d), p / (4 * b)
    gammas = multigamma(d, share + q) * multigamma(d, share + (p - 1) * q)
    return 2 ** (p * d / (2 * b)) * gammas / multigamma(d, 2 * share + p * q)


@_part_of("far-region")
def far_integral_rate(d: Any) -> Any:
    """`far_integral` is O(b^(r/2))."""
    return _r(d) / 2


@_part_of("far-region")
def far_bound(d: Any, p: Any, b: Any, det_x: Any, max_f: Any, least_phi: Any) -> Any:
    """A bound on the integral of overlap(X, Y)^p f(Y) over the Y with Phi >= `least_phi`."""
    decay = exp(-p * least_phi / (2 * b))
    return max_f * C(d, b) ** p * decay * det_x ** (-(p - 1) * _q(d)) * far_integral(d, p, b)


@_part_of("far-region")
def tail_bound(mass: Any, v2p: Any, v2p_outside: Any) -> Any:
    """A bound on the part of the pth moment in which X lies outside a set.

    `mass` is M_{d,p}(b), and `v2p_outside` the part of V_{2,p} outside the set.
    """
    return mass * v2p**S.Half * v2p_outside**S.Half


@_part_of("weighted-mass")
def weighted_mass(d: Any, p: Any, b: Any) -> Any:
    """M_{d,p}(b), the integral of overlap(X, Y)^p |Y|^((p - 1) q) over Y."""
    r, q = _r(d), _q(d)
    gammas = multigamma(d, p / (2 * b) + p * q) * multigamma(d, p / (2 * b))
    return (b**-r / 2**r * _gamma_ratio(d, b)) ** p * gammas / multigamma(d, p / b + p * q)


@_part_of("weighted-mass")
def weighted_mass_rate(d: Any, p: Any) -> Any:
    """The order of M_{d,p}(b)."""
    return -(p - 1) * _r(d) / 2


# Lemma 6 and its proof: the centred overlap. `on` and `off` are the pth moments of the overlap
# on the diagonal and off it.


@_part_of("moment-inequalities")
def power_sum_constant(k: Any, p: Any) -> Any:
    """|a_1 + ... + a_k|^p is at most this times the sum of the |a_i|^p."""
    return k ** (p - 1)


@_part_of("moment-inequalities")
def jensen_bound(off: Any) -> Any:
    """A bound on the pth moment of m_b(X), and on the pth power of m_{b,0}."""
    return off


@_part_of("moment-inequalities")
def lemma6_diagonal_bound(p: Any, on: Any, off: Any) -> Any:
    """A bound on E|h_b(X, X)|^p."""
    return 3 ** (p - 1) * (on + (2**p + 1) * off)


@_part_of("moment-inequalities")
def lemma6_offdiagonal_bound(p: Any, off: Any) -> Any:
    """A bound on E|h_b(X, Y)|^p."""
    return 4**p * off


@_part_of("centered-moments")
def lemma6_diagonal_rate(d: Any, p: Any) -> Any:
    """The order of E|h_b(X, X)|^p."""
    return -p * _r(d) / 2


@_part_of("centered-moments")
def lemma6_offdiagonal_rate(d: Any, p: Any) -> Any:
    """The order of E|h_b(X, Y)|^p."""
    return -(p - 1) * _r(d) / 2


# Lemma 7 and its proof: the cycle


@_part_of("kernel-mass")
def kernel_mass(d: Any, b: Any) -> Any:
    """The integral of overlap(X, Y) over Y."""
    gammas = multigamma(d, 1 / (2 * b)) / multigamma(d, 1 / (2 * b) + _q(d))
    return b ** -_r(d) / 2 ** _r(d) * gammas


@_part_of("kernel-mass")
def kernel_mass_limit() -> Any:
    """`kernel_mass` is this plus O(b). That rate is not attained, so it has no formula here."""
    return S.One


@_part_of("schur-bound")
def mean_overlap_bound(d: Any, b: Any, max_f: Any) -> Any:
    """A bound on m_b(X), for every X."""
    return max_f * kernel_mass(d, b)


@_part_of("schur-bound")
def schur_row_bound(m_x: Any, m0: Any) -> Any:
    """A bound on E|h_b(x, Y)|. By Schur's test its largest value bounds the operator norm."""
    return 2 * m_x + 2 * m0


@_part_of("schur-bound")
def second_moment_bound(d: Any, b: Any, v22: Any) -> Any:
    """A bound on the overlap's second moment, for an f that need not be continuous."""
    return weighted_mass(d, 2, b) * v22


@_part_of("schur-bound")
def cycle_trace_bound(operator_norm: Any, hilbert_schmidt_norm: Any) -> Any:
    """A bound on the mean of h_b round a cycle of four observations."""
    return operator_norm**2 * hilbert_schmidt_norm**2


@_part_of("cycle-bound")
def lemma7_rate(d: Any) -> Any:
    """The order of the mean of h_b round a cycle of four observations."""
    return -_r(d) / 2


# The proof of Theorem 2. `s4` is the sum of the fourth powers of the weights.


@_part_of("null-moments")
def weight_power_sum(power: int) -> Any:
    """The sum of the weights (`power` 1), or of their squares (2)."""
    return {1: S.Zero, 2: S.One}[power]


@_part_of("null-moments")
def pair_weight_sum(s4: Any) -> Any:
    """The sum of alpha_i^2 alpha_j^2 over i < j."""
    return (1 - s4) / 2


@_part_of("null-moments")
def centred_overlap(kappa: Any, m_x: Any, m_y: Any, m0: Any) -> Any:
    """h_b(x, y), which is degenerate and gives the same T as the overlap."""
    return kappa - m_x - m_y + m0


@_part_of("null-moments")
def null_mean(diagonal_mean: Any, m0: Any) -> Any:
    """The mean of T, given that of the overlap's diagonal."""
    return diagonal_mean - m0


@_part_of("null-moments")
def diagonal_variance(s4: Any, variance_of_h: Any) -> Any:
    """The variance of T's diagonal part, given that of h_b(X, X)."""
    return s4 * variance_of_h


@_part_of("null-moments")
def offdiagonal_variance(s4: Any, mean_square_of_h: Any) -> Any:
    """The variance of T's off-diagonal part, given E h_b(X, Y)^2."""
    return 4 * pair_weight_sum(s4) * mean_square_of_h


@_part_of("de-jong")
def diagonal_variance_rate(d: Any, gamma: Any) -> Any:
    """The variance of T's diagonal part is O(b^(-r)/n)."""
    return gamma * _r(d) - 1


@_part_of("de-jong")
def kurtosis_limit() -> Any:
    """Condition (b): the limit of the off-diagonal part's kurtosis."""
    return S(3)


@_part_of("influence")
def influence(own_square: Any, other_squares: Any, mean_square_of_h: Any) -> Any:
    """The sum of E xi_ij^2 over j, given alpha_i^2 and the sum of the other alpha_j^2."""
    return 4 * own_square * other_squares * mean_square_of_h


@_part_of("influence")
def influence_rate() -> Any:
    """Condition (a): the largest `influence`, over the variance, is O(1/n)."""
    return -S.One


@_part_of("fourth-moment")
def G_I(n: int, mean: Moment) -> Any:
    """The sum over edges taken four times. Indices count from 0."""
    return sum(mean((i, j), (i, j), (i, j), (i, j)) for i, j in combinations(range(n), 2))


@_part_of("fourth-moment")
def G_II(n: int, mean: Moment) -> Any:
    """The sum over stars."""
    return sum(
        mean((i, j), (i, j), (i, k), (i, k))
        + mean((i, j), (i, j), (j, k), (j, k))
        + mean((i, k), (i, k), (j, k), (j, k))
        for i, j, k in combinations(range(n), 3)
    )


@_part_of("fourth-moment")
def G_III(n: int, mean: Moment) -> Any:
    """The sum over triangles with one edge doubled."""
    return sum(
        mean((i, j), (i, j), (i, k), (j, k))
        + mean((i, k), (i, k), (i, j), (j, k))
        + mean((j, k), (j, k), (i, j), (i, k))
        for i, j, k in combinations(range(n), 3)
    )


@_part_of("fourth-moment")
def G_IV(n: int, mean: Moment) -> Any:
    """The sum over cycles."""
    return sum(
        mean((i, j), (i, k), (j, l), (k, l))
        + mean((i, j), (i, l), (j, k), (k, l))
        + mean((i, k), (i, l), (j, k), (j, l))
        for i, j, k, l in combinations(range(n), 4)
    )


@_part_of("fourth-moment")
def G_V(n: int, mean: Moment) -> Any:
    """The sum over two separate double edges."""
    return sum(
        mean((i, j), (i, j), (k, l), (k, l))
        + mean((i, k), (i, k), (j, l), (j, l))
        + mean((i, l), (i, l), (j, k), (j, k))
        for i, j, k, l in combinations(range(n), 4)
    )


@_part_of("fourth-moment")
def fourth_moment(g1: Any, g2: Any, g3: Any, g4: Any, g5: Any) -> Any:
    """The off-diagonal part's fourth moment, from the five graph sums."""
    return g1 + 6 * g2 + 12 * g3 + 24 * g4 + 6 * g5


@_part_of("fourth-moment")
def G_I_rate(d: Any, gamma: Any) -> Any:
    """G_I over the squared variance is O(1/(n^2 b^(r/2)))."""
    return gamma * _r(d) / 2 - 2


@_part_of("fourth-moment")
def G_II_rate(d: Any, gamma: Any) -> Any:
    """The Cauchy-Schwarz bound on G_II, over the squared variance, is O(1/(n b^(r/2)))."""
    return gamma * _r(d) / 2 - 1


@_part_of("fourth-moment")
def G_III_bound(g2: Any) -> Any:
    """A bound on |G_III|."""
    return g2


@_part_of("fourth-moment")
def G_IV_rate(d: Any, gamma: Any) -> Any:
    """G_IV over the squared variance is O(b^(r/2))."""
    return -gamma * _r(d) / 2


@_part_of("fourth-moment")
def G_V_limit() -> Any:
    """The limit of G_V over the squared variance."""
    return S.Half


# Theorem 2: scaling * (T - centre) tends to the normal law with mean 0 and this variance.


@_part_of("variance-constant")
def v_by_definition(d: Any) -> Any:
    """v_d, as Theorem 2 defines it."""
    return 2 * c(d) ** 2 * I(d)


@_part_of("variance-constant")
def v(d: Any) -> Any:
    """The closed form of v_d."""
    return 2 ** (-(3 * _r(d) + d - 2) / 2) * pi ** (-_r(d) / 2)


@_part_of("gaussian-limit")
def theorem2_scaling(d: Any, b: Any) -> Any:
    """The factor that gives the centred T a limit."""
    return b ** (_r(d) / 4)


@_part_of("gaussian-limit")
def theorem2_centre(d: Any, b: Any, v11: Any) -> Any:
    """What is subtracted from T."""
    return A(d, b) * v11


@_part_of("gaussian-limit")
def theorem2_variance(d: Any, v22: Any) -> Any:
    """The variance of the limit."""
    return v(d) * v22


# Remarks 3 to 5


@_part_of("moment-conditions")
def wishart_first_threshold(d: Any) -> Any:
    """A Wishart law with more degrees of freedom has V_{1,1} and V_{2,2} finite."""
    return 2 * d


@_part_of("moment-conditions")
def wishart_threshold(d: Any) -> Any:
    """A Wishart law with more degrees of freedom meets all of Theorem 2's conditions."""
    return 3 * d + 1


@_part_of("moment-conditions")
def inverse_wishart_threshold(d: Any) -> Any:
    """The same for an inverse Wishart law, which does not exist with fewer."""
    return d - 1


@_part_of("bandwidth-rate")
def largest_bandwidth_rate(d: Any) -> Any:
    """With b = n^(-gamma), n b^(r/2) grows exactly when gamma is below this."""
    return 4 / (d * (d + 1))


@_part_of("bandwidth-rate")
def cell_count_rate(d: Any) -> Any:
    """The power of n in n b^(r/2), at the order b = n^(-2/(r + 4)) that suits estimation."""
    return 4 / (_r(d) + 4)


@_part_of("consistency")
def linear_growth(share: Any, squared_distance: Any) -> Any:
    """A lower bound on the limit of T/n, given n1/n and the integral of (f1 - f2)^2 on a set."""
    return share * (1 - share) * squared_distance


@_part_of("consistency")
def critical_value(d: Any, b: Any, v11: Any, v22: Any, z: Any) -> Any:
    """The oracle test's critical value, for the normal quantile `z`."""
    # The root is taken of each factor: sympy loops on a mutant's power of their product.
    return A(d, b) * v11 + b ** (-_r(d) / 4) * v(d) ** S.Half * v22**S.Half * z


@_part_of("consistency")
def critical_value_rate(d: Any) -> Any:
    """The order of `critical_value`."""
    return -_r(d) / 2


# Theorem 3


@_part_of("operator-trace")
def operator_trace(d: Any, b: Any, v11: Any, m0: Any) -> Any:
    """The sum of the covariance operator's eigenvalues."""
    return A(d, b) * v11 - m0


@_part_of("chi-square-limit")
def theorem3_limit(eigenvalues: Sequence[Any], normals: Sequence[Any]) -> Any:
    """The limit of T, given one standard normal (or an array of draws) for each eigenvalue."""
    return sum(value * z * z for value, z in zip(eigenvalues, normals, strict=True))


# Section 4: the simulation study, at d = 2. Entries are indexed from 0.


@_part_of("laplace-kernel")
def laplace_transform(a: Any, nu: Any, sigma: Any, omega: Any) -> Any:
    """The weighting measure's Laplace transform at A. The matrices are sympy's."""
    inner = sympy.eye(a.rows) + 2 * sigma * a
    return exp((-2 * a * inner.inv() * omega).trace()) / inner.det() ** (nu / 2)


@_part_of("laplace-kernel")
def laplace_kernel(x: Any, y: Any) -> Any:
    """The kernel that the study uses. The matrices are sympy's."""
    inner = sympy.eye(2) + 2 * (x + y)
    return exp((-2 * (x + y) * inner.inv()).trace()) / inner.det() ** S.Half


@_part_of("matched-moments")
def matched_mean(i: int, j: int) -> Any:
    """An entry of the mean that the laws of A2, A3 and A6 to A17 share."""
    return KroneckerDelta(i, j)


@_part_of("matched-moments")
def inverse_wishart_scale(nu: Any) -> Any:
    """The multiple of the identity that, as its scale, gives an inverse Wishart law that mean."""
    return nu - 3


@_part_of("matched-moments")
def wishart_covariance(nu: Any, i: int, j: int, k: int, l: int) -> Any:
    """The covariance of entries ij and kl under the Wishart law whose mean is the identity."""
    delta = KroneckerDelta
    return (delta(i, k) * delta(j, l) + delta(i, l) * delta(j, k)) / nu


@_part_of("matched-moments")
def a12_covariance(i: int, j: int, k: int, l: int) -> Any:
    """The same for both laws of A12."""
    return wishart_covariance(5, i, j, k, l)


@functools.cache
def _tables() -> dict[tuple[str, int], dict[str, str]]:
    text = (resources.files("wishart_theory") / "study/data/paper_tables.csv").read_text("utf-8")
    rows = csv.DictReader(text.splitlines())
    return {(row["config"], int(row["n1"])): row for row in rows}


@_part_of("power-table")
def table1(configuration: str, size: int, test: str) -> Any:
    """The rejection percentage of "lscv", "lcv" or "laplace", with `size` in each sample."""
    return Rational(_tables()[configuration, int(size)][f"reject_{test}"])


@_part_of("bandwidth-table")
def table2(configuration: str, size: int, selector: str) -> Any:
    """The median bandwidth of "lscv" or "lcv", with `size` in each sample."""
    return Rational(_tables()[configuration, int(size)][f"median_b_{selector}"])
