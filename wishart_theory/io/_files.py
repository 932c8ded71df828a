"""Get the bytes of a file within the size limit, and find out which format they are in."""

import bz2
import gzip
import lzma
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

from .._support import listing
from . import _formats
from ._reading import ReadError, Reading
from ._text import read_text

_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\x00": lzma}
_REFUSED = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "a Python pickle, which is never read because it can run code; save it with np.save"
    ),
    (b"\xd0\xcf\x11\xe0",): "an old (.xls) or encrypted Excel file; save it as .xlsx or CSV",
    (b"PAR1", b"ARROW1"): "a Parquet or Arrow file; load it with pandas and pass the DataFrame",
    (b"\x89HDF",): "an HDF5 file that MATLAB did not write; load the array with h5py and pass it",
    (b"\x5c\x01\x00\x00", b"\x00\x00\x01\x5c"): (
        "a NIfTI image; load it with nibabel, select the voxels and pass that array"
    ),
}
_SUFFIXES = {".npy": "NumPy", ".npz": "NumPy", ".xlsx": "Excel", ".rda": "R", ".rdata": "R"}


@contextmanager
def _damage(kind: str, reading: Reading) -> Iterator[None]:
    """Report a parser's failure. On damaged bytes, parsers raise exceptions of every type."""
    try:
        yield
    except ReadError:
        raise
    except Exception as error:
        detail = (str(error).strip() or type(error).__name__).splitlines()[0][:100]
        raise reading.error(
            f"cannot be read as {kind}; damaged or cut short? ({detail})"
        ) from error


def _bytes(source: Any, reading: Reading) -> bytes:
    if hasattr(source, "read"):
        data = _bounded(source, reading)
        if isinstance(data, str):
            reading.encoding, data = "utf-8", data.encode()
        return data
    with open(os.path.expanduser(source), "rb") as file:
        reading.check_size(os.fstat(file.fileno()).st_size)
        return _bounded(file, reading)


def _bounded(file: Any, reading: Reading) -> Any:
    pieces, size = [], 0
    while piece := file.read(1 << 20):
        reading.check_size(size := size + len(piece))
        pieces.append(piece)
    return piece.join(pieces)


def _archive(data: bytes, reading: Reading) -> Any:
    """Open a zip file: NumPy arrays, a workbook, or one file whose bytes are returned."""
    with _damage("a zip archive (.zip, .npz or .xlsx)", reading):
        archive = zipfile.ZipFile(BytesIO(data))
        reading.check_size(sum(member.file_size for member in archive.infolist()))
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if "xl/workbook.xml" in names:
            return _formats.read_xlsx(data, reading)
        if "content.xml" in names:
            raise reading.error("this is an OpenDocument file; save it as .xlsx or CSV")
        if all(name.endswith(".npy") for name in names):
            return {name[:-4]: _formats.read_npy(archive.read(name), reading) for name in names}
        if len(names) > 1:
            raise reading.error(f"the archive holds several files ({listing(names)}); unpack it")
        return archive.read(names[0])


def load(source: Any, reading: Reading) -> tuple[Any, bool]:
    """Return what a file holds, and whether its format puts the matrices on the last axis.

    The content decides the format, since names are often wrong.
    """
    data, suffix = _bytes(source, reading), Path(reading.name).suffix.lower()
    for _ in range(3):
        module = next((m for magic, m in _COMPRESSED.items() if data.startswith(magic)), None)
        if module:
            with (
                _damage(f"a {module.__name__} stream", reading),
                module.open(BytesIO(data)) as file,
            ):
                data = _bounded(file, reading)
        elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            data = _archive(data, reading)
            if not isinstance(data, bytes):
                return data, False

    if not data:
        raise reading.error("no data: the file is empty")
    if data.startswith(b"\x93NUMPY"):
        with _damage("a NumPy file", reading):
            return _formats.read_npy(data, reading), False
    if data.startswith(b"MATLAB") and (data[126:128] in (b"IM", b"MI") or suffix == ".mat"):
        with _damage("a MATLAB file", reading):
            return _formats.read_mat(data, reading), True
    workspace = data.startswith((b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n"))
    if workspace or data.startswith(b"X\n\x00\x00") or suffix == ".rds":
        with _damage("an R file", reading):
            return _formats.read_r(data, ".rda" if workspace else ".rds", reading), True
    for magics, what in _REFUSED.items():
        if data.startswith(magics):
            raise reading.error(f"this is {what}")
    if suffix == ".mat" and b"\x00" in data[:4]:  # version 4 has no signature
        with _damage("a MATLAB file", reading):
            return _formats.read_mat(data, reading), True
    if data.startswith(b"# Created by Octave"):
        raise reading.error("this is Octave's own text format; write it with save -v7")
    try:
        return read_text(data, reading), False
    except ReadError:
        if suffix in _SUFFIXES:
            cause = f"not the {_SUFFIXES[suffix]} file that its name says; damaged or cut short?"
            raise reading.error(cause) from None
        raise
