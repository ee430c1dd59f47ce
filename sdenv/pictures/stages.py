"""The bars of one line of stages, with each order traced from stage to stage."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array

from sdenv.instance import order_labels
from sdenv.model.arrays import Array
from sdenv.pictures.style import IDLE
from sdenv.schedule import Schedule

STAGE_BAR = 0.2  # In inches, as is the next.
STAGE_PITCH = 0.31
_MOST_NAMED = 60
_LETTER = 0.0075  # The share of the time axis that a letter in a bar takes.


def draw_stages(
    axes: Axes, schedule: Schedule, orders: list[int], colours: list[str], top: float, span: float
) -> None:
    """Draw these orders on a lane for each stage, downward from `top`, on an axis `span` long."""
    instance = schedule.instance
    n = instance.n_orders
    done = schedule.stage_completions[orders]
    work = instance.processing.reshape(n, -1)[orders]
    starts = done - work
    first_setup = instance.first_setup[..., orders[0]].reshape(-1, 1)
    later_setups = np.atleast_2d(instance.setup[..., orders[:-1], orders[1:]])
    setups = np.hstack([first_setup, later_setups])
    shades = _shades(colours, alternate=instance.delivers)
    width = 0.7 if n <= 100 else 0.3
    for stage in range(instance.stages):
        base = top - stage * STAGE_PITCH - STAGE_BAR
        if setups[stage].any():
            changeovers = list(zip([0, *done[:-1, stage]], setups[stage], strict=True))
            lane = base + STAGE_BAR / 4, STAGE_BAR / 2
            axes.broken_barh(changeovers, lane, color=IDLE, linewidth=0)
        bars = list(zip(starts[:, stage], work[:, stage], strict=True))
        # The edge keeps a bar in sight that is thinner than a pixel.
        axes.broken_barh(bars, (base, STAGE_BAR), color=shades, linewidth=width)
        if stage:
            ties = [
                [(left, base + STAGE_PITCH), (start, base + STAGE_BAR)]
                for left, start in zip(done[:, stage - 1], starts[:, stage], strict=True)
            ]
            axes.add_collection(LineCollection(ties, colors=shades, linewidths=width))
        if instance.stages > 1 and n <= _MOST_NAMED:
            labels = order_labels(instance)
            for order, (start, length), shade in zip(orders, bars, shades, strict=True):
                if length > _LETTER * span * len(labels[order]):
                    place = start + length / 2, base + 0.45 * STAGE_BAR
                    _name_bar(axes, place, labels[order], shade)


def _shades(colours: list[str], alternate: bool) -> Array:
    """Lighten every other order if asked, since the orders of one trip share a colour."""
    shades = to_rgba_array(colours)
    if alternate:
        shades[1::2] += 0.45 * (1 - shades[1::2])
    return shades


def _name_bar(axes: Axes, place: tuple[float, float], label: str, shade: Array) -> None:
    ink = "black" if shade[:3].mean() > 0.5 else "white"
    axes.text(*place, label, color=ink, ha="center", va="center", size=7, in_layout=False)
