"""Gram matrices held in logarithms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from .._support import Array


@dataclass(frozen=True)
class LogGram:
    """A symmetric n × n matrix of positive kernel values, served in blocks of logarithms.

    ``log G[rows, columns] = block(rows, columns) + offset``. The offset carries the units of
    the data, which no p-value depends on. `block` returns a new array each time. `flat_diagonal`
    promises that the entries on the diagonal are all the same.
    """

    n: int
    block: Callable[[slice, slice], Array]
    offset: float = 0.0
    flat_diagonal: bool = False

    @classmethod
    def from_logs(cls, logs: Array, offset: float = 0.0) -> LogGram:
        """Wrap a matrix of logarithms that is already in memory."""
        return cls(len(logs), lambda rows, columns: logs[rows, columns].copy(), offset)

    def logs(self) -> Array:
        """Return the whole matrix of logarithms, without the offset."""
        return self.block(slice(0, self.n), slice(0, self.n))
