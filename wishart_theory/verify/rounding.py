"""Write a check's numbers with no more digits than they deserve."""

import math

from .estimates import Estimate

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _power(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def amount(value: float) -> str:
    """Write a positive number to one or two digits.

    Examples
    --------
    >>> amount(0.01234), amount(3.2e-7), amount(1.02e-50), amount(123456)
    ('0.012', '3 × 10⁻⁷', '10⁻⁵⁰', '10⁵')
    """
    if value == 0 or 1e-4 <= value < 1e4:
        return f"{float(f'{value:.2g}'):g}"
    digit, exponent = f"{value:.0e}".split("e")
    return ("" if digit == "1" else f"{digit} × ") + _power(int(exponent))


def share(value: float) -> str:
    """Write a relative error, as a percentage unless it is tiny.

    Examples
    --------
    >>> share(0.0234), share(2e-9)
    ('2.3%', '2 × 10⁻⁹')
    """
    return f"{amount(100 * value)}%" if value >= 1e-4 else amount(value)


def against(estimate: Estimate, claimed: float) -> tuple[str, str]:
    """Write an estimate and a claimed value to the digits that the standard error supports.

    Examples
    --------
    >>> against(Estimate(0.98765, 0.0123, 100), 1)
    ('0.988 ± 0.012', '1.000')
    >>> against(Estimate(4.321e12, 5e10, 100), 4.3e12)
    ('(4.32 ± 0.05) × 10¹²', '4.30 × 10¹²')
    """
    size = max(abs(estimate.value), abs(claimed), estimate.se)
    exponent = 0 if size == 0 or 1e-3 <= size < 1e5 else math.floor(math.log10(size))
    value, se, claim = (x / 10.0**exponent for x in (estimate.value, estimate.se, claimed))
    places = min(max(-math.floor(math.log10(se / 2)), 0), 9) if se else 4
    found, stated = f"{value:z.{places}f} ± {se:.{places}f}", f"{claim:z.{places}f}"
    if exponent:
        found, stated = f"({found}) × {_power(exponent)}", f"{stated} × {_power(exponent)}"
    return found.replace("-", "−"), stated.replace("-", "−")
