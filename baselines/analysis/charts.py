"""The report's charts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from baselines.analysis.findings import Finding
from sdenv.pictures.style import PALETTE, literal_text
from sdenv.support.wording import printable

SYMBOLS = {"theta_s": "θs", "theta_d": "θd", "theta_g": "θg", "theta_sigma": "θσ"}
_MARKERS = "os^Dv<>PXh*"


def style_of(index: int) -> dict[str, Any]:
    return {
        "color": PALETTE[index % len(PALETTE)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 5,
        "linewidth": 1.4,
    }


def panels(
    methods: Sequence[str],
    count: int,
    width: float = 10,
    titled: bool = False,
) -> tuple[Figure, list[Axes]]:
    """Axes in rows of up to three, under one legend."""
    labels = [" " + printable(method) for method in methods]  # A leading _ would hide one.
    per_row = max(1, min(8, int(width * 11 / (max(map(len, labels)) + 5))))
    columns, rows = min(count, 3), -(-count // 3)
    # Margins in inches, by hand: an automatic layout draws everything twice.
    below, above = 0.7 + 0.25 * -(-len(labels) // per_row), 0.65 if titled else 0.35
    height = below + 3 * rows - 0.6 + above
    margins = {
        "left": 0.7 / width,
        "right": 0.97,
        "bottom": below / height,
        "top": 1 - above / height,
    }
    figure = Figure((width, height))
    layout = figure.add_gridspec(rows, columns, wspace=0.24, hspace=0.28, **margins)
    grid: list[Axes] = []
    for index in range(count):
        axes = figure.add_subplot(layout[index])
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#e6e6e6")
        grid.append(axes)
    handles = [Line2D([], [], **style_of(index)) for index in range(len(methods))]
    figure.legend(
        handles, labels, loc="lower center", ncols=per_row, frameon=False, columnspacing=1.2
    )
    return figure, grid


def draw_means(axes: Axes, means: pd.DataFrame, factor: str) -> None:
    """From a table of level × method."""
    for index, method in enumerate(means):
        axes.plot(range(len(means)), means[method].to_numpy(float), **style_of(index))
    ticks = range(0, len(means), -(-len(means) // 8))
    axes.set_xticks(ticks, [printable(means.index[tick])[:14] for tick in ticks])
    axes.set_xlabel(SYMBOLS.get(factor, printable(factor)))


@literal_text
def gap_by_factors(finding: Finding, factors: list[str]) -> Figure:
    figure, grid = panels(list(finding.group.gaps.columns), len(factors))
    for axes, factor in zip(grid, factors, strict=True):
        means = {str(part.labels[factor]): part.gaps.mean() for part in finding.group.split(factor)}
        draw_means(axes, pd.DataFrame(means).T, factor)
    for axes in grid[::3]:
        axes.set_ylabel("mean gap (%)")
    return figure


@literal_text
def profile_and_time(finding: Finding) -> Figure:
    """A performance profile, in which failures stay unsolved, and quality against time."""
    _, gaps, seconds, _ = finding.group
    figure, (profile, timing) = panels(list(gaps.columns), 2)
    finite = gaps.to_numpy()[np.isfinite(gaps.to_numpy())]
    # A few outliers would squeeze the rest into a corner.
    limits = np.linspace(finite.min(initial=0), max(1, np.quantile([0, *finite], 0.98)), 400)
    for index, method in enumerate(gaps):
        within = np.searchsorted(np.sort(gaps[method].dropna()), limits, "right")
        profile.plot(limits, 100 * within / len(gaps), markevery=(5 * index, 60), **style_of(index))
        timing.plot(
            max(1000 * seconds[method].mean(), 1e-3),
            gaps[method].mean(),
            **{**style_of(index), "markersize": 8},
        )
    profile.set(
        title="Performance profile", xlabel="gap (%)", ylabel="instances within that gap (%)"
    )
    timing.set(title="Quality against time", xlabel="mean time (ms)", ylabel="mean gap (%)")
    if seconds.notna().any(axis=None):
        timing.set_xscale("log")
        timing.xaxis.set_major_formatter("{x:g}")
        timing.xaxis.set_minor_formatter("")
        low, high = timing.get_xlim()
        timing.set_xlim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))
    return figure
