"""Decide which columns of a table are entries of the matrices and which are labels."""

import re
from collections import defaultdict
from math import isqrt

import numpy as np

from .._support import listing
from . import _blocks
from ._cells import holds_numbers, is_missing, is_number, numbers, text
from ._names import Family, families
from ._orders import family_pairs, fill, from_rows, is_full, is_stacked, order_pairs, triangle_side
from ._reading import Cell, Parsed, Reading, Table

_LABEL = re.compile(
    r"(.*[\W_])?(id|index|idx|date|datetime|time|timestamp|year|month|week|day|period|group|label"
    r"|class|condition|subject|session|trial|name|rownames?|row\.names|obs|no|#)"
    r"|unnamed: \d+|\.\.\.\d+|level_\d+",
    re.IGNORECASE,
)


def find_column(table: Table, key: str | int, reading: Reading) -> int:
    """Find a column by its name or, failing that, by its number counting from 1."""
    wanted = str(key).strip()
    for fold in str, str.casefold:
        found = [k for k, name in enumerate(table.names) if fold(name) == fold(wanted) != ""]
        if len(found) > 1:
            raise reading.error(f"{len(found)} columns are called {wanted!r}")
        if found:
            return found[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(table.names):
        return int(wanted) - 1
    known = listing(filter(None, table.names), 20) or f"unnamed, numbered 1 to {len(table.names)}"
    raise reading.error(f"there is no column {wanted!r}; the columns are {known}")


def chosen_columns(table: Table, reading: Reading) -> list[int]:
    """Resolve the `columns` option, in which 2-7 stands for a range of numbers."""
    keys: list[str | int] = []
    for key in reading.columns or ():
        span = None if key in table.names else re.fullmatch(r"(\d{1,6})-(\d{1,6})", str(key))
        keys += range(int(span[1]), int(span[2]) + 1) if span else [key]
    by_number = any(str(key) not in table.names for key in keys) and all(
        str(key).isdecimal() for key in keys
    )
    lookup = Table(None, table.rows, table.places) if by_number else table
    chosen = [find_column(lookup, key, reading) for key in keys]
    if not chosen or len(set(chosen)) < len(chosen):
        raise reading.error("columns=LIST must name at least one column, and none twice")
    return chosen


def _plain(table: Table, k: int) -> np.ndarray:
    """Return a column as numbers, or as one NaN if it is not plainly that."""
    try:
        return np.array(table.column(k), dtype=float)
    except ValueError:
        return np.array([np.nan])


def _counts_up(table: Table, k: int) -> bool:
    values = _plain(table, k)
    whole = np.isfinite(values).all() and (values == np.round(values)).all()
    return bool(len(values) > 1 and whole and (np.diff(values) > 0).all())


def value_columns(table: Table, free: list[int], reading: Reading) -> list[int]:
    """Keep the columns of numbers, except those whose name and content mark them as labels."""

    def label(k: int) -> bool:
        name = table.names[k]
        unnamed = not name and any(table.names[k + 1 :]) and not any(table.names[:k])
        if not (unnamed or _LABEL.fullmatch(name)):
            return k == 0 and name == "X" and _counts_up(table, k)  # R's read.csv names it so
        values = _plain(table, k)
        if not np.isfinite(values).all():
            return True
        return bool((values == np.round(values)).all() or (np.diff(values) > 0).all() or unnamed)

    for k in free:
        name = table.names[k]
        if name and not _LABEL.fullmatch(name) and not any(map(text, table.column(k))):
            reading.warn(f"the column {name} is empty, and was left out")
    return [k for k in free if holds_numbers(table.column(k)) and not label(k)]


def _numbered(table: Table, values: list[int], free: list[int]) -> list[int]:
    """Return the columns V1, V2, V3, ... in that order, if there is one such series."""
    series: dict[str, dict[int, int]] = defaultdict(dict)
    for k in free:
        if match := re.fullmatch(r"(\D*)(\d{1,6})", table.names[k]):
            series[match[1].lower()].setdefault(int(match[2]), k)
    runs = [run for run in series.values() if len(run) > 2 and max(run) - min(run) < len(run)]
    if len(runs) != 1 or len(runs[0]) != len(set(values) & set(runs[0].values())):
        return []
    return [runs[0][number] for number in sorted(runs[0])]


def _unnamed(table: Table, values: list[int], free: list[int], reading: Reading) -> list[int]:
    """Choose the entries when no name says where in the matrix they belong."""
    if series := _numbered(table, values, free):
        return series
    if not values:
        raise reading.error("no column holds matrix entries; list them with columns=LIST")
    if len(values) > 1 and _counts_up(table, values[0]):
        every = numbers(table, values, reading)
        rest, count = every[:, 1:], len(values)
        # A first column of rising whole numbers is an index if the rows make no sense with it.
        consecutive = len(every) > 2 and (np.diff(every[:, 0]) == 1).all()
        plausible = triangle_side(count) or (isqrt(count) ** 2 == count and not consecutive)
        fits = is_full(rest) or (triangle_side(count - 1) and not plausible)
        if fits and not is_full(every) and not is_stacked(every):
            values = values[1:]
    for k in free:
        column = table.column(k)
        stray = [i for i, cell in enumerate(column) if not is_missing(cell) and not is_number(cell)]
        if k not in values and stray and values[0] < k < values[-1]:
            numbers(table, [k], reading)  # words among the entries: raises, naming the cell
    return values


def _cycles(column: list[Cell], d: int) -> bool:
    """Whether the same d different labels come round again and again."""
    return len(column) > d == len(set(column)) and column[d:] == column[:-d]


def _named(table: Table, family: Family, reading: Reading) -> Parsed:
    columns, pairs = list(family.entries), family_pairs(family)
    for k, pair in zip(columns, pairs, strict=True) if len(set(pairs)) < len(pairs) else ():
        if (first := columns[pairs.index(pair)]) != k:
            names = f"columns {first + 1} ({table.name(first)}) and {k + 1} ({table.name(k)})"
            raise reading.error(f"{names} name the same entry; choose with columns=LIST")
    given = order_pairs(reading.order, len(pairs))
    if given and list(map(sorted, given)) != list(map(sorted, pairs)):
        reading.warn(f"the column names decide the layout, so order='{reading.order}' is not used")
    matrices = fill(numbers(table, columns, reading), pairs)
    layout = "named columns " + listing(map(table.name, columns), 10)
    return Parsed(matrices, table.places, layout, {}, tuple(family.variables) * family.named)


def from_table(table: Table, reading: Reading) -> Parsed:
    """Turn a table into matrices and their labels."""
    everything = range(len(table.names))
    wanted = [find_column(table, key, reading) for key in reading.keys]
    reading.keys = [table.name(k) for k in wanted]
    if reading.columns is None:
        free = [k for k in everything if k not in (*wanted, *table.index)]
    else:
        free = chosen_columns(table, reading)
        for k in set(wanted) & set(free):
            raise reading.error(f"{table.name(k)} cannot be both a label and an entry")
    found = families([name if k in free else "" for k, name in enumerate(table.names)])
    complete = [family for family in found if not family.missing and len(family.variables) > 1]
    if len(complete) > 1:
        sets = "; ".join(listing(map(table.name, family.entries), 3) for family in complete)
        raise reading.error(f"each row holds several matrices ({sets}); choose with columns=LIST")

    if complete:
        parsed, entries = _named(table, complete[0], reading), list(complete[0].entries)
    else:
        if blocks := _blocks.stacked(table, wanted, reading) or _blocks.long(
            table, wanted, reading
        ):
            return blocks
        entries = value_columns(table, free, reading) if reading.columns is None else free
        for family in found if reading.order is None else ():
            if len(family.entries) > 1 or (family.missing and len(entries) > 1):
                raise reading.error(
                    f"the columns {listing(map(table.name, family.entries))} lack the entry "
                    + listing(f"({i}, {j})" for i, j in family.missing)
                    + ". If these names are not those of entries, give order=NAME"
                )
            if len(entries) > 1 and set(family.entries) < set(entries):
                raise reading.error(
                    f"{table.name(min(family.entries))} names an entry, but the other columns of "
                    "numbers do not; rename them, or give columns=LIST or order=NAME"
                )
        if reading.columns is None:
            entries = _unnamed(table, entries, free, reading)
        values = numbers(table, entries, reading)
        others = [k for k in everything if k not in entries]
        if is_stacked(values) and any(_cycles(table.column(k), len(entries)) for k in others):
            reading.order = "stacked"  # labelled rows, though not with the columns' own names
        parsed = from_rows(values, table.places, reading)

    step = len(table.rows) // len(parsed.matrices)
    for k in sorted(set(everything) - set(entries)):
        labels = [text(cell) for cell in table.column(k)]
        if k in wanted and step > 1:
            _blocks.check_constant(table, k, step, reading)
        if k in wanted or any(labels):
            parsed.labels[table.name(k)] = labels[::step]
    unstacked = parsed.variables and all(":" in table.names[k] for k in entries)
    return _blocks.without_warm_up(parsed, reading) if unstacked else parsed
