"""A null distribution with the observed statistic marked."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from .._support import Array
from .style import COLORS, styled_axes


def null_histogram(
    draws: Array, observed: float, *, name: str, xlabel: str, title: str, ax: Axes | None
) -> Axes:
    """Draw resampled statistics, which the legend calls `name`, and a line at the observed one."""
    span = np.ptp(np.append(draws, observed)) or 1.0
    start = min(draws.min(), observed)
    with styled_axes(ax) as ax:
        edges = np.linspace(start - span / 50, start + span * 1.02, 61).tolist()
        ax.hist(draws, edges, color=COLORS[5], edgecolor=COLORS[0], linewidth=0.4, label=name)
        ax.axvline(observed, color=COLORS[1], linestyle="--", label="observed")
        ax.set(xlabel=xlabel, ylabel="count", title=title)
        ax.legend()
    return ax


def fitted_tail(
    tail: Callable[[Array], Array], observed: float, *, name: str, title: str, ax: Axes | None
) -> Axes:
    """Draw the p-value that each value of T would get, on the fitted law's standard scale."""
    shown = float(np.clip(observed, -30, 30))
    z = np.linspace(min(-3, shown - 1), max(5, shown + 1), 300)
    with styled_axes(ax) as ax:
        ax.plot(z, tail(z), color=COLORS[0], linestyle="-", label=name)
        label = "observed" if shown == observed else "observed (off the scale)"
        ax.axvline(shown, color=COLORS[1], linestyle="--", label=label)
        ax.set(
            xlabel="statistic $T$, in standard deviations from the null law's mean",
            ylabel="probability of a larger value",
            title=title,
        )
        ax.legend()
    return ax
