"""What an environment's `render` does."""

from typing import Any

from sdenv.errors import choose
from sdenv.formats.plan_text import describe_schedule
from sdenv.schedule import Schedule

RENDER_MODES = ["human", "rgb_array", "ansi"]


class Viewer:
    def __init__(self, mode: str | None, fps: int) -> None:
        self._mode = None if mode is None else choose("render_mode", mode, RENDER_MODES)
        self._fps = fps
        self._window: Any = None

    def render(self, schedule: Schedule) -> Any:
        if self._mode == "ansi":
            return describe_schedule(schedule)
        from sdenv import pictures  # Imports matplotlib, which training has no use for.

        if self._mode == "rgb_array":
            return pictures.pixels(pictures.plot(schedule))
        self._window = pictures.show(schedule, self._window, 1 / self._fps)
        return None

    def close(self) -> None:
        if self._window is not None:
            from matplotlib import pyplot

            pyplot.close(self._window)
            self._window = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_window": None}
