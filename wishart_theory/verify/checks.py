"""Checks with two independent sides and at least one control.

A control is a plausible wrong version of the claim. It goes through the same comparison at
the same tolerance, and the check fails unless it is rejected. The default controls are the claim
5% too high and 5% too low. `claim` is an identifier from the ledger, and `what` a short phrase in
Markdown. A numerical check also reports the smallest error in the claim that would have failed it.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, Literal

import mpmath
import sympy

from . import comparing
from .estimates import Estimate
from .records import Record
from .rounding import against, amount, share

#: A true claim misses by this many standard errors once in 150,000 checks.
STANDARD_ERRORS = 4.5
#: A bound that is attained may be passed by this fraction, for rounding.
_ROUNDING = 1e-9

Controls = Mapping[str, Any]


class CheckFailed(AssertionError):
    """The two sides of a check disagree, or the check cannot tell a control from the claim."""


class Refuted(CheckFailed):
    """The comparison itself failed: the side from the definition contradicts the claim."""


def off_by(claimed: Any, percent: int) -> dict[str, Any]:
    """Return two controls: `claimed` made too high, and too low, by a percentage.

    Examples
    --------
    >>> off_by(50, 10)
    {'10% too high': 55.0, '10% too low': 45.0}
    """
    values, controls = comparing.entries(claimed), {}
    for word, change in (("high", percent), ("low", -percent)):
        wrong = [value * (100 + change) / 100 for value in values]
        controls[f"{percent}% too {word}"] = wrong[0] if len(wrong) == 1 else wrong
    return controls


def _reject_controls(
    where: str, claimed: Any, controls: Controls | None, is_rejected: Callable[[Any], bool]
) -> list[str]:
    controls = off_by(claimed, 5) if controls is None else controls
    if not controls:
        raise ValueError(f"{where}: a check needs at least one control")
    for label, wrong in controls.items():
        if not is_rejected(wrong):
            raise CheckFailed(f"{where}: the control '{label}' was not rejected")
    return list(controls)


def check_symbolic(
    claim: str,
    what: str,
    *,
    derived: Any,
    claimed: Any,
    controls: Controls | None = None,
    scope: str,
    by_logs: bool = False,
) -> None:
    """Check that two sympy expressions, matrices or lists are identical.

    Parameters
    ----------
    derived, claimed
        The side obtained from the definition, and the formula under test.
    controls
        Wrong versions of `claimed`, by label. Each must differ from `derived` at some point.
    scope
        The cases covered, such as ``"d = 2"`` or ``"every d"``.
    by_logs
        Compare logarithms, which is far easier for products of powers of positive factors.

    Examples
    --------
    >>> x = sympy.Symbol("x", positive=True)
    >>> area = sympy.integrate(x * sympy.exp(-x / 2), (x, 0, sympy.oo))
    >>> check_symbolic("extra-demo", "a gamma integral", derived=area, claimed=4,
    ...                controls={"scale not squared": 2}, scope="d = 1")
    Checked symbolically: a gamma integral. Holds for d = 1. Control rejected: scale not squared.
    """
    convert = comparing.log_of_product if by_logs else sympy.sympify

    def differences(other: Any) -> list[sympy.Expr]:
        return [convert(a) - convert(b) for a, b in comparing.pairs(derived, other)]

    where = f"{claim} ({what})"
    for difference in differences(claimed):
        if sympy.expand(difference) == 0:
            continue
        if comparing.is_nonzero(difference):
            raise Refuted(f"{where}: the two sides differ by {difference}")
        if not comparing.simplifies_to_zero(difference):
            raise CheckFailed(f"{where}: sympy cannot reduce {difference} to 0")
    rejected = _reject_controls(
        where, claimed, controls, lambda wrong: any(map(comparing.is_nonzero, differences(wrong)))
    )
    Record(claim, "symbolic", what, f"Holds for {scope}", rejected).publish()


def _worst(measure: Callable[[Any, Any], Any], reference: Any, other: Any) -> Any:
    """The largest `measure` of an entry of `reference` and its partner in `other`."""
    with mpmath.workdps(comparing.DIGITS):
        numbers = [list(map(comparing.as_number, p)) for p in comparing.pairs(reference, other)]
        for value in (value for pair in numbers for value in pair):
            if not mpmath.isfinite(value):
                raise CheckFailed(f"a check was given the value {value}")
        return max(measure(a, b) for a, b in numbers)


def _agreeing_digits(reference: Any, other: Any) -> float:
    """Minus log10 of the worst relative error (the absolute error where the reference is 0)."""
    return float(-mpmath.log10(_worst(lambda a, b: abs(a - b) / (abs(a) or 1), reference, other)))


def _carried_digits(*sides: Any) -> float:
    """The precision of the values themselves, which no agreement between them can exceed."""
    values = [value for side in sides for value in comparing.entries(side)]
    if any(isinstance(value, float) for value in values):
        return 16
    bits = [value._mpf_[3] for value in values if hasattr(value, "_mpf_")]
    return max(bits) * math.log10(2) if bits else comparing.DIGITS


def check_digits(
    claim: str,
    what: str,
    *,
    reference: Any,
    claimed: Any,
    digits: float,
    controls: Controls | None = None,
    package: Any = None,
    package_digits: float = 11,
) -> None:
    """Check that two numbers, or lists of numbers, agree to `digits` significant digits.

    Parameters
    ----------
    reference, claimed
        The value from the definition, and from the formula under test.
    controls
        Wrong versions of `claimed`, by label.
    package
        The package's float64 value, which must match `reference` to `package_digits`, or to
        `digits` if that is fewer. This tests the package, and is no evidence for the claim.

    Examples
    --------
    >>> with mpmath.workdps(40):
    ...     area = mpmath.quad(lambda x: mpmath.exp(-x**2), [-mpmath.inf, 0, mpmath.inf])
    ...     check_digits("extra-demo", "the Gaussian integral", reference=area, digits=30,
    ...                  claimed=mpmath.sqrt(mpmath.pi), controls={"no root": mpmath.pi})
    Checked numerically: the Gaussian integral. ... digits agree. Would catch an error of 10⁻³⁰...
    """
    where = f"{claim} ({what})"

    def require(side: str, values: Any, needed: float, error: type[CheckFailed]) -> float:
        found = _agreeing_digits(reference, values)
        if found < needed:
            raise error(f"{where}: {side} has {found:.1f} correct digits, not {needed}")
        return min(found, max(_carried_digits(reference, values), needed))

    found = require("the claim", claimed, digits, Refuted)
    smallest = 10.0**-digits + 10.0**-found
    figures = {"digits": math.floor(found), "smallest_error": smallest}
    reached = f"{figures['digits']} digits agree"
    if found >= comparing.DIGITS:
        reached = "The two sides are equal"
    if package is not None:
        ours = require("the package", package, min(digits, package_digits), CheckFailed)
        figures["package_digits"] = math.floor(ours)
    rejected = _reject_controls(
        where, claimed, controls, lambda wrong: _agreeing_digits(reference, wrong) < digits
    )
    Record(claim, "digits", what, reached, rejected, figures, share(smallest)).publish()


def check_close(
    claim: str,
    what: str,
    *,
    reference: Any,
    claimed: Any,
    tolerance: float,
    controls: Controls | None = None,
) -> None:
    """Check that two numbers, or lists of numbers, differ by at most `tolerance`.

    This suits an exponent, or a limit that may be 0. Choose the tolerance without looking at
    the claim.

    Examples
    --------
    >>> check_close("extra-demo", "a limit", reference=math.sin(0.01) / 0.01, claimed=1,
    ...             tolerance=1e-3)
    Checked numerically: a limit. Agrees to within 2 × 10⁻⁵. Would catch an error of 0.001...
    """
    where = f"{claim} ({what})"

    def gap(other: Any) -> float:
        return float(_worst(lambda a, b: abs(a - b), reference, other))

    found = gap(claimed)
    if found > tolerance:
        raise Refuted(f"{where}: the two sides differ by {found:.3g}, more than {tolerance:g}")
    rejected = _reject_controls(where, claimed, controls, lambda wrong: gap(wrong) > tolerance)
    reached = f"Agrees to within {amount(found)}" if found else "The two sides are equal"
    figures = {"difference": found, "smallest_error": tolerance + found}
    Record(claim, "digits", what, reached, rejected, figures, amount(tolerance + found)).publish()


def check_bound(
    claim: str, what: str, *, reference: Any, claimed: Any, controls: Controls | None = None
) -> None:
    """Check that each `reference` value is at most its positive bound in `claimed`.

    The default control is the bound made 5% lower, so look for a case that nearly attains it.

    Examples
    --------
    >>> check_bound("extra-demo", "sin x is at most x", claimed=[0.3, 1],
    ...             reference=[math.sin(0.3), math.sin(1)])
    Checked numerically: sin x is at most x. Holds, and reaches 99% of the bound. Would catch...
    """
    where = f"{claim} ({what})"
    if _worst(lambda _, bound: -bound, reference, claimed) >= 0:
        raise ValueError(f"{where}: a bound must be positive")

    def used(bounds: Any) -> float:
        return float(_worst(lambda value, bound: value / bound, reference, bounds))

    found = used(claimed)
    if found > 1 + _ROUNDING:
        raise Refuted(f"{where}: a value is {found:.6g} times its bound")
    if controls is None:
        controls = {"5% too low": off_by(claimed, 5)["5% too low"]}
    rejected = _reject_controls(where, claimed, controls, lambda wrong: used(wrong) > 1 + _ROUNDING)
    smallest = 1 + _ROUNDING - found
    reached = f"Holds, and reaches {found:.0%} of the bound"
    figures = {"share_of_bound": found, "smallest_error": smallest}
    Record(
        claim, "digits", what, reached, rejected, figures, f"{share(smallest)} too low"
    ).publish()


def check_simulation(
    claim: str,
    what: str,
    *,
    estimate: Estimate,
    claimed: float,
    controls: Controls | None = None,
    relation: Literal["equal", "at most", "at least"] = "equal",
    allowance: float = 0.0,
) -> None:
    """Check an estimate against a claimed value, to 4.5 standard errors plus `allowance`.

    Parameters
    ----------
    controls
        By label, either a wrong claimed value, or the `Estimate` that a wrong procedure gives.
    relation
        How the simulated quantity is claimed to compare with `claimed`.
    allowance
        A bound on known bias, which is shown to the reader. It must be found without using
        `claimed`, or it would excuse any error there.

    Examples
    --------
    >>> import numpy as np
    >>> draws = np.random.default_rng(1).chisquare(3, size=100_000)
    >>> mean = Estimate.mean(draws)
    >>> check_simulation("extra-demo", "a chi-square mean", estimate=mean, claimed=3)
    Checked by simulation: a chi-square mean. Agrees: ... ± 0.008 against 3.000. Would catch...
    """
    where, claimed = f"{claim} ({what})", float(claimed)

    def excess(found: Estimate, target: float) -> float:
        """How far beyond the tolerance the estimate lies, and negative if it is within."""
        gap = found.value - float(target)
        if not (math.isfinite(gap) and 0 <= found.se < math.inf):
            raise CheckFailed(f"{where}: cannot compare {found} with {target}")
        miss = {"equal": abs(gap), "at most": gap, "at least": -gap}[relation]
        return miss - STANDARD_ERRORS * found.se - allowance

    room = -excess(estimate, claimed)
    found, stated = against(estimate, claimed)
    reached = (
        f"{found} against {stated}" if relation == "equal" else f"{found}, {relation} {stated}"
    )
    if allowance:
        reached += f", with {amount(allowance)} allowed for bias"
    if room < 0:
        raise Refuted(f"{where}: the estimate misses the claim: {reached}")
    if controls is None and relation != "equal":
        raise ValueError(f"{where}: a one-sided check needs its own control")

    def is_rejected(wrong: float | Estimate) -> bool:
        return (
            excess(wrong, claimed) if isinstance(wrong, Estimate) else excess(estimate, wrong)
        ) > 0

    rejected = _reject_controls(where, claimed, controls, is_rejected)
    # An error towards the estimate has further to go than one away from it.
    smallest = room + (2 * abs(estimate.value - claimed) if relation == "equal" else 0)
    figures = {
        "estimate": float(estimate.value),
        "se": float(estimate.se),
        "replications": int(estimate.replications),
        "claimed": claimed,
        "smallest_error": smallest / (abs(claimed) or 1),
    }
    caught = share(smallest / abs(claimed)) if claimed else amount(smallest)
    verdict = "Agrees" if relation == "equal" else "Holds"
    Record(claim, "simulation", what, f"{verdict}: {reached}", rejected, figures, caught).publish()


def cite(claim: str, what: str) -> None:
    """Record a step of `claim` that is taken on trust from the literature."""
    Record(claim, "cited", what).publish()


def finding(claim: str, what: str) -> None:
    """Record that the paper's statement of `claim` is wrong or needs a further condition."""
    Record(claim, "finding", what).publish()
