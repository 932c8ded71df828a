"""Read samples of matrices from files, DataFrames and arrays."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from .._support import Array, listing, positive_integer, warn
from ..cone import as_sample
from ._cells import is_missing
from ._files import load
from ._objects import parse
from ._orders import check_order
from ._reading import MAX_BYTES, Parsed, Reading, ReadWarning
from .sample import LabelledSample, invalid_matrices


def open_source(
    source: Any, order: Any, options: dict[str, Any], keys: Sequence[str | int] = ()
) -> tuple[Any, bool, Reading]:
    """Check the options, and load the source if it is a file."""
    if unknown := options.keys() - {*read_matrices.__kwdefaults__}:  # type: ignore[misc]
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    reading = Reading(type(source).__name__, check_order(order), keys=list(keys), **options)
    reading.max_bytes = positive_integer(reading.max_bytes, "max_bytes")
    if reading.decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ','; got {reading.decimal!r}")
    if isinstance(reading.columns, str | int):
        reading.columns = [key.strip() for key in str(reading.columns).split(",")]
    if isinstance(source, str | os.PathLike):
        reading.name = os.fsdecode(source)
    elif callable(getattr(source, "read", None)):
        reading.name = str(getattr(source, "name", "the stream"))
    else:
        return source, False, reading
    return *load(source, reading), reading


def _valid(parsed: Parsed, reading: Reading) -> np.ndarray:
    """Return which matrices to keep, or say where the first invalid one is."""
    invalid = invalid_matrices(parsed.matrices)
    keep = np.ones(len(parsed.matrices), dtype=bool)
    found = dict(invalid if reading.drop_invalid else islice(invalid, 9))
    if not found:
        return keep
    (first, cause), *others = found.items()
    keep[list(found)] = False
    if reading.drop_invalid and keep.any():
        reading.warn(
            f"dropped {len(found)} of {len(keep)} matrices, at {reading.unit} "
            f"{listing(parsed.places[k] for k in found)}. The first {cause.split('. ')[0]}"
        )
        return keep
    labels = listing((column[first] for column in parsed.labels.values() if column[first]), 3)
    sentences = [f"the matrix{f' ({labels})' if labels else ''} {cause}", reading.hint]
    if len(found) == len(keep) > 1:
        sentences.append(f"No matrix is valid when read as: {parsed.layout}")
    else:
        if others:
            places = listing(parsed.places[k] for k, _ in others[:7]) + ", ..." * (len(others) > 7)
            sentences.append(f"Also invalid: {reading.unit} {places}")
        sentences.append("To leave such matrices out, give drop_invalid=True" * (len(keep) > 1))
    raise reading.error(". ".join(filter(None, sentences)), parsed.places[first])


def _check_labels(parsed: Parsed, reading: Reading, role: str, name: str) -> None:
    """Refuse a missing label, and warn of one that looks mistyped."""
    labels = parsed.labels[name]
    for label, place in zip(labels, parsed.places, strict=True):
        if not label or (role != "group" and is_missing(label) and label.lower() != "none"):
            raise reading.error(f"no {role} in {name}", place)
    kinds = "strata" if role == "stratum" else f"{role}s"
    spellings: dict[str, str] = {}
    sizes = Counter(labels)
    typical = sorted(sizes.values())[len(sizes) // 2]
    for label, size in sizes.items():
        if role == "group" and size == 1 and typical >= 5:
            where = f"{reading.unit} {parsed.places[labels.index(label)]}"
            reading.warn(f"the group {label!r} has only one matrix ({where}); is it misspelled?")
        if is_missing(label) and label.lower() != "none":
            reading.warn(f"{label!r} in {name} was taken as the name of a group")
        plain = re.sub(r"[\s_]|[.,;]$", "", unicodedata.normalize("NFKC", label).casefold())
        if (other := spellings.setdefault(plain, label)) != label:
            reading.warn(f"{other!r} and {label!r} in {name} count as different {kinds}")


def read_keyed(
    source: Any, order: Any, keys: dict[str, str | int], options: dict[str, Any]
) -> tuple[LabelledSample, dict[str, str]]:
    """Read a sample with some required labels: `keys` maps a role, such as "group", to a column.

    Also return the name under which each role's labels are kept.
    """
    content, matrices_last, reading = open_source(source, order, options, list(keys.values()))
    parsed = parse(content, reading, matrices_last=matrices_last)
    names = dict(zip(keys, map(str, reading.keys), strict=True))
    for role, name in names.items():
        _check_labels(parsed, reading, role, name)
    keep = _valid(parsed, reading)
    for message in reading.warnings:
        warn(message, ReadWarning)
    labels = {name: np.array(column)[keep] for name, column in parsed.labels.items()}
    matrices, notes = as_sample(parsed.matrices[keep]), tuple(reading.notes)
    sample = LabelledSample(matrices, labels, parsed.variables, reading.name, parsed.layout, notes)
    return sample, names


def read_matrices(
    path: Any,
    order: str | Sequence[str] | None = None,
    *,
    variable: str | None = None,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    drop_invalid: bool = False,
    max_bytes: int = MAX_BYTES,
) -> Array:
    r"""Read a sample of symmetric positive definite matrices.

    Column names such as ``s11, s12, s22`` or ``Dxx, ..., Dzz`` decide the layout, in any order
    and letter case. Dates, labels and row names are recognised and set aside. What can be read in
    two ways is refused, with the choices, and nothing is ever unpickled.

    Parameters
    ----------
    path : path, file object, DataFrame, array or list
        Delimited text, .npy, .npz, .mat, .xlsx, .rds or .rda, compressed or not. A table has one
        matrix a row, in full or as one triangle, or is laid out as by pandas' ``cov()``.
    order : str or list of str, optional
        The order of unnamed columns: "dipy" or "lower" (xx xy yy xz yz zz), "fsl" or "upper"
        (xx xy xz yy yz zz), "mrtrix" or "diagonal" (xx yy zz xy xz yz), "full", "stacked" (d rows
        a matrix), or the names of the entries. For an array, "ndd" or "ddn" orders the axes.
    variable : str, optional
        The variable or sheet to read from a file that has several.
    columns : list of str or int, optional
        The columns that hold the entries, by name or by number counting from 1.
    decimal : {".", ","}, optional
        The decimal mark, if the numbers do not settle it.
    encoding : str, optional
        The encoding of text that is not Unicode. The default is Windows-1252.
    drop_invalid : bool
        Leave out, with a warning, matrices that are incomplete or not positive definite.
    max_bytes : int
        The size limit, after decompression. A table may have a row for every 256 bytes of it and
        a cell for every 16.

    Returns
    -------
    ndarray of shape (n, d, d)

    Raises
    ------
    ReadError
        A ValueError that names the file, the line and the cause.
    OSError
        If the file cannot be opened.

    Warns
    -----
    ReadWarning
        If anything that could be data was left out.

    See Also
    --------
    read_groups, read_labelled

    Examples
    --------
    >>> from io import StringIO
    >>> read_matrices(StringIO("date;S22;S12;S11\n2024-01-31;2,5;0,5;1\n"))
    array([[[1. , 0.5],
            [0.5, 2.5]]])
    >>> read_matrices(StringIO("3,1,3,1,1,3"))
    Traceback (most recent call last):
    wishart_theory.io.ReadError: the stream: 6 unnamed columns are ambiguous...
    >>> read_matrices(StringIO("3,1,3,1,1,3"), order="dipy")[0, 0]
    array([3., 1., 1.])
    """
    return read_labelled(
        path,
        order,
        variable=variable,
        columns=columns,
        decimal=decimal,
        encoding=encoding,
        drop_invalid=drop_invalid,
        max_bytes=max_bytes,
    ).matrices


def read_labelled(
    path: Any, order: str | Sequence[str] | None = None, **options: Any
) -> LabelledSample:
    r"""Read matrices with their dates and other labels, and an account of how they were read.

    The arguments are those of `read_matrices`.

    Returns
    -------
    LabelledSample

    Examples
    --------
    >>> from io import StringIO
    >>> read_labelled(StringIO("Variances\nday,s11\nMon,2.5\nTue,1.5\n"))
    the stream: 2 matrices, 1 × 1
      layout     one number a row
      label      day: Mon, Tue
      note       line 1 was skipped as a title: 'Variances'
    """
    group = options.pop("group", None)
    return read_keyed(path, order, {} if group is None else {"group": group}, options)[0]


def read_groups(
    path: Any, group: str | int, order: str | Sequence[str] | None = None, **options: Any
) -> dict[str, LabelledSample]:
    r"""Read several samples from one file.

    Parameters
    ----------
    path, order, **options
        As for `read_matrices`.
    group : str or int
        The column that says which sample each matrix belongs to, by name or by number counting
        from 1. In an .npz, .mat or .rda file it can be another variable.

    Returns
    -------
    dict of str to LabelledSample
        The samples, in order of first appearance.

    Examples
    --------
    >>> from io import StringIO
    >>> groups = read_groups(StringIO("dose,s11\n0,2.5\n10,1.5\n0,3.5\n"), "dose")
    >>> {name: sample.matrices.ravel().tolist() for name, sample in groups.items()}
    {'0': [2.5, 3.5], '10': [1.5]}
    """
    sample, names = read_keyed(path, order, {"group": group}, options)
    return sample.split(names["group"])
