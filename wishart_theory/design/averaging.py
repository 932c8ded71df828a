"""Make one observation of each unit, whose kernel is the mean over its matrices."""

import numpy as np
from scipy import sparse

from .._support import Array
from ..cone import tiles
from ..kernels import LogGram
from .weights import Indices

#: The units' Gram matrix is held in memory, which takes 1.6 GB at this limit.
MAX_UNITS = 10_000


def averager(owners: Indices) -> sparse.csr_array:
    """Return the matrix that averages the items of each owner. An owner of −1 is nobody."""
    items = np.flatnonzero(owners >= 0)
    shares = 1 / np.bincount(owners[items])[owners[items]]
    return sparse.csr_array((shares, (owners[items], items)), shape=(owners.max() + 1, len(owners)))


def _log_sums(logs: Array, owners: Indices) -> tuple[Array, Indices]:
    """Add up, in logarithms, the rows of each owner present. Also return those owners."""
    order = np.argsort(owners, kind="stable")
    present, starts = np.unique(owners[order], return_index=True)
    return np.logaddexp.reduceat(logs[order], starts), present


def unit_gram(gram: LogGram, of_matrix: Indices | None) -> LogGram:
    """Return the Gram matrix of the units, given that of the matrices."""
    if of_matrix is None:
        return gram
    log_counts = np.log(np.bincount(of_matrix[of_matrix >= 0]))
    if len(log_counts) > MAX_UNITS:
        raise ValueError(
            f"{len(log_counts):,} units is past the limit of {MAX_UNITS:,} for a design in which "
            "matrices are averaged or left out. Use a random subsample of the subjects"
        )
    # The last row and column, at index −1, collect the matrices that are left out.
    sums = np.full((len(log_counts) + 1,) * 2, -np.inf)
    for rows, columns in tiles(gram.n):
        tile = gram.block(rows, columns) - np.log(2) * (rows == columns)
        tile, down = _log_sums(tile, of_matrix[rows])
        tile, across = _log_sums(tile.T, of_matrix[columns])
        place = np.ix_(across, down)
        sums[place] = np.logaddexp(sums[place], tile)
    sums = np.logaddexp(sums, sums.T)[:-1, :-1]
    sums -= np.add.outer(log_counts, log_counts)
    return LogGram.from_logs(sums, gram.offset)
