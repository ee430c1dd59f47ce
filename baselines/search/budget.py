"""Spending a search's seconds or iterations in short calls, so that it can watch the clock."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from sdenv.errors import positive, whole

_FEWEST_STAGES = 20  # So that the temperature falls smoothly, however short the run.
_GROWTH = 4  # A timed stage has at most this many times the iterations of all before it.


class Stage(NamedTuple):
    """One compiled call of a search."""

    progress: float  # From 0 to 1.
    expected: float  # Iterations in all; 0 while the pace is still unknown.
    iterations: int  # To run now.


def cooled(first: float, last: float, progress: float, cycles: int) -> float:
    """Return the temperature of a run that cools from `first` to `last` so many times."""
    return float(first * (last / first) ** (progress * cycles % 1))


def allowed_seconds(seconds: float | None, iterations: int | None) -> float:
    """Return the time that a search may take: 1 s by default, and no limit with `iterations`."""
    if iterations is not None:
        return math.inf
    return positive("seconds", 1.0 if seconds is None else seconds)


def stages(
    seconds: float | None,
    iterations: int | None,
    step: int,
    clock: Callable[[], float],
    began: float,
    reserve: float = 0.0,
) -> Iterator[Stage]:
    """Divide a budget into stages of at most `step` iterations.

    The budget is `iterations`, or else what is left of `seconds` since the time `began`. The last
    `reserve` seconds are kept for the caller's work after the search.
    """
    if iterations is not None:
        return _counted_stages(whole("iterations", iterations, 0), step)
    deadline = began + allowed_seconds(seconds, iterations) - reserve
    return _timed_stages(deadline, step, clock)


def _counted_stages(total: int, step: int) -> Iterator[Stage]:
    step = max(1, min(step, total // _FEWEST_STAGES))
    for done in range(0, total, step):
        yield Stage(done / total, total, min(step, total - done))


def _timed_stages(deadline: float, step: int, clock: Callable[[], float]) -> Iterator[Stage]:
    """Size each stage from the pace so far, since a compiled call cannot be cut short.

    The cost of an iteration differs a thousandfold between instances, so the first has only one.
    """
    first_look = clock()
    span = deadline - first_look
    if span <= 0:
        return
    yield Stage(progress=0.0, expected=0.0, iterations=1)
    done = 1
    while True:
        elapsed = clock() - first_look
        left = span - elapsed
        pace = done / max(elapsed, 1e-9)  # Iterations a second.
        if left * pace < 1:
            return
        # Aiming at half of what is left allows for a stage that is twice as slow as the others.
        aim = min(span / _FEWEST_STAGES, left / 2)
        count = max(1, min(step, int(aim * pace)))
        expected = span * pace
        if count > _GROWTH * done:  # Too few iterations have been timed to trust the pace.
            count = _GROWTH * done
            expected = 0.0
        yield Stage(elapsed / span, expected, count)
        done += count
