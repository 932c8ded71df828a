"""A sample of matrices together with what is known about each."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support import Array, listing
from ..cone import InvalidMatrixError, as_sample


@dataclass(frozen=True, eq=False, repr=False)
class LabelledSample:
    """Matrices with their dates or other labels. It can be passed wherever a sample is expected.

    Attributes
    ----------
    matrices : ndarray of shape (n, d, d)
    labels : dict of str to ndarray
        Each column that is not an entry, as n strings.
    variables : tuple of str
        The names of the rows and columns of a matrix; empty if the source has none.
    source : str
        Where the matrices came from.
    layout : str
        How the source was understood.
    notes : tuple of str
        What else the reader found, such as a title.

    Examples
    --------
    >>> sample = LabelledSample(np.ones((3, 1, 1)), {"arm": np.array(["a", "b", "a"])})
    >>> {name: len(part) for name, part in sample.split("arm").items()}
    {'a': 2, 'b': 1}
    """

    matrices: Array
    labels: dict[str, NDArray[np.str_]] = field(default_factory=dict)
    variables: tuple[str, ...] = ()
    source: str = "sample"
    layout: str = ""
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.matrices)

    def __getitem__(self, key: Any) -> Any:
        return self.matrices[key]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.matrices, dtype=dtype, copy=copy)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape (n, d, d) of the matrices."""
        return self.matrices.shape

    def split(self, label: str) -> dict[str, "LabelledSample"]:
        """Return one sample for each value of a label, in order of first appearance."""
        if label not in self.labels:
            raise ValueError(f"there is no label {label!r}; the labels are {list(self.labels)}")
        members: dict[str, list[int]] = {}
        for k, value in enumerate(self.labels[label].tolist()):
            members.setdefault(value, []).append(k)
        return {
            value: replace(
                self,
                matrices=self.matrices[keep],
                labels={name: column[keep] for name, column in self.labels.items()},
                source=f"{self.source}, {label} = {value}",
            )
            for value, keep in members.items()
        }

    def __repr__(self) -> str:
        n, d, _ = self.shape
        rows = [("layout", self.layout), ("variables", listing(self.variables))]
        for name, column in self.labels.items():
            values = list(dict.fromkeys(column.tolist()))
            shown = listing(values) if len(values) < 5 else f"{column[0]} ... {column[-1]}"
            rows.append(("label", f"{name}: {shown}"))
        rows += [("note", note) for note in self.notes]
        title = f"{self.source}: {n:,} {'matrix' if n == 1 else 'matrices'}, {d} × {d}"
        return "\n".join([title, *(f"  {key:9}  {text}" for key, text in rows if text)])


def invalid_matrices(matrices: NDArray[Any], start: int = 0) -> Iterator[tuple[int, str]]:
    """Yield the index of each invalid matrix in turn, with the cause, by halving the sample."""
    try:
        as_sample(matrices)
    except InvalidMatrixError as error:
        if len(matrices) == 1:
            yield start, error.cause
        elif (matrices == matrices[0]).all():  # the empty background of an image
            cause = next(invalid_matrices(matrices[:1]))[1]
            yield from ((start + k, cause) for k in range(len(matrices)))
        else:
            half = len(matrices) // 2
            yield from invalid_matrices(matrices[:half], start)
            yield from invalid_matrices(matrices[half:], start + half)
