"""Spending a search's seconds or iterations in short calls, so that it can watch the clock."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from sdenv.errors import positive, whole


class Stage(NamedTuple):
    progress: float  # From 0 to 1.
    expected: float  # Iterations in all.
    iterations: int  # To run now.


def cooled(first: float, last: float, progress: float, cycles: int) -> float:
    """The temperature of a run that cools from `first` to `last` so many times."""
    return float(first * (last / first) ** (progress * cycles % 1))


def stages(
    seconds: float | None,
    iterations: int | None,
    step: int,
    clock: Callable[[], float],
    began: float,
) -> Iterator[Stage]:
    """Of `iterations`, or else of what is left of `seconds` (1 by default) since `began`."""
    if iterations is not None:
        total = whole("iterations", iterations, 0)
        step = max(1, min(step, total // 20))
        for done in range(0, total, step):
            yield Stage(done / total, total, min(step, total - done))
        return
    now, done = clock(), 0
    left = positive("seconds", 1.0 if seconds is None else seconds) - (now - began)
    while left > 0 and (progress := (clock() - now) / left) < 1:
        yield Stage(progress, done / max(progress, 1e-9), step)
        done += step
