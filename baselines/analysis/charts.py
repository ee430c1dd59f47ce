"""The report's charts."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from baselines.analysis.findings import Finding
from baselines.analysis.statistics import Group
from sdenv.pictures.style import PALETTE, literal_text
from sdenv.support.wording import printable

SYMBOLS = {"theta_s": "θs", "theta_d": "θd", "theta_g": "θg", "theta_sigma": "θσ"}
_MARKERS = "os^Dv<>PXh*"


def style_of(index: int) -> dict[str, Any]:
    """Return the colour and marker of the method at this place in the legend."""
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
    """Make a figure with axes in rows of up to three, under one legend."""
    labels = [" " + printable(method) for method in methods]  # A leading _ would hide one.
    per_row = max(1, min(8, int(width * 11 / (max(map(len, labels)) + 5))))
    columns = min(count, 3)
    rows = math.ceil(count / 3)
    # Margins in inches, by hand: an automatic layout draws everything twice.
    below = 0.7 + 0.25 * math.ceil(len(labels) / per_row)
    above = 0.65 if titled else 0.35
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
    """Draw a line for each method, from a table with a row for each level of the factor."""
    for index, method in enumerate(means):
        axes.plot(range(len(means)), means[method].to_numpy(float), **style_of(index))
    ticks = range(0, len(means), math.ceil(len(means) / 8))
    axes.set_xticks(ticks, [printable(means.index[tick])[:14] for tick in ticks])
    axes.set_xlabel(SYMBOLS.get(factor, printable(factor)))


@literal_text
def gap_by_factors(finding: Finding, factors: list[str]) -> Figure:
    """Draw each method's mean gap against each factor, a panel for each."""
    figure, grid = panels(list(finding.group.gaps.columns), len(factors))
    for axes, factor in zip(grid, factors, strict=True):
        means = {str(part.labels[factor]): part.gaps.mean() for part in finding.group.split(factor)}
        draw_means(axes, pd.DataFrame(means).T, factor)
    for axes in grid[::3]:
        axes.set_ylabel("mean gap (%)")
    return figure


@literal_text
def profile_and_time(finding: Finding) -> Figure:
    """Draw a performance profile, and quality against time.

    Times that are shares of a batch get a panel of their own, since they compare only with each
    other.
    """
    group = finding.group
    is_shared = group.shared_time.any()
    kinds = sorted(set(is_shared))
    figure, (profile, *timings) = panels(list(group.gaps.columns), 1 + len(kinds))
    _draw_profile(profile, group.gaps)
    for axes, shared in zip(timings, kinds, strict=True):
        _draw_times(axes, group, list(is_shared.index[is_shared == shared]))
        if shared:
            axes.set(title="Run in batches", xlabel="mean share of a batch's time (ms)")
        elif len(kinds) > 1:
            axes.set(title="Run one at a time", xlabel="mean time (ms)")
        else:
            axes.set(title="Quality against time", xlabel="mean time (ms)")
    if len(timings) > 1:  # Gaps do compare across the two.
        timings[1].sharey(timings[0])
        timings[1].set_ylabel("")
        timings[0].autoscale(axis="y")
    return figure


def _draw_profile(axes: Axes, gaps: pd.DataFrame) -> None:
    """Draw the share of instances that each method solves within a gap. Failures stay unsolved."""
    finite = gaps.to_numpy()[np.isfinite(gaps.to_numpy())]
    # A few outliers would squeeze the rest into a corner.
    largest = max(1, np.quantile([0, *finite], 0.98))
    limits = np.linspace(finite.min(initial=0), largest, 400)
    for index, method in enumerate(gaps):
        within = np.searchsorted(np.sort(gaps[method].dropna()), limits, "right")
        axes.plot(limits, 100 * within / len(gaps), markevery=(5 * index, 60), **style_of(index))
    axes.set(title="Performance profile", xlabel="gap (%)", ylabel="instances within that gap (%)")


def _draw_times(axes: Axes, group: Group, methods: list[str]) -> None:
    """Draw a point for each of these methods, at its mean time and its mean gap."""
    for index, method in enumerate(group.gaps):
        if method in methods:
            milliseconds = max(1000 * group.seconds[method].mean(), 1e-3)
            style = {**style_of(index), "markersize": 8}
            axes.plot(milliseconds, group.gaps[method].mean(), **style)
    axes.set_ylabel("mean gap (%)")
    if group.seconds[methods].notna().any(axis=None):
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
        low, high = axes.get_xlim()
        axes.set_xlim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))
