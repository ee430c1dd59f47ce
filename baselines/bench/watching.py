"""Knowing which run is under way: to stop it, to name it if it is slow, or to blame it."""

import math
import mmap
import os
import struct
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from baselines.user.objects import forget_edited_modules
from sdenv.kernels.jit import observe_pauses, working_clock
from sdenv.support.processes import Worker, WorkerDied

IDLE = -1
_SIGN = struct.Struct("qd")  # The run under way, and since when.


class Watch(NamedTuple):
    limit: float | None = None  # Seconds after which a run is stopped.
    patience: float = math.inf  # Seconds after which it is named, and again at each doubling.
    labels: Sequence[str] = ()
    say: Callable[..., None] = print


class Loss(NamedTuple):
    """A batch's worker is gone, and its rows with it."""

    run: int  # The index of the one to blame.
    timed_out: bool = False


class Mark:
    """Puts on a sign which run is under way. Its time stands still while numba compiles."""

    def __init__(self, sign: Any) -> None:
        self._sign = sign
        self(IDLE)

    def __call__(self, run: int, grace: float = 0) -> None:
        self._run, self._began = run, working_clock() + grace
        self.pause(False)

    def pause(self, paused: bool) -> None:
        since = math.inf if paused else time.monotonic() - (working_clock() - self._began)
        self._sign[:] = _SIGN.pack(self._run, since)


@contextmanager
def _watching(sign: Any, watch: Watch, stop: Callable[[int], None]) -> Iterator[None]:
    done = threading.Event()

    def look() -> None:
        named, patience = IDLE, watch.patience
        while not done.wait(min(0.25, (watch.limit or 5) / 20)):
            run, since = _SIGN.unpack(sign[:])
            if run == IDLE:
                continue
            seconds, patience = (
                time.monotonic() - since,
                patience if run == named else watch.patience,
            )
            if watch.limit and seconds > watch.limit:
                return stop(run)
            if seconds > patience:
                watch.say(
                    f"still running after {seconds:.0f} s: {watch.labels[run]}", file=sys.stderr
                )
                named, patience = run, 2 * patience

    watcher = threading.Thread(target=look, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


def run_here(watch: Watch, function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments, mark)`, which marks each run as it starts. Nothing can stop it."""
    mark = Mark(sign := bytearray(_SIGN.size))
    with _watching(sign, watch._replace(limit=None), lambda run: None):
        return function(*arguments, mark)


@contextmanager
def _sign(path: str) -> Iterator[mmap.mmap]:
    with open(path, "r+b") as file, mmap.mmap(file.fileno(), _SIGN.size) as sign:
        yield sign


def _marking(path: str, function: Callable[..., Any], *arguments: Any) -> Any:
    forget_edited_modules()
    with _sign(path) as sign:
        observe_pauses((mark := Mark(sign)).pause)
        try:
            return function(*arguments, mark)
        finally:
            mark(IDLE)
            observe_pauses(None)
            forget_edited_modules()


class Watched:
    """A worker that is started when needed, and again after its death."""

    def __init__(self) -> None:
        self._worker: Worker | None = None

    def run(self, watch: Watch, function: Callable[..., Any], *arguments: Any) -> Any:
        """As `run_here`, but in the worker; or else a `Loss`."""
        if self._worker is None or not self._worker.alive:
            self.stop()
            self._worker = Worker()
        (descriptor, path), overdue = tempfile.mkstemp(prefix="sdenv-"), list[int]()

        def stop(run: int) -> None:
            overdue.append(run)
            self.stop()

        try:
            with open(descriptor, "wb") as file:
                file.write(_SIGN.pack(IDLE, 0))
            with _sign(path) as sign, _watching(sign, watch, stop):
                try:
                    return self._worker.call(_marking, path, function, *arguments)
                except WorkerDied:
                    return Loss(max(0, *overdue or _SIGN.unpack(sign)[:1]), bool(overdue))
        finally:
            with suppress(OSError):
                os.unlink(path)

    def stop(self) -> None:
        if self._worker is not None:
            self._worker.kill()
