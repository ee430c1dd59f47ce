"""The machine and the vehicle against time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sdenv.instance import order_labels
from sdenv.kernels.state import Array
from sdenv.pictures.style import IDLE, route_colour
from sdenv.printing import printable
from sdenv.schedule import Schedule

_MACHINE, _VEHICLE, _HEIGHT = 0.12, -0.72, 0.6  # Lower edges of the two lanes.
_MOST_LABELS = 100


def draw_timeline(axes: Axes, schedule: Schedule, horizon: float) -> None:
    instance, sequence, routes = schedule.instance, schedule.sequence, schedule.routes
    colour = {order: route_colour(index) for index, route in enumerate(routes) for order in route}
    done, work = schedule.completions[sequence], instance.processing[sequence]
    axes.broken_barh(
        [(0, done.max(initial=0))], (_MACHINE + _HEIGHT / 4, _HEIGHT / 2), color=IDLE, linewidth=0
    )
    colours = [colour[order] for order in sequence]
    # A white edge parts neighbours of one colour, but would hide a thin bar.
    edges = np.where(work > 0.006 * horizon, "white", colours).tolist()
    axes.broken_barh(
        list(zip(done - work, work, strict=True)),
        (_MACHINE, _HEIGHT),
        facecolors=colours,
        edgecolors=edges,
        linewidth=0.5,
    )

    leaves, backs = schedule.departures, schedule.returns
    waits = [
        (free, leave) for free, leave in zip([0, *backs], leaves, strict=False) if leave > free
    ]
    middle = _VEHICLE + _HEIGHT / 2
    axes.add_collection(
        LineCollection(
            [[(a, middle), (b, middle)] for a, b in waits], colors="#555", linestyles=":"
        )
    )
    trips = [route_colour(index) for index in range(len(routes))]
    axes.broken_barh(
        list(zip(leaves, backs - leaves, strict=True)),
        (_VEHICLE, _HEIGHT),
        facecolors=trips,
        edgecolor="white",
        linewidth=0.6,
    )
    for trip, (leave, back) in enumerate(zip(leaves, backs, strict=True), 1):
        if back - leave > 0.018 * horizon:
            axes.text(
                (leave + back) / 2,
                _VEHICLE + 0.72 * _HEIGHT,
                str(trip),
                color="white",
                ha="center",
                va="center",
                size=8,
                weight="bold",
            )
    visited = list(colour)
    arrivals = schedule.deliveries[visited]
    marker = {
        "marker": "o",
        "color": "white",
        "markeredgecolor": "#222",
        "markeredgewidth": 0.6,
        "markersize": 4,
        "linestyle": "",
    }
    axes.plot(arrivals, np.full(len(visited), _VEHICLE + 0.2 * _HEIGHT), **marker)  # type: ignore[arg-type]

    reach = min(2.4, 1.3 + 0.08 * max(map(len, order_labels(instance))))
    if instance.n_orders <= _MOST_LABELS:
        _label(axes, schedule, sequence, done - work / 2, colour, horizon, _MACHINE + _HEIGHT)
        _label(axes, schedule, visited, arrivals, colour, horizon, _VEHICLE)
    axes.set(xlim=(-0.01 * horizon, 1.01 * horizon), ylim=(-reach, reach), xlabel="time")
    axes.set_yticks([_MACHINE + _HEIGHT / 2, middle], ["machine", "vehicle"])
    axes.tick_params(axis="y", length=0)
    axes.ticklabel_format(axis="x", style="plain")
    axes.spines[["top", "right", "left"]].set_visible(False)
    keys = {
        "setup": Patch(color=IDLE),
        "processing and trip, coloured by trip": Patch(color=route_colour(0)),
        "delivery": Line2D([], [], **marker),  # type: ignore[arg-type]
        "vehicle waits": Line2D([], [], color="#555", linestyle=":"),
    }
    axes.legend(
        keys.values(),
        keys,
        loc="lower left",
        bbox_to_anchor=(0, 0.98),
        ncols=4,
        frameon=False,
        fontsize=8,
    )


def short_label(label: str) -> str:
    return printable(label if len(label) <= 18 else label[:17] + "…")


def _label(
    axes: Axes,
    schedule: Schedule,
    orders: list[int],
    times: Array,
    colour: dict[int, str],
    horizon: float,
    edge: float,
) -> None:
    """Name the orders beside a lane, spread so that they do not overlap, each tied to its time."""
    labels, n, side = order_labels(schedule.instance), schedule.instance.n_orders, np.sign(edge)
    upright = n <= 30 and max(map(len, labels)) <= 2
    places = _spread(times, horizon * min(0.025, 1 / n), horizon)
    ties = [
        [(time, edge), (place, edge + 0.36 * side)]
        for time, place in zip(times, places, strict=True)
    ]
    axes.add_collection(
        LineCollection(ties, colors=[colour[order] for order in orders], linewidths=0.5)
    )
    for order, place in zip(orders, places, strict=True):
        axes.text(
            place,
            edge + 0.4 * side,
            short_label(labels[order]),
            size=min(8.5, 560 / n),
            ha="center",
            va="bottom" if side > 0 else "top",
            rotation=0 if upright else 90,
            in_layout=False,
        )


def _spread(times: Array, spacing: float, horizon: float) -> Array:
    """Places near these ascending times, `spacing` apart or more, from 0 to the horizon."""
    steps = spacing * np.arange(len(times))
    pushed = np.maximum.accumulate(times - steps)
    pulled = np.minimum.accumulate((times - steps)[::-1])[::-1]
    return np.asarray(np.clip((pushed + pulled) / 2, 0, horizon - steps.max(initial=0)) + steps)
