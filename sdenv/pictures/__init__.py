"""Pictures of schedules. Only `show` needs a screen."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from sdenv.errors import InputError, choose, positive
from sdenv.formats.plan_text import describe_values
from sdenv.model.arrays import Array
from sdenv.pictures.route_map import draw_map
from sdenv.pictures.style import Picture, encoded, literal_text
from sdenv.pictures.timeline import draw_timeline, lane_heights, short_label
from sdenv.schedule import Schedule
from sdenv.support.files import PathLike, write_atomically


def plot(schedule: Schedule, path: PathLike | None = None) -> Figure:
    """The timeline, beside a map if there are coordinates; saved as PNG, SVG or PDF if asked."""
    figure = _draw(Picture(_inches(schedule), dpi=100), schedule, schedule.makespan)
    if path is not None:
        write_atomically(path, encoded(figure, picture_kind(path)))
    return figure


def save_gif(schedules: Sequence[Schedule], path: PathLike, fps: float = 3) -> None:
    """Animate an episode, from the environment's `schedule` after each step."""
    if not schedules:
        raise InputError("there are no schedules to animate")
    horizon, pause = max(schedule.makespan for schedule in schedules), 1000 / positive("fps", fps)
    first, *others = (
        Image.fromarray(pixels(_draw(Figure(_inches(s), dpi=80), s, horizon))) for s in schedules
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


def show(schedule: Schedule, window: Figure | None, seconds: float) -> Figure:
    """Draw in a window, opening one if need be."""
    from matplotlib import pyplot

    window = _draw(window or pyplot.figure("sdenv", _inches(schedule)), schedule, schedule.makespan)
    if window.canvas.required_interactive_framework:
        pyplot.pause(seconds)
    else:
        warnings.warn("there is no screen for render_mode='human'; use 'rgb_array'", stacklevel=1)
    return window


def _inches(schedule: Schedule) -> tuple[float, float]:
    return 14, min(60, max(4.8, 1.2 + sum(lane_heights(schedule.instance))))


@literal_text
def _draw(figure: Figure, schedule: Schedule, horizon: float) -> Figure:
    instance, points = schedule.instance, schedule.instance.coordinates
    figure.clear()
    inch = 1 / figure.get_figheight()
    area = 0.07, 0.53 * inch, 0.91 if points is None else 0.63, 1 - 1.2 * inch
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
