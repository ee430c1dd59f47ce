"""What an environment's `render` does."""

from typing import Any

from sdenv.errors import choose
from sdenv.formats.plan_text import describe_schedule
from sdenv.kernels.plans import Room
from sdenv.schedule import Schedule

RENDER_MODES = ["human", "rgb_array", "ansi"]


class Viewer:
    """Renders one environment's schedules. All its frames have one size, as a video needs."""

    def __init__(self, mode: str | None, fps: int, room: Room) -> None:
        self._mode = None if mode is None else choose("render_mode", mode, RENDER_MODES)
        self._fps = fps
        self._room = room
        self._frame_size: tuple[int, int] | None = None
        self._window: Any = None

    def render(self, schedule: Schedule) -> Any:
        if self._mode == "ansi":
            return describe_schedule(schedule)
        from sdenv import pictures  # Imports matplotlib, which training has no use for.

        if self._mode == "human":
            self._window = pictures.show(schedule, self._window, 1 / self._fps)
            return None
        if self._frame_size is None:
            lanes = self._room.machines, self._room.vehicles, self._room.stages
            self._frame_size = pictures.frame_size(schedule.instance, *lanes)
        return pictures.frame(pictures.plot(schedule), self._frame_size)

    def close(self) -> None:
        if self._window is not None:
            from matplotlib import pyplot

            pyplot.close(self._window)
            self._window = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_window": None}
