"""Plots of the results of the tests that go beyond the paper."""

from collections.abc import Collection, Mapping

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from .._support import Array
from ..cone import logdet
from .style import COLORS, GREY, INK, styled_axes


def kernel_scores(
    scores: Mapping[str, float], pvalues: Collection[float], *, title: str, ax: Axes | None
) -> Axes:
    """Draw a bar for each kernel's score, filled if its adjusted p-value is at most 0.05."""
    with styled_axes(ax) as ax:
        bars = ax.barh(
            list(scores),
            list(scores.values()),
            color=[COLORS[0] if p <= 0.05 else "white" for p in pvalues],
            edgecolor=COLORS[0],
        )
        for bar, p in zip(bars, pvalues, strict=True):
            ax.annotate(
                f"p = {p:.2g}",
                (max(bar.get_width(), 0), bar.get_y() + bar.get_height() / 2),
                xytext=(4, 0),
                textcoords="offset points",
                va="center",
                fontsize="small",
            )
        ax.axvline(0, color=INK, linewidth=0.8, linestyle="-")
        low, high = min(0, *scores.values()), max(1, *scores.values())
        ax.set_xlim(low - 0.02 * (high - low), high + 0.4 * (high - low))
        ax.yaxis.set_inverted(True)
        ax.set(xlabel="score (standard deviations)", title=title)
    return ax


def scan_curve(
    splits: ArrayLike,
    scan: Array,
    *,
    best: int,
    threshold: float,
    n: int,
    title: str,
    ax: Axes | None,
) -> Axes:
    """Draw the fused score against the length of the first segment."""
    with styled_axes(ax) as ax:
        ax.plot(splits, scan, color=COLORS[0], linestyle="-", label="scan")
        if np.isfinite(threshold):
            ax.axhline(threshold, color=GREY, linestyle="--", label="5% threshold")
        label = f"best split: {best}"
        ax.plot(best, scan.max(), "o", color=COLORS[1], label=label)
        ax.set(
            xlim=(0, n),
            xlabel="length of the first segment",
            ylabel="fused score",
            title=title,
        )
        ax.legend()
    return ax


def _coordinates(points: Array, scores: Array) -> tuple[Array, Array, str, str]:
    """Size across; and up, the score, or the correlation when d = 2."""
    d = points.shape[-1]
    if d == 1:
        return np.log10(points[:, 0, 0]), scores, r"size $\log_{10} S$", "score"
    size, label = logdet(points) / (d * np.log(10)), rf"size $\log_{{10}} |S|^{{1/{d}}}$"
    if d > 2:
        return size, scores, label, "score"
    spreads = np.sqrt(points.diagonal(axis1=1, axis2=2))
    return size, points[:, 0, 1] / spreads[:, 0] / spreads[:, 1], label, "correlation of $S$"


def local_map(
    points: Array, scores: Array, found: NDArray[np.bool_], *, title: str, ax: Axes | None
) -> Axes:
    """Draw the points, with triangles where one sample was `found` to be denser."""
    across, up, xlabel, ylabel = _coordinates(points, scores)
    kinds = [
        (~found, ".", GREY, "no clear difference"),
        (found & (scores > 0), "^", COLORS[0], "x denser"),
        (found & (scores < 0), "v", COLORS[1], "y denser"),
    ]
    with styled_axes(ax) as ax:
        for chosen, marker, color, label in kinds:
            if chosen.any():
                ax.plot(across[chosen], up[chosen], marker, color=color, label=label)
        ax.set(xlabel=xlabel, ylabel=ylabel, title=title)
        ax.legend(frameon=True)
    return ax
