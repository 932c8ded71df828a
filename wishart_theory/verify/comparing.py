"""Pair the two sides of a check, and decide whether two sympy expressions are the same."""

from typing import Any

import mpmath
import numpy as np
import sympy

#: The precision at which numbers are compared.
DIGITS = 150


def entries(side: Any) -> np.ndarray:
    """The entries of a scalar, a sequence or a matrix, in one row."""
    return np.array(side.tolist() if hasattr(side, "tolist") else side, dtype=object).ravel()


def pairs(left: Any, right: Any) -> list[tuple[Any, Any]]:
    """Pair the entries of two sides. A scalar meets every entry."""
    found = list(zip(*np.broadcast_arrays(entries(left), entries(right)), strict=True))
    if not found:
        raise ValueError("a check needs at least one value on each side")
    return found


def as_number(value: Any) -> Any:
    """An mpmath number. Call it with `DIGITS` of working precision."""
    return mpmath.mpmathify(value.evalf(DIGITS) if isinstance(value, sympy.Basic) else value)


def log_of_product(product: Any) -> sympy.Expr:
    """The logarithm of a product of powers of positive factors, as a sum."""
    total = sympy.expand_log(sympy.log(sympy.expand_func(product)), force=True)
    factored = total.replace(sympy.log, lambda base: sympy.log(sympy.factor(base)))
    return sympy.expand_log(factored, force=True)


def simplifies_to_zero(difference: sympy.Expr) -> bool:
    steps = (sympy.simplify, lambda e: sympy.simplify(sympy.expand_func(e)))
    return any(step(difference) == 0 for step in steps)


def is_nonzero(difference: sympy.Expr) -> bool:
    """Look for a point where `difference` is not 0. Failing to simplify would prove nothing."""
    unknowns = sorted(difference.atoms(sympy.core.function.AppliedUndef, sympy.Indexed), key=str)
    dummies: dict[sympy.Expr, sympy.Dummy] = {}
    difference = difference.xreplace(
        {name: dummies.setdefault(sympy.simplify(name), sympy.Dummy()) for name in unknowns}
    )
    symbols = sorted(difference.free_symbols, key=str)
    for start in (3, 8):
        point = {}
        for k, symbol in enumerate(symbols):
            size = start + k + (0 if symbol.is_integer else sympy.Rational(1, k + 7))
            point[symbol] = -size if symbol.is_nonpositive else size
        value = difference.subs(point).doit().evalf(30, chop=True)
        if value.is_number and value.is_finite and value.is_zero is False:
            return True
    return False
