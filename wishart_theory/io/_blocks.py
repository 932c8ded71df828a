"""Tables in which a matrix takes several rows, and labels say which row is which."""

from itertools import combinations

import numpy as np

from .._support import listing
from ._cells import holds_numbers, is_number, numbers, text
from ._orders import fill, is_stacked
from ._reading import Parsed, Reading, Table, quote


def _first_change(table: Table, k: int, step: int) -> int | None:
    """Find a row whose label is not its matrix's. A spreadsheet leaves repeated labels blank."""
    labels = [text(cell) for cell in table.column(k)]
    return next(
        (i for i, cell in enumerate(labels) if cell not in ("", labels[i - i % step])), None
    )


def check_constant(table: Table, k: int, step: int, reading: Reading) -> None:
    if (row := _first_change(table, k, step)) is not None:
        raise reading.error(f"{table.name(k)} changes within a matrix", table.places[row])


def _keys(
    table: Table, used: list[int], step: int, wanted: list[int], reading: Reading
) -> dict[str, list[str]]:
    """Take each matrix's labels from its first row."""
    keys = {}
    for k in range(len(table.names)):
        labels = [text(cell) for cell in table.column(k)] if k not in used else []
        if k in wanted or (any(labels) and len(set(labels)) < len(labels) or step == 1 and labels):
            check_constant(table, k, step, reading)
            keys[table.name(k)] = labels[::step]
    for k in set(wanted) & set(used):
        raise reading.error(f"{table.name(k)} is part of the matrices, not a label")
    return keys


def without_warm_up(parsed: Parsed, reading: Reading) -> Parsed:
    """Leave out the empty matrices with which rolling().cov() starts."""
    start = int(np.isnan(parsed.matrices).all(axis=(1, 2)).argmin())
    if start:
        reading.warn(
            f"skipped the first {start} of {len(parsed.places)} matrices, which are all NaN, as "
            "rolling().cov() leaves them until its window is full. Windows that overlap are "
            "strongly dependent; realized_covariances makes ones that do not"
        )
        parsed.matrices, parsed.places = parsed.matrices[start:], parsed.places[start:]
        parsed.labels = {name: labels[start:] for name, labels in parsed.labels.items()}
    return parsed


def stacked(table: Table, wanted: list[int], reading: Reading) -> Parsed | None:
    """Read the layout of pandas' cov(): d rows a matrix, each labelled with a column's name."""
    position = {name: k for k, name in enumerate(table.names) if name and k not in table.index}
    for k in reversed(range(len(table.names))):
        if text(table.rows[0][k]) not in position:
            continue
        labels = [text(cell) for cell in table.column(k)]
        variables = sorted(set(labels) & position.keys(), key=position.__getitem__)
        columns, d = [position[name] for name in variables], len(variables)
        if k in columns or 2 * sum(label in position for label in labels) <= len(labels):
            continue
        # Numbers may label the matrices, but only in front. Others would be entries left unread.
        front = k if k < columns[0] else 0
        rest = (i for i in range(front, len(table.names)) if i not in (k, *wanted, *table.index))
        if [i for i in rest if holds_numbers(table.column(i))] != columns:
            continue
        if is_number(table.names[k]):
            continue
        values = numbers(table, columns, reading)
        if all(name.isdecimal() and int(name) <= len(labels) for name in variables):
            # The index 0, 1, 2 beside the columns 0, 1, 2 need not mean anything.
            counted = d == sum(map(is_number, position))
            if not counted or (d > 1 and not is_stacked(values)) or set(labels) != set(variables):
                continue
        rows: list[int] = []
        for start in range(0, len(labels), d):
            block = labels[start : start + d]
            if sorted(block) != sorted(variables):
                cause = f"expected a row for each of {listing(variables)}, found {listing(block)}"
                raise reading.error(cause, table.places[start])
            rows += [start + block.index(name) for name in variables]
        keys = _keys(table, [k, *columns], d, wanted, reading)
        layout = f"{d} labelled rows a matrix"
        parsed = Parsed(values[rows].reshape(-1, d, d), table.places[::d], layout, keys)
        parsed.variables = tuple(variables)
        return without_warm_up(parsed, reading)
    return None


def long(table: Table, wanted: list[int], reading: Reading) -> Parsed | None:
    """Read one entry a row: the labels of the matrix, two of the entry, and last the value."""
    value = max(k for k in range(len(table.names)) if k not in table.index)
    if not 4 <= len(table.names) <= 12 or not holds_numbers(table.column(value)):
        return None
    labels = [[text(cell) for cell in table.column(k)] for k in range(len(table.names))]
    others = [k for k in range(len(labels)) if k not in (value, *wanted)]
    for a, b in combinations(others, 2):
        variables = list(dict.fromkeys(labels[a]))
        d = len(variables)
        if d < 2 or set(variables) != set(labels[b]) or labels[a] == labels[b]:
            continue
        if all(map(is_number, variables)):
            if set(variables) in ({str(i + base) for i in range(d)} for base in (0, 1)):
                variables.sort(key=int)
            elif table.header is None:
                continue
        position = {name: k for k, name in enumerate(variables)}
        pairs = [(position[i], position[j]) for i, j in zip(labels[a], labels[b], strict=True)]
        step = len(set(pairs))
        if len({frozenset(pair) for pair in pairs}) != d * (d + 1) // 2 or step == len(pairs):
            continue
        rows: list[int] = []
        for start in range(0, len(pairs), step):
            block = {pair: start + k for k, pair in enumerate(pairs[start : start + step])}
            if len(block) < step and is_number(variables[0]) and start == 0:
                return None  # small whole numbers that only happen to look like indices
            if len(block) < step:
                i, j = min(set(pairs) - block.keys())
                entry = f"{quote(variables[i])}, {quote(variables[j])}"
                cause = f"the matrix that starts here has no row for the entry {entry}"
                raise reading.error(cause, table.places[start])
            rows += [block[pair] for pair in pairs[:step]]
        values = numbers(table, [value], reading)[rows].reshape(-1, step)
        keys = _keys(table, [a, b, value], step, wanted, reading)
        parsed = Parsed(fill(values, pairs[:step]), table.places[::step], "one entry a row", keys)
        parsed.variables = () if is_number(variables[0]) else tuple(variables)
        return without_warm_up(parsed, reading)
    return None
