"""Three small real data sets: spoken vowels, market covariances and diffusion tensors.

Each of the vowel matrices comes from a separate utterance. The other two sets are not samples of
independent matrices: neighbouring months and neighbouring voxels resemble each other, so a test
that treats them as independent gives a p-value that is too small.
``SOURCES.md`` in this folder has the sources and licences, and ``_derive.py`` rebuilds the files.
"""

import csv
from dataclasses import dataclass
from importlib import resources
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Markets",
    "Tensors",
    "Vowels",
    "copy_examples",
    "load_markets",
    "load_tensors",
    "load_vowels",
    "sources",
]

_EXAMPLES = (
    "calm.csv",
    "crisis.csv",
    "periods.csv",
    "markets.csv",
    "prices.csv",
    "tensors.csv",
    "vowels.csv",
    "SOURCES.md",
)


@dataclass(frozen=True, eq=False)
class Markets:
    """Monthly realized covariance matrices, as :func:`load_markets` returns them.

    Attributes
    ----------
    matrices : ndarray of shape (n, 3, 3)
        The sum over a month of ``r r^T``, where ``r`` holds the daily log returns in per cent.
    dates : ndarray of datetime64[M], shape (n,)
        The month of each matrix.
    days : ndarray of int, shape (n,)
        The number of daily returns in each matrix.
    assets : tuple of str
        The names of the rows and columns.
    """

    matrices: NDArray[np.float64]
    dates: NDArray[np.datetime64]
    days: NDArray[np.int64]
    assets: tuple[str, ...] = ("S&P 500", "NASDAQ", "WTI")


@dataclass(frozen=True, eq=False)
class Tensors:
    """Diffusion tensors on a grid of voxels, as :func:`load_tensors` returns them.

    Attributes
    ----------
    matrices : ndarray of shape (1000, 3, 3)
        The tensors, in square micrometres per millisecond (1e-3 mm^2/s).
    voxels : ndarray of int, shape (1000, 3)
        The position (i, j, k) of each tensor, from 0 to 9, with k changing fastest.
    voxel_size : float
        The side of a voxel in millimetres.
    """

    matrices: NDArray[np.float64]
    voxels: NDArray[np.int64]
    voxel_size: float = 2.0


@dataclass(frozen=True, eq=False)
class Vowels:
    """Covariance matrices of spoken vowels, as :func:`load_vowels` returns them.

    Attributes
    ----------
    matrices : ndarray of shape (640, 3, 3)
        The sample covariance, over the frames of one utterance, of three cepstral coefficients.
    speakers : ndarray of int, shape (640,)
        The speaker, from 1 to 9.
    sets : ndarray of int, shape (640,)
        The recording set: 1 has 30 utterances by each speaker, and 2 has from 24 to 88.
    frames : ndarray of int, shape (640,)
        The length of each utterance, from 7 to 29.
    """

    matrices: NDArray[np.float64]
    speakers: NDArray[np.int64]
    sets: NDArray[np.int64]
    frames: NDArray[np.int64]


def _load(name: str) -> tuple[NDArray[np.str_], NDArray[np.float64]]:
    """Split a shipped file into its leading columns and the matrices in its last six."""
    lines = resources.files(__name__).joinpath(name).read_text(encoding="utf-8").splitlines()
    cells = np.array(list(csv.reader(lines[1:])))
    return cells[:, :-6], cells[:, -6:].astype(float)[:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]


def load_markets(start: str = "1999-01", end: str = "2018-12") -> Markets:
    """Load monthly realized covariances of the S&P 500, the NASDAQ Composite and WTI crude oil.

    Parameters
    ----------
    start, end : str
        The first and the last month, both included. A year alone means all of its months.

    Returns
    -------
    Markets
        Up to 240 matrices with their dates. They are serially dependent.

    Examples
    --------
    >>> crisis = load_markets("2007-07", "2010-06")
    >>> crisis.matrices.shape
    (36, 3, 3)
    >>> print(crisis.dates[crisis.matrices[:, 0, 0].argmax()])
    2008-10
    """
    labels, matrices = _load("markets.csv")
    dates = labels[:, 0].astype("datetime64[M]")
    first, last = np.datetime64(str(start)), np.datetime64(str(end))
    keep = (dates >= first.astype(dates.dtype)) & (dates < last + 1)
    if not keep.any():
        raise ValueError(
            f"no month lies from {start} to {end}; the data run from {dates[0]} to {dates[-1]}"
        )
    return Markets(matrices[keep], dates[keep], labels[keep, 1].astype(np.int64))


def load_tensors() -> Tensors:
    """Load the diffusion tensors of a 10 x 10 x 10 block of voxels from one brain scan.

    Returns
    -------
    Tensors
        1,000 tensors with their positions. They are spatially dependent. In 28 of them the fit
        raised an eigenvalue to a floor of about 1e-6, and two of those are equal.

    Examples
    --------
    >>> tensors = load_tensors()
    >>> tensors.matrices[tensors.voxels[:, 2] == 4].shape
    (100, 3, 3)
    >>> int((np.linalg.eigvalsh(tensors.matrices)[:, 0] < 1e-5).sum())
    28
    """
    labels, matrices = _load("tensors.csv")
    return Tensors(matrices, labels.astype(np.int64))


def load_vowels() -> Vowels:
    """Load one covariance matrix for each of 640 utterances of /ae/ by nine speakers.

    They are derived from the Japanese Vowels data of Kudo, Toyama and Shimbo (UCI Machine Learning
    Repository, doi:10.24432/C5NS47), under the licence CC BY 4.0.

    Returns
    -------
    Vowels

    Examples
    --------
    >>> vowels = load_vowels()
    >>> vowels.matrices[(vowels.speakers == 3) & (vowels.sets == 2)].shape
    (88, 3, 3)
    """
    labels, matrices = _load("vowels.csv")
    return Vowels(matrices, *labels.astype(np.int64).T)


def sources() -> str:
    """Return the origin, the derivation and the licence of each data set, as Markdown.

    Examples
    --------
    >>> print(sources().splitlines()[0])
    # Sources of the example data
    """
    return resources.files(__name__).joinpath("SOURCES.md").read_text(encoding="utf-8")


def copy_examples(folder: str | PathLike[str]) -> list[Path]:
    """Copy the example CSV files and their licences into a folder.

    Parameters
    ----------
    folder : path
        Created if it does not exist.

    Returns
    -------
    list of Path
        The copies.

    Raises
    ------
    FileExistsError
        If the folder holds a different file with one of the names. Nothing is then written.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     print(*(path.name for path in copy_examples(folder)))
    calm.csv crisis.csv periods.csv markets.csv prices.csv tensors.csv vowels.csv SOURCES.md
    """
    shipped = resources.files(__name__)
    contents = {Path(folder, name): shipped.joinpath(name).read_bytes() for name in _EXAMPLES}
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            raise FileExistsError(f"{path} exists and is not the example; choose another folder")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path, content in contents.items():
        if not path.exists():
            path.write_bytes(content)
    return list(contents)
