"""What the stages of reading share: the options, the place in the file, and how to complain."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

MAX_BYTES = 256_000_000

Cell = str | float


class ReadError(ValueError):
    """A file cannot be read as matrices. The message names the file, the place and the cause."""

    __module__ = "wishart_theory.io"


class ReadWarning(UserWarning):
    """Something in a file was left out, or could be read in another way."""

    __module__ = "wishart_theory.io"


@dataclass
class Reading:
    """One call of the reader: its options, and what it has to tell the user afterwards."""

    name: str
    order: str | None = None
    variable: str | None = None
    # The columns or variables that are wanted as labels. Reading replaces them by their names.
    keys: list[str | int] = field(default_factory=list)
    columns: Sequence[str | int] | None = None
    decimal: str | None = None
    encoding: str | None = None
    drop_invalid: bool = False
    max_bytes: int = MAX_BYTES
    unit: str = "line"
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    hint: str = ""  # added to the message if a matrix turns out to be invalid

    def error(self, cause: str, place: int | None = None) -> ReadError:
        where = "" if place is None else f", {self.unit} {place}"
        return ReadError(f"{self.name}{where}: {cause}")

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.name}: {message}")

    def check_size(self, size: float = 0, *, rows: int = 0, cells: int = 0) -> None:
        """Refuse what is too large. A row or a cell of a table costs memory beyond its bytes."""
        for count, limit, what in [
            (size, self.max_bytes, "bytes (uncompressed)"),
            (rows, self.max_bytes // 256, "rows"),
            (cells, self.max_bytes // 16, "cells"),
        ]:
            if count > limit:
                raise self.error(
                    f"too large: the size limit is {limit:,} {what}. Take a subsample, or raise "
                    "the limit with max_bytes=N"
                )


@dataclass
class Table:
    """Rows of equal length, each with its line number."""

    header: list[str] | None
    rows: list[list[Cell]]
    places: list[int]
    index: tuple[int, ...] = ()  # columns known to hold row names
    delimiter: str | None = None

    @property
    def names(self) -> list[str]:
        return self.header or [""] * len(self.rows[0])

    def column(self, k: int) -> list[Cell]:
        return [row[k] for row in self.rows]

    def name(self, k: int) -> str:
        return self.names[k] or f"column {k + 1}"


@dataclass
class Parsed:
    """Matrices that have not been validated yet."""

    matrices: NDArray[np.floating]
    places: list[int]
    layout: str
    labels: dict[str, list[str]] = field(default_factory=dict)
    variables: tuple[str, ...] = ()


def quote(cell: object) -> str:
    """Quote a piece of the file for a message, cutting it short."""
    text = str(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")
