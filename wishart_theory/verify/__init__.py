"""The checks that the chapters call, and the settings that govern their simulations.

A check of the paper takes its claimed side from the submodule `paper`. The other submodules
compute the reference sides. They import neither `paper` nor the package's floating-point code,
so that the two sides of a check are independent.
"""

from . import paper
from .checks import (
    CheckFailed,
    check_bound,
    check_close,
    check_digits,
    check_simulation,
    check_symbolic,
    cite,
    finding,
    off_by,
)
from .estimates import Estimate, fit_slope
from .settings import book_rng, replications

__all__ = [
    "CheckFailed",
    "Estimate",
    "book_rng",
    "check_bound",
    "check_close",
    "check_digits",
    "check_simulation",
    "check_symbolic",
    "cite",
    "finding",
    "fit_slope",
    "off_by",
    "paper",
    "replications",
]
