"""Say when a test has little or no power on the data, whatever their labels."""

from typing import Any

import numpy as np

from .._support import listing, warn
from ..calibration.influence import influence
from ..design import Relabellings
from ..kernels import LogGram

#: The test counts as blind when fewer units than this decide T, and fewer than a share of all.
FEWEST, FEWEST_SHARE = 20, 0.25
#: Or when the diagonal gives this much of the variance. `benchmarks/blindness.py` measures both.
DIAGONAL_SHARE = 0.5


class NoPowerWarning(UserWarning):
    """The test has little or no power on these data, so a large p-value means little."""


def no_power(*reasons: str | None) -> str | None:
    """Warn once for each reason given, and return them as one text for the result."""
    for reason in filter(None, reasons):
        warn(reason, NoPowerWarning)
    return ". Also, ".join(filter(None, reasons)) or None


def too_few_relabellings(relabellings: Relabellings) -> str | None:
    """The reason why no p-value can be below 0.05, if none can."""
    smallest = relabellings.smallest_pvalue()
    if smallest < 0.05:
        return None
    if relabellings.exact:
        return (
            f"the design has only {relabellings.count} allocations, so no p-value can be below "
            f"{smallest:.3g}. It needs more independent units"
        )
    return (
        f"with {relabellings.count} relabellings no p-value can be below {smallest:.3g}. "
        "Use more, as in n_resamples=9999"
    )


def _named(units: list[int], relabellings: Relabellings) -> str:
    """Name units by their subjects, or else by their places in the samples."""
    if names := relabellings.units.names:
        return "subjects " + listing(dict.fromkeys(names[unit] for unit in units))
    by_sample: dict[str, list[int]] = {}
    for name, index in map(relabellings.place, relabellings.matrices_of(units)):
        by_sample.setdefault(name, []).append(index)
    return "; ".join(f"{name} at index {listing(found)}" for name, found in by_sample.items())


def dominance(
    gram: LogGram, relabellings: Relabellings, measure: str
) -> tuple[str | None, dict[str, Any]]:
    """The reason why T is blind, if it is, and the fields of `WishartResult` that go with it."""
    found = influence(gram, relabellings.units.weights)
    fields: dict[str, Any] = {"effective_units": found.effective}
    few = found.effective < min(FEWEST, FEWEST_SHARE * gram.n)
    if not few and found.diagonal <= DIAGONAL_SHARE:
        return None, fields

    order = np.argsort(-found.shares.round(9), kind="stable")
    count = min(np.searchsorted(found.shares[order].cumsum(), 0.8) + 1, 8)
    leading = order[:count].tolist()
    fields["dominant"] = tuple(relabellings.matrices_of(leading))
    kind = "subject means" if relabellings.units.names else "matrices"
    how = (
        "their overlaps with themselves" if found.diagonal > DIAGONAL_SHARE else "a few close pairs"
    )
    share, names = found.shares[leading].sum(), _named(leading, relabellings)
    remedy = "Use adaptive_test"
    if measure == "lebesgue":
        remedy += ", or measure='invariant', which gives small determinants no extra weight"
    return (
        f"in effect {found.effective:.1f} of the {gram.n} {kind} decide T, through {how} "
        f"({share:.0%} of its variance is from {names}). A small p-value is still valid, but a "
        f"large one means little. {remedy}"
    ), fields
