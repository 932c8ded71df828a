"""From arrays, DataFrames, sheets and collections of them to matrices."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._support import listing
from ._cells import is_numeric, text
from ._columns import from_table
from ._formats import Sheet, Unreadable, as_cell
from ._header import find_table
from ._orders import from_array, from_rows, is_full, triangle_side
from ._reading import Parsed, Reading, Table


def _is_pandas(value: Any) -> bool:
    return hasattr(value, "iloc")


def _shape(value: Any) -> tuple[int, ...]:
    return tuple(getattr(value, "shape", ()))


def _is_matrix(value: Any) -> bool:
    shape = _shape(value)
    if len(shape) != 2 or shape[0] != shape[1]:
        return False
    array = np.asarray(value)
    return array.dtype.kind in "fiu" and is_full(array.reshape(1, -1).astype(float))


def _is_list(value: Mapping) -> bool:
    """Whether named items are the matrices of one sample, as in R's lapply(split(...), cov)."""
    square = [len(s) == 2 and s[0] == s[1] > 0 for s in map(_shape, value.values())]
    return len(value) > 1 and all(square) and 2 * sum(map(_is_matrix, value.values())) > len(value)


def _flatten(content: Mapping, prefix: str = "") -> dict[str, Any]:
    flat = {}
    for name, value in content.items():
        if isinstance(value, Mapping) and not _is_list(value):
            flat.update(_flatten(value, f"{prefix}{name}."))
        else:
            flat[f"{prefix}{name}"] = value
    return flat


def _is_numeric(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and _is_numeric(value[0])
    kind = getattr(getattr(value, "dtype", None), "kind", "O")
    return _is_pandas(value) or isinstance(value, int | float) or kind in "fiuc"


def _could_be_sample(value: Any) -> bool:
    if isinstance(value, Sheet):
        return any(is_numeric(cell) for row in value.rows for cell in row.cells)
    if isinstance(value, list):
        return any(_is_numeric(item) for item in value[:1])
    if isinstance(value, Unreadable | Mapping) or _is_pandas(value):
        return True
    if not hasattr(value, "shape") and not isinstance(value, tuple):
        return False
    array = np.asarray(value)
    return array.dtype.kind in "fiucV" and array.size > 1


def select(content: Any, reading: Reading) -> tuple[Any, dict[str, Any]]:
    """Choose a variable or a sheet. Also return the variables that are wanted as labels."""
    if not isinstance(content, Mapping) or (_is_list(content) and reading.variable is None):
        if reading.variable is not None:
            raise reading.error("it has no variables or sheets, so variable=NAME does not apply")
        return content, {}
    flat = _flatten(content)
    labels = {}
    for name in (str(key) for key in reading.keys if str(key) in flat and len(flat) > 1):
        if not (isinstance(flat[name], Sheet) or len(_shape(flat[name])) > 2):
            labels[name] = flat.pop(name)
    kind = "sheet" if any(isinstance(value, Sheet) for value in flat.values()) else "variable"
    names = [name for name, value in flat.items() if _could_be_sample(value)]
    if reading.variable is not None:
        if reading.variable not in flat:
            known = listing(flat, 20)
            raise reading.error(f"there is no {kind} {reading.variable!r}; there are: {known}")
        names = [reading.variable]
    if not names:
        raise reading.error(f"no data: no {kind} holds numbers")
    if len(names) > 1:
        found = listing((f"{name} {_shape(flat[name]) or ''}".strip() for name in names), 20)
        raise reading.error(f"it holds several {kind}s: {found}. Choose with variable=NAME")
    if len(flat) > 1:
        reading.name += f", {kind} {names[0]}"
    return flat[names[0]], labels


def _frame_table(frame: Any, reading: Reading) -> Table:
    import pandas as pd

    frame = frame.to_frame() if isinstance(frame, pd.Series) else frame
    if frame.empty:
        raise reading.error("no data: the table is empty")
    reading.unit = "position"

    def cells(values: Any) -> list[Any]:
        if values.dtype.kind == "f":
            return values.to_numpy(dtype=float, na_value=np.nan).tolist()
        return [np.nan if value is pd.NA or value is pd.NaT else as_cell(value) for value in values]

    def name(key: Any) -> str:
        parts = key if isinstance(key, tuple) else [key]
        return ":".join(filter(None, (text(as_cell(part)) for part in parts)))

    header = [name(key) for key in frame.columns]
    columns = [cells(frame.iloc[:, k]) for k in range(len(header))]
    # The index goes last, so that the columns keep their numbers.
    first = len(header)
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None:
        for k, level in enumerate(frame.index.names):
            header.append(name(level) or ("index" if frame.index.nlevels == 1 else f"level_{k}"))
            columns.append(cells(frame.index.get_level_values(k)))
    rows = [list(row) for row in zip(*columns, strict=True)]
    return Table(header, rows, list(range(len(rows))), tuple(range(first, len(header))))


def _numbers(value: Any, reading: Reading) -> np.ndarray:
    try:
        array = np.ma.asarray(value)
    except ValueError:
        raise reading.error("its items differ in shape, so it is not an array") from None
    if array.dtype.kind not in "fiu":
        what = {"c": "complex numbers", "U": "text", "b": "true and false"}.get(array.dtype.kind)
        raise reading.error(f"it holds {what or array.dtype}, where real numbers are expected")
    if array.size == 0:
        raise reading.error(f"no data: the array is empty, with shape {array.shape}")
    exact = array.dtype.kind == "f" and array.dtype.itemsize == 4  # validation allows for float32
    return np.ma.filled(array.astype(np.float32 if exact else float, copy=False), np.nan)


def as_table(value: Any, reading: Reading) -> Table | None:
    """Return what has rows and columns as a table, unless it is a plain array."""
    if isinstance(value, Unreadable):
        raise reading.error(value.cause)
    if isinstance(value, Table):
        return value
    if isinstance(value, Sheet):
        reading.unit = "row"
        return find_table(value.rows, reading)
    if getattr(getattr(value, "dtype", None), "names", None):
        import pandas as pd

        value = pd.DataFrame({name: list(value[name].ravel()) for name in value.dtype.names})
    elif hasattr(value, "to_pandas") and len(_shape(value)) <= 2:  # an R matrix with names
        value = value.to_pandas()
    return _frame_table(value, reading) if _is_pandas(value) else None


def array_table(value: Any, reading: Reading) -> Table:
    array = _numbers(value, reading)
    if array.ndim > 2:
        raise reading.error(f"expected rows and columns, found an array of shape {array.shape}")
    reading.unit = "index"
    rows = array.reshape(len(np.atleast_1d(array)), -1).tolist()
    return Table(None, rows, list(range(len(rows))))


def _from_list(items: list[Any], reading: Reading) -> Parsed:
    for k, item in enumerate(items):
        shape = _nested_shape(item)
        if len(shape) != 2 or shape[0] != shape[1]:
            raise reading.error(f"expected a square matrix in the list, found shape {shape}", k)
        if shape != _nested_shape(items[0]):
            raise reading.error(
                f"shape {shape} differs from the first, {_nested_shape(items[0])}", k
            )
        if _variables(item) != _variables(items[0]):
            raise reading.error("its variables differ from those of the first matrix", k)
    matrices = np.stack([_numbers(item, reading) for item in items])
    return Parsed(matrices, list(range(len(items))), "list of matrices", {}, _variables(items[0]))


def _variables(matrix: Any, axis: int = 0) -> tuple[str, ...]:
    """Return the names of a labelled matrix's variables."""
    if _is_pandas(matrix):
        return tuple(map(str, matrix.columns))
    if hasattr(matrix, "coords") and matrix.dims[axis] in matrix.coords:
        return tuple(map(str, matrix.coords[matrix.dims[axis]].values))
    return ()


def _from_array(value: Any, reading: Reading, matrices_last: bool) -> Parsed:
    array = _numbers(value, reading)
    if array.ndim > 2:
        parsed = from_array(array, reading, matrices_last=matrices_last)
        parsed.variables = _variables(value, 1) if array.ndim == 3 else ()
        return parsed
    rows = array.reshape(len(np.atleast_1d(array)), -1)
    if matrices_last and len(rows) == 1 and reading.order in (None, "ddn"):
        # MATLAB has no vectors, only matrices with one row.
        if reading.order is None and rows.size > 1 and (triangle_side(rows.size) or is_full(rows)):
            raise reading.error(
                f"shape {rows.shape} is ambiguous. Give order='ddn' for {rows.size} numbers, or "
                "the order of the entries for a single matrix"
            )
        rows = rows.T
    return from_rows(rows, list(range(len(rows))), reading)


def parse(content: Any, reading: Reading, *, matrices_last: bool) -> Parsed:
    """Find the matrices in what a file held, or in what the user passed."""
    value, beside = select(content, reading)
    keys, reading.keys = reading.keys, [key for key in reading.keys if str(key) not in beside]
    if table := as_table(value, reading):
        parsed = from_table(table, reading)
    else:
        reading.unit = "index"
        if isinstance(value, Mapping):
            parsed = _from_list(list(value.values()), reading)
            parsed.labels["name"] = list(map(str, value))
        elif isinstance(value, list | tuple) and value and len(_nested_shape(value[0])) >= 2:
            parsed = _from_list(list(value), reading)
        elif len(_shape(value)) <= 2 and (reading.keys or reading.columns is not None):
            parsed = from_table(array_table(value, reading), reading)
        else:
            parsed = _from_array(value, reading, matrices_last)
        for key in (key for key in reading.keys if key not in parsed.labels):
            raise reading.error(f"there is no column or variable {key!r} to take the labels from")
    for name, items in beside.items():
        parsed.labels[name] = labels = [text(as_cell(item)) for item in np.ravel(items).tolist()]
        if len(labels) != len(parsed.matrices):
            raise reading.error(f"{len(parsed.matrices)} matrices, but {len(labels)} in {name!r}")
    columns = iter(reading.keys)
    reading.keys = [str(key) if str(key) in beside else next(columns) for key in keys]
    return parsed


def _nested_shape(value: Any) -> tuple[int, ...]:
    if isinstance(value, list | tuple) and value:
        return (len(value), *_nested_shape(value[0]))
    return _shape(value)
