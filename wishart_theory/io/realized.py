"""Turn a multivariate series into realized covariance matrices."""

import numbers
from typing import Any

import numpy as np

from .._support import Array, listing, positive_integer, warn
from ..cone import as_sample
from ._reading import ReadWarning
from ._series import Series, read_series
from .sample import LabelledSample, invalid_matrices

_PERIODS = {"hour": "h", "day": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}


def _returns(series: Series, prices: bool) -> Series:
    values = series.values
    if len(values) > 1 and np.isnan(values[0]).all():
        warn(f"{series.name}: skipped the first row, which is empty, as after diff()", ReadWarning)
        series = series.take(np.arange(1, len(values)))
    series.refuse(
        ~np.isfinite(series.values),
        "is missing or infinite. Remove or fill the row, or give drop_invalid=True",
    )
    if prices:
        series.refuse(series.values <= 0, "is not a positive price, so it has no logarithm")
        changes = np.diff(np.log(series.values), axis=0)
        series = series.take(np.arange(1, len(series.values)))
        series.values = changes
    return series


def _calendar(series: Series, period: str) -> tuple[list[int], list[str]]:
    """Return the first row of each calendar period, and its name."""
    if series.dates is None:
        raise ValueError(f"{series.name} has no dates; give window=N in place of a period")
    spelled = {letter.lower(): letter for letter in _PERIODS.values()} | _PERIODS
    if str(period).lower() not in spelled:
        raise ValueError(f"period must be one of {', '.join(_PERIODS)}; got {period!r}")
    periods = series.dates.tz_localize(None).to_period(spelled[period.lower()])
    starts = np.flatnonzero(np.r_[True, periods[1:] != periods[:-1]]).tolist()
    return starts, [str(periods[k]) for k in starts]


def _estimate(rows: Array, demean: bool, average: bool, shrinkage: float) -> Array:
    rows = rows - rows.mean(axis=0) if demean else rows
    matrix = rows.T @ rows / (max(len(rows) - demean, 1) if average else 1)
    return (1 - shrinkage) * matrix + shrinkage * np.diag(matrix.diagonal())


def realized_covariances(
    series: Any,
    *,
    window: int | None = None,
    period: str | None = None,
    dates: Any = None,
    prices: bool = False,
    demean: bool = False,
    average: bool = False,
    shrinkage: float = 0.0,
    drop_invalid: bool = False,
    date_format: str | None = None,
    **options: Any,
) -> LabelledSample:
    r"""Cut a series into windows or calendar periods, and give each a covariance matrix.

    The matrix of a stretch of returns :math:`r_t` is :math:`\sum_t r_t r_t^\top`. The stretches do
    not overlap, because matrices that share returns are strongly dependent.

    Parameters
    ----------
    series : DataFrame, array of shape (T, d), or path
        One row for each time. Dates come from the index, or from a column of dates.
    window : int, optional
        The number of rows in each matrix. Rows left over at the end are reported.
    period : {"hour", "day", "week", "month", "quarter", "year"}, optional
        One matrix for each calendar period, in place of `window`. The first letter is enough.
    dates : array_like, optional
        The date of each row, if the series has none.
    prices : bool
        The rows are prices: use the changes in their logarithms.
    demean : bool
        Subtract each stretch's mean first.
    average : bool
        Divide by the number of rows (less one with `demean`, which gives the sample covariance),
        so that long and short periods have the same scale.
    shrinkage : float
        Replace each matrix X by ``(1 - shrinkage) * X + shrinkage * diag(X)``. Any positive value
        repairs a stretch with too few rows. Use the same value for every sample.
    drop_invalid : bool
        Leave out, with a warning, rows with missing values and matrices that are singular.
    date_format : str, optional
        How to read dates such as 01/02/2024, for example "%d/%m/%Y".
    **options
        `variable`, `columns`, `decimal`, `encoding` and `max_bytes`, as for `read_matrices`.

    Returns
    -------
    LabelledSample
        The matrices, labelled by "start", "end", "count" and, if there is one, "period".

    Raises
    ------
    ValueError
        If a value is missing or a matrix is singular, saying which.

    Examples
    --------
    >>> returns = [[1, 0], [1, 1], [2, 0], [0, 3]]
    >>> realized_covariances(returns, window=2).matrices.tolist()
    [[[2.0, 1.0], [1.0, 1.0]], [[4.0, 0.0], [0.0, 9.0]]]
    >>> days = ["2024-01-30", "2024-01-31", "2024-02-01", "2024-02-02"]
    >>> realized_covariances(returns, period="month", dates=days).labels["period"].tolist()
    ['2024-01', '2024-02']
    """
    if (window is None) == (period is None):
        raise ValueError("give either window=N or period=NAME, and not both")
    if not isinstance(shrinkage, numbers.Real) or not 0 <= float(shrinkage) <= 1:
        raise ValueError(f"shrinkage must be a number from 0 to 1; got {shrinkage!r}")
    data = read_series(series, dates, date_format, period is not None, options)
    if drop_invalid and (gaps := ~np.isfinite(data.values).all(axis=1)).any():
        rows = listing(np.array(data.places)[gaps])
        warn(f"{data.name}: dropped {gaps.sum()} incomplete rows: {data.unit} {rows}", ReadWarning)
        data = data.take(np.flatnonzero(~gaps))
    data = _returns(data, prices)
    length, d = data.values.shape
    if not length:
        raise ValueError(f"{data.name} has no complete returns")

    labels: dict[str, Any] = {}
    if period is not None:
        starts, labels["period"] = _calendar(data, period)
        ends = [*starts[1:], length]
    else:
        window = positive_integer(window, "window")
        if window > length:
            raise ValueError(f"window={window} is longer than the series of {length} returns")
        starts = list(range(0, length - window + 1, window))
        ends = [start + window for start in starts]
        if spare := length % window:
            warn(f"{data.name}: the last {spare} rows do not fill a window; left out", ReadWarning)
    labels["start"] = [data.times[k] for k in starts]
    labels["end"] = [data.times[k - 1] for k in ends]
    labels["count"] = counts = np.subtract(ends, starts)
    stretches = (data.values[a:b] for a, b in zip(starts, ends, strict=True))
    matrices = np.stack([_estimate(rows, demean, average, shrinkage) for rows in stretches])

    # Rounding can make a matrix of too few rows look definite, so count them as well.
    keep = (counts - demean >= d) | (shrinkage > 0)
    keep[[k for k, _ in invalid_matrices(matrices)]] = False
    if not keep.all():
        names = labels.get("period") or [f"from {start}" for start in labels["start"]]
        which = listing((f"{names[k]} ({counts[k]} rows)" for k in np.flatnonzero(~keep)), 5)
        message = f"{data.name}: {(~keep).sum()} of {len(keep)} matrices are singular: {which}"
        if not (drop_invalid and keep.any()):
            raise ValueError(
                f"{message}. Each needs at least {d + demean} rows, and no variable that is "
                "constant or a combination of others. Use longer stretches, shrink every matrix "
                "with shrinkage=0.1, or leave these out with drop_invalid=True"
            )
        warn(f"{message}. They were dropped", ReadWarning)
    labels = {name: np.asarray(column).astype(str)[keep] for name, column in labels.items()}
    layout = "realized covariances by " + (period or f"windows of {window} rows")
    return LabelledSample(as_sample(matrices[keep]), labels, data.variables, data.name, layout)
