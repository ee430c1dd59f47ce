"""Knowing which run is under way: to stop it, to name it if it is slow, or to blame it."""

import math
import mmap
import struct
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from sdenv.kernels.jit import working_clock

NO_RUN = -1
_RECORD = struct.Struct("qd")  # The index of the current run in its batch, and when it began.
RECORD_SIZE = _RECORD.size


class TimeLimits(NamedTuple):
    """What to do about a slow run in a batch."""

    stop_after: float | None = None  # Seconds.
    name_after: float = math.inf  # Seconds. It is named again at each doubling.
    labels: Sequence[str] = ()  # What to call each run.


class Stopwatch:
    """Records the current run and its start time in memory that another process may read.

    Its time stands still while numba compiles.
    """

    def __init__(self, memory: mmap.mmap | bytearray) -> None:
        self._memory = memory
        self._run = NO_RUN
        self._began = 0.0

    def start(self, run: int, grace: float = 0) -> None:
        """Time this run from zero, beginning in `grace` seconds."""
        self._run = run
        self._began = working_clock() + grace
        self.set_paused(False)

    def stop(self) -> None:
        self.start(NO_RUN)

    def set_paused(self, paused: bool) -> None:
        elapsed = working_clock() - self._began
        since = math.inf if paused else time.monotonic() - elapsed
        self._memory[:] = _RECORD.pack(self._run, since)

    def read(self) -> tuple[int, float]:
        """The current run, and the seconds that it has taken."""
        run, since = _RECORD.unpack(self._memory[:])
        return run, time.monotonic() - since


def say_on_stderr(message: str) -> None:
    print(message, file=sys.stderr)


@contextmanager
def enforcing(
    limits: TimeLimits,
    stopwatch: Stopwatch,
    stop: Callable[[int], None] | None = None,
    say: Callable[[str], None] = say_on_stderr,
) -> Iterator[None]:
    """Within this, a thread reads the stopwatch, and names or stops a run that is overdue."""
    finished = threading.Event()
    interval = min(0.25, (limits.stop_after or math.inf) / 20)

    def keep_reading() -> None:
        named_run = NO_RUN
        name_after = limits.name_after
        while not finished.wait(interval):
            run, seconds = stopwatch.read()
            if run == NO_RUN:
                continue
            if stop and limits.stop_after and seconds > limits.stop_after:
                stop(run)
                return
            if run != named_run:
                name_after = limits.name_after
            if seconds > name_after:
                say(f"still running after {seconds:.0f} s: {limits.labels[run]}")
                named_run = run
                name_after *= 2

    reader = threading.Thread(target=keep_reading, daemon=True)
    reader.start()
    try:
        yield
    finally:
        finished.set()
        reader.join()
