"""Pictures of schedules. Only `show` needs a screen."""

import io
import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image, ImageOps

from sdenv.errors import InputError, choose, positive
from sdenv.formats.plan_text import describe_values
from sdenv.instance import Instance
from sdenv.model.arrays import Array
from sdenv.pictures.route_map import draw_map
from sdenv.pictures.style import Picture, encoded, literal_text
from sdenv.pictures.timeline import draw_timeline, lane_heights, short_label
from sdenv.schedule import Schedule
from sdenv.support.files import PathLike, write_atomically

_DPI = 100
_MACROBLOCK = 16  # Video codecs want sizes that are multiples of this.


def plot(schedule: Schedule, path: PathLike | None = None) -> Figure:
    """The timeline, beside a map if there are coordinates; saved as PNG, SVG or PDF if asked."""
    figure = _draw(Picture(_inches(schedule.instance), dpi=_DPI), schedule, schedule.makespan)
    if path is not None:
        write_atomically(path, encoded(figure, picture_kind(path)))
    return figure


def save_gif(schedules: Sequence[Schedule], path: PathLike, fps: float = 3) -> None:
    """Animate an episode, from the environment's `schedule` after each step."""
    if not schedules:
        raise InputError("there are no schedules to animate")
    pause = 1000 / positive("fps", fps)
    horizon = max(schedule.makespan for schedule in schedules)
    inches = max(_inches(schedule.instance) for schedule in schedules)
    first, *others = (
        Image.fromarray(pixels(_draw(Figure(inches, dpi=80), schedule, horizon)))
        for schedule in schedules
    )
    data = io.BytesIO()
    first.save(
        data,
        "GIF",
        save_all=True,
        append_images=others,
        loop=0,
        duration=[pause] * len(others) + [2500],
    )
    write_atomically(path, data.getvalue())


def picture_kind(path: PathLike) -> str:
    return choose(f"ending of {path}:", Path(path).suffix.lower(), (".png", ".svg", ".pdf"))[1:]


@literal_text
def pixels(figure: Figure) -> Array:
    data, (width, height) = FigureCanvasAgg(figure).print_to_buffer()
    return np.frombuffer(data, np.uint8).reshape(height, width, 4)[:, :, :3].copy()


def frame_size(
    instance: Instance, machines: int, vehicles: int, stages: int = 1
) -> tuple[int, int]:
    """Return the width and height in pixels for instances like this one, with so many lanes."""
    width, height = _inches(instance, machines, vehicles, stages)
    return round(width * _DPI), _MACROBLOCK * math.ceil(round(height * _DPI) / _MACROBLOCK)


def frame(figure: Figure, size: tuple[int, int]) -> Array:
    """Return a figure's pixels at exactly this size: padded with white, and shrunk if need be."""
    image = Image.fromarray(pixels(figure))
    return np.array(ImageOps.pad(image, size, color="white", centering=(0.5, 0)))


def show(schedule: Schedule, window: Figure | None, seconds: float) -> Figure:
    """Draw in a window, opening one if need be."""
    from matplotlib import pyplot

    window = _draw(
        window or pyplot.figure("sdenv", _inches(schedule.instance)), schedule, schedule.makespan
    )
    if window.canvas.required_interactive_framework:
        pyplot.pause(seconds)
    else:
        warnings.warn("there is no screen for render_mode='human'; use 'rgb_array'", stacklevel=1)
    return window


def _inches(
    instance: Instance, machines: int = 1, vehicles: int = 1, stages: int = 1
) -> tuple[float, float]:
    """Size a figure for the instance's lanes, or for these if they are more."""
    lanes = lane_heights(
        instance,
        max(machines, instance.machines),
        max(vehicles, instance.vehicles),
        max(stages, instance.stages),
    )
    return 14, min(60, max(4.8, 1.2 + sum(lanes)))


@literal_text
def _draw(figure: Figure, schedule: Schedule, horizon: float) -> Figure:
    instance = schedule.instance
    points = instance.coordinates if instance.delivers else None
    figure.clear()
    inch = 1 / figure.get_figheight()
    left = 0.07
    width = 0.91 if points is None else 0.63
    if instance.stages > 1 and instance.machines > 1:  # The lanes' names are longer.
        left += 0.015
        width -= 0.015
    area = left, 0.53 * inch, width, 1 - 1.2 * inch
    draw_timeline(figure.add_axes(area), schedule, horizon or 1)
    if points is not None:
        side = min(1 - inch, 4.2 * inch)
        draw_map(figure.add_axes((0.72, 1 - 0.47 * inch - side, 0.27, side)), schedule, points)
    placed = (
        "" if schedule.complete else f"{len(schedule.sequence)} of {instance.n_orders} orders, "
    )
    title = ": ".join(
        filter(None, [short_label(instance.name, 48), placed + describe_values(schedule)])
    )
    figure.suptitle(title, x=0.074, y=1 - 0.1 * inch, ha="left")
    return figure
