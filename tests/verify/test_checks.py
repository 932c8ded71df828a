import ast
import re
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from scipy import stats

from wishart_theory import verify
from wishart_theory.verify import CheckFailed, Estimate
from wishart_theory.verify.checks import Refuted
from wishart_theory.verify.records import Record

x = sympy.Symbol("x", positive=True)


def symbolic(claimed, control):
    verify.check_symbolic(
        "c", "w", derived=sympy.gamma(x + 1), claimed=claimed, controls={"k": control}, scope="x"
    )


def test_symbolic(capsys):
    symbolic(x * sympy.gamma(x), sympy.gamma(x))
    assert "Control rejected: k" in capsys.readouterr().out
    with pytest.raises(CheckFailed, match="differ"):
        symbolic(sympy.gamma(x), 1)
    with pytest.raises(CheckFailed, match="not rejected"):
        symbolic(x * sympy.gamma(x), sympy.factorial(x))


def digits(claimed, control=3, **options):
    with mpmath.workdps(60):
        reference = 4 * mpmath.atan(1)
    verify.check_digits(
        "c",
        "w",
        reference=reference,
        claimed=claimed,
        digits=50,
        controls={"k": control},
        **options,
    )


def test_digits(capsys):
    digits(sympy.pi * (1 + sympy.Rational(5, 10**54)), package=np.pi)
    assert "53 digits agree. Would catch an error of 10⁻⁵⁰" in capsys.readouterr().out
    for arguments, message in [
        ({"claimed": np.pi}, "the claim has 16"),
        ({"claimed": [sympy.pi, np.nan]}, "nan"),
        ({"claimed": sympy.pi, "package": np.pi * (1 + 1e-6)}, "the package has 6.0"),
        ({"claimed": sympy.pi, "control": sympy.pi}, "not rejected"),
    ]:
        with pytest.raises(CheckFailed, match=message):
            digits(**arguments)


def simulation(claimed, controls, **options):
    estimate = Estimate(1.0, 0.1, 100)
    verify.check_simulation(
        "c", "w", estimate=estimate, claimed=claimed, controls=controls, **options
    )


def test_simulation(capsys):
    simulation(1.4, {"value": 1.5, "procedure": Estimate(2, 0.1, 100)})
    simulation(9, {"k": 0.5}, relation="at most")
    simulation(1.6, {"k": 2}, allowance=0.2)
    assert "0.2 allowed for bias" in capsys.readouterr().out
    for claimed, controls, options in [
        (1.5, {"k": 9}, {}),
        (np.nan, {"k": 9}, {}),
        (1, {"k": 1.4}, {}),
        (1, {"k": 1.6}, {"allowance": 0.2}),
        (1.5, {"k": 9}, {"relation": "at least"}),
    ]:
        with pytest.raises(CheckFailed):
            simulation(claimed, controls, **options)
    with pytest.raises(ValueError, match="at least one control"):
        simulation(1, {})


def test_slopes_against_scipy_and_by_hand():
    b, y = np.array([1, 2, 4, 8.0]), np.array([1, 4.2, 15, 66.0])
    line, slope = stats.linregress(np.log(b), np.log(y)), verify.fit_slope(b, y)
    assert (slope.value, slope.se) == pytest.approx((line.slope, line.stderr))
    slope = verify.fit_slope([1, np.e], [Estimate(1, 0.03, 5), Estimate(np.e, 0.04 * np.e, 5)])
    assert (slope.value, slope.se, slope.replications) == pytest.approx((1, 0.05, 10))


def test_settings(monkeypatch):
    monkeypatch.setenv("WISHART_BOOK_SEED", "1")
    first = verify.book_rng("a").random()
    assert verify.book_rng("a").random() == first != verify.book_rng("b").random()
    monkeypatch.setenv("WISHART_BOOK_SEED", "2")
    assert verify.book_rng("a").random() != first
    monkeypatch.setenv("WISHART_BOOK_EFFORT", "2.5")
    assert verify.replications(100) == 250
    monkeypatch.setenv("WISHART_BOOK_EFFORT", "0.1")
    with pytest.raises(ValueError, match="WISHART_BOOK_EFFORT"):
        verify.replications(100)


def run_check(kind, claimed, **options):
    """A numerical check of each kind, against a reference of 2."""
    sides = {"estimate": Estimate(2, 0.002, 100)} if kind == "simulation" else {"reference": 2}
    getattr(verify, f"check_{kind}")("c", "w", claimed=claimed, **sides, **options)


@pytest.mark.parametrize(
    ("kind", "options", "signs"),
    [
        ("digits", {"digits": 2}, (-1, 1)),
        ("close", {"tolerance": 0.02}, (-1, 1)),
        ("bound", {}, (-1,)),
        ("simulation", {}, (-1, 1)),
        ("simulation", {"relation": "at most", "controls": {"k": 1}}, (-1,)),
    ],
)
def test_the_stated_error_is_the_smallest_that_is_caught(monkeypatch, kind, options, signs):
    records, claimed = [], 2.004
    monkeypatch.setattr(Record, "publish", lambda record: records.append(record))
    run_check(kind, claimed, **options)
    error = records[0].figures["smallest_error"] * (1 if kind == "close" else claimed)
    for sign in signs:
        with pytest.raises(Refuted):
            run_check(kind, claimed + 1.01 * sign * error, **options)
    run_check(kind, claimed - 0.98 * error, **options)


def test_a_check_too_blunt_for_five_percent_fails_without_refuting():
    with pytest.raises(CheckFailed, match="5% too high") as failure:
        verify.check_simulation("c", "w", estimate=Estimate(1, 0.1, 100), claimed=1)
    assert not isinstance(failure.value, Refuted)


def test_products_of_powers_are_compared_by_their_logarithms():
    d = sympy.Symbol("d", positive=True)
    sides = {"derived": (4 * x) ** (d / 2), "scope": "every d", "by_logs": True}
    verify.check_symbolic("c", "w", claimed=2**d * x ** (d / 2), **sides)
    with pytest.raises(Refuted):
        verify.check_symbolic("c", "w", claimed=2**d * x**d, **sides)


def test_no_reference_computation_imports_a_side_that_it_checks():
    for path in Path(verify.__file__).parent.glob("[a-z]*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not re.search(r"\bpaper\b|wishart_theory|from \.\.", ast.unparse(node)), path
