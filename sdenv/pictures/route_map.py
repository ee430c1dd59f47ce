"""The routes on the map."""

import numpy as np
from matplotlib.axes import Axes

from sdenv.instance import order_labels
from sdenv.model.arrays import Floats
from sdenv.pictures.style import IDLE, route_colour
from sdenv.pictures.timeline import short_label
from sdenv.schedule import Schedule


def draw_map(axes: Axes, schedule: Schedule, points: Floats) -> None:
    n = schedule.instance.n_orders
    dot = 5 if n <= 40 else 3.5 if n <= 200 else 1.5
    axes.plot(*points[1:].T, "o", color=IDLE, markersize=dot)
    for index, route in enumerate(schedule.routes):
        stops, colour = points[np.array(route) + 1], route_colour(index)
        axes.plot(*stops.T, "o-", color=colour, markersize=dot, linewidth=1.4 if n <= 200 else 0.7)
        # The legs to and from the plant are faint, or they would hide the rest.
        for end, line in (stops[0], "-"), (stops[-1], "--"):
            axes.plot(
                *np.transpose([points[0], end]),
                line,
                color=colour,
                linewidth=0.8,
                alpha=0.6 if n <= 40 else 0.25,
            )
    axes.plot(*points[0], "s", color="#222", markersize=8)
    if n <= 30:
        for label, point in zip(["plant", *order_labels(schedule.instance)], points, strict=True):
            axes.annotate(
                short_label(label), point, (0, 5), textcoords="offset points", ha="center", size=7.5
            )
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.1)
    axes.set(xticks=[], yticks=[], xlabel="■ plant; dashed: the way back")
    axes.spines[:].set_color(IDLE)
